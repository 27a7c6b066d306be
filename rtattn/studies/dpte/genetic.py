"""Genetic search for a subset of features."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from rtattn.core.arrays import BoolArray, FloatArray
from rtattn.studies.dpte.options import DpteOptions

# From (chromosomes, features) masks to (chromosomes,) accuracies.
Fitness = Callable[[BoolArray], FloatArray]


class Selection(NamedTuple):
    """`mask` is (features,). `history` has the best fitness at the start and after each generation."""

    mask: BoolArray
    history: FloatArray


def evolve(fitness: Fitness, features: int, options: DpteOptions, rng: np.random.Generator) -> Selection:
    """Tournaments of two, uniform crossover and mutation by gene. The best chromosome always survives."""
    size = options.population

    def filled(masks: BoolArray) -> BoolArray:
        empty = np.flatnonzero(~masks.any(axis=1))
        masks[empty, rng.integers(features, size=len(empty))] = True
        return masks

    masks = filled(rng.integers(2, size=(size, features), dtype=bool))
    scores = fitness(masks)
    history = [scores.max()]
    for _ in range(options.generations):
        one, other = rng.integers(size, size=(2, 2, size - 1))
        mothers, fathers = masks[np.where(scores[one] >= scores[other], one, other)]
        crossed = rng.integers(2, size=mothers.shape, dtype=bool) & (rng.random((size - 1, 1)) < options.crossover)
        mutated = rng.random(mothers.shape, np.float32) < options.mutation
        children, best = filled(mothers ^ ((mothers ^ fathers) & crossed) ^ mutated), scores.argmax()
        masks, scores = np.vstack([children, masks[best]]), np.append(fitness(children), scores[best])
        history.append(scores.max())
    return Selection(masks[scores.argmax()], np.array(history))
