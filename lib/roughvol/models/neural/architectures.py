"""The shapes and first weights of the networks that train as members of one model.

A tiny network spends its time on overhead, so seeds and per-asset copies train together. The first
axis of every weight is then the member. What each architecture computes is in `keras_members`.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from roughvol.models.neural import initializers

Weights: TypeAlias = list[NDArray[np.float32]]


def _glorot(rng: np.random.Generator, rows: int, columns: int) -> NDArray[np.float32]:
    return initializers.glorot(int(rng.integers(2**31)), rows, columns)


@dataclass(frozen=True)
class Architecture:
    """A network from `length` days of features to the next `ahead` days of a target."""

    length: int
    ahead: int

    def shapes(self) -> list[tuple[int, ...]]:
        """The shapes of one member's weights."""
        raise NotImplementedError

    def initial(self, rng: np.random.Generator) -> Weights:
        """One member's first weights."""
        raise NotImplementedError


@dataclass(frozen=True)
class Recurrent(Architecture):
    """LSTM layers, then a linear output from the last hidden state. A weight for each layer.

    With a `power` it is free of scale. The first feature is then volatility to that power. A window
    is divided by its level, the root mean square volatility, and the output is multiplied by it.
    """

    features: int
    layers: int
    units: int
    activation: str
    power: int | None = None

    def shapes(self) -> list[tuple[int, ...]]:
        widths = [self.features] + [self.units] * (self.layers - 1)
        cells = [(width + self.units + 1, 4 * self.units) for width in widths]
        return [*cells, (self.units + 1, self.ahead)]

    def initial(self, rng: np.random.Generator) -> Weights:
        """As Keras starts them: Glorot and orthogonal kernels, and an open forget gate."""
        units, weights = self.units, []
        for rows, gates in self.shapes()[:-1]:
            recurrent = initializers.orthogonal(int(rng.integers(2**31)), units, gates)
            bias = np.repeat([0, 1, 0, 0], units)
            weights.append(np.vstack([_glorot(rng, rows - units - 1, gates), recurrent, bias]))
        return [*weights, np.vstack([_glorot(rng, units, self.ahead), np.zeros(self.ahead)])]


@dataclass(frozen=True)
class Dense(Architecture):
    """One hidden layer, then two matrices that are not trained: A and its inverse.

    The loss is the mean square of A times the errors. The output layer is multiplied by the
    inverse, which changes neither the loss nor what the network can express. Without it the
    weighted loss is so flat along the overall level of volatility that Adam barely learns that.

    The mean of the last `centre` inputs is taken off the inputs, and added to the outputs.
    """

    hidden: int
    centre: int = 0

    def shapes(self) -> list[tuple[int, ...]]:
        length, hidden, ahead = self.length, self.hidden, self.ahead
        return [(length, hidden), (hidden, 1), (hidden, ahead), (ahead, 1), *[(ahead, ahead)] * 2]

    def initial(self, rng: np.random.Generator) -> Weights:
        # A small start: random weights would leave noise in the forecast when validation stops
        # the training early.
        first, *zeros, _, _ = self.shapes()
        rest = [np.zeros(shape, np.float32) for shape in zeros]
        return [
            _glorot(rng, *first) / np.float32(10),
            *rest,
            *[np.eye(self.ahead, dtype=np.float32)] * 2,
        ]


def seeded_starts(architecture: Architecture, seed: int, count: int) -> list[tuple[Weights, int]]:
    """For each member, its first weights and the seed of its shuffling."""
    rngs = np.random.default_rng(seed).spawn(count)
    return [(architecture.initial(rng), int(rng.integers(2**31))) for rng in rngs]


def stack(members: Sequence[Weights]) -> Weights:
    return [np.stack(parts).astype(np.float32) for parts in zip(*members, strict=True)]
