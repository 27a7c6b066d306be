"""What flows into the pipeline. EEG is in µV, and time is seconds on the local LSL clock."""

from dataclasses import dataclass
from typing import Literal

from rtattn.core.arrays import FloatArray

Kind = Literal["eeg", "gaze", "head", "markers", "other"]

# Direction in degrees or the tracker's screen units, pupil diameter in mm, blink 0 or 1. Missing is NaN.
GAZE_CHANNELS = ("x", "y", "pupil", "blink")
# Position in metres, and orientation as a unit quaternion.
HEAD_CHANNELS = ("x", "y", "z", "qw", "qx", "qy", "qz")

GAP_SECONDS = 0.25
STEP_BACK_SECONDS = 2.0


@dataclass(frozen=True, slots=True)
class StreamSpec:
    """A stream after conversion. `jitter` is the longest usual step between its stamps, in seconds."""

    name: str
    kind: Kind
    channels: tuple[str, ...]
    sfreq: float
    simulated: bool = False
    jitter: float = 0.0

    @property
    def gap_seconds(self) -> float:
        """A longer step between two stamps is a gap in the data."""
        return max(GAP_SECONDS, 2 * self.jitter)


@dataclass(frozen=True, slots=True)
class Chunk:
    """Consecutive samples of one stream: `samples` is (channels, samples), `times` is (samples,)."""

    kind: Kind
    samples: FloatArray
    times: FloatArray


@dataclass(frozen=True, slots=True)
class Marker:
    """An event. `label` names its ERP condition, and `text` is the original where that held more."""

    time: float
    label: str
    text: str = ""
