"""DeepVol's network: from each day's return to the next day's volatility, both in percent."""

import functools
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from roughvol._types import Floats
from roughvol.models.neural._backend import gpus, keras, tf
from roughvol.models.neural.members import Tensor, Weights
from roughvol.models.neural.recurrent import lstm_layer


def build(layers: int, units: int, seed: int = 0) -> keras.Model:
    """Keras's LSTM with its default cell, which is what cuDNN's fast kernel requires."""
    seeds = iter(np.random.default_rng(seed).integers(2**31, size=2 * layers + 1).tolist())
    glorot = keras.initializers.GlorotUniform
    stack = [
        keras.layers.LSTM(
            units,
            return_sequences=True,
            kernel_initializer=glorot(next(seeds)),
            recurrent_initializer=keras.initializers.Orthogonal(seed=next(seeds)),
        )
        for _ in range(layers)
    ]
    output = keras.layers.Dense(1, "softplus", kernel_initializer=glorot(next(seeds)))
    floor = keras.layers.Rescaling(1.0, offset=1e-5)
    return keras.Sequential([keras.Input((None, 1)), *stack, output, floor])


def suits_xla(units: int) -> bool:
    """XLA is for a small network on a CPU. It would bypass cuDNN, and it slows a large network."""
    return not gpus() and units <= 128


def with_own_gradient(model: keras.Model) -> Callable[[Tensor], Tensor]:
    """The same function of the same weights. Under XLA, Keras's gradient is many times slower."""

    def call(inputs: Tensor) -> Tensor:
        hidden = tf.transpose(inputs, [1, 2, 0])[:, None]
        for layer in model.layers[:-2]:
            kernel, recurrent, bias = (weight.value for weight in layer.trainable_weights)
            hidden = lstm_layer(tf.concat([kernel, recurrent, bias[None]], 0)[None], hidden, "tanh")
        return model.layers[-1](model.layers[-2](tf.transpose(hidden[:, 0], [2, 0, 1])))

    return call


def padded(series: Sequence[Floats], length: int) -> NDArray[np.float32]:
    """The series as rows, with NaN after each one's end."""
    rows = np.full((len(series), length), np.nan, dtype=np.float32)
    for row, own in zip(rows, series, strict=True):
        row[: len(own)] = own
    return rows


def volatilities(model: Callable[[Tensor], Tensor], returns: Tensor) -> Tensor:
    """Column t is the forecast after return t. Padding comes last, so no forecast has seen it."""
    return model(tf.where(tf.math.is_nan(returns), 0.0, returns)[..., None])[..., 0]


def total_nll(model: Callable[[Tensor], Tensor], returns: Tensor, targets: Tensor) -> Tensor:
    """The Gaussian negative log-likelihood of `targets`, less its constant. NaN masks a day."""
    sigma, masked = volatilities(model, returns), tf.math.is_nan(targets)
    scores = tf.where(masked, 0.0, targets) / sigma
    return tf.reduce_sum(tf.where(masked, 0.0, tf.math.log(sigma) + scores**2 / 2))


@functools.cache
def _runner(layers: int, units: int) -> Callable[..., Tensor]:
    model = build(layers, units)

    def run(weights: list[Tensor], returns: Tensor) -> Tensor:
        # The generators' states are the only variables that are not trained.
        others = [variable.value for variable in model.non_trainable_variables]
        return volatilities(lambda x: model.stateless_call(weights, others, x)[0], returns)

    return tf.function(run, jit_compile=suits_xla(units))


def run(weights: Weights, series: Sequence[Floats]) -> Floats:
    """The `volatilities` of each series, in a row that may be longer than the series."""
    length = 1024 * -(-max(map(len, series)) // 1024)  # few shapes, so few compilations
    runner = _runner(len(weights) // 3, len(weights[1]))
    return runner(weights, padded(series, length)).numpy().astype(np.float64)
