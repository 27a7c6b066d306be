"""The recent EEG, and the band power of the segments that make up a window."""

import numpy as np

from rtattn.core.arrays import FloatArray
from rtattn.core.bands import MUSCLE_BAND, SLOW_BAND
from rtattn.core.frame import WINDOW_SECONDS
from rtattn.core.settings import SignalSettings
from rtattn.dsp.filters import StreamFilter, design
from rtattn.dsp.quality import ChannelHealth
from rtattn.dsp.ring import Ring
from rtattn.dsp.spectrum import TOP_HZ, SegmentSpectrum
from rtattn.features.alpha import bands_for

HIGHPASS_HZ = 1.0
SEGMENTS = round(2 * WINDOW_SECONDS - 1)


class Windows:
    """Buffers and filters EEG. A window is SEGMENTS one-second segments that overlap by half."""

    def __init__(self, channels: int, sfreq: float, settings: SignalSettings, eog: int = 0) -> None:
        self.sfreq = sfreq
        self.spectrum = SegmentSpectrum(sfreq)
        self.length = round(WINDOW_SECONDS) * self.spectrum.length
        self.step = self.spectrum.length // 2
        # The extra second lets the filter settle after a fault.
        self.health = ChannelHealth(channels, hold=self.length + self.spectrum.length)
        self.raw = Ring(channels, 2 * self.spectrum.length)
        self.clean = Ring(channels, self.length + self.spectrum.length, np.float32)
        self.times = Ring(1, self.clean.capacity)
        self.eog = Ring(eog, self.raw.capacity)
        sections = design(sfreq, HIGHPASS_HZ, TOP_HZ, settings.mains)
        self._filter, self._eog_filter = StreamFilter(sections), StreamFilter(sections)
        self.personalise(None, None)

    def personalise(self, projection: FloatArray | None, alpha_peak: float | None) -> None:
        """Use a Baseline's ocular projection and bands from here on."""
        self.projection = projection
        self._weights = self.spectrum.weights([SLOW_BAND, MUSCLE_BAND, *bands_for(alpha_peak)])
        self._segments: dict[int, FloatArray] = {}

    def append_eog(self, samples: FloatArray) -> None:
        self.eog.append(self._eog_filter(np.nan_to_num(samples, posinf=0, neginf=0)))

    def append(self, samples: FloatArray, times: FloatArray) -> None:
        samples = self.health.repair(samples, self.raw.count)
        self.raw.append(samples)
        self.clean.append(self._filter(samples))
        self.times.append(times[None])

    def restart(self) -> None:
        self._filter.reset()
        self._eog_filter.reset()

    def time_of(self, sample: int) -> float:
        return float(self.times.read(sample, sample + 1)[0, 0])

    def segment(self, end: int) -> FloatArray:
        """Power of the second that ends at sample `end`, (bands, channels) in µV²."""
        power = self._segments.get(end)
        if power is None:
            power = self._segments[end] = self.power_of(self.clean.read(end - self.spectrum.length, end))
        return power

    def power_of(self, second: FloatArray) -> FloatArray:
        return self.spectrum.power(second if self.projection is None else self.projection @ second, self._weights)

    def window(self, end: int) -> FloatArray:
        """Power of the window's segments, oldest first, (SEGMENTS, bands, channels) in µV²."""
        ends = range(end - (SEGMENTS - 1) * self.step, end + 1, self.step)
        return np.array([self.segment(segment_end) for segment_end in ends])

    def forget_old_segments(self) -> None:
        oldest = self.raw.count - self.length
        self._segments = {end: power for end, power in self._segments.items() if end > oldest}
