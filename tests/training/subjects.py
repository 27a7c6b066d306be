"""Simulated subjects whose EEG and body each follow a hidden state of their own, and who do tasks."""

import numpy as np

from rtattn.sources.simulator import Simulator
from tests.support.participant import performance
from tests.support.signals import EIGHT, marker_stream, write_xdf

BASELINE = ("--baseline-seconds", 8)
START = 14.0


def hidden_state(seed):
    """0.5 during the baseline, then a new level every 6 s."""
    knots = np.arange(0, 400, 6.0)
    levels = np.where(knots < START, 0.5, np.random.default_rng(seed).uniform(0.02, 0.98, len(knots)))
    return lambda times: np.interp(times, knots, levels)


def subject(seed, trials=60, task="gaze-selective", shuffled=False, start=0.0):
    """EEG, gaze and head streams, and (time, text) markers. How well a trial goes is the mean of the two states."""
    brain, body = hidden_state([seed, 0]), hidden_state([seed, 1])
    onsets = []
    performance(task, lambda stimulus: onsets.append(stimulus.onset), seed, count=trials)
    middles = START + np.array(onsets) + 1
    levels = (brain(middles) + body(middles)) / 2
    levels = iter(np.random.default_rng(seed).permutation(levels) if shuffled else levels)

    def act(stimulus):
        level = float(next(levels))
        if task == "gaze-selective":
            return {"t_target": 2 * level, "t_wrong": 2 - 2 * level, "t_elapsed": 0.2}
        if task == "gaze-sustained":
            return {"t_target": 0.5, "t_elapsed": 1.2 - level}
        return 0.7 - 0.5 * level if stimulus.respond else None

    events = performance(task, act, seed, start + START, trials)
    simulator = Simulator(seed, EIGHT, 125, brain, body, blinks_per_minute=0)
    return simulator.record(int(middles[-1]) + 6)[:3], events


def write_subject(path, seed, keep=(0, 1, 2), **options):
    streams, events = subject(seed, **options)
    return write_xdf(path, [*(streams[index] for index in keep), marker_stream(events)])


def write_lab(folder, count, **options):
    for seed in range(count):
        write_subject(folder / f"p{seed}.xdf", seed, **options)
    (folder / "table.csv").write_text("file,subject\n" + "".join(f"p{n}.xdf,p{n}\n" for n in range(count)))
    return folder / "table.csv"
