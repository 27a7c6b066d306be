"""What goes into a subject's recording, and when a new file begins."""

import platform
from collections.abc import Callable
from importlib.metadata import version
from pathlib import Path
from typing import Any

from rtattn.core.version import __version__
from rtattn.live.link import Link
from rtattn.live.problems import Problems
from rtattn.live.recorder import REASON_CODES, Recorder
from rtattn.live.safe_file import checked_folder
from rtattn.pipeline import Pipeline
from rtattn.pipeline.session_events import RECORDING_FORMAT
from rtattn.sources.header import Header
from rtattn.sources.inlet import Packet
from rtattn.sources.lsl import local_clock

Events = dict[str, dict[str, Any]]


class Scribe:
    """`opening_events` gives what a new file must know of the session so far, `start` among it."""

    def __init__(self, subject: str, problems: Problems, opening_events: Callable[[], Events]) -> None:
        self.recorder: Recorder | None = None
        self._subject, self._problems, self._opening_events = subject, problems, opening_events
        self._eeg: Header | None = None

    def start(self, folder: str | Path) -> None:
        if self.recorder is None:
            self._begin(checked_folder(folder))

    def stop(self) -> Recorder | None:
        """The caller closes the recorder, which waits for the disk."""
        recorder, self.recorder = self.recorder, None
        return recorder

    def event(self, name: str, **details: Any) -> None:
        if self.recorder is not None:
            self.recorder.add_event(local_clock(), name, **details)

    def packet(self, link: Link, packet: Packet, pipeline: Pipeline | None) -> None:
        """`pipeline` is the one that has been scoring this link, if any."""
        if self.recorder is None:
            return
        if "eeg" in link.roles:
            before, header, old = self._eeg, link.header, self.recorder
            if before and (before.name, before.labels, before.sfreq) != (header.name, header.labels, header.sfreq):
                # A file holds one montage, so that it can be scored as a whole.
                with self._problems.caught("Starting the next recording"):
                    self._begin(old.path.parent)
                    old.close()
            if self._eeg is None and pipeline and pipeline.calibration.complete and pipeline.baseline:
                self.event("resume", baseline=pipeline.baseline.to_dict(), skip=pipeline.samples_to_next_frame)
            self._eeg = header
            self.recorder.eeg_samples += len(packet.stamps)
        self.recorder.add((link.header.uid, link.since, packet.epoch), link.header, packet)

    def _begin(self, folder: Path) -> None:
        self.recorder, self._eeg = Recorder(folder, self._subject, self._problems), None
        events = self._opening_events()
        versions = {name: version(name) for name in ("numpy", "scipy", "onnxruntime", "pylsl")}
        events["start"] |= {
            "format_version": RECORDING_FORMAT,
            "reasons": list(REASON_CODES),
            "versions": {"rtattn": __version__, "python": platform.python_version(), **versions},
        }
        for name, details in events.items():
            self.event(name, **details)
