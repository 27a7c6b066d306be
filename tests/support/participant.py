"""The markers that a presenter would send for a scripted participant."""

import json

from rtattn.sources.markers import marker_from_text
from rtattn.tasks.config import load_task
from rtattn.tasks.schedule import schedule_of


def performance(name, act, seed=1, start=10.0, count=None):
    """Gives (time, text) pairs. `act(stimulus)` gives a reaction time, a gaze result's fields, or None."""
    schedule = schedule_of(load_task(name), seed)
    events = [(start - 1, schedule.start_marker)]
    for stimulus in schedule.stimuli[:count]:
        onset, action = start + stimulus.onset, act(stimulus)
        events.append((onset, stimulus.marker))
        if isinstance(action, dict):
            result = {"label": "gaze result", "task": schedule.task, "trial": stimulus.trial, **action}
            events.append((onset + stimulus.duration, json.dumps(result)))
        elif action is not None:
            events.append((onset + action, json.dumps({"label": "response", "task": schedule.task})))
    return [*events, (onset + stimulus.window, schedule.end_marker)]


def as_markers(events):
    return [marker_from_text(time, text) for time, text in events]
