"""Gathers the personal baseline from one segment every half second, whatever the hop."""

from collections import deque
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rtattn.core.arrays import BoolArray, FloatArray, IntArray
from rtattn.core.frame import WINDOW_SECONDS, Reason
from rtattn.core.montage import positions_2d
from rtattn.core.settings import SignalSettings
from rtattn.dsp.artefacts import ArtefactGate, Verdict, frontal_channels, typical_levels
from rtattn.dsp.ica import ocular_projection
from rtattn.features.alpha import alpha_peak
from rtattn.features.baseline import Baseline
from rtattn.pipeline.windows import SEGMENTS, Windows

SEGMENTS_PER_SECOND = 2
# A provisional baseline is redone from scratch, so it is redone less often as it grows.
PROVISIONAL_GROWTH = 1.15
LATE_CHANNEL_SECONDS = 15


class Segment(NamedTuple):
    """`whole` says that a full window without a gap, lost samples or head movement ends with this segment."""

    power: FloatArray
    faults: IntArray | None
    whole: bool
    # The filtered second itself, with any EOG rows below it, kept only for ICA and the alpha peak.
    samples: FloatArray | None


class Calibration:
    """Holds the baseline and the artefact gate that comes from it.

    The baseline is provisional until `seconds` have passed and at least half of their windows were clean.
    """

    def __init__(self, channels: tuple[str, ...], windows: Windows, settings: SignalSettings) -> None:
        self._channels, self._windows, self._settings = channels, windows, settings
        self._artefacts = settings.artefacts
        self._frontal = frontal_channels(channels)
        self.restart(settings.baseline_seconds)

    def restart(self, seconds: float) -> None:
        self.seconds = max(seconds, WINDOW_SECONDS)
        self.baseline: Baseline | None = None
        self.complete = False
        self.progress = 0.0
        self._gate: ArtefactGate | None = None
        self._length = round(self.seconds * SEGMENTS_PER_SECOND) - 1
        self._history: deque[Segment] = deque(maxlen=2 * self._length)
        self._seen = self._next_fit = 0
        self._clean_share = 0.0
        self._lacking = False
        self.notes: list[str] = []
        self._windows.personalise(None, None)

    def adopt(self, baseline: Baseline) -> None:
        """Take a finished baseline."""
        baseline = baseline.for_channels(self._channels)
        self._use(baseline)
        self._windows.personalise(baseline.projection, baseline.alpha_peak)
        self.complete, self.progress = True, 1.0
        self._history = deque(maxlen=LATE_CHANNEL_SECONDS * SEGMENTS_PER_SECOND)

    def finish(self) -> None:
        """Make do with what has been gathered, if any of it is clean."""
        if self._history and (baseline := self._fit()[0]) is not None:
            self.adopt(self._personalised(baseline))

    def judge(self, powers: FloatArray, faults: IntArray | None, blinks: BoolArray | None = None) -> Verdict:
        return (self._gate or self._gate_for(np.full((2, len(self._channels)), np.inf)))(powers, faults, blinks)

    @property
    def wants_segments(self) -> bool:
        return not self.complete or self._lacking

    def add(self, end: int, whole: bool) -> None:
        """Take the segment that ends at sample `end`."""
        windows, samples = self._windows, None
        if not self.complete and (self._settings.ica == "baseline" or self._settings.individual_alpha):
            rings = [windows.clean, *([windows.eog] if windows.eog.count else [])]
            samples = np.vstack([ring.read(end - windows.spectrum.length, end) for ring in rings], dtype=np.float32)
        self._history.append(Segment(windows.segment(end), windows.health.faults(end), whole, samples))
        self._seen += 1
        if self.complete:
            self._take_back_channels()
            return
        if self._seen >= self._next_fit:
            later = int(self._seen * PROVISIONAL_GROWTH) + 1
            self._next_fit = min(later, self._length) if self._seen < self._length else self._seen + 2
            baseline, clean_windows = self._fit()
            needed = (self._length - SEGMENTS + 1) / 2
            if baseline is not None and self._seen >= self._length and clean_windows >= needed:
                self.adopt(self._personalised(baseline))
                return
            if baseline is not None:
                self._use(baseline)
            self._clean_share = clean_windows / needed
        self.progress = min(self._seen / self._length, self._clean_share, 0.99)

    def _personalised(self, baseline: Baseline) -> Baseline:
        """Fit ICA and find the alpha peak if the settings ask, and redo the baseline with them."""
        seconds = [segment.samples for segment in self._history if segment.samples is not None]
        if not seconds:
            return baseline
        windows, count = self._windows, len(self._channels)
        signal = np.hstack([second[:, -windows.step :] for second in seconds])
        usable = np.isfinite(baseline.mean[0])
        projection, peak = None, None
        if self._settings.ica == "baseline":
            matrix, removed = ocular_projection(signal[:count], windows.sfreq, signal[count:], self._frontal, usable)
            projection = matrix.astype(np.float32) if removed else None
            self.notes.append(f"Ocular components removed by ICA: {removed}.")
        if self._settings.individual_alpha:
            backward = positions_2d(self._channels)[:, 1]
            peak = alpha_peak(signal[:count][usable & (backward <= np.median(backward))], windows.sfreq)
            self.notes.append(f"The alpha peak is at {peak:g} Hz." if peak else "No clear alpha peak: bands stay.")
        windows.personalise(projection, peak)
        for index, second in enumerate(seconds):
            self._history[index] = self._history[index]._replace(power=windows.power_of(second[:count]))
        again = self._fit()[0]
        return baseline if again is None else replace(again, projection=projection, alpha_peak=peak)

    def _take_back_channels(self) -> None:
        """Give a channel that was dead during the baseline one of its own, once it has worked for a while."""
        if self.baseline is not None and len(self._history) == self._history.maxlen:
            later, _ = self._fit()
            if later is not None:
                self._use(self.baseline.completed_by(later))
            self._history.clear()

    def _fit(self) -> tuple[Baseline | None, int]:
        """A baseline from the history, and how many clean windows it stands on."""
        powers = np.array([segment.power for segment in self._history])
        all_good = np.zeros(len(self._channels), np.intp)
        healthy = np.array([all_good if s.faults is None else s.faults for s in self._history]) == 0
        typical = typical_levels(powers, healthy) if self._artefacts else np.full((2, len(all_good)), np.inf)
        gate = self._gate_for(typical)
        if self.baseline is None:
            self._gate = gate
        windows = []
        for end, segment in enumerate(self._history, start=1):
            if segment.whole and end >= SEGMENTS:
                power, faults, reason = gate(powers[end - SEGMENTS : end], segment.faults)
                if reason is Reason.NONE:
                    windows.append(power if faults is None else np.where(faults, np.nan, power))
        return (Baseline.of(self._channels, np.array(windows), typical) if windows else None), len(windows)

    def _use(self, baseline: Baseline) -> None:
        self.baseline = baseline
        self._lacking = bool(np.isnan(baseline.mean).any())
        self._gate = self._gate_for(baseline.typical)

    def _gate_for(self, typical: FloatArray) -> ArtefactGate:
        return ArtefactGate(typical if self._artefacts else np.where(np.isnan(typical), np.nan, np.inf), self._frontal)
