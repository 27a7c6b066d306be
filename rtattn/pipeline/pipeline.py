"""The one way from samples to scores, shared by live scoring, file scoring and training."""

import math
from collections import deque
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

import numpy as np

from rtattn.core.arrays import BoolArray, FloatArray
from rtattn.core.bands import BANDS
from rtattn.core.errors import InputError
from rtattn.core.frame import WINDOW_SECONDS, Frame, Reason
from rtattn.core.recording import Recording
from rtattn.core.settings import Settings
from rtattn.core.streams import STEP_BACK_SECONDS, Chunk, Marker, StreamSpec
from rtattn.dsp.artefacts import FEATURES
from rtattn.dsp.interpolation import NeighbourFill
from rtattn.dsp.quality import Fault, MainsMeter
from rtattn.dsp.stamps import breaks
from rtattn.features.baseline import Baseline
from rtattn.features.motion import Motion
from rtattn.feedback.engine import FeedbackEngine
from rtattn.pipeline.calibration import Calibration
from rtattn.pipeline.channels import check_scorable, eog_rows, scalp_picks
from rtattn.pipeline.events import Events
from rtattn.pipeline.playback import in_time_order
from rtattn.pipeline.windows import SEGMENTS, Windows
from rtattn.scoring.bundle import Model, load_model
from rtattn.scoring.inputs import InputMaker

LOSS_LIMIT = 0.08
HEAD_TURN_DEGREES_PER_SECOND = 120.0
# Gaze and head samples this close to the present may not have arrived, so a replay would see more.
EVIDENCE_DELAY = 0.25
_QUALITY = [fault.name.lower() for fault in Fault]
_SEGMENT_CENTRES = np.arange(-SEGMENTS, 0) * 0.5


