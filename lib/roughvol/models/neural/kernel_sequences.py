"""DeepVol's network on the kernel: its volatilities and its training step."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from roughvol import _parallel
from roughvol._types import Floats
from roughvol.models.neural import kernel
from roughvol.models.neural.architectures import Weights
from roughvol.models.neural.kernel import Array
from roughvol.models.neural.lanes import WIDTH
from roughvol.models.neural.sequences import FLOOR, MAX_GRADIENT_NORM, size


def _by_lanes(rows: Array, units: int) -> Array:
    """A layer's weights as `kernel.single_layer` takes them. The units that fill it stay at 0."""
    wide = np.zeros((len(rows), 4, units + -units % WIDTH), np.float32)
    wide[..., :units] = rows.reshape(len(rows), 4, units)
    return np.ascontiguousarray(wide.reshape(len(rows), 4, -1, WIDTH).transpose(2, 0, 1, 3))


def run(weights: Weights, series: Sequence[Floats]) -> list[Floats]:
    """The volatility after each return of each series."""
    (layers, units), found = size(weights), []
    cells = [_by_lanes(np.vstack(weights[3 * i : 3 * i + 3]), units) for i in range(layers)]
    for returns in series:
        hidden: np.ndarray = returns[:, None]
        for cell in cells:
            hidden = kernel.single_layer(cell, np.ascontiguousarray(hidden, np.float32))[:, :units]
        # Not a matrix product, whose rounding on one day may depend on how many days follow.
        output = np.einsum("du,u->d", hidden, weights[-2][:, 0]) + weights[-1]
        found.append(np.logaddexp(0, output, dtype=np.float64) + FLOOR)
    return found


class Trainer:
    """A network and its optimizer. Threads share the blocks of a batch, which add up in order."""

    run = staticmethod(run)

    def __init__(self, weights: Weights) -> None:
        self.shapes = [weight.shape for weight in weights]
        self.shape = kernel.Shape(1, *size(weights), True)
        self.pool = ThreadPoolExecutor(_parallel.cores())  # its threads end with this object

    def restore(self, values: Weights) -> None:
        """From `variables`, or from weights alone."""
        n = len(self.shapes)
        self.state = np.zeros((3, *(packed := kernel.pack(values[:n])).shape), np.float32)
        self.state[0], self.done, self.rate = packed, 0, 0.0
        if len(values) > n:
            self.done, self.rate = int(values[n]), float(values[n + 1])
            self.state[1:] = kernel.pack(values[n + 2 :: 2]), kernel.pack(values[n + 3 :: 2])

    def variables(self) -> Weights:
        """As Keras lists them: the weights, the steps, the rate, and each weight's two moments."""
        weights, *moments = (kernel.unpack(part, self.shapes) for part in self.state)
        pairs = [moment for pair in zip(*moments, strict=True) for moment in pair]
        return [*weights, np.array(self.done), np.array(self.rate, np.float32), *pairs]

    def step(self, batch: Array, rate: float) -> float:
        blocks = [batch[first : first + WIDTH] for first in range(0, len(batch), WIDTH)]
        gradients = np.empty((len(blocks), *self.state[0].shape), np.float32)

        def work(block: Array, gradient: Array) -> float:
            return kernel.sequence_gradient(self.shape, self.state[0], block, FLOOR, gradient)

        days = np.float32(np.isfinite(batch[:, 1:]).sum())
        loss = sum(self.pool.map(work, blocks, gradients))
        self.done, self.rate = self.done + 1, float(rate)
        mean = gradients.sum(axis=0) / days
        kernel.adam(self.state, mean, self.done, self.rate, MAX_GRADIENT_NORM)
        return float(loss / days)
