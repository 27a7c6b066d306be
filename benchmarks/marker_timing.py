"""Timing error of the task page's markers in headless Chromium, without display or audio hardware."""

import json
import shutil
import tempfile
import time
from pathlib import Path

import httpx
import numpy as np
from playwright.sync_api import Page, sync_playwright

from benchmarks.harness import START_SECONDS, free_port, print_table, running
from rtattn import Client, read_recording
from rtattn.sources.lsl import local_clock
from rtattn.tasks.config import load_task
from rtattn.tasks.schedule import schedule_of
from tests.support.browser import QUIET


def play(page: Page, seconds: float) -> list[float]:
    """Presses the space bar, and gives the LSL time of each press as this process read it.

    The browser is told each press's time of day, so the page's pings play no part in the reference.
    """
    keyboard, presses, end = page.context.new_cdp_session(page), [], local_clock() + seconds
    while local_clock() < end:
        page.wait_for_timeout(370)
        before, of_day, after = local_clock(), time.time(), local_clock()
        presses.append((before + after) / 2)
        keyboard.send("Input.dispatchKeyEvent", {"type": "keyDown", "code": "Space", "timestamp": of_day})
    page.keyboard.press("Escape")
    page.get_by_text("Stopped").wait_for()
    return presses


def row(name: str, seconds: np.ndarray) -> list[object]:
    ms = 1000 * np.abs(seconds)
    return [name, len(ms), *(f"{value:.2f}" for value in np.percentile(ms, [50, 95, 100]))]


def run(seconds: float) -> None:
    port = free_port()
    with (
        tempfile.TemporaryDirectory() as folder,
        sync_playwright() as playwright,
        running("rtattn", "serve", "--port", port, "--record", folder),
        Client(f"ws://127.0.0.1:{port}/v1/ws", ("marker",), timeout=START_SECONDS) as client,
    ):
        only_loopback = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=[*QUIET, only_loopback])
        page = browser.new_page()
        page.goto(f"http://127.0.0.1:{port}/task?name=iva&seed=0")
        page.get_by_role("button", name="Start").click()
        for _ in ("task start", "the first stimulus"):
            client.receive("marker", START_SECONDS)
        presses = play(page, min(max(seconds, 10), 480))
        while client.receive("marker", START_SECONDS)["label"] != "task end":
            pass
        httpx.delete(f"http://127.0.0.1:{port}/v1/recording", trust_env=False)
        markers = read_recording(next(Path(folder).glob("*.xdf"))).markers
    sent = [json.loads(marker.text) | {"t": marker.time} for marker in markers]
    planned = schedule_of(load_task("iva"), 0).stimuli
    shown = [marker for marker in sent if "stimulus" in marker]
    dropped = {marker["trial"] for marker in sent if marker.get("flag") == "dropped frame"}
    seen = np.array([marker["label"].startswith("visual") for marker in shown])
    lateness = np.array([marker["t"] - planned[marker["trial"]].onset for marker in shown])
    lateness -= np.median(lateness)
    responses = np.array([marker["t"] for marker in sent if marker["label"] == "response"])
    rows = [
        row("response stamp against the LSL clock", responses - presses),
        row("visual onset against the schedule", lateness[seen]),
        row("sound onset against the schedule", lateness[~seen]),
    ]
    print_table(["absolute error", "markers", "median ms", "95th percentile", "worst"], rows)
    print(f"\n{len(dropped)} of {seen.sum()} visual trials were flagged for a dropped frame.")
