from collections import Counter

import numpy as np
import pytest

from rtattn.core.trial import TASK_KINDS
from rtattn.tasks.config import SCENES, load_task
from rtattn.tasks.schedule import schedule_of
from tests.support.command import rtattn


def rows_of(name, *more, seed=3):
    return rtattn("task", name, "--seed", seed, "--schedule", *more).rows


def intervals(rows):
    return np.diff([float(row["onset"]) for row in rows]).round(3)


def test_not_x_has_ghassemis_counts_and_timing():
    rows = rows_of("not-x")
    assert Counter((row["stimulus"] == "X", row["respond"]) for row in rows) == {
        (True, "false"): 36,
        (False, "true"): 324,
    }
    assert {row["duration"] for row in rows} == {"0.25"}
    steps = np.append(intervals(rows), intervals(rows)[-1]).reshape(6, 3, 20)
    assert (np.ptp(steps, axis=2) == 0).all()
    assert (np.sort(steps[:, :, 0]) == [1, 2, 4]).all()
    assert steps.sum() == 14 * 60
    assert set(Counter(row["block"] for row in rows if row["stimulus"] == "X").values()) == {6}


def test_ax_has_guneys_300_pairs():
    rows = rows_of("ax")
    pairs = [
        (cue["block"], cue["stimulus"] + probe["stimulus"], cue["respond"], probe["respond"])
        for cue, probe in zip(rows[::2], rows[1::2], strict=True)
    ]
    shares = {"AX": 70, "AY": 10, "BX": 10, "BY": 10}
    assert Counter(pairs) == {
        (block, pair, "false", str(pair == "AX").lower()): n for block in "012" for pair, n in shares.items()
    }
    assert rows[-1]["trial"] == "299"


def test_iva_has_500_one_second_trials_with_a_seen_3_and_a_heard_5_as_targets():
    rows = rows_of("iva")
    assert Counter((row["modality"], row["stimulus"], row["respond"], row["duration"]) for row in rows) == {
        ("visual", "3", "true", "0.22"): 125,
        ("visual", "5", "false", "0.22"): 125,
        ("auditory", "5", "true", "0.5"): 125,
        ("auditory", "3", "false", "0.5"): 125,
    }
    assert set(intervals(rows)) == {1}
    assert np.reshape([row["respond"] == "true" for row in rows], (5, 2, 50)).sum(axis=2).tolist() == [[42, 8]] * 5


@pytest.mark.parametrize(("name", "jitter"), [("gaze-selective", 0.25), ("gaze-sustained", 0.5)])
def test_gaze_tasks_last_five_minutes_with_delvignes_intervals_in_each_scene(name, jitter):
    rows = rows_of(name)
    assert 0.8 * jitter < np.abs(intervals(rows) - 3).max() <= jitter
    assert 296 < float(rows[-1]["onset"]) < 300
    assert all(bool(row["distractor"]) == (name == "gaze-selective") for row in rows)
    assert len({rows_of(name, "--scene", scene)[0]["stimulus"] for scene in SCENES}) == 5
    assert rows_of("relax")[0]["duration"] == "300"


@pytest.mark.parametrize("name", [name for name in TASK_KINDS if name != "relax"])
def test_a_seed_fixes_the_schedule_and_practice_shows_what_is_to_come(name):
    assert rows_of(name) == rows_of(name) != rows_of(name, seed=4)
    schedule = schedule_of(load_task(name), 3)
    assert {one.condition for one in schedule.practice} == {one.condition for one in schedule.stimuli}
    assert "{" not in schedule.instructions


def test_a_wrong_name_or_scene_is_answered_with_the_nearest():
    assert '"not-x"' in rtattn("task", "notx", "--schedule").error
    assert '"forest"' in rtattn("task", "relax", "--scene", "forrest", "--schedule").error
