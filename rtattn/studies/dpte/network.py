"""The paper's classifier: one tanh layer and a linear output, trained by Levenberg-Marquardt with early stopping."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from rtattn.core.arrays import BoolArray, FloatArray

# The paper states none of these. The first three are the usual ones for this optimiser.
FIRST_DAMPING, MAX_DAMPING = 1e-3, 1e10
PATIENCE = 6
FITTED = 1e-8


class Network(NamedTuple):
    """`first` is (features + 1, units) and `second` (units + 1,). The last row of each is the bias."""

    first: FloatArray
    second: FloatArray

    def hidden(self, values: FloatArray) -> FloatArray:
        return np.asarray(np.tanh(values @ self.first[:-1] + self.first[-1]))

    def __call__(self, values: FloatArray) -> FloatArray:
        """Scores of (rows, features), above 0 for class 1."""
        return np.asarray(self.hidden(values) @ self.second[:-1] + self.second[-1])


def step(network: Network, values: FloatArray, errors: FloatArray, damping: float) -> Network:
    """One Levenberg-Marquardt step, (J'J + damping I)^-1 J' errors.

    That equals J' (JJ' + damping I)^-1 errors, which has a row for each recording, not for each of some 8,000
    weights, and JJ' follows from the layers without forming J.
    """
    hidden = network.hidden(values)
    slopes = (1 - hidden**2) * network.second[:-1]
    system = (values @ values.T + 1) * (slopes @ slopes.T) + hidden @ hidden.T + 1
    system.flat[:: len(system) + 1] += damping
    _, shares, failed = lapack.dposv(system.T, errors, overwrite_a=True)
    if failed:
        return network  # no better, so the damping rises
    back = slopes * shares[:, None]
    return Network(
        network.first + np.vstack([values.T @ back, back.sum(axis=0)]),
        network.second + np.append(shares @ hidden, shares.sum()),
    )


def train(
    values: FloatArray, targets: FloatArray, stopping: BoolArray, units: int, epochs: int, rng: np.random.Generator
) -> Network:
    """Fit standardised (rows, features) to targets of -1 and 1. The `stopping` rows only choose the epoch."""
    inputs, wanted, features = values[~stopping], targets[~stopping], values.shape[1]
    # Small weights start the units in their linear range, and add little noise to the scores.
    best = network = Network(
        rng.normal(0, 0.1 / np.sqrt(features + 1), (features + 1, units)), rng.normal(0, units**-0.5, units + 1)
    )
    errors, damping, lowest, waited = wanted - network(inputs), FIRST_DAMPING, np.inf, 0
    for _ in range(epochs):
        while damping < MAX_DAMPING:
            trial = step(network, inputs, errors, damping)
            left = wanted - trial(inputs)
            if left @ left < errors @ errors:
                break
            damping *= 10
        else:
            break
        network, errors, damping = trial, left, damping / 10
        loss = np.sum((targets[stopping] - network(values[stopping])) ** 2)
        best, lowest, waited = (network, loss, 0) if loss <= lowest else (best, lowest, waited + 1)
        if waited == PATIENCE or errors @ errors < FITTED * len(errors):
            break
    return best
