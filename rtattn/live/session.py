"""One subject's scoring and recording. Everything here runs on that subject's thread."""

import platform
import time
from importlib.metadata import version
from pathlib import Path

from rtattn.core.errors import InputError
from rtattn.core.frame import Frame, Reason
from rtattn.core.messages import MarkerEvent, Score
from rtattn.core.settings import Settings, SourceSettings
from rtattn.core.streams import Chunk, Marker, StreamSpec
from rtattn.core.version import __version__
from rtattn.live.audience import Audience
from rtattn.live.link import Link
from rtattn.live.problems import Problems
from rtattn.live.recorder import REASON_CODES, Recorder
from rtattn.live.safe_file import checked_folder
from rtattn.live.topics import Topics
from rtattn.pipeline import Pipeline
from rtattn.pipeline.session_events import RECORDING_FORMAT
from rtattn.scoring.bundle import Model
from rtattn.sources.header import Header
from rtattn.sources.inlet import Packet
from rtattn.sources.lsl import local_clock

STALL_SECONDS = 1.5
INVALID_SCORE_SECONDS = 0.5
MAX_EARLY_MARKERS = 1000


class Session:
    """Turns packets into scores and other messages, and records both."""

    def __init__(self, settings: Settings, model: Model, audience: Audience, problems: Problems) -> None:
        self.settings, self.model = settings, model
        self._audience, self._problems = audience, problems
        self.name = settings.subject
        self.pipeline: Pipeline | None = None
        self.topics: Topics | None = None
        self.recorder: Recorder | None = None
        self.frame: Frame | None = None
        self.score: Score | None = None
        self.skipped_seconds = 0.0
        self.scored_link: Link | None = None
        self._recorded_eeg: Header | None = None
        self._early_markers: list[Marker] = []
        self._unsent: list[tuple[Frame, int]] = []
        self._scored_at = 0.0

    def take(self, link: Link, packet: Packet) -> None:
        """Record a packet, and score it."""
        if self.recorder is not None:
            self._record(self.recorder, link, packet)
        if link.converter is None or link.problem:
            return
        try:
            for item in link.converter(packet.values, packet.stamps + packet.offset):
                if isinstance(item, Marker):
                    self._take_marker(item)
                elif item.kind == "eeg":
                    self._take_eeg(link, item, restarted=packet.epoch != link.epoch)
                    link.epoch = packet.epoch
                elif self.pipeline is not None:
                    self.pipeline.push(item)
        except InputError as error:
            link.problem = str(error)

    def idle_work(self) -> None:
        """What can wait until the scores are out."""
        if self.pipeline is None or self.topics is None:
            return
        wanted = self._audience.wanted(self.name)
        unsent, self._unsent = self._unsent, []
        with self._problems.caught("Building a topic"):
            for frame, seq in unsent:
                for message in self.topics.of_frame(frame, seq, wanted):
                    self._audience.publish(message)
            for message in self.topics.of_samples(wanted):
                self._audience.publish(message)
        self.pipeline.wants_motion = "motion" in wanted
        self.pipeline.catch_up()

    def report_invalid(self, reason: Reason) -> None:
        """Tell clients that the last score is stale: at once, and then twice a second."""
        last = self.score
        if last is not None and (last.reason != reason or time.monotonic() - self._scored_at > INVALID_SCORE_SECONDS):
            calibrated = self.pipeline is not None and self.pipeline.calibration.complete
            self._send_score(last.t, last.attention, calibrated, reason)

    def start_afresh(self) -> None:
        """After an error, when the pipeline's state cannot be trusted. The baseline is kept."""
        old, self.pipeline = self.pipeline, None
        if old is not None:
            self._build_pipeline(old.spec, old)

    def recalibrate(self, seconds: float | None) -> None:
        if self.pipeline is None:
            raise InputError("There is no EEG to calibrate on yet. Connect the stream first.")
        self.pipeline.recalibrate(seconds)
        self._record_event("recalibrate", seconds=seconds)

    def use_model(self, model: Model) -> None:
        self.model = model
        if self.pipeline is not None:
            self.pipeline.model = model
        self._record_event("model", model=model.source, sha256=model.sha256)

    def use_source(self, source: SourceSettings) -> None:
        if source.channels != self.settings.source.channels:
            self.pipeline = None
        self.settings = self.settings.model_copy(update={"source": source})
        self._record_event("source", source=source.model_dump(mode="json"))

    def clear_erps(self) -> None:
        if self.pipeline is not None and self.topics is not None:
            self.pipeline.erps.clear()
            self.topics.resend_erps()

    def add_note(self, text: str) -> None:
        now = local_clock()
        if self.recorder is None:
            raise InputError("Notes are kept in the recording. Start one first.")
        self._record_event("note", text=text)
        self._audience.publish(MarkerEvent(subject=self.name, t=now, label=f"Note: {text}"))

    def start_recording(self, folder: str | Path) -> Path:
        if self.recorder is None:
            self.recorder = Recorder(checked_folder(folder), self.name, self._problems)
            self._recorded_eeg = None
            self._record_event(
                "start",
                format_version=RECORDING_FORMAT,
                settings=self.settings.model_dump(mode="json", exclude={"server", "record", "subjects"}),
                model=self.model.source,
                sha256=self.model.sha256,
                reasons=list(REASON_CODES),
                versions={"rtattn": __version__, "python": platform.python_version()}
                | {name: version(name) for name in ("numpy", "scipy", "onnxruntime", "pylsl")},
            )
        return self.recorder.path

    def stop_recording(self) -> Recorder | None:
        """The caller closes the recorder, which waits for the disk."""
        recorder, self.recorder = self.recorder, None
        return recorder

    def _record_event(self, event: str, **details: object) -> None:
        if self.recorder is not None:
            self.recorder.add_event(local_clock(), event, **details)

    def _record(self, recorder: Recorder, link: Link, packet: Packet) -> None:
        if "eeg" in link.roles:
            before, header = self._recorded_eeg, link.header
            if before and (before.name, before.labels, before.sfreq) != (
                header.name,
                header.labels,
                header.sfreq,
            ):
                # A file holds one montage, so that it can be scored as a whole.
                with self._problems.caught("Starting the next recording"):
                    self.stop_recording()
                    try:
                        self.start_recording(recorder.path.parent)
                        recorder.close()
                    finally:
                        recorder = self.recorder = self.recorder or recorder
            pipeline = self.pipeline if link is self.scored_link else None
            if self._recorded_eeg is None and pipeline is not None and pipeline.calibration.complete:
                assert pipeline.baseline is not None
                self._record_event("resume", baseline=pipeline.baseline.to_dict(), skip=pipeline.samples_to_next_frame)
            self._recorded_eeg = header
            recorder.eeg_samples += len(packet.stamps)
        recorder.add((link.header.uid, link.since, packet.epoch), link.header, packet)

    def _take_marker(self, marker: Marker) -> None:
        if self.pipeline is not None:
            self.pipeline.push(marker)
        else:
            self._early_markers = [*self._early_markers[-MAX_EARLY_MARKERS:], marker]
        if "marker" in self._audience.wanted(self.name):
            self._audience.publish(MarkerEvent(subject=self.name, t=marker.time, label=marker.label))

    def _take_eeg(self, link: Link, chunk: Chunk, restarted: bool) -> None:
        starting = link is not self.scored_link or self.pipeline is None
        if starting:
            assert link.spec is not None
            self._follow(link.spec)
            self.scored_link = link
        pipeline = self.pipeline
        assert pipeline is not None
        if restarted:
            pipeline.mark_gap()
        seconds = len(chunk.times) / pipeline.spec.sfreq
        stalled = not starting and seconds > STALL_SECONDS and local_clock() - chunk.times[0] > STALL_SECONDS
        self.skipped_seconds += seconds * stalled
        for frame in pipeline.push(chunk, newest_only=bool(stalled)):
            self.frame = frame
            self._unsent.append((frame, self._send_score(frame.t, frame.attention, frame.calibrated, frame.reason)))

    def _follow(self, spec: StreamSpec) -> None:
        """Go on after a gap where the same device is back, and start anew for another."""
        old = self.pipeline
        same_device = old is not None and (old.spec.name, set(old.spec.channels)) == (
            spec.name,
            set(spec.channels),
        )
        if old is not None and same_device and (old.spec.channels, old.spec.sfreq) == (spec.channels, spec.sfreq):
            old.mark_gap()
            old.spec = spec
        else:
            self.pipeline = None
            self._build_pipeline(spec, old if same_device else None)

    def _build_pipeline(self, spec: StreamSpec, baseline_from: Pipeline | None) -> None:
        calibration = baseline_from.calibration if baseline_from else None
        baseline = calibration.baseline if calibration and calibration.complete else None
        self.pipeline = Pipeline(spec, self.settings, self.model, baseline)
        self.topics = Topics(self.name, self.pipeline)
        self.frame, self._unsent = None, []
        for marker in self._early_markers:
            self.pipeline.push(marker)
        self._early_markers = []

    def _send_score(self, t: float, attention: float, calibrated: bool, reason: Reason) -> int:
        self.score = Score(
            subject=self.name,
            seq=self.score.seq + 1 if self.score else 1,
            t=t,
            age_ms=round(1000 * (local_clock() - t), 2),
            attention=round(attention, 6),
            valid=reason is Reason.NONE,
            calibrated=calibrated,
            reason=reason.value,
        )
        self._audience.publish(self.score)
        self._scored_at = time.monotonic()
        if self.recorder is not None:
            self.recorder.add_score(self.score)
        return self.score.seq
