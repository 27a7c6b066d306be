"""Scores a recording that rtattn made as it was scored live: its settings, baselines and changes of model."""

from collections import deque
from collections.abc import Iterator
from typing import Any

from rtattn.core.errors import InputError
from rtattn.core.frame import Frame
from rtattn.core.recording import Recording
from rtattn.core.settings import Settings
from rtattn.core.streams import Chunk
from rtattn.core.toml import validated
from rtattn.features.baseline import Baseline
from rtattn.pipeline.pipeline import Pipeline
from rtattn.pipeline.playback import in_time_order
from rtattn.scoring.bundle import Model, load_model

RECORDING_FORMAT = 1


def live_settings(session: list[dict[str, Any]], chosen: Settings) -> Settings:
    """The settings of the live session, overlaid by those that the user has set now."""
    start = next((event for event in session if event["event"] == "start"), None)
    if start is None:
        return chosen
    if start["format_version"] > RECORDING_FORMAT:
        raise InputError(f"The recording has format {start['format_version']}. Upgrade rtattn to read it.")
    live = validated(Settings, start["settings"] | {"model": start["model"]}, "The recording's settings")
    return live.updated(**chosen.model_dump(exclude_unset=True))


def frames_as_live(recording: Recording, chosen: Settings, baseline: Baseline | None = None) -> Iterator[Frame]:
    """Score a recording. A model or a baseline that the user chose replaces those of the live session."""
    settings = live_settings(recording.session, chosen)
    kinds = {"model", "start"} - ({"model", "start"} if "model" in chosen.model_fields_set else set())
    if baseline is None and "baseline_seconds" not in chosen.signal.model_fields_set:
        kinds |= {"resume", "recalibrate"}
    events = deque(event for event in recording.session if event["event"] in kinds)
    pipeline = Pipeline(recording.eeg.spec, settings, baseline=baseline)
    position = skip = 0
    for item in in_time_order(recording):
        if not isinstance(item, Chunk) or item.kind != "eeg":
            pipeline.push(item)
            continue
        start, stop = position, position + len(item.times)
        while position < stop:
            while events and events[0]["sample"] <= position:
                skip += _apply(events.popleft(), pipeline, recording)
            end = min(stop, events[0]["sample"]) if events else stop
            part = slice(max(position, skip) - start, end - start)
            for frame in pipeline.push(Chunk("eeg", item.samples[:, part], item.times[part])):
                frame.sample += skip
                yield frame
            position = end
    recording.notes += pipeline.calibration.notes


def _apply(event: dict[str, Any], pipeline: Pipeline, recording: Recording) -> int:
    """Gives the number of samples to pass over, so that windows end where they did live."""
    if event["event"] == "recalibrate":
        pipeline.recalibrate(event["seconds"])
    elif event["event"] == "resume":
        pipeline.calibration.adopt(Baseline.from_dict(event["baseline"]))
        return int(event["skip"])
    else:
        pipeline.model = _model_of(event, pipeline.model, recording)
    return 0


def _model_of(event: dict[str, Any], current: Model | None, recording: Recording) -> Model:
    model = current if current and current.sha256 == event["sha256"] else load_model(event["model"])
    if model.sha256 != event["sha256"]:
        recording.notes.append(f'The model "{model.name}" has changed since this was recorded, so scores differ.')
    return model
