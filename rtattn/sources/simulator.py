"""A simulated subject. It proves plumbing and feeds the demo; no accuracy figure may come from it."""

from collections.abc import Callable, Iterator

import numpy as np
from scipy import signal

from rtattn.core.arrays import FloatArray
from rtattn.core.montage import TEN_TWENTY, positions_2d
from rtattn.dsp.filters import StreamFilter
from rtattn.sources.header import Header, RawStream

TRACKER_HZ = 60
STIMULUS_SECONDS = 1.5
TARGET_SHARE = 0.25
BLINK_SECONDS = 0.3


def slow_swings(times: FloatArray) -> FloatArray:
    """Steady for 15 s, then swinging between low and high every 40 s."""
    return np.asarray(0.5 + 0.45 * np.sin(2 * np.pi * np.maximum(times - 15, 0) / 40))


def _bump(times: FloatArray, centre: float, width: float) -> FloatArray:
    return np.asarray(np.exp(-0.5 * ((times - centre) / width) ** 2))


class _Noise:
    """Endless filtered noise with an RMS of 1."""

    def __init__(self, rng: np.random.Generator, rows: int, sections: FloatArray) -> None:
        self._rng, self._rows, self._filter = rng, rows, StreamFilter(sections)
        self._filter(np.zeros((rows, 1)))
        self._gain = float(np.sqrt(np.mean(np.abs(signal.sosfreqz(sections, 8192)[1]) ** 2)))

    def __call__(self, samples: int) -> FloatArray:
        return self._filter(self._rng.standard_normal((self._rows, samples))) / self._gain


