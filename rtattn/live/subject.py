"""One subject's thread: it blocks on the EEG inlet, and is the watchdog when nothing comes."""

import threading
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from typing import TypeVar

from rtattn.core.frame import Reason
from rtattn.core.messages import Status
from rtattn.core.settings import Settings
from rtattn.live.audience import Audience
from rtattn.live.discovery import Found
from rtattn.live.link import PULL_SECONDS, Link
from rtattn.live.picker import Picker
from rtattn.live.problems import Problems
from rtattn.live.session import Session
from rtattn.live.status import state_of, status_of
from rtattn.scoring.bundle import Model
from rtattn.sources.inlet import Packet

STATUS_SECONDS = 1.0
CALL_TIMEOUT = 15.0
# Long enough for the event loop to take the interpreter lock and send the score.
YIELD_SECONDS = 0.002
PROBE_BATCH = 32

Result = TypeVar("Result")


class Subject:
    """Other threads reach the session through `call` and `deliver`, so it needs no locks."""

    def __init__(self, settings: Settings, model: Model, audience: Audience, alone: bool = True) -> None:
        self.name = settings.subject
        self.problems = Problems()
        self.session = Session(settings, model, audience, self.problems)
        self.picker = Picker(settings.source, alone, self._connect)
        self._uplinks: list[Link] = []
        self._inbox: deque[Callable[[], None]] = deque()
        self._wake, self._stop = threading.Event(), threading.Event()
        self._reading: Link | None = None
        self._status_at = 0.0
        self.status = Status(subject=self.name, state="waiting", message=self.picker.waiting_for, model=model.name)
        self.status.flow_bundle = self.session.flow_bundle_name
        self._thread = threading.Thread(target=self._run, name="rtattn-subject", daemon=True)

    def start(self) -> None:
        if self.session.settings.record is not None:
            self.session.scribe.start(self.session.settings.record)
        self._thread.start()

    def stop(self) -> None:
        """Ask the thread to end; `join` waits for it."""
        self._stop.set()
        self._wake.set()

    def join(self) -> None:
        if self._thread.is_alive():
            self._thread.join()

    def call(self, action: Callable[[Session], Result]) -> Result:
        """Run `action` between two chunks, and wait for its result."""
        future: Future[Result] = Future()

        def run() -> None:
            try:
                result = action(self.session)
                self._publish_status(force=True)
                future.set_result(result)
            except Exception as error:
                future.set_exception(error)

        self.post(run)
        return future.result(CALL_TIMEOUT)

    def post(self, action: Callable[[], None]) -> None:
        self._inbox.append(action)
        self._wake.set()

    def deliver(self, link: Link, packet: Packet) -> None:
        self.post(lambda: self.session.take(link, packet))

    def add_uplink(self, link: Link) -> None:
        """Take a stream that a client sends."""

        def add() -> None:
            self._uplinks.append(link)
            self._settle_uplinks()

        self.post(add)

    def _settle_uplinks(self) -> None:
        """Two trackers of one kind would be mixed, so all but the first that flows are only recorded."""
        self._uplinks = [link for link in self._uplinks if not link.closed.is_set()]
        taken = {role for link in self.picker.optional if not link.silent for role in link.roles} - {"markers"}
        for link in self._uplinks:
            link.problem = "Another stream has its role." if link.roles[0] in taken else ""
            taken |= set() if link.silent else {link.roles[0]} - {"markers"}

    def _connect(self, link: Link, found: Found) -> None:
        if "eeg" in link.roles:
            link.connect(found.info, self.problems, lambda link: self.post(lambda: self._read_from(link)))
        else:
            link.connect(found.info, self.problems, lambda link: link.forward(self.deliver))

    def _read_from(self, link: Link | None) -> None:
        old, self._reading = self._reading, link
        if old is not None:
            for packet in old.pull(1, 0.0):
                self.session.take(old, packet)
            old.release()

    def _run(self) -> None:
        while not self._stop.is_set():
            failed = True
            with self.problems.caught("Scoring"):
                self._step()
                failed = False
            if failed:
                with self.problems.caught("Recovering"):
                    self.session.start_afresh()
                    self.session.report_invalid(Reason.ERROR)
                    self._publish_status(force=True)
                self._stop.wait(PULL_SECONDS)
        with self.problems.caught("Stopping"):
            self.picker.close()
            for link in self.picker.links:
                link.thread.join()
            self._empty_inbox()
            self._read_from(None)
        self.session.heavy.worker.close()
        self.session.door.close()
        if recorder := self.session.scribe.stop():
            recorder.close()

    def _step(self) -> None:
        session, link, packets = self.session, self._reading, []
        if link is None:
            self._wake.wait(PULL_SECONDS)
            self._wake.clear()
        elif link.closed.is_set():
            self._read_from(None)
        else:
            pipeline = session.pipeline if session.scored_link is link else None
            packets = link.pull(pipeline.samples_to_next_frame if pipeline else PROBE_BATCH)
        last_score = session.door.score
        if self._inbox:
            self._empty_inbox()
        for packet in packets:
            assert link is not None
            session.take(link, packet)
        if session.door.score is not last_score:
            time.sleep(YIELD_SECONDS)
        session.idle_work()
        self._publish_status()

    def _empty_inbox(self) -> None:
        for _ in range(len(self._inbox)):
            with self.problems.caught("Reading a stream"):
                self._inbox.popleft()()

    def _publish_status(self, force: bool = False) -> None:
        state, message = state_of(self.session, self.picker.eeg, self.picker.waiting_for)
        changed = (state, message) != (self.status.state, self.status.message)
        if force or changed or time.monotonic() - self._status_at > STATUS_SECONDS:
            self._settle_uplinks()
            links = [*self.picker.links, *self._uplinks]
            self.status = status_of(self.session, state, message, links, self.problems.current)
            self._status_at = time.monotonic()
            self.session.door.send(self.status)
        if state not in ("calibrating", "running"):
            self.session.report_invalid(Reason.GAP if state == "filling" else Reason.NO_DATA)
