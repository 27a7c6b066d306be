"""Real LSL outlets, services and clients on loopback, all ended with the test."""

import contextlib
import itertools
import re
import subprocess
import sys
import threading
import time
import uuid
from dataclasses import replace

import httpx
import numpy as np

from rtattn import Client, Settings
from rtattn.server.runner import Server
from rtattn.sources.lsl import local_clock, open_outlet
from rtattn.sources.publisher import Publisher, from_zero

PATIENCE = 40


def until(condition, what="the condition"):
    deadline = time.monotonic() + PATIENCE
    while not (result := condition()):
        assert time.monotonic() < deadline, f"Gave up waiting for {what}"
        time.sleep(0.02)
    return result


def next_message(client, type, where=lambda message: True):
    deadline = time.monotonic() + PATIENCE
    while not where(message := client.receive(type, PATIENCE)):
        assert time.monotonic() < deadline, f"Gave up waiting; the last was {str(message)[:600]}"
    return message


def scores_until(client, last):
    scores = []
    next_message(client, "score", lambda score: scores.append(score) or last(score))
    return scores


class Service:
    """A running service, in a thread (`server`) or in another process (`process`)."""

    def __init__(self, lab, url, server=None, process=None, log=None):
        self.url, self.server, self.process, self.log = url, server, process, log
        self.ws = f"ws{url.removeprefix('http')}/v1/ws"
        self.http = lab.enter_context(httpx.Client(base_url=url, trust_env=False, timeout=PATIENCE))
        self._lab = lab

    def client(self, *topics, **options):
        return self._lab.enter_context(Client(self.ws, topics, timeout=PATIENCE, **options))

    def status(self, subject=0):
        return self.http.get("/v1/status").json()["subjects"][subject]

    def until_status(self, condition, subject=0):
        try:
            return until(lambda: condition(status := self.status(subject)) and status)
        except AssertionError:
            raise AssertionError(f"Gave up waiting; the status is {self.status(subject)}") from None


class Source:
    """An outlet whose samples the test sends by hand, as fast as it likes, with stamps that run on evenly."""

    def __init__(self, header, rate=None):
        self.header, self.rate = header, rate or header.sfreq
        self.outlet = open_outlet(header)
        self.start, self.sent = None, 0

    def connected(self):
        assert self.outlet.wait_for_consumers(PATIENCE)
        self.start = self.start or local_clock()
        return self

    def send(self, samples, sizes=(50,), skip=0.0):
        """Gives the stamps. `skip` leaves a gap of that many seconds first."""
        self.connected().start += skip
        stamps = self.start + (self.sent + np.arange(samples.shape[1])) / self.rate
        self.sent += len(stamps)
        self.send_stamped(samples, stamps, sizes)
        return stamps

    def send_stamped(self, samples, stamps, sizes=(50,)):
        self.connected()
        start = 0
        for size in itertools.cycle(sizes):
            if start >= len(stamps):
                return
            self.outlet.push_chunk(samples[:, start : start + size].T, stamps[start : start + size].tolist())
            start += size

    def close(self):
        self.outlet = None


class Lab(contextlib.ExitStack):
    def __init__(self, folder):
        super().__init__()
        self.folder = folder

    def spawn(self, *words, python=("-m", "rtattn"), **options):
        log = self.folder / f"{uuid.uuid4().hex}.log"
        with log.open("w") as file:
            command = [sys.executable, *python, *map(str, words)]
            process = subprocess.Popen(command, stdout=file, stderr=subprocess.STDOUT, cwd=self.folder, **options)
        self.callback(process.wait)
        self.callback(process.kill)
        return process, log

    def serve_process(self, *flags, command="serve", **options):
        process, log = self.spawn(command, "--port", 0, *flags, **options)

        def address():
            assert process.poll() is None, log.read_text("utf-8")
            return re.search(r"https?://[\d.]+:\d+", log.read_text("utf-8"))

        return Service(self, until(address, "the service")[0], process=process, log=log)

    def serve(self, base=None, **changes):
        settings = (base or Settings()).updated(signal={"baseline_seconds": 6}, server={"port": 0}).updated(**changes)
        server = Server(settings)
        thread = threading.Thread(target=server.run)
        thread.start()
        self.callback(thread.join)
        self.callback(server.stop)
        service = Service(self, server.url, server=server)
        service.stop = lambda: (server.stop(), thread.join())
        return service

    def source(self, header, rate=None):
        source = Source(replace(header, source_id=header.source_id or uuid.uuid4().hex), rate)
        self.callback(source.close)
        return source

    def play(self, streams, loop=True):
        """Publish in real time. Gives a function that stops it."""
        stop = threading.Event()
        blocks = from_zero(streams, loop) if isinstance(streams, list) else streams
        headers = [stream.header for stream in streams] if isinstance(streams, list) else streams.headers
        thread = threading.Thread(target=lambda: Publisher(headers).play(blocks, stop))
        thread.start()
        self.callback(thread.join)
        self.callback(stop.set)
        return lambda: (stop.set(), thread.join())
