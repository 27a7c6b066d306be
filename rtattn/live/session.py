"""One subject's scoring. Everything here runs on that subject's thread."""

import time
from pathlib import Path

from rtattn.core.errors import InputError
from rtattn.core.frame import Frame, Reason
from rtattn.core.messages import MarkerEvent
from rtattn.core.settings import Settings, SourceSettings
from rtattn.core.streams import Chunk, Marker, StreamSpec
from rtattn.feedback.engine import FeedbackEngine
from rtattn.feedback.protocol import Protocol, load_protocol
from rtattn.live.audience import Audience
from rtattn.live.door import Door
from rtattn.live.heavy_topics import HeavyTopics
from rtattn.live.link import Link
from rtattn.live.outputs import Outputs
from rtattn.live.problems import Problems
from rtattn.live.scribe import Events, Scribe
from rtattn.live.task_topics import task_messages
from rtattn.live.topics import Topics
from rtattn.live.trial import Trial
from rtattn.pipeline import Pipeline
from rtattn.pipeline.flow_bundle import FlowBundle, load_flow_bundle
from rtattn.scoring.bundle import Model
from rtattn.sources.inlet import Packet
from rtattn.sources.lsl import local_clock
from rtattn.tasks.norms import read_norms

STALL_SECONDS = 1.5
INVALID_SCORE_SECONDS = 0.5
MAX_EARLY_MARKERS = 1000


