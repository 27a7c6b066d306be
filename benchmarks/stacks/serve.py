"""The WebSocket end that every compared stack shares: one thread a stream, and a broadcast."""

import asyncio
import json
import sys
import threading
from collections.abc import Callable

from websockets.asyncio.server import broadcast, serve

Emit = Callable[[float, float], None]


def run(follow: Callable[[str, float, Emit], None]) -> None:
    """Call `follow(stream, hop, emit)` for each stream on the command line. `emit` takes a stamp and a score."""
    port, hop, names = int(sys.argv[1]), float(sys.argv[2]), sys.argv[3:]

    async def main() -> None:
        loop = asyncio.get_running_loop()
        async with serve(lambda client: client.wait_closed(), "127.0.0.1", port, compression=None) as server:

            def emitter(name: str) -> Emit:
                def emit(t: float, attention: float) -> None:
                    text = json.dumps({"type": "score", "subject": name, "t": t, "attention": attention})
                    loop.call_soon_threadsafe(lambda: broadcast(server.connections, text))

                return emit

            for name in names:
                threading.Thread(target=follow, args=(name, hop, emitter(name)), daemon=True).start()
            await server.serve_forever()

    asyncio.run(main())
