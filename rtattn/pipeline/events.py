"""What markers do in the pipeline: running ERPs, a task's trials, and windows around its stimuli."""

from collections import deque

from rtattn.core.frame import WINDOW_SECONDS
from rtattn.core.settings import Settings
from rtattn.core.streams import Marker
from rtattn.core.trial import Trial
from rtattn.dsp.stamps import sample_at
from rtattn.features.erp import RunningErps
from rtattn.pipeline.windows import Windows
from rtattn.tasks.tracker import TrialTracker, erp_markers

# Delvigne et al. 2020 score each stimulus from 1 s before it.
BEFORE_STIMULUS_SECONDS = 1.0
MAX_UNCOLLECTED = 1000


class Events:
    """`ended` collects the trials as they end, for whoever takes them."""

    def __init__(self, channels: tuple[str, ...], windows: Windows, settings: Settings) -> None:
        self.erps = RunningErps(channels, windows.sfreq, settings.erp, settings.signal.mains)
        self.tracker = TrialTracker(settings.markers)
        self.ended: deque[Trial] = deque(maxlen=MAX_UNCOLLECTED)
        self._windows, self._offset = windows, settings.markers.offset
        self._stimuli: deque[Marker] = deque(maxlen=MAX_UNCOLLECTED)
        self._given = 0

    def add(self, marker: Marker) -> None:
        event = self.tracker.take(marker)
        if event is None:
            self.erps.add_marker(Marker(marker.time + self._offset, marker.label))
        elif event.is_stimulus and not event.details.practice and event.label != "relax":
            self._stimuli.append(Marker(event.time, event.label))

    def catch_up(self, last: bool = False) -> None:
        """Take the EEG that has come since the last call. With `last`, no more markers will come."""
        windows, start, end = self._windows, self._given, self._windows.raw.count
        if end == 0:
            return
        for trial in self.tracker.advance(float("inf") if last else windows.time_of(end - 1)):
            self.ended.append(trial)
            for marker in erp_markers(trial):
                self.erps.add_marker(marker)
        faults = windows.health.faults(end + windows.length)  # only those of the last second
        self.erps.projection = windows.projection
        samples, times = windows.raw.read(start, end), windows.times.read(start, end)[0]
        self.erps.add_samples(samples, times, None if faults is None else faults > 0)
        self._given = end

    def stimulus_windows(self, earliest: int) -> list[tuple[Marker, int]]:
        """Stimuli whose window is now whole, each with its end. None may start before sample `earliest`."""
        windows, due = self._windows, []
        while self._stimuli:
            marker, times = self._stimuli[0], windows.times.held()[0]
            if marker.time + WINDOW_SECONDS - BEFORE_STIMULUS_SECONDS > times[-1] + 0.5:
                break
            onset = windows.times.oldest + sample_at(marker.time, times, windows.sfreq)
            start = onset - round(BEFORE_STIMULUS_SECONDS * windows.sfreq)
            if start + windows.length > windows.times.count:
                break
            self._stimuli.popleft()
            if start >= max(earliest, windows.clean.oldest):
                due.append((marker, start + windows.length))
        return due
