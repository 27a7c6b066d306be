"""`rtattn score` on 32 channels at 500 Hz with a hop of 1 s, from starting the command to its end."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from benchmarks.harness import print_table
from benchmarks.source import CHANNELS, SFREQ
from rtattn.sources.header import RawStream
from rtattn.sources.simulator import Simulator
from tests.support.signals import write_xdf


def run(seconds: float) -> None:
    minute, rows = Simulator(channels=CHANNELS, sfreq=SFREQ).record(60)[0], []
    with tempfile.TemporaryDirectory() as folder:
        for minutes in (0.1, 6, 60):
            count = round(minutes * 60 * SFREQ)
            values = np.resize(minute.values, (count, len(CHANNELS)))
            file = write_xdf(Path(folder, "eeg.xdf"), [RawStream(minute.header, values, np.arange(count) / SFREQ)])
            start = time.perf_counter()
            subprocess.run(
                [sys.executable, "-m", "rtattn", "score", file, "--hop", "1"], capture_output=True, check=True
            )
            took = time.perf_counter() - start
            rows.append([f"{minutes:g}", f"{took:.2f}", f"{60 * minutes / took:.0f}"])
    print_table(["minutes of EEG", "seconds", "times real time"], rows)
