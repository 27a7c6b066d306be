"""Windows as training examples."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from rtattn.core.arrays import AnyArray, FloatArray
from rtattn.pipeline.channels import MIN_ELECTRODES
from rtattn.scoring.inputs import InputMaker, InputName

SUBSET_SHARE = 0.35
_WINDOWS_PER_SUBSET = 8


@dataclass(frozen=True)
class Block:
    """Windows of one montage: `relative` (windows, features, channels), `motion` (windows, 7), `targets`.

    `group` is what must stay on one side of a split: a subject, or a stretch of one person's time.
    """

    group: str
    channels: tuple[str, ...]
    relative: FloatArray
    motion: FloatArray
    targets: FloatArray


@dataclass(frozen=True)
class Examples:
    """Model inputs by name, with `targets` and `groups`, all (windows, ...)."""

    inputs: dict[str, FloatArray]
    targets: FloatArray
    groups: AnyArray

    def __getitem__(self, rows: AnyArray) -> "Examples":
        return Examples(
            {name: values[rows] for name, values in self.inputs.items()},
            self.targets[rows],
            self.groups[rows],
        )

    def mirrored(self) -> "Examples":
        """Each window with its baseline swapped for it: the change is reversed, and so is the target."""
        return Examples({name: -values for name, values in self.inputs.items()}, 1 - self.targets, self.groups)


def joined(parts: Sequence[Examples]) -> Examples:
    return Examples(
        {name: np.concatenate([part.inputs[name] for part in parts]) for name in parts[0].inputs},
        np.concatenate([part.targets for part in parts]),
        np.concatenate([part.groups for part in parts]),
    )


_maker = lru_cache(maxsize=16)(InputMaker)


def examples_of(
    blocks: Sequence[Block], names: Sequence[InputName], rng: np.random.Generator | None = None
) -> Examples:
    """With `rng`, some windows are seen through a few random electrodes, so that other montages work."""
    parts = []
    for block in blocks:
        count = len(block.targets)
        batches = (
            [np.arange(count)]
            if rng is None
            else np.array_split(rng.permutation(count), -(-count // _WINDOWS_PER_SUBSET))
        )
        for rows in batches:
            picks = np.arange(len(block.channels))
            if rng is not None and rng.random() < SUBSET_SHARE:
                picks = np.sort(
                    rng.permutation(picks)[: rng.integers(MIN_ELECTRODES, max(MIN_ELECTRODES, len(picks) // 2) + 1)]
                )
            maker = _maker(tuple(block.channels[index] for index in picks))
            inputs = maker(names, block.relative[rows][:, :, picks], block.motion[rows])
            parts.append(Examples(inputs, block.targets[rows], np.full(len(rows), block.group)))
    return joined(parts)
