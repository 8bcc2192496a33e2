"""A `Recurrent` architecture on the kernel: its forecasts, their slopes, and its training steps."""

from typing import NamedTuple

import numpy as np

from roughvol._rolling import trailing_means
from roughvol._types import Floats, Ints
from roughvol.errors import RoughvolError
from roughvol.models.neural import kernel
from roughvol.models.neural.architectures import Recurrent, Weights
from roughvol.models.neural.kernel import Array, Origins


class Table(NamedTuple):
    """A row for each day."""

    inputs: Array
    scales: Array  # of each feature and then of the output, in the window that ends on the day
    targets: Array  # of that window


def _shape(architecture: Recurrent) -> kernel.Shape:
    features, layers, units = (
        architecture.features,
        int(architecture.layers),
        int(architecture.units),
    )
    return kernel.Shape(features, layers, units, architecture.activation == "tanh")


def _check(architecture: Recurrent, weights: Weights) -> None:
    """The kernel checks no index."""
    if [weight.shape[1:] for weight in weights] != architecture.shapes():
        raise RoughvolError("the network's size was changed after its training: train it again")


def _table(architecture: Recurrent, features: Floats) -> tuple[Array, Array]:
    scales = np.ones((features.shape[1], len(features) + 1), np.float32)
    if power := architecture.power:
        level = np.sqrt(trailing_means(features[0] ** (2 // power), architecture.length))
        scales[:, 0], scales[:, 1:] = level**power, level[:, None]
    return np.ascontiguousarray(features.T, np.float32), scales


def _run(
    architecture: Recurrent, weights: Weights, features: Floats, origins: Ints, wanted: int
) -> tuple[Floats, Floats, Floats]:
    """By member, the unscaled outputs and the first `wanted` windows' slopes; and the scales."""
    _check(architecture, weights)
    length, (inputs, scales) = int(architecture.length), _table(architecture, features)
    if origins.min() < length - 1 or origins.max() >= len(inputs):
        raise RoughvolError(f"a forecast lacks its {length} days of input")
    slopes = np.empty((len(weights[0]), wanted, length, len(features)), np.float32)
    rest = length, inputs, scales, origins.astype(np.int32)
    found = [
        kernel.window_outputs(_shape(architecture), kernel.pack(member), *rest, own)
        for own, *member in zip(slopes, *weights, strict=True)
    ]
    return np.array(found, float), slopes.astype(float), scales[origins].astype(float)


def outputs(architecture: Recurrent, weights: Weights, features: Floats, origins: Ints) -> Floats:
    """(members, origins), for the windows of `features` (features, days) that end at `origins`."""
    unscaled, _, scales = _run(architecture, weights, features, origins, 0)
    return unscaled * scales[:, -1]


def slopes(architecture: Recurrent, weights: Weights, features: Floats, origins: Ints) -> Floats:
    """The derivatives of the members' mean output: (origins, features, days), latest day first."""
    unscaled, inner, scales = _run(architecture, weights, features, origins, len(origins))
    level = scales[:, -1, None, None]
    found = inner.mean(axis=0)[:, ::-1].mT * level / scales[:, :-1, None]
    if power := architecture.power:
        # The first feature also moves the level, and with it the output and every scaled input.
        windows = features[:, origins[:, None] - np.arange(architecture.length)].swapaxes(0, 1)
        powers = np.array([power, 1][: len(features)])[:, None]
        inputs_part = (powers * found * windows / level).sum(axis=(1, 2))
        in_level = unscaled.mean(axis=0) - inputs_part
        of_level = windows[:, 0] ** (2 // power - 1) / (power * architecture.length * level[:, 0])
        found[:, 0] += in_level[:, None] * of_level
    return found


def prepare(architecture: Recurrent, data: Floats) -> Table:
    """From the features and then the target, by days."""
    return Table(*_table(architecture, data[:-1]), np.roll(data[-1], -1).astype(np.float32))


class Worker:
    """One member and its optimizer."""

    def __init__(self, architecture: Recurrent, trainable: tuple[int, ...], limit: float) -> None:
        self.architecture, self.limit, self.shapes = architecture, limit, architecture.shapes()
        marks = [np.full(shape, i in trainable) for i, shape in enumerate(self.shapes)]
        self.trainable = kernel.pack(marks)[:, 0] > 0

    def reset(self, weights: Weights, learning_rate: float) -> None:
        _check(self.architecture, weights)
        packed = kernel.pack(weights)
        self.state = np.stack([packed, 0 * packed, 0 * packed])
        self.rate, self.done = float(learning_rate), 0

    def weights(self) -> Weights:
        return kernel.unpack(self.state[0], [(1, *shape) for shape in self.shapes])

    def steps(self, data: Table, batches: Origins) -> Array:
        """From origins (steps, 1, batch) to losses (steps, 1)."""
        losses = kernel.window_steps(
            _shape(self.architecture),
            self.state,
            int(self.architecture.length),
            *data,
            batches.reshape(len(batches), -1),
            self.done,
            self.rate,
            self.limit,
            self.trainable,
        )
        self.done += len(batches)
        return losses[:, None]