class Pipeline:
    """Turns chunks of EEG, gaze and head pose, and markers, into a Frame for each window.

    Windows are counted in samples, so chunk sizes change nothing. `model` is a loaded model, a name or
    a folder; by default, the one in `settings`. With `scored=False` no model is run and attention is 0.5.
    `baseline` is that of another pipeline; without it, the start of the data is the baseline.
    """

    def __init__(
        self,
        spec: StreamSpec,
        settings: Settings | None = None,
        model: Model | str | Path | None = None,
        baseline: Baseline | None = None,
        scored: bool = True,
    ) -> None:
        self.spec = spec
        self.settings = settings = settings or Settings()
        picks, self.channels = scalp_picks(spec, settings.source.channels)
        self._picks = slice(None) if picks == list(range(len(spec.channels))) else picks
        self.model: Model | None = None
        if scored:
            check_scorable(spec, self.channels)
            self.model = model if isinstance(model, Model) else load_model(model or settings.model)
        signal = settings.signal
        self._eog = eog_rows(spec) if signal.ica == "baseline" else []
        self.windows = Windows(len(self.channels), spec.sfreq, signal, len(self._eog))
        self.calibration = Calibration(self.channels, self.windows, signal)
        if baseline is not None:
            self.calibration.adopt(baseline)
        self.events = Events(self.channels, self.windows, settings)
        self.erps = self.events.erps
        # With `wants_stimuli`, each task stimulus and the frame around it collect here, for whoever takes them.
        self.wants_stimuli = False
        self.stimulus_frames: deque[tuple[Marker, Frame]] = deque()
        self.motion = Motion()
        self.wants_motion = True
        # The sample and length of each baseline that a protocol began, for a recorder to take away.
        self.baseline_blocks: list[tuple[int, float]] = []
        self._feedback: FeedbackEngine | None = None
        self.attention = 0.5
        self.gaps = 0
        self.calibrated_at = 0
        self._inputs = InputMaker(self.channels)
        self._fill = NeighbourFill(self.channels)
        self._mains = MainsMeter(spec.sfreq, signal.mains)
        self._all_good = ("good",) * len(self.channels)
        self._hop = max(1.0, signal.hop * spec.sfreq)
        self._smoothing = math.exp(-signal.hop / signal.smoothing) if signal.smoothing else 0.0
        self._newest: float | None = None
        self._moving_until = 0
        self._start_stretch()

    @property
    def baseline(self) -> Baseline | None:
        """The baseline so far; None before the first clean window."""
        self.catch_up()
        return self.calibration.baseline

    @property
    def samples_to_next_frame(self) -> int:
        return self._next_frame - self.windows.raw.count

    @property
    def loss(self) -> float:
        """The share of samples missing from the newest window."""
        return 0.0 if self.filling else self._loss(self.windows.raw.count)

    @property
    def filling(self) -> bool:
        """Whether the first window since the start or the last gap is still incomplete."""
        return self._frames == 0

    def push(self, item: Chunk | Marker, newest_only: bool = False) -> list[Frame]:
        """Take a chunk or a marker, and give the frames that it completes.

        `newest_only` scores only the chunk's last window, to get back to the present after a stall.
        """
        if isinstance(item, Marker):
            self.events.add(item)
        elif item.kind in ("gaze", "head"):
            self.motion.append(item)
        elif item.kind == "eeg" and len(item.times):
            return self._push_eeg(item, newest_only)
        return []

    def run(self, recording: Recording) -> Iterator[Frame]:
        """Push a whole recording, in the order in which it would have arrived live."""
        for item in in_time_order(recording):
            yield from self.push(item)
        self.flush(last=True)

    def recalibrate(self, seconds: float | None = None) -> None:
        """Start a new baseline from here."""
        self.catch_up()
        self.calibrated_at = 0
        self.calibration.restart(seconds or self.settings.signal.baseline_seconds)

    def give_feedback(self, engine: FeedbackEngine | None) -> None:
        """Run a protocol on the frames from here on, or none."""
        if engine is not None:
            engine.bind(self.channels, self.spec.sfreq)
        self._feedback = engine

    def catch_up(self) -> None:
        """Do the half-second work that no frame waits for. `push` does it too; call it when idle."""
        end = self._next_check
        if self.windows.raw.count < end:
            return
        windows = self.windows
        self._next_check += windows.step
        windows.health.inspect(windows.raw.read(end - windows.step, end), end)
        self._follow_events()
        windows.forget_old_segments()
        if self.settings.signal.artefacts and "head" in self.motion.tracks:
            speed = self.motion.head_speed(windows.time_of(end - 1) - EVIDENCE_DELAY)
            if speed > HEAD_TURN_DEGREES_PER_SECOND:
                self._moving_until = end + windows.length - windows.spectrum.length
        if self.calibration.wants_segments and end - self._start >= windows.spectrum.length:
            full = end - self._start >= windows.spectrum.length + (SEGMENTS - 1) * windows.step
            whole = full and end >= self._moving_until and self._loss(end) <= LOSS_LIMIT
            self.calibration.add(end, whole)
            if self.calibration.complete and not self.calibrated_at:
                self.calibrated_at = end

    def flush(self, last: bool = False) -> None:
        """Bring the baseline and the ERPs up to the last sample. With `last`, a task's open trial ends too."""
        self.catch_up()
        self._follow_events(last)

    def mark_gap(self) -> None:
        """Say that the next sample does not follow the last. Gaps in the stamps are found without this."""
        if self.windows.raw.count > self._start:
            self.flush()
            self.gaps += 1
            self.windows.restart()
            self.erps.mark_gap()
            self._start_stretch()

    def mains_level(self) -> FloatArray:
        """Mains pick-up over the last second, (channels,) in µV RMS."""
        raw, second = self.windows.raw, self.windows.spectrum.length
        if raw.count - self._start < second:
            return np.zeros(len(self.channels))
        return self._mains(raw.read(raw.count - second, raw.count))

    def _start_stretch(self) -> None:
        self._start = self.windows.raw.count
        self._frames = 0
        self._next_frame = self._start + self.windows.length
        self._next_check = self._start + self.windows.spectrum.length - self.windows.step

    def _push_eeg(self, chunk: Chunk, newest_only: bool) -> list[Frame]:
        times, gap = chunk.times, self.spec.gap_seconds
        if chunk.samples.shape != (len(self.spec.channels), len(times)):
            raise InputError(
                f"The chunk is shaped {chunk.samples.shape}. "
                f"Shape it (channels, samples), here ({len(self.spec.channels)}, {len(times)})."
            )
        samples = chunk.samples[self._picks]
        follows = self._newest is None or -STEP_BACK_SECONDS <= times[0] - self._newest <= gap
        self._newest = float(times[-1])
        frames = []
        for start, stop in pairwise([0, *breaks(times, gap), len(times)]):
            if start or not follows:
                self.mark_gap()
            while start < stop:
                self.catch_up()
                count = self.windows.raw.count
                end = min(stop, start + min(self._next_frame, self._next_check) - count)
                self.windows.append(samples[:, start:end], times[start:end])
                if self._eog:
                    self.windows.append_eog(chunk.samples[self._eog, start:end])
                count, start = count + end - start, end
                if count == self._next_frame:
                    self._frames += 1
                    self._next_frame = self._start + self.windows.length + round(self._frames * self._hop)
                    if not newest_only or len(times) - end < self._next_frame - count:
                        frames.append(self._next_in_series(self._frame(count, float(times[end - 1]))))
        return frames

    def _next_in_series(self, frame: Frame) -> Frame:
        """Smooth the score, and add the feedback."""
        frame.attention = self.attention = self._smoothing * self.attention + (1 - self._smoothing) * frame.attention
        if self._feedback is not None:
            seconds = self._feedback.starts_baseline
            recent = self.windows.clean.read(frame.sample - self.windows.spectrum.length, frame.sample)
            projection = self.windows.projection
            frame.feedback = self._feedback.step(frame, recent if projection is None else projection @ recent)
            if seconds:
                self.recalibrate(seconds)
                self.baseline_blocks.append((frame.sample, seconds))
        return frame

    def _follow_events(self, last: bool = False) -> None:
        self.events.catch_up(last)
        for marker, end in self.events.stimulus_windows(self._start):
            if self.wants_stimuli:
                self.stimulus_frames.append((marker, self._frame(end, self.windows.time_of(end - 1))))

    def _loss(self, end: int) -> float:
        """The share of samples that the stamps say are missing from the window that ends at `end`."""
        start = max(self._start, end - self.windows.length)
        elapsed = self.windows.time_of(end - 1) - self.windows.time_of(start) - self.spec.jitter
        return max(0.0, 1 - (end - 1 - start) / self.spec.sfreq / max(elapsed, WINDOW_SECONDS / 2))

    def _frame(self, end: int, t: float) -> Frame:
        blinks: BoolArray | None = None
        if self.motion.tracks and self.settings.signal.artefacts:
            blinks = self.motion.blinks(t + _SEGMENT_CENTRES, 0.35, until=t - EVIDENCE_DELAY)
        power, faults, reason = self.calibration.judge(
            self.windows.window(end), self.windows.health.faults(end), blinks
        )
        if self._loss(end) > LOSS_LIMIT:
            reason = Reason.SAMPLES_LOST
        elif end < self._moving_until:
            reason = Reason.MOVEMENT

        fused = self.model is not None and "motion" in self.model.manifest.inputs
        motion = self.motion.features(t) if fused or (self.wants_motion and self.motion.tracks) else None
        baseline, relative, quality = self.calibration.baseline, None, self._all_good
        if reason is Reason.NONE:
            relative = np.zeros_like(power[FEATURES]) if baseline is None else baseline.relative(power)
        if faults is not None:
            usable = faults == Fault.GOOD
            quality = tuple(_QUALITY[fault] for fault in faults.tolist())
            power = self._fill(power, usable)
            relative = None if relative is None else self._fill(relative, usable)
        attention = self.attention
        if relative is not None:
            attention, reason = self._score(relative, motion)
        return Frame(
            t=t,
            sample=end,
            attention=attention,
            valid=reason is Reason.NONE,
            calibrated=self.calibration.complete,
            reason=reason,
            channels=self.channels,
            power=power[FEATURES][: len(BANDS)],
            quality=quality,
            relative=relative,
            motion=motion,
            draw=self._inputs.image,
        )

    def _score(self, relative: FloatArray, motion: FloatArray | None) -> tuple[float, Reason]:
        if self.model is None:
            return self.attention, Reason.NONE
        if missing := self.model.lacks(motion):
            return self.attention, missing
        inputs = self._inputs(self.model.manifest.inputs, relative[None], None if motion is None else motion[None])
        score = float(self.model.predict(inputs)[0])
        return (min(1.0, max(0.0, score)), Reason.NONE) if math.isfinite(score) else (self.attention, Reason.ERROR)