class Session:
    """Turns packets into scores and other messages, and carries out the operator's actions."""

    def __init__(self, settings: Settings, model: Model, audience: Audience, problems: Problems) -> None:
        self.settings, self.model, self._problems = settings, model, problems
        self.name = settings.subject
        protocol = load_protocol(settings.protocol) if settings.protocol else None
        self._trial = Trial(settings, protocol) if settings.trial.allocation or settings.trial.yoked else None
        self._norms = read_norms(Path(settings.tasks.norms)) if settings.tasks.norms else None
        bundle = load_flow_bundle(Path(settings.flow_bundle)) if settings.flow_bundle else None
        self.scribe = Scribe(self.name, problems, self._opening_events)
        self.door = Door(self.name, audience, Outputs(settings, problems), self.scribe, self._trial is not None)
        self.heavy = HeavyTopics(self.name, self.door, problems, bundle)
        self.pipeline: Pipeline | None = None
        self.topics: Topics | None = None
        self.feedback: FeedbackEngine | None = None
        self.frame: Frame | None = None
        self.skipped_seconds = 0.0
        self.scored_link: Link | None = None
        self._early_markers: list[Marker] = []
        self._unsent: list[tuple[Frame, int]] = []
        if protocol is not None:
            self.run_protocol(protocol)

    @property
    def flow_bundle_name(self) -> str:
        path = self.settings.flow_bundle or ""
        return Path(path).name or path

    def take(self, link: Link, packet: Packet) -> None:
        """Record a packet, and score it."""
        self.scribe.packet(link, packet, self.pipeline if link is self.scored_link else None)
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
        wanted = self.door.wanted
        unsent, self._unsent = self._unsent, []
        with self._problems.caught("Building a topic"):
            for frame, seq in unsent:
                for message in self.topics.of_frame(frame, seq, wanted):
                    self.door.send(message)
            for message in self.topics.of_samples(wanted):
                self.door.send(message)
        self.pipeline.catch_up()
        with self._problems.caught("Following the task"):
            for message in task_messages(self.name, self.pipeline, wanted, self._norms):
                self.door.send(message)
        with self._problems.caught("Preparing dPTE or attention types"):
            self.heavy.step(self.pipeline, [frame for frame, _ in unsent])

    def report_invalid(self, reason: Reason) -> None:
        """Tell clients that the last score is stale: at once, and then twice a second."""
        last = self.door.score
        if last and (last.reason != reason or time.monotonic() - self.door.scored_at > INVALID_SCORE_SECONDS):
            calibrated = self.pipeline is not None and self.pipeline.calibration.complete
            if self.pipeline is not None:
                self.pipeline.flush()  # markers that came after the last EEG still get their epochs
            self.door.send_score(last.t, last.attention, calibrated, reason)
            if (engine := self.feedback) is not None:
                self.door.send_feedback(engine.withheld(reason), engine.protocol.name, len(engine.protocol.blocks))

    def start_afresh(self) -> None:
        """After an error, when the pipeline's state cannot be trusted. The baseline is kept."""
        old, self.pipeline = self.pipeline, None
        if old is not None:
            self._build_pipeline(old.spec, old)

    def recalibrate(self, seconds: float | None) -> None:
        if self.pipeline is None:
            raise InputError("There is no EEG to calibrate on yet. Connect the stream first.")
        self.pipeline.recalibrate(seconds)
        self.heavy.forget_reference()
        self.scribe.event("recalibrate", seconds=seconds)

    def use_model(self, model: Model) -> None:
        self.model = model
        if self.pipeline is not None:
            self.pipeline.model = model
        self.scribe.event("model", model=model.source, sha256=model.sha256)

    def use_flow_bundle(self, path: str | None, bundle: FlowBundle | None) -> None:
        self.settings = self.settings.model_copy(update={"flow_bundle": path})
        self.heavy.use_bundle(bundle)

    def use_source(self, source: SourceSettings) -> None:
        if source.channels != self.settings.source.channels:
            self.pipeline = None
        self.settings = self.settings.model_copy(update={"source": source})
        self.scribe.event("source", source=source.model_dump(mode="json"))

    def run_protocol(self, protocol: Protocol) -> None:
        """Start from its first block, as soon as there is EEG."""
        if self._trial is not None and protocol != self._trial.protocol:
            raise InputError(f'This trial is blinded, and runs only "{self._trial.protocol.name}". Choose that.')
        engine = FeedbackEngine(protocol, self.settings.signal.hop, self._trial.yoke if self._trial else None)
        if self.pipeline is not None:
            self.pipeline.give_feedback(engine)
        self.feedback = engine
        self.scribe.event("protocol", **self._protocol_event())

    def stop_protocol(self) -> None:
        engine, self.feedback = self.feedback, None
        if engine is not None:
            if self.pipeline is not None:
                self.pipeline.give_feedback(None)
            self.door.send_feedback(engine.finish(), engine.protocol.name, len(engine.protocol.blocks))
            self.scribe.event("protocol", **self._protocol_event())

    def clear_erps(self) -> None:
        if self.pipeline is not None and self.topics is not None:
            self.pipeline.erps.clear()
            self.topics.resend_erps()
            self.heavy.forget_estimate()

    def add_note(self, text: str) -> None:
        if self.scribe.recorder is None:
            raise InputError("Notes are kept in the recording. Start one first.")
        self.scribe.event("note", text=text)
        self.door.send(MarkerEvent(subject=self.name, t=local_clock(), label=f"Note: {text}"))

    def _opening_events(self) -> Events:
        settings = self.settings.model_dump(mode="json", exclude={"server", "record", "subjects", "trial", "outputs"})
        start = {"settings": settings, "model": self.model.source, "sha256": self.model.sha256}
        events: Events = {"start": start | {"blinded": self.door.blinded}}
        if self.feedback is not None:
            events["protocol"] = self._protocol_event()
        return events

    def _protocol_event(self) -> dict[str, object]:
        """What runs after the score with this `seq`."""
        protocol = self.feedback.protocol.model_dump(mode="json", exclude_unset=True) if self.feedback else None
        return {"protocol": protocol, "seq": self.door.score.seq if self.door.score else 0}

    def _take_marker(self, marker: Marker) -> None:
        if self.pipeline is not None:
            self.pipeline.push(marker)
        else:
            self._early_markers = [*self._early_markers[-MAX_EARLY_MARKERS:], marker]
        if "marker" in self.door.wanted:
            self.door.send(MarkerEvent(subject=self.name, t=marker.time, label=marker.label))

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
            self._unsent.append((frame, self.door.send_score(frame.t, frame.attention, frame.calibrated, frame.reason)))
            if frame.feedback is not None and (engine := self.feedback) is not None:
                self.door.send_feedback(frame.feedback, engine.protocol.name, len(engine.protocol.blocks))
        for sample, length in pipeline.baseline_blocks:
            self.scribe.event("recalibrate", ago=pipeline.windows.raw.count - sample, seconds=length)
        pipeline.baseline_blocks.clear()
        if self.feedback is not None and self.feedback.finished:
            self.stop_protocol()

    def _follow(self, spec: StreamSpec) -> None:
        """Go on after a gap where the same device is back, and start anew for another."""
        old = self.pipeline
        same_device = old is not None and (old.spec.name, set(old.spec.channels)) == (spec.name, set(spec.channels))
        if old is not None and same_device and (old.spec.channels, old.spec.sfreq) == (spec.channels, spec.sfreq):
            old.mark_gap()
            old.spec = spec
        else:
            self.pipeline = None
            self._build_pipeline(spec, old if same_device else None)

    def _build_pipeline(self, spec: StreamSpec, baseline_from: Pipeline | None) -> None:
        calibration = baseline_from.calibration if baseline_from else None
        baseline = calibration.baseline if calibration and calibration.complete else None
        self.pipeline = pipeline = Pipeline(spec, self.settings, self.model, baseline)
        pipeline.wants_motion = False
        self.topics = Topics(self.name, pipeline)
        self.frame, self._unsent = None, []
        for marker in self._early_markers:
            pipeline.push(marker)
        self._early_markers = []
        try:
            pipeline.give_feedback(self.feedback)
        except InputError as error:
            self._problems.report(str(error))
            self.stop_protocol()
