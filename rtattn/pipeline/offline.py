"""The pipeline on whole recordings."""

from collections import Counter
from dataclasses import replace

from rtattn.core.errors import InputError, listing
from rtattn.core.frame import WINDOW_SECONDS
from rtattn.core.recording import Recording
from rtattn.core.settings import Settings
from rtattn.features.baseline import Baseline
from rtattn.features.erp import Erp
from rtattn.pipeline.pipeline import Pipeline


def check_length(recording: Recording) -> None:
    eeg = recording.eeg
    if len(eeg.times) < round(WINDOW_SECONDS * eeg.spec.sfreq):
        raise InputError(
            f"{recording.name} holds {len(eeg.times) / eeg.spec.sfreq:.1f} s of EEG, and a score needs a "
            f"{WINDOW_SECONDS:g} s window. Use a longer recording."
        )


def baseline_of(recording: Recording, settings: Settings) -> tuple[Baseline, int]:
    """The baseline from the start of a recording, and the samples it took. A short one is used whole."""
    check_length(recording)
    pipeline = Pipeline(recording.eeg.spec, settings.updated(signal={"hop": 1.0}), scored=False)
    reasons: Counter[str] = Counter()
    for frame in pipeline.run(replace(recording, markers=[])):
        if frame.calibrated:
            break
        reasons[frame.reason] += not frame.valid
    if not pipeline.calibration.complete:
        recording.notes.append(
            f"It has less clean EEG than a {settings.signal.baseline_seconds:g} s baseline needs; all is used."
        )
        pipeline.calibration.finish()
    if (baseline := pipeline.baseline) is None:
        raise InputError(f"{recording.name} has no clean window ({listing(+reasons)}). Use another baseline.")
    return baseline, pipeline.calibrated_at or len(recording.eeg.times)


def erps_of(recording: Recording, settings: Settings) -> dict[str, Erp]:
    """The average for each marker label. A label without a whole epoch is absent."""
    pipeline = Pipeline(recording.eeg.spec, settings.updated(signal={"hop": 60.0}), scored=False)
    for _ in pipeline.run(recording):
        pass
    return pipeline.erps.conditions
