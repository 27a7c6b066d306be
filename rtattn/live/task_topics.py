"""The messages about a running task."""

import math
from collections.abc import Container, Iterator

from rtattn.core import messages
from rtattn.core.trial import Trial
from rtattn.pipeline import Pipeline
from rtattn.tasks.measures import measures_of
from rtattn.tasks.norms import Norms, quotients_of


def task_messages(
    subject: str, pipeline: Pipeline, wanted: Container[str], norms: Norms | None
) -> Iterator[messages.TopicMessage]:
    """Takes the trials and stimulus scores that the pipeline has collected."""
    while pipeline.events.ended:
        trial = pipeline.events.ended.popleft()
        if "trial" in wanted:
            yield _trial(subject, trial, pipeline.events.tracker.trials, norms)
    while pipeline.stimulus_frames:
        marker, frame = pipeline.stimulus_frames.popleft()
        yield messages.StimulusScore(
            subject=subject,
            t=marker.time,
            condition=marker.label,
            attention=round(frame.attention, 6),
            valid=frame.valid,
            calibrated=frame.calibrated,
            reason=frame.reason,
        )
    pipeline.wants_stimuli = "stimulus" in wanted


def _trial(subject: str, trial: Trial, run: list[Trial], norms: Norms | None) -> messages.TrialResult:
    measures = measures_of(run if run and run[0].run == trial.run else [trial])
    if norms is not None and trial.task == "iva":
        measures |= quotients_of(measures, norms)
    return messages.TrialResult(
        subject=subject,
        task=trial.task,
        run=trial.run,
        trial=trial.index,
        t=trial.onset,
        condition=trial.condition,
        outcome={None: "unknown", True: "correct", False: "error"}[trial.correct],
        rt_ms=round(1000 * trial.rt, 1) if trial.responded else -1,
        score=round(trial.score, 4) if math.isfinite(trial.score) else -1,
        flag=trial.flag,
        measures=[
            messages.Measure(name=name, value=round(value, 3))
            for name, value in measures.items()
            if math.isfinite(value)
        ],
    )
