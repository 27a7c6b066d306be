"""Events from strings, numbers, JSON and trigger channels, all as the same Marker."""

import json
import re

import numpy as np

from rtattn.core.arrays import AnyArray, FloatArray
from rtattn.core.streams import Marker
from rtattn.sources.header import Header

MAX_LABEL = 200
MAX_TEXT = 4096
_LABEL_KEYS = ("label", "event", "marker", "condition", "code", "trigger", "name", "value", "type")
_PRESENTATION_CODE = re.compile(r"<ecode>(.*?)</ecode>", re.S)


def marker_from_text(time: float, text: str) -> Marker:
    """A JSON object is labelled by the first of its usual keys, and Presentation's XML by its code."""
    text = label = text.strip()[:MAX_TEXT]
    if text.startswith("{"):
        try:
            fields = {key.casefold(): value for key, value in json.loads(text).items()}
        except (ValueError, RecursionError):
            fields = {}
        label = next((str(fields[key]) for key in _LABEL_KEYS if isinstance(fields.get(key), str | int | float)), text)
    elif code := _PRESENTATION_CODE.search(text):
        label = code[1].strip()
    label = re.sub(r"^(-?\d+)\.0+$", r"\1", label)[:MAX_LABEL].encode(errors="replace").decode()
    return Marker(time, label, "" if label == text else text)


def _text(value: object) -> str:
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    return value if isinstance(value, str) else f"{value:.10g}"


class MarkerConverter:
    """A marker stream's samples to markers. Their stamps are never smoothed."""

    def __init__(self, header: Header) -> None:
        self._header = header
        self._last = (-np.inf, "")

    def __call__(self, values: AnyArray, times: FloatArray) -> list[Marker]:
        header, markers = self._header, []
        numeric = header.format != "string"
        for row, time in zip(values.tolist(), times.tolist(), strict=True):
            if numeric and header.type == "annotations":  # MNE-LSL: one channel for each label
                markers += [Marker(time, label) for label, value in zip(header.labels, row, strict=True) if value]
                continue
            text = " ".join(filter(None, map(_text, row)))
            # Sampled without a break, the stream is a trigger channel, and only its changes are events.
            sampled = numeric and 0 < (time - self._last[0]) * header.sfreq < 1.5 and header.sfreq >= 100
            if text.strip() and not (sampled and text in (self._last[1], "0")):
                markers.append(marker_from_text(time, text))
            self._last = time, text
        return markers


class TriggerChannel:
    """An event at each change to a value above the resting 0 or -1."""

    def __init__(self, label: str) -> None:
        # BioSemi keeps status flags above the 16 trigger bits.
        self._mask = 0xFFFF if label.casefold() in ("status", "trig1") else -1
        self._last: int | None = None

    def __call__(self, values: FloatArray, times: FloatArray) -> list[Marker]:
        if self._last == 0 and not values.any():
            return []
        codes = np.rint(np.nan_to_num(values).clip(-(2**31), 2**31)).astype(np.int64) & self._mask
        # A level that is already set at the first sample is no change, unless it ends at once.
        pulse = len(codes) > 1 and codes[1] == 0
        before = np.concatenate([[self._last if self._last is not None else 0 if pulse else codes[0]], codes[:-1]])
        self._last = int(codes[-1])
        onsets = np.flatnonzero((codes != before) & (codes > 0))
        return [Marker(float(times[index]), str(codes[index])) for index in onsets]
