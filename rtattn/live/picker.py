"""Chooses a subject's streams among those on the network, and finds them again after a restart."""

import time
from collections.abc import Callable
from dataclasses import replace

from rtattn.core.errors import listing
from rtattn.core.settings import SourceSettings
from rtattn.core.streams import Kind
from rtattn.live.discovery import Found
from rtattn.live.link import Link
from rtattn.sources.roles import is_named, roles_of, wanted

MAX_MARKER_STREAMS = 8
RETRY_SECONDS = 3.0


class Picker:
    """`connect` opens a link. Unless `alone`, other subjects share the network, and only named streams are taken."""

    def __init__(self, source: SourceSettings, alone: bool, connect: Callable[[Link, Found], None]) -> None:
        self.source, self.alone, self._connect = source, alone, connect
        self.eeg: Link | None = None
        self.optional: list[Link] = []
        self.waiting_for = self._explain([], [])
        self._applied = source
        self._roles: dict[str, tuple[Kind, ...]] = {}

    @property
    def links(self) -> list[Link]:
        return [*([self.eeg] if self.eeg else []), *self.optional]

    def update(self, streams: list[Found]) -> None:
        if self.source != self._applied:
            self._drop_unwanted()
        known = self._roles
        self._roles = {f.header.uid: known.get(f.header.uid) or roles_of(f.header, self.source) for f in streams}
        self._update_eeg(streams)
        self._update_optional(streams)

    def close(self) -> None:
        for link in self.links:
            link.closed.set()

    def _drop_unwanted(self) -> None:
        old, new = self._applied, self.source
        if self.eeg and (old.eeg, old.labels, old.sfreq, old.unit) != (
            new.eeg,
            new.labels,
            new.sfreq,
            new.unit,
        ):
            self.eeg.closed.set()
            self.eeg = None
        for link in self.optional:
            if not any(wanted(link.header, role, new) for role in link.roles):
                link.closed.set()
        self.optional = [link for link in self.optional if not link.closed.is_set()]
        self._applied, self._roles = new, {}

    def _update_eeg(self, streams: list[Found]) -> None:
        name, link = self.source.eeg, self.eeg
        candidates = [f for f in streams if "eeg" in self._roles[f.header.uid]]
        if name is not None or not self.alone:
            candidates = [found for found in candidates if is_named(found.header, name)]
        self.waiting_for = self._explain(streams, candidates)
        if link is not None:
            candidates = self._successors(link, candidates)
        if len(candidates) == 1:
            if link is not None:
                link.closed.set()
            self.eeg = self._open(candidates[0], ("eeg",))

    def _successors(self, link: Link, candidates: list[Found]) -> list[Found]:
        """The streams that may replace a link. One that was there all along is someone else's headset."""
        listed = [found for found in candidates if found.header.uid == link.uid]
        newer = [found for found in candidates if found.since > link.since and found.header.uid != link.uid]
        restarted = [found for found in newer if found.header.name == link.header.name]
        if link.silent:
            if not listed:
                link.closed.set()  # or liblsl would search for it without end
            retry = link.closed.is_set() and time.monotonic() - link.since > RETRY_SECONDS
            return restarted or (listed if retry and listed else [] if listed else newer)
        if listed:
            return []
        # liblsl reconnects by itself to a source that keeps its id, whatever its labels are now.
        for found in restarted:
            if replace(found.header, uid="") == replace(link.header, uid=""):
                link.uid = found.header.uid
                return []
        return restarted

    def _update_optional(self, streams: list[Found]) -> None:
        for link in self.optional:
            namesakes = [f for f in streams if (f.header.name, f.header.type) == (link.header.name, link.header.type)]
            # A marker stream cannot be told to be silent, so a restart is seen by its source id.
            twins = [f for f in namesakes if f.since > link.since and f.header.uid != link.uid]
            if "markers" in link.roles:
                twins = [f for f in twins if f.header.source_id == link.header.source_id != ""]
            gone = all(found.header.uid != link.uid for found in namesakes)
            if link.silent or "markers" in link.roles:
                if twins or gone:
                    link.closed.set()
            elif twins and gone:
                link.uid = twins[0].header.uid
        self.optional = [link for link in self.optional if not link.closed.is_set()]
        for found in sorted(streams, key=lambda found: -found.since):
            if roles := tuple(role for role in self._roles[found.header.uid] if self._lacks(found, role)):
                self.optional = [*self.optional, self._open(found, roles)]

    def _lacks(self, found: Found, role: Kind) -> bool:
        if not wanted(found.header, role, self.source) or (not self.alone and getattr(self.source, role) is None):
            return False
        having = [link.header for link in self.optional if role in link.roles]
        if role != "markers":
            return not having
        identity = (found.header.name, found.header.source_id or found.header.uid)
        return len(having) < MAX_MARKER_STREAMS and all((h.name, h.source_id or h.uid) != identity for h in having)

    def _open(self, found: Found, roles: tuple[Kind, ...]) -> Link:
        link = Link(found.header, roles, self.source)
        self._connect(link, found)
        return link

    def _explain(self, streams: list[Found], candidates: list[Found]) -> str:
        found, name = listing(found.header for found in streams), self.source.eeg
        if len(candidates) > 1:
            several = listing(f"{f.header}" if name is None else f"source id {f.header.source_id}" for f in candidates)
            return f"There are several EEG streams: {several}. Pass one with --eeg."
        if name is not None:
            return f'Waiting for an EEG stream named "{name}". Found: {found}. Start it, or pass another with --eeg.'
        if not self.alone:
            return f"No EEG stream is set for this subject. Found: {found}. Pick one, or set source.eeg."
        return f"Waiting for an EEG stream. Found: {found}. Start the amplifier's LSL output."
