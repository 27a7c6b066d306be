"""dPTE of one band in one window, 19 channels x 1024 samples, from the signal to the matrix, against pyPTE."""

import time
import warnings

import numpy as np
from pyPTE.core.pyPTE import PTE
from scipy import signal

from benchmarks.harness import print_table
from rtattn.features.dpte import DPTE_BANDS, dpte


def _ours(samples, binning):
    return dpte(np.angle(signal.hilbert(samples)), binning)


def _theirs(samples, binning):
    return PTE(samples, binning=binning)[0]


def run(seconds: float) -> None:
    warnings.filterwarnings("ignore", ".*phase bins")
    noise, apart, rows = np.random.default_rng(0).normal(size=(19, 1024)), ~np.eye(19, dtype=bool), []
    for binning in ("hillebrand", "scott"):
        for band, edges in DPTE_BANDS.items():
            samples = signal.sosfiltfilt(signal.butter(4, edges, "bandpass", fs=128, output="sos"), noise)
            times, end = [], time.monotonic() + seconds / (2 * len(DPTE_BANDS))
            while len(times) < 5 or time.monotonic() < end:
                # In turns and in CPU time, so that other load falls on both alike.
                start = time.thread_time()
                ours = _ours(samples, binning)
                middle = time.thread_time()
                theirs = _theirs(samples, binning)
                times.append((middle - start, time.thread_time() - middle))
            fast, slow = 1000 * np.median(times, axis=0)
            difference = np.abs(ours - theirs)[apart].max()
            rows.append([binning, band, f"{fast:.2f}", f"{slow:.2f}", f"{slow / fast:.1f}", f"{difference:.0e}"])
    print_table(["bins", "band", "rtattn, ms", "pyPTE, ms", "times faster", "largest difference"], rows)