class Simulator:
    """EEG, gaze, head pose and oddball markers, driven by a hidden attention state in 0..1.

    With attention, alpha falls, frontal theta and the P300 grow, the pupil widens, and eyes and head get
    calmer. `attention` maps seconds to that state; `body_attention` gives eyes and head one of their own.
    """

    def __init__(
        self,
        seed: int = 0,
        channels: tuple[str, ...] = TEN_TWENTY,
        sfreq: int = 250,
        attention: Callable[[FloatArray], FloatArray] = slow_swings,
        body_attention: Callable[[FloatArray], FloatArray] | None = None,
        blinks_per_minute: float = 10,
        name: str = "Simulated",
    ) -> None:
        self._rng = rng = np.random.default_rng(seed)
        self._sfreq, self._blink_chance = sfreq, blinks_per_minute / 60
        self._attention, self._body_attention = attention, body_attention or attention
        count = len(channels)
        gaze_labels = ("DirectionX", "DirectionY", "DirectionZ", "PupilDiameter", "Blink")
        self.headers = [
            Header(
                f"{name} EEG",
                "EEG",
                channels,
                sfreq,
                ("EEG",) * count,
                ("microvolts",) * count,
                simulated=True,
            ),
            Header(f"{name} gaze", "Gaze", gaze_labels, TRACKER_HZ, simulated=True),
            Header(
                f"{name} head",
                "MoCap",
                ("PosX", "PosY", "PosZ", "Pitch", "Yaw", "Roll"),
                TRACKER_HZ,
                units=("m",) * 3 + ("degrees",) * 3,
                simulated=True,
            ),
            Header(f"{name} markers", "Markers", ("",), 0, format="string", simulated=True),
        ]
        points = positions_2d(channels)

        def spread(x: float, y: float, width: float) -> FloatArray:
            return _bump(np.linalg.norm(points - [x, y], axis=1), 0, width)[:, None]

        def rhythm(rows: int, low: float, high: float, rate: float = sfreq) -> _Noise:
            return _Noise(rng, rows, signal.butter(2, (low, high), "bandpass", fs=rate, output="sos"))

        mixing = np.hstack([spread(x, y, 0.25) for x, y in points])
        self._mixing = mixing / np.linalg.norm(mixing, axis=1, keepdims=True)
        self._occipital, self._frontal = 0.35 + spread(0, -0.7, 0.5), spread(0, 0.4, 0.4)
        self._parietal, self._eyes = spread(0, -0.2, 0.5), spread(0, 1.0, 0.35)
        # Poles and zeros that alternate along the frequency axis give a 1/f spectrum.
        corners = np.exp(-2 * np.pi * np.array([0.5, 1.5, 4.5, 13.5, 40]) / sfreq)
        self._background = _Noise(rng, count, signal.zpk2sos(corners[1::2], corners[::2], 1))
        peak = rng.uniform(9.3, 10.7)
        self._alpha, self._theta = rhythm(count, peak - 1, peak + 1), rhythm(count, 5, 7)
        self._beta = rhythm(count, 14, 26)
        self._wander, self._sway = rhythm(3, 0.1, 1.5, TRACKER_HZ), rhythm(6, 0.1, 0.8, TRACKER_HZ)
        self._second = 0
        self._stimuli: list[tuple[float, bool]] = []
        self._blinks: list[float] = []

    def __iter__(self) -> Iterator[list[RawStream]]:
        """One second after another, without end."""
        while True:
            yield self._next_second()

    def record(self, seconds: int) -> list[RawStream]:
        """The next `seconds` as four whole streams."""
        blocks = [self._next_second() for _ in range(seconds)]
        return [
            RawStream(parts[0].header, np.vstack([p.values for p in parts]), np.hstack([p.stamps for p in parts]))
            for parts in zip(*blocks, strict=True)
        ]

    def _next_second(self) -> list[RawStream]:
        start, rng = self._second, self._rng
        self._second += 1
        onset = float(np.ceil(start / STIMULUS_SECONDS) * STIMULUS_SECONDS)
        new = [(onset, rng.random() < TARGET_SHARE)] if 0 < onset < start + 1 else []
        self._stimuli = self._stimuli[-1:] + new
        self._blinks = self._blinks[-1:] + [start + rng.random()] * (rng.random() < self._blink_chance)
        eeg_times = start + np.arange(self._sfreq) / self._sfreq
        times = start + np.arange(TRACKER_HZ) / TRACKER_HZ
        labels = np.array(["target" if target else "standard" for _, target in new], object)[:, None]
        parts = [
            (self._eeg(eeg_times).T.astype(np.float32), eeg_times),
            (self._gaze(times).T.astype(np.float32), times),
            (self._head(times).T.astype(np.float32), times),
            (labels, np.array([time for time, _ in new])),
        ]
        return [RawStream(header, *part) for header, part in zip(self.headers, parts, strict=True)]

    def _eeg(self, times: FloatArray) -> FloatArray:
        state, count = self._attention(times), len(times)
        eeg: FloatArray = 10 * self._mixing @ self._background(count)
        eeg += (13 - 10 * state) * self._occipital * (self._mixing @ self._alpha(count))
        eeg += (1.5 + 6 * state) * self._frontal * (self._mixing @ self._theta(count))
        eeg += 2 * self._beta(count) + self._rng.standard_normal(eeg.shape)
        for onset, target in self._stimuli:
            after = times - onset
            wave = -5 * _bump(after, 0.12, 0.02) + 5 * _bump(after, 0.2, 0.025) - 3 * _bump(after, 0.27, 0.02)
            eeg += self._parietal * (wave + (8 + 16 * state if target else 2) * _bump(after, 0.4, 0.06))
        return eeg + 120 * self._eyes * self._eyelid(times)

    def _eyelid(self, times: FloatArray) -> FloatArray:
        closure = np.zeros(len(times))
        for onset in self._blinks:
            closure += np.sin(np.pi * ((times - onset) / BLINK_SECONDS).clip(0, 1)) ** 2
        return closure

    def _gaze(self, times: FloatArray) -> FloatArray:
        state, closed = self._body_attention(times), self._eyelid(times) > 0.3
        x, y, pupil = self._wander(len(times))
        spread = 0.25 - 0.2 * state
        diameter = np.where(closed, -1, 3.2 + 0.8 * state + 0.05 * pupil)
        return np.array([x * spread, y * spread, np.ones(len(times)), diameter, closed])

    def _head(self, times: FloatArray) -> FloatArray:
        sway = self._sway(len(times)) * (1.15 - self._body_attention(times))
        return np.vstack([0.01 * sway[:3] + [[0], [1.2], [0]], 4 * sway[3:] % 360])
