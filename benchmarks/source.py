"""Simulated amplifiers: `python -m benchmarks.source HOP NAME...`. Each push completes one window."""

import argparse
import itertools
import time
from dataclasses import replace

from rtattn.core.montage import electrode_names
from rtattn.sources.lsl import local_clock, open_outlet
from rtattn.sources.simulator import Simulator

SFREQ = 500
CHANNELS = (
    *("Fp1", "Fz", "F3", "F7", "FT9", "FC5", "FC1", "C3", "T7", "TP9", "CP5", "CP1", "Pz", "P3", "P7", "O1"),
    *("Oz", "O2", "P4", "P8", "TP10", "CP6", "CP2", "Cz", "C4", "T8", "FT10", "FC6", "FC2", "F4", "F8", "Fp2"),
)


def montage(count: int) -> tuple[str, ...]:
    """The usual 32 electrodes or the first of them, and beyond that others from all over the scalp."""
    others = [name for name in electrode_names() if name not in CHANNELS]
    return (*CHANNELS, *others[::2], *others[1::2])[:count]


def main(hop: float, names: list[str], channels: int, sfreq: int) -> None:
    eeg = Simulator(channels=montage(channels), sfreq=sfreq).record(60 if channels <= 32 else 10)[0]
    chunks = eeg.values.reshape(-1, round(hop * sfreq), channels)
    outlets = [open_outlet(replace(eeg.header, name=name, source_id=name)) for name in names]
    start = local_clock()
    # Real amplifiers are not in step with each other, so the pushes are spread over the hop.
    for turn in itertools.count():
        time.sleep(max(0, start + turn * hop / len(outlets) - local_clock()))
        outlets[turn % len(outlets)].push_chunk(chunks[turn // len(outlets) % len(chunks)], local_clock())


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("hop", type=float)
    parser.add_argument("names", nargs="+")
    parser.add_argument("--channels", type=int, default=len(CHANNELS))
    parser.add_argument("--sfreq", type=int, default=SFREQ)
    main(**vars(parser.parse_args()))
