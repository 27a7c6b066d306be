"""A recording as the chunks and markers that would have arrived live."""

from collections.abc import Iterator

import numpy as np

from rtattn.core.recording import Recording
from rtattn.core.streams import Chunk, Marker

BLOCK_SECONDS = 2.0


def in_time_order(recording: Recording) -> Iterator[Chunk | Marker]:
    """Blocks of EEG, each after the gaze, head pose and markers up to its end."""
    eeg = recording.eeg
    others = [stream for stream in (recording.find("gaze"), recording.find("head")) if stream is not None]
    clocks = [np.maximum.accumulate(stream.times) for stream in others]
    sent = [0] * len(others)
    markers = sorted(recording.markers, key=lambda marker: marker.time, reverse=True)
    block = round(BLOCK_SECONDS * eeg.spec.sfreq)
    for start in range(0, len(eeg.times), block):
        times = eeg.times[start : start + block]
        until = times.max()
        for index, stream in enumerate(others):
            stop = max(sent[index], int(clocks[index].searchsorted(until, "right")))
            part = slice(sent[index], stop)
            yield Chunk(stream.spec.kind, stream.samples[:, part], stream.times[part])
            sent[index] = stop
        while markers and markers[-1].time <= until:
            yield markers.pop()
        yield Chunk("eeg", eeg.samples[:, start : start + block], times)
