"""Recordings to test with, made in memory."""

from dataclasses import replace
from datetime import UTC, datetime
from functools import cache

import numpy as np

from rtattn import Chunk, Pipeline, Recording, Settings, StreamSpec
from rtattn.core.montage import TEN_TWENTY
from rtattn.core.recording import Stream
from rtattn.sources import xdf_writer
from rtattn.sources.header import Header, RawStream
from rtattn.sources.simulator import Simulator

EIGHT = ("Fp1", "Fp2", "C3", "C4", "P7", "P8", "O1", "O2")


@cache
def _simulated(seconds, channels, sfreq, seed, attention):
    simulator = Simulator(seed, channels, sfreq, lambda times: np.full(len(times), attention), blinks_per_minute=0)
    return simulator.record(seconds)[0].values.T.astype(float)


def eeg(seconds=12, channels=EIGHT, sfreq=250, seed=0, attention=0.5):
    """Simulated EEG without blinks, (channels, samples) in µV."""
    return _simulated(seconds, channels, sfreq, seed, attention).copy()


def recording_of(samples, channels=None, sfreq=250, times=None, markers=()):
    channels = channels or (EIGHT if len(samples) == len(EIGHT) else TEN_TWENTY)
    times = np.arange(samples.shape[1]) / sfreq if times is None else times
    stream = Stream(StreamSpec("test", "eeg", tuple(channels), sfreq), samples, times)
    return Recording("test", [stream], list(markers))


def with_samples(recording, samples):
    return replace(recording, streams=[replace(recording.eeg, samples=samples), *recording.streams[1:]])


def quick(**signal):
    return Settings().updated(signal={"hop": 0.5, "baseline_seconds": 6} | signal)


def frames_of(recording, settings=None, **options):
    return list(Pipeline(recording.eeg.spec, settings or quick(), **options).run(recording))


def push_in_chunks(pipeline, samples, times, sizes):
    frames, start, turn = [], 0, 0
    while start < len(times):
        stop = start + sizes[turn % len(sizes)]
        frames += pipeline.push(Chunk("eeg", samples[:, start:stop], times[start:stop]))
        start, turn = stop, turn + 1
    return frames


def attention(frames):
    return np.array([frame.attention for frame in frames])


def valid_share(frames):
    return np.mean([frame.valid for frame in frames])


def eeg_header(name="amp", channels=EIGHT, sfreq=250, unit="microvolts", type="EEG", **more):
    return Header(name, type, tuple(channels), sfreq, units=(unit,) * len(channels), **more)


def eeg_stream(samples, rate=250, start=0.0, **header):
    """`rate` is the true one; `sfreq` in `header` is the declared one."""
    header.setdefault("sfreq", rate)
    return RawStream(eeg_header(**header), samples.T.astype(np.float32), start + np.arange(samples.shape[1]) / rate)


def marker_stream(events, name="markers", sfreq=0):
    times, texts = zip(*events, strict=True)
    header = Header(name, "Markers", ("",), sfreq, format="string")
    return RawStream(header, np.array(texts, object)[:, None], np.array(times, float))


def write_xdf(path, streams):
    parts = [xdf_writer.file_header(datetime(2026, 1, 1, tzinfo=UTC))]
    for number, stream in enumerate(streams, start=1):
        parts.append(xdf_writer.stream_header(number, stream.header))
        for start in range(0, len(stream.stamps), 500):
            part = slice(start, start + 500)
            parts.append(xdf_writer.samples(number, stream.header, stream.values[part], stream.stamps[part]))
    path.write_bytes(b"".join(parts))
    return path
