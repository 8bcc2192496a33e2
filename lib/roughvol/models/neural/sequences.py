"""DeepVol's network: from each day's return to the next day's volatility, both in percent.

Its weights are in Keras's order: each layer's kernel, recurrent kernel and bias, then the output's
kernel and bias. `keras_sequences` defines what it computes, and `kernel_sequences` follows that.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from roughvol._types import Floats
from roughvol.models.neural.architectures import Weights
from roughvol.models.neural.initializers import glorot, orthogonal

FLOOR = 1e-5  # of the volatility
MAX_GRADIENT_NORM = 1.0


def initial(layers: int, units: int, seed: int) -> Weights:
    """As Keras starts them: Glorot and orthogonal kernels, and an open forget gate."""
    seeds = iter(np.random.default_rng(seed).integers(2**31, size=2 * layers + 1).tolist())
    weights = []
    for width in [1] + [units] * (layers - 1):
        weights += [
            glorot(next(seeds), width, 4 * units),
            orthogonal(next(seeds), units, 4 * units),
        ]
        weights.append(np.repeat(np.array([0, 1, 0, 0], np.float32), units))
    return [*weights, glorot(next(seeds), units, 1), np.zeros(1, np.float32)]


def size(weights: Weights) -> tuple[int, int]:
    """The layers and their units."""
    return len(weights) // 3, len(weights[1])


def padded(series: Sequence[Floats], length: int) -> NDArray[np.float32]:
    """The series as rows, with NaN after each one's end."""
    rows = np.full((len(series), length), np.nan, dtype=np.float32)
    for row, own in zip(rows, series, strict=True):
        row[: len(own)] = own
    return rows
