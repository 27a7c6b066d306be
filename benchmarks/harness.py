"""Starts sources and stacks as separate processes, and times what a WebSocket client receives."""

import asyncio
import json
import os
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import psutil
from websockets.asyncio.client import ClientConnection, connect

from rtattn.sources.lsl import local_clock

START_SECONDS = 120
WARM_UP_SECONDS = 6


@dataclass
class Measurement:
    latencies_ms: np.ndarray
    scores_per_second: float
    cpu_percent: float
    memory_mb: float

    @classmethod
    def pooled(cls, parts: Sequence["Measurement"]) -> "Measurement":
        means = np.mean([(part.scores_per_second, part.cpu_percent, part.memory_mb) for part in parts], axis=0)
        return cls(np.concatenate([part.latencies_ms for part in parts]), *means)

    @property
    def median(self) -> float:
        return float(np.median(self.latencies_ms))

    @property
    def p99(self) -> float:
        return float(np.percentile(self.latencies_ms, 99))


@contextmanager
def running(*words: object) -> Iterator[subprocess.Popen[bytes]]:
    """`python -m ...`, with one BLAS thread, which is every stack's best setting."""
    # ezmsg would otherwise join whatever graph server holds its usual port.
    own = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1", "EZMSG_GRAPHSERVER_ADDR": f"127.0.0.1:{free_port()}"}
    process = subprocess.Popen(
        [sys.executable, "-m", *map(str, words)], stdout=subprocess.DEVNULL, env=os.environ | own
    )
    try:
        yield process
    finally:
        for child in family(process):
            child.kill()
        process.wait()


def family(process: subprocess.Popen[bytes]) -> list[psutil.Process]:
    if process.poll() is not None:
        return []
    parent = psutil.Process(process.pid)
    return [*parent.children(recursive=True), parent]


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


@contextmanager
def stack(name: str, streams: Sequence[str], hop: float) -> Iterator[tuple[subprocess.Popen[bytes], str]]:
    """Gives the process and its WebSocket address. `name` is `rtattn MODEL` or a module of benchmarks.stacks."""
    port = free_port()
    with tempfile.TemporaryDirectory() as folder:
        command: list[object] = [f"benchmarks.stacks.{name}", port, hop, *streams]
        if name.startswith("rtattn"):
            config = Path(folder, "subjects.toml")
            config.write_text("".join(f'[[subjects]]\nsubject = "{s}"\nsource.eeg = "{s}"\n' for s in streams))
            command = ["rtattn", "serve", "--config", config, "--model", name.split()[1], "--port", port]
            command += ["--hop", hop, "--record", folder, "--baseline-seconds", WARM_UP_SECONDS]
        with running(*command) as process:
            yield process, f"ws://127.0.0.1:{port}/v1/ws"


async def connected(url: str, **options: object) -> ClientConnection:
    deadline = time.monotonic() + START_SECONDS
    while True:
        try:
            return await connect(url, compression=None, proxy=None, close_timeout=0.1, ping_interval=None, **options)
        except OSError:
            if time.monotonic() > deadline:
                raise
            await asyncio.sleep(0.2)


async def next_score(client: ClientConnection) -> tuple[dict, float]:
    """The score, and the milliseconds since its newest sample was pushed."""
    while True:
        text = await client.recv()
        now, message = local_clock(), json.loads(text)
        if message["type"] == "score":
            return message, 1000 * (now - message["t"])


async def measure(process: subprocess.Popen[bytes], url: str, subjects: int, seconds: float) -> Measurement:
    async with await connected(url) as client, asyncio.timeout(START_SECONDS + seconds):
        started = set()
        while len(started) < subjects:
            started.add((await next_score(client))[0]["subject"])
        warm = local_clock() + WARM_UP_SECONDS
        while local_clock() < warm:
            await next_score(client)
        processes, start, latencies = family(process), local_clock(), []
        cpu = sum(sum(part.cpu_times()[:2]) for part in processes)
        await next_score(client)  # it waited while the processes were listed
        while local_clock() < start + seconds:
            latencies.append((await next_score(client))[1])
        elapsed = local_clock() - start
        cpu = sum(sum(part.cpu_times()[:2]) for part in processes) - cpu
        memory = sum(part.memory_info().rss for part in processes)
    return Measurement(np.array(latencies), len(latencies) / elapsed / subjects, 100 * cpu / elapsed, memory / 2**20)


def print_table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    print()
    for row in (header, ["---"] * len(header), *rows):
        print(f"| {' | '.join(map(str, row))} |", flush=True)
