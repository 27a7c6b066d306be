"""What a protocol measures on the EEG: its source and its inhibit bands."""

import math
from collections.abc import Sequence

from rtattn.core.arrays import FloatArray
from rtattn.core.bands import Band
from rtattn.core.errors import InputError, listing
from rtattn.core.montage import scalp_label
from rtattn.dsp.envelope import Envelope
from rtattn.feedback.protocol import Protocol

MIN_UV = 1e-3


class BandSignal:
    """A band's low-delay amplitude over the wanted electrodes that the montage has."""

    def __init__(
        self, band: Band, wanted: Sequence[str] | None, channels: Sequence[str], sfreq: float, delay: float
    ) -> None:
        names = channels if wanted is None else [scalp_label(label) for label in wanted]
        self._rows = [row for row, name in enumerate(channels) if name in names]
        if not self._rows:
            raise InputError(
                f"The protocol needs one of {listing(wanted or ())}, and the EEG has {listing(channels, 32)}. "
                "Copy the protocol and change its channels."
            )
        self._envelope = Envelope(band, sfreq, delay)

    def __call__(self, recent: FloatArray, quality: Sequence[str]) -> float | None:
        """In µV; None while all of its electrodes are left out."""
        rows = [row for row in self._rows if quality[row] == "good"]
        return max(MIN_UV, self._envelope(recent[rows])) if rows else None


class ProtocolSignals:
    def __init__(self, protocol: Protocol, channels: Sequence[str], sfreq: float) -> None:
        source, delay = protocol.source, protocol.source.delay_ms / 1000
        self._source = source
        bands = [(band, source.channels) for band in (source.band, source.over) if band]
        self._source_bands = len(bands)
        bands += [(rule.band, rule.channels or source.channels) for rule in protocol.inhibit]
        self._signals = [BandSignal(band, wanted, channels, sfreq, delay) for band, wanted in bands]

    def __call__(
        self, attention: float, recent: FloatArray, quality: Sequence[str]
    ) -> tuple[float, list[float]] | None:
        """The source's goodness and the inhibit bands' amplitudes, from the last second of filtered EEG."""
        amplitudes = [value for signal in self._signals if (value := signal(recent, quality)) is not None]
        if len(amplitudes) < len(self._signals):
            return None
        if self._source.kind == "ratio":
            value = (amplitudes[0] / amplitudes[1]) ** 2
        else:
            value = attention if self._source.kind == "score" else amplitudes[0]
        return goodness(self._source.kind, self._source.direction, value), amplitudes[self._source_bands :]


def goodness(kind: str, direction: str, value: float) -> float:
    """A source's value on an even scale where higher is better. Amplitudes and ratios are skewed, so logs."""
    even = value if kind == "score" else math.log(value)
    return even if direction == "up" else -even
