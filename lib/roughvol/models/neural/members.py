"""Many tiny networks as the members of one Keras model.

A tiny network spends its time on overhead, so seeds and per-asset copies run side by side. The
first axis of every weight is the member, and the last axis of every activation is the batch,
which gives the processor long rows to work on.
"""

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from roughvol._types import Floats
from roughvol.models.neural._backend import keras, tf

Weights: TypeAlias = list[NDArray[np.float32]]
Tensor: TypeAlias = Any

_CHUNK = 512  # windows in one call: a fixed shape compiles once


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

    def apply(self, weights: Sequence[Tensor], inputs: Tensor) -> Tensor:
        """From (days, members, features, batch) to (members, ahead, batch)."""
        raise NotImplementedError

    def losses(self, weights: Sequence[Tensor], errors: Tensor) -> Tensor:
        """Each member's loss, from errors shaped like the output."""
        return tf.reduce_mean(errors**2, axis=[1, 2])


class Members(keras.Model):
    """`count` independent copies of an architecture."""

    def __init__(self, architecture: Architecture, count: int) -> None:
        super().__init__()
        self.architecture = architecture
        for shape in architecture.shapes():
            self.add_weight(shape=(count, *shape), initializer="zeros")
        self.built = True

    def call(self, inputs: Tensor) -> Tensor:
        return self.architecture.apply([weight.value for weight in self.weights], inputs)

    def window_losses(self, data: Tensor, origins: Tensor) -> Tensor:
        """Each member's training loss on the windows of `window_errors`."""
        weights = [weight.value for weight in self.weights]
        return self.architecture.losses(weights, self.window_errors(data, origins))

    def window_errors(self, data: Tensor, origins: Tensor) -> Tensor:
        """Each member's errors on its own windows, which end at `origins` (members, batch).

        `data` is the features and then the target, by days. Windows are gathered here, by index:
        stored one by one they would take `length` times the memory.
        """
        length, ahead = self.architecture.length, self.architecture.ahead
        past = origins + tf.range(1 - length, 1)[:, None, None]
        inputs = tf.transpose(tf.gather(data[:-1], past, axis=1), [1, 2, 0, 3])
        targets = tf.gather(data[-1], origins[:, None] + tf.range(1, ahead + 1)[:, None])
        return self(inputs) - targets


def glorot(rng: np.random.Generator, *shape: int) -> NDArray[np.float32]:
    return np.asarray(keras.initializers.GlorotUniform(int(rng.integers(2**31)))(shape))


def seeded_starts(architecture: Architecture, seed: int, count: int) -> list[tuple[Weights, int]]:
    """For each member, its first weights and the seed of its shuffling."""
    rngs = np.random.default_rng(seed).spawn(count)
    return [(architecture.initial(rng), int(rng.integers(2**31))) for rng in rngs]


def stack(members: Sequence[Weights]) -> Weights:
    return [np.stack(parts).astype(np.float32) for parts in zip(*members, strict=True)]


@functools.cache
def _compiled(architecture: Architecture, gradient: bool) -> Callable[..., Tensor]:
    @tf.function(jit_compile=True)
    def run(weights: list[Tensor], windows: Tensor) -> Tensor:
        with tf.GradientTape(watch_accessed_variables=False) as tape:
            if gradient:
                tape.watch(windows)
            inputs = tf.repeat(windows[:, None], weights[0].shape[0], axis=1)
            outputs = architecture.apply(weights, inputs)
            ensemble = tf.reduce_mean(outputs, axis=0)
        return tape.gradient(ensemble, windows) if gradient else outputs

    return run


def evaluate(
    architecture: Architecture, weights: Weights, windows: Floats, *, gradient: bool = False
) -> Floats:
    """Every member's output on the same `windows` (days, features, n): (members, ahead, n).

    With `gradient`, the derivative of the members' mean output instead, shaped like `windows`.
    """
    n = windows.shape[-1]
    padded = np.zeros((*windows.shape[:-1], n + -n % _CHUNK), dtype=np.float32)
    padded[..., :n] = windows
    run, tensors = _compiled(architecture, gradient), [tf.constant(w) for w in weights]
    chunks = [run(tensors, padded[..., i : i + _CHUNK]).numpy() for i in range(0, n, _CHUNK)]
    return np.concatenate(chunks, axis=-1)[..., :n].astype(np.float64)
