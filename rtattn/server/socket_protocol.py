"""uvicorn's WebSocket protocol, with direct writes and a way to tell that a client has fallen behind.

Socket buffers hold minutes of scores, so TCP's own back-pressure comes far too late. A client answers a ping only
once it has read everything before it, which shows how far behind it is.
"""

from collections.abc import Callable

from uvicorn.protocols.websockets.websockets_sansio_impl import WebSocketsSansIOProtocol
from websockets.frames import Frame, Opcode
from websockets.http11 import Request

SCOPE_KEY = "rtattn.socket"
PING_SECONDS = 0.25
BEHIND_SECONDS = 0.5
_PING_DATA = b"rtattn"
_PING = Frame(Opcode.PING, _PING_DATA).serialize(mask=False)


def text_frame(json: bytes) -> bytes:
    """A whole WebSocket frame, made once for all clients."""
    return Frame(Opcode.TEXT, json).serialize(mask=False)


class PacedSocket(WebSocketsSansIOProtocol):
    """The application finds it in the scope's extensions, under SCOPE_KEY."""

    on_ready: Callable[[], None] | None = None
    _pinged_at = 0.0
    _awaiting_pong = False
    # A hand-written client may never answer pings, and is paced by TCP alone.
    _answers_pings = False

    @property
    def ready(self) -> bool:
        behind = self._awaiting_pong and self._answers_pings and self.loop.time() - self._pinged_at > BEHIND_SECONDS
        return self.writable.is_set() and not behind

    def write(self, frame: bytes) -> None:
        if self.close_sent or self.transport.is_closing():
            return
        now = self.loop.time()
        if not self._awaiting_pong and now - self._pinged_at > PING_SECONDS:
            self._awaiting_pong, self._pinged_at = True, now
            frame += _PING
        self.transport.write(frame)

    def handle_connect(self, event: Request) -> None:
        super().handle_connect(event)
        if hasattr(self, "scope"):
            self.scope["extensions"][SCOPE_KEY] = {"socket": self}

    def handle_pong(self, event: Frame) -> None:
        super().handle_pong(event)
        if event.data == _PING_DATA:
            self._awaiting_pong, self._answers_pings = False, True
            self._resume()

    def resume_writing(self) -> None:
        super().resume_writing()
        self._resume()

    def shutdown(self) -> None:
        super().shutdown()
        if self.transport.get_write_buffer_size():
            self.transport.abort()  # a client that does not read would hold up Ctrl-C

    def _resume(self) -> None:
        if self.on_ready is not None:
            self.on_ready()
