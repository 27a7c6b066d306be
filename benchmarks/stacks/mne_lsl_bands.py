"""MNE-LSL with band power alone, over one second."""

import time
from collections.abc import Iterator

import numpy as np
from mne_lsl.stream import StreamLSL
from scipy.signal import periodogram

from benchmarks.stacks.serve import Emit, run

BANDS = [(4, 8), (8, 12), (12, 30)]


def connect(name: str, seconds: float) -> StreamLSL:
    # Acquiring by hand leaves one 1 ms poll, where MNE-LSL's background thread would add a second one.
    stream = StreamLSL(bufsize=seconds, name=name)
    return stream.connect(acquisition_delay=None, processing_flags=["clocksync"], timeout=30)


def windows(stream: StreamLSL, hop: float) -> Iterator[tuple[np.ndarray, float]]:
    step = round(hop * stream.info["sfreq"])
    while True:
        stream.acquire()
        if stream.n_new_samples < step:
            time.sleep(0.001)
        else:
            samples, stamps = stream.get_data()
            yield samples, float(stamps[-1])


def follow(name: str, hop: float, emit: Emit) -> None:
    stream = connect(name, 1.0)
    for samples, t in windows(stream, hop):
        freqs, psd = periodogram(samples, stream.info["sfreq"], window="hann")
        power = [psd[:, (freqs >= low) & (freqs < high)].sum(axis=1) for low, high in BANDS]
        emit(t, float(power[1][0]))


if __name__ == "__main__":
    run(follow)
