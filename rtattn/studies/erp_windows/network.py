"""Small ReLU networks, trained side by side.

At this size a library's time goes on overhead for each step, and validation needs hundreds of networks.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from scipy.special import expit

from rtattn.core.arrays import FloatArray


class Networks:
    """`count` independent networks of one shape, with fresh weights. Inputs are (count, rows, inputs)."""

    def __init__(self, count: int, inputs: int, hidden: Sequence[int], rng: np.random.Generator) -> None:
        self._count, self._shapes = count, list(pairwise((inputs, *hidden, 1)))
        # One flat vector lets Adam update every layer at once.
        self.parameters = np.zeros(count * sum((fan_in + 1) * fan_out for fan_in, fan_out in self._shapes))
        self.layers = self._views(self.parameters)
        for weights, _ in self.layers:
            weights[:] = rng.uniform(-1, 1, weights.shape) * np.sqrt(6 / sum(weights.shape[1:]))

    def _views(self, flat: FloatArray) -> list[tuple[FloatArray, FloatArray]]:
        """Each layer's weights (count, in, out) and biases (count, 1, out)."""
        ends = np.cumsum([self._count * (fan_in + 1) * fan_out for fan_in, fan_out in self._shapes])
        parts = zip(np.split(flat, ends[:-1]), self._shapes, strict=True)
        layers = [part.reshape(self._count, -1, fan_out) for part, (_, fan_out) in parts]
        return [(layer[:, :-1], layer[:, -1:]) for layer in layers]

    def _activations(self, inputs: FloatArray) -> list[FloatArray]:
        activations = [inputs]
        for number, (weights, biases) in enumerate(self.layers, 1):
            summed = activations[-1] @ weights + biases
            activations.append(summed if number == len(self.layers) else np.maximum(summed, 0))
        return activations

    def logits(self, inputs: FloatArray) -> FloatArray:
        """(count, rows), above 0 for class 1."""
        return self._activations(inputs)[-1][..., 0]

    def fit(
        self, inputs: FloatArray, labels: FloatArray, shares: FloatArray, epochs: int, rate: float, decay: float
    ) -> None:
        """Full-batch Adam on binary cross-entropy with an L2 penalty. `shares` (rows,) sum to 1."""
        gradient, mean, square = np.zeros((3, len(self.parameters)))
        penalty, gradients = np.zeros_like(gradient), self._views(gradient)
        for of_weights, _ in self._views(penalty):
            of_weights[:] = decay
        for step in range(1, epochs + 1):
            activations = self._activations(inputs)
            error = (expit(activations[-1]) - labels[:, None]) * shares[:, None]
            for index in reversed(range(len(self.layers))):
                np.matmul(activations[index].swapaxes(1, 2), error, out=gradients[index][0])
                error.sum(axis=1, keepdims=True, out=gradients[index][1])
                if index:
                    error = error @ self.layers[index][0].swapaxes(1, 2) * (activations[index] > 0)
            gradient += penalty * self.parameters
            mean += 0.1 * (gradient - mean)
            square += 0.001 * (gradient * gradient - square)
            self.parameters -= rate * (1 - 0.999**step) ** 0.5 / (1 - 0.9**step) * mean / (np.sqrt(square) + 1e-8)
