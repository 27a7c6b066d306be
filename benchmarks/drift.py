"""Eight hours through the pipeline, on a clock that runs at 499.83 Hz for a declared 500 with 4 ms of jitter."""

import time

import numpy as np

from benchmarks.harness import print_table
from rtattn import Chunk, Marker, Pipeline, Settings, StreamSpec
from tests.support.signals import EIGHT, eeg

HOURS, RATE, BLOCK = 8, 499.83, 30_000


def marker_errors(minutes: int) -> list[float]:
    """For a spike in the first minute and one in the last, its latency in ms from the marker of its true time."""
    settings = Settings().updated(signal={"hop": 10}, erp={"raw": True})
    pipeline, rng = Pipeline(StreamSpec("drift", "eeg", EIGHT, 500), settings), np.random.default_rng(0)
    plain = eeg(60, sfreq=500)
    spiked = plain + 5000 * (np.arange(BLOCK) == 20_000)
    for minute in range(minutes):
        times = 71_000 + (minute * BLOCK + np.arange(BLOCK)) / RATE
        marked = minute in (0, minutes - 1)
        if marked:
            pipeline.push(Marker(times[20_000], f"minute {minute}"))
        pipeline.push(Chunk("eeg", spiked if marked else plain, times + rng.uniform(-0.004, 0.004, BLOCK)))
    return [float(erp.times_ms[erp.average[0].argmax()]) for erp in pipeline.erps.conditions.values()]


def run(seconds: float) -> None:
    start = time.perf_counter()
    first, last = marker_errors(60 * HOURS)
    speed = 3600 * HOURS / (time.perf_counter() - start)
    print_table(
        ["first marker's error ms", "last marker's", "times real time"], [[f"{first:g}", f"{last:g}", f"{speed:.0f}"]]
    )
