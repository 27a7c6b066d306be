"""The blocks of a recording: those of its protocols, and those of its tasks."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import groupby, pairwise

import numpy as np

from rtattn.core.arrays import BoolArray, FloatArray
from rtattn.core.frame import BLOCKS
from rtattn.core.recording import Recording
from rtattn.core.trial import Trial
from rtattn.reports.windows import mean


@dataclass(frozen=True)
class Block:
    """Times are seconds from the recording's start. `group` is `protocol` or a run's name; `number` counts from 1.

    A training block has `sent`: the columns of its valid feedback messages, by field.
    """

    group: str
    number: int
    kind: str
    start: float
    stop: float
    sent: dict[str, FloatArray] = field(default_factory=dict)

    @property
    def name(self) -> str:
        return f"{self.number} {self.kind}" if self.group == "protocol" else f"{self.group}, block {self.number}"

    def holds(self, times: FloatArray) -> BoolArray:
        return (times >= self.start) & (times < self.stop)


def run_name(run: Sequence[Trial]) -> str:
    return f"run {run[0].run + 1} ({run[0].task})"


def task_blocks(run: Sequence[Trial], zero: float) -> list[Block]:
    groups = [list(trials) for _, trials in groupby(run, lambda trial: trial.block)]
    return [
        Block(run_name(run), trials[0].block + 1, "task", trials[0].onset - zero, trials[-1].end - zero)
        for trials in groups
    ]


def protocol_blocks(recording: Recording, zero: float, hop: float) -> list[Block]:
    """From the feedback that was sent, so that pauses and an early stop are as they happened."""
    stream = recording.outputs.get("feedback")
    if stream is None or not len(stream.times):
        return []
    sent = dict(zip(stream.spec.channels, stream.samples, strict=True)) | {"time": stream.times - zero}
    # Within a block, the time left only falls. It rises where a protocol is started again.
    changes = (np.diff(sent["block_index"]) != 0) | (np.diff(sent["block"]) != 0) | (np.diff(sent["seconds_left"]) > 0)
    blocks: list[Block] = []
    for first, stop in pairwise([0, *np.flatnonzero(changes) + 1, len(stream.times)]):
        kind, times = BLOCKS[int(sent["block"][first])], sent["time"][first:stop]
        if kind != "done":
            valid = sent["valid"][first:stop] == 1
            own = {name: values[first:stop][valid] for name, values in sent.items()} if kind == "training" else {}
            blocks.append(Block("protocol", len(blocks) + 1, kind, times[0] - hop / 2, times[-1] + hop / 2, own))
    return blocks


def rewards_in(blocks: Sequence[Block]) -> dict[str, float]:
    """Shares are of the valid training time, and a reward is one unbroken stretch. Empty without training."""
    sent = [block.sent for block in blocks if block.sent]
    if not sent:
        return {}
    # An invalid moment between two messages ends a reward, and shows as a step in `seq`.
    reward, inhibited, seq = (np.concatenate([one[name] for one in sent]) for name in ("reward", "inhibited", "seq"))
    continued = (reward[1:] == 1) & (reward[:-1] == 1) & (np.diff(seq) == 1)
    return {
        "reward_share": mean(reward),
        "inhibited_share": mean(inhibited),
        "rewards": int(reward.sum() - continued.sum()),
    }
