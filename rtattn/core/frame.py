"""What the pipeline gives for each window."""

from collections.abc import Callable
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Literal, NamedTuple, get_args

from rtattn.core.arrays import FloatArray

WINDOW_SECONDS = 4.0

MOTION_FEATURES = (
    "accel_x",
    "accel_y",
    "accel_z",
    "angular_accel_x",
    "angular_accel_y",
    "angular_accel_z",
    "pupil_change",
)


class Reason(StrEnum):
    """Why a score is not valid. Clients match on these texts."""

    NONE = ""
    MUSCLE = "muscle"
    MOVEMENT = "movement"
    BLINKS = "blinks"
    BAD_CHANNELS = "bad channels"
    SAMPLES_LOST = "samples lost"
    NO_DATA = "no data"
    GAP = "gap"
    NO_GAZE = "no gaze"
    NO_HEAD = "no head pose"
    ERROR = "error"


BlockName = Literal["baseline", "training", "rest", "done"]
BLOCKS: tuple[BlockName, ...] = get_args(BlockName)


class Feedback(NamedTuple):
    """What a protocol makes of a window; the `feedback` message describes each field."""

    level: float
    reward: bool
    inhibited: bool
    reason: Reason
    block: BlockName
    block_index: int
    seconds_left: float
    reward_rate: float


@dataclass(slots=True)
class Frame:
    """One scored window.

    t: stamp of the newest sample, in seconds.
    sample: how many EEG samples the pipeline had taken at the window's end.
    power: theta, alpha and beta power, (3, channels) in µV²; a channel that is left out holds its
        neighbours' values.
    quality: for each channel "good", or why it is left out.
    relative: log power against the baseline in baseline SDs, (features, channels); None when invalid.
    motion: the seven MOTION_FEATURES, NaN where a stream is missing; None without gaze and head.
    feedback: None unless a protocol is running.
    """

    t: float
    sample: int
    attention: float
    valid: bool
    calibrated: bool
    reason: Reason
    channels: tuple[str, ...]
    power: FloatArray
    quality: tuple[str, ...]
    relative: FloatArray | None
    motion: FloatArray | None
    draw: Callable[[FloatArray], FloatArray] = field(repr=False)
    feedback: Feedback | None = None

    @property
    def image(self) -> FloatArray:
        """Band power over the scalp, (3, 32, 32) in µV²: nose at row 0, left ear at column 0."""
        return self.draw(self.power)
