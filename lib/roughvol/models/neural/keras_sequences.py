"""DeepVol's network in Keras, and its training step on one device or several."""

import contextlib
import functools
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from roughvol._types import Floats
from roughvol.models.neural._backend import keras, tf
from roughvol.models.neural.architectures import Weights
from roughvol.models.neural.keras_members import Tensor
from roughvol.models.neural.sequences import FLOOR, MAX_GRADIENT_NORM, padded, size


def build(layers: int, units: int) -> keras.Model:
    """Keras's LSTM with its default cell, which is what cuDNN's fast kernel requires."""
    stack = [keras.layers.LSTM(units, return_sequences=True) for _ in range(layers)]
    output, floor = keras.layers.Dense(1, "softplus"), keras.layers.Rescaling(1.0, offset=FLOOR)
    return keras.Sequential([keras.Input((None, 1)), *stack, output, floor])


def _volatilities(model: keras.Model, returns: Tensor) -> Tensor:
    """Column t is the forecast after return t. Padding comes last, so no forecast has seen it."""
    return model(tf.where(tf.math.is_nan(returns), 0.0, returns)[..., None])[..., 0]


def total_nll(model: keras.Model, returns: Tensor, targets: Tensor) -> Tensor:
    """The Gaussian negative log-likelihood of `targets`, less its constant. NaN masks a day."""
    sigma, masked = _volatilities(model, returns), tf.math.is_nan(targets)
    scores = tf.where(masked, 0.0, targets) / sigma
    return tf.reduce_sum(tf.where(masked, 0.0, tf.math.log(sigma) + scores**2 / 2))


@functools.lru_cache(maxsize=4)
def _runner(layers: int, units: int) -> Tensor:
    model = build(layers, units)
    # The generators' states are the only variables that are not trained.
    others = [variable.value for variable in model.non_trainable_variables]

    def run(weights: list[Tensor], returns: Tensor) -> Tensor:
        return _volatilities(lambda x: model.stateless_call(weights, others, x)[0], returns)

    return tf.function(run)


def run(weights: Weights, series: Sequence[Floats]) -> list[Floats]:
    """The volatility after each return of each series."""
    length = 1024 * -(-max(map(len, series)) // 1024)  # few shapes, so few compilations
    rows = _runner(*size(weights))(weights, padded(series, length)).numpy().astype(np.float64)
    return [row[: len(own)] for row, own in zip(rows, series, strict=True)]


class Trainer:
    """A network, its optimizer and its compiled step."""

    run = staticmethod(run)

    def __init__(self, layers: int, units: int, strategy: tf.distribute.Strategy | None) -> None:
        self.strategy = strategy
        with strategy.scope() if strategy else contextlib.nullcontext():
            self.model = build(layers, units)
            self.optimizer = keras.optimizers.Adam()
            self.optimizer.build(self.model.trainable_variables)
        self._variables = [*self.model.trainable_variables, *self.optimizer.variables]
        self._compiled = tf.function(self._shared if strategy else self._step)

    def restore(self, values: Weights) -> None:
        """Variables beyond the values, which are the optimizer's, start from zero."""
        for i, variable in enumerate(self._variables):
            variable.assign(values[i] if i < len(values) else np.zeros(variable.shape))

    def variables(self) -> Weights:
        """The weights, then Adam's count of steps, its rate, and each weight's two moments."""
        return [variable.numpy() for variable in self._variables]

    def step(self, batch: NDArray[np.float32], rate: float) -> float:
        self.optimizer.learning_rate = rate
        days = tf.constant(np.isfinite(batch[:, 1:]).sum(), tf.float32)
        return float(self._compiled(batch, days))

    def _step(self, batch: Tensor, days: Tensor) -> Tensor:
        with tf.GradientTape() as tape:
            loss = total_nll(self.model, batch[:, :-1], batch[:, 1:]) / days
        weights = self.model.trainable_variables
        # Keras would clip each device's share of the gradient; the whole must be clipped.
        replicas = tf.distribute.get_replica_context()
        whole = replicas.all_reduce("sum", tape.gradient(loss, weights))
        clipped, _ = tf.clip_by_global_norm(whole, MAX_GRADIENT_NORM)
        shares = [gradient / replicas.num_replicas_in_sync for gradient in clipped]
        self.optimizer.apply(shares, weights)  # adds the shares up again
        return loss

    def _shared(self, batch: Tensor, days: Tensor) -> Tensor:
        assert self.strategy is not None
        shares = self.strategy.experimental_distribute_values_from_function(
            lambda own: batch[own.replica_id_in_sync_group :: own.num_replicas_in_sync]
        )
        return self.strategy.reduce("sum", self.strategy.run(self._step, (shares, days)), None)


_kept = functools.lru_cache(maxsize=4)(Trainer)


@functools.cache
def _all_gpus() -> tf.distribute.Strategy | None:
    several = len(tf.config.list_logical_devices("GPU")) > 1
    return tf.distribute.MirroredStrategy() if several else None


def trainer(weights: Weights, strategy: tf.distribute.Strategy | None) -> Trainer:
    """For weights of that size. It is kept, so that a later fit need not compile."""
    return _kept(*size(weights), strategy or _all_gpus())
