"""The fitness of a subset of features, and what is fitted in one training fold."""

from dataclasses import replace

import numpy as np
from scipy.linalg import lapack

from rtattn.core.arrays import AnyArray, BoolArray, FloatArray
from rtattn.studies.dpte.genetic import Fitness, Selection, evolve
from rtattn.studies.dpte.network import train
from rtattn.studies.dpte.options import DpteOptions, FitnessName
from rtattn.studies.validation import Labelled, subject_folds

# One part in six stops the training: 15% of all subjects under ten folds, as in the paper.
STOPPING_PARTS = 6


def fit_and_score(
    options: DpteOptions, select: bool, training: Labelled, held_out: FloatArray, seed: int
) -> tuple[FloatArray, Selection | None]:
    """Scaling, selection and the network, from the training fold alone."""
    rng = np.random.default_rng(seed)
    selection = select_features(training, options.fitness, options, rng) if select else None
    mask = selection.mask if selection else slice(None)
    return network_scores(
        replace(training, values=training.values[:, mask]), held_out[:, mask], options, rng
    ), selection


def select_features(data: Labelled, name: FitnessName, options: DpteOptions, rng: np.random.Generator) -> Selection:
    """The fitness is an accuracy over folds of `data`, so the best one flatters: it was chosen on those folds."""
    data, folds = replace(data, values=_scaled(data.values, data.values)), subject_folds(data, options.folds, rng)
    if name == "network":
        fitness = network_fitness(data, folds, options, rng)
    else:
        fitness = centroid_fitness(data, folds) if name == "centroid" else ridge_fitness(data, folds)
    return evolve(fitness, data.values.shape[1], options, rng)


def network_scores(
    training: Labelled, held_out: FloatArray, options: DpteOptions, rng: np.random.Generator
) -> FloatArray:
    # Subjects are dealt out group by group, so a part holds both groups.
    stopping = subject_folds(training, STOPPING_PARTS, rng)[0]
    if stopping.all():
        stopping = ~stopping
    values, targets = _scaled(training.values, training.values), 2.0 * training.labels - 1
    network = train(values, targets, stopping, options.hidden_units, options.epochs, rng)
    return network(_scaled(held_out, training.values))


def network_fitness(data: Labelled, folds: list[AnyArray], options: DpteOptions, rng: np.random.Generator) -> Fitness:
    """The paper's: a network is trained for every chromosome and fold."""

    def accuracy(mask: BoolArray) -> float:
        subset, scores = replace(data, values=data.values[:, mask]), np.empty(len(data.labels))
        for rows in folds:
            scores[rows] = network_scores(subset[~rows], subset.values[rows], options, rng)
        return float(np.mean((scores > 0) == data.labels))

    return lambda masks: np.array([accuracy(mask) for mask in masks])


def centroid_fitness(data: Labelled, folds: list[AnyArray]) -> Fitness:
    """The nearer group mean wins. Each feature adds its own vote, so a generation costs one matrix product."""
    votes = np.zeros(data.values.shape, np.float32)
    for rows in folds:
        groups = [data.values[~rows & (data.labels == label)] for label in (0, 1)]
        if all(map(len, groups)):
            low, high = (group.mean(axis=0) for group in groups)
            votes[rows] = (data.values[rows] - (low + high) / 2) * (high - low)
    return lambda masks: np.mean((masks @ votes.T > 0) == data.labels, axis=1)


def ridge_fitness(data: Labelled, folds: list[AnyArray]) -> Fitness:
    """Ridge regression with a penalty of 1, which fits as closely as the network. One inverse serves all folds."""
    targets, identity = 2.0 * data.labels - 1, np.eye(len(data.labels))
    same_fold = np.sum([np.outer(rows, rows) for rows in folds], axis=0)

    def accuracy(mask: BoolArray) -> float:
        values = data.values[:, mask]
        factor = lapack.dpotrf(values @ values.T + 1 + identity)[0]
        upper = lapack.dpotri(factor, overwrite_c=True)[0]
        weights = upper @ targets + targets @ upper - upper.diagonal() * targets
        errors = lapack.dposv(upper * same_fold, weights)[1]
        return float(np.mean((targets - errors > 0) == data.labels))

    return lambda masks: np.array([accuracy(mask) for mask in masks])


def _scaled(values: FloatArray, like: FloatArray) -> FloatArray:
    spread = like.std(axis=0)
    return np.asarray((values - like.mean(axis=0)) / np.where(spread > 1e-12, spread, 1))
