"""A first pass over an XDF file, for two things that pyxdf lacks: stopping at a cut, and reading in bulk."""

import contextlib
from collections import defaultdict, deque
from typing import Any
from xml.etree import ElementTree

import numpy as np

from rtattn.core.arrays import AnyArray, FloatArray
from rtattn.sources import xdf_writer as xdf

_LENGTH_SIZES = (1, 4, 8)


def _number(content: bytes, start: int, size: int) -> int:
    return int.from_bytes(content[start : start + size], "little")


class XdfChunks:
    """`abridged` is the file up to its last whole chunk, for `pyxdf.load_xdf(..., on_chunk=restore)`.

    pyxdf decodes one sample at a time. So a numeric chunk with a stamp on every sample is decoded here, and pyxdf gets
    only its last sample. Damage in the middle is left for pyxdf to skip.
    """

    def __init__(self, content: bytes) -> None:
        self._content = content
        self._layouts: dict[int, np.dtype[np.void]] = {}
        self._decoded: dict[tuple[int, float], deque[AnyArray]] = defaultdict(deque)
        parts, position = [content[:4]], 4
        while position < len(content):
            size = content[position]
            if size not in _LENGTH_SIZES:
                if content[position:].strip(b"\0"):
                    parts.append(content[position:])
                    position = len(content)
                break
            end = position + 1 + size + _number(content, position + 1, size)
            if end > len(content):
                break
            parts.append(self._abridge(position + 1 + size, end) or content[position:end])
            position = end
        self.cut_short = position < len(content)
        self.abridged = b"".join(parts)

    def restore(self, values: Any, stamps: FloatArray, header: Any, stream: int) -> tuple[Any, FloatArray, Any]:
        if len(stamps) == 1 and (waiting := self._decoded.get((stream, float(stamps[0])))):
            rows = waiting.popleft()
            return rows["values"], rows["stamp"], header
        return values, stamps, header

    def _abridge(self, start: int, end: int) -> bytes | None:
        content, body = self._content, start + 6
        tag, stream = _number(content, start, 2), _number(content, start + 2, 4)
        if tag == xdf.STREAM_HEADER:
            with contextlib.suppress(ElementTree.ParseError, KeyError, ValueError):  # text, or damaged
                info = ElementTree.fromstring(content[body:end].decode(errors="replace"))
                channels = int(info.findtext("channel_count", ""))
                self._layouts[stream] = xdf.sample_layout(info.findtext("channel_format", ""), channels)
        if tag != xdf.SAMPLES or stream not in self._layouts or body >= end or content[body] not in _LENGTH_SIZES:
            return None
        layout, count, first = (
            self._layouts[stream],
            _number(content, body + 1, content[body]),
            body + 1 + content[body],
        )
        if count == 0 or end - first != count * layout.itemsize:
            return None
        rows = np.frombuffer(content, layout, count, first)
        if not ((rows["stamp_size"] == 8).all() and np.isfinite(rows["stamp"][-1])):
            return None
        self._decoded[stream, float(rows["stamp"][-1])].append(rows)
        return xdf.sample_rows(stream, rows[-1:])
