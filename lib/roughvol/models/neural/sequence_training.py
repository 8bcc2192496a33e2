"""Training DeepVol's network: on one device or several, and resuming where it was stopped."""

from __future__ import annotations  # the API reference is built without TensorFlow

import contextlib
import functools
import sys
import time
import zipfile
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from roughvol import _device, _progress
from roughvol._files import replacing
from roughvol.errors import RoughvolError
from roughvol.models.neural import sequences
from roughvol.models.neural._backend import gpus, keras, tf
from roughvol.models.neural.members import Tensor, Weights

FORMAT = 1
_SAVE_EVERY = 30.0  # seconds
_VALIDATE_EVERY = 100  # steps


class _Trainer:
    """A network, its optimizer and its compiled step, which later fits of that size reuse."""

    def __init__(self, layers: int, units: int, strategy: tf.distribute.Strategy | None) -> None:
        self.strategy = strategy
        with strategy.scope() if strategy else contextlib.nullcontext():
            self.model = sequences.build(layers, units)
            self.optimizer = keras.optimizers.Adam()
            self.optimizer.build(self.model.trainable_variables)
        self.variables = [*self.model.trainable_variables, *self.optimizer.variables]
        xla = strategy is None and sequences.suits_xla(units)
        self.network = sequences.with_own_gradient(self.model) if xla else self.model
        self.step = tf.function(self._shared if strategy else self._step, jit_compile=xla)

    def _step(self, batch: Tensor, days: Tensor) -> Tensor:
        with tf.GradientTape() as tape:
            loss = sequences.total_nll(self.network, batch[:, :-1], batch[:, 1:]) / days
        weights = self.model.trainable_variables
        # Keras would clip each device's share of the gradient; the whole must be clipped.
        replicas = tf.distribute.get_replica_context()
        whole = replicas.all_reduce("sum", tape.gradient(loss, weights))
        clipped, _ = tf.clip_by_global_norm(whole, 1.0)
        shares = [gradient / replicas.num_replicas_in_sync for gradient in clipped]
        self.optimizer.apply(shares, weights)  # adds the shares up again
        return loss

    def _shared(self, batch: Tensor, days: Tensor) -> Tensor:
        assert self.strategy is not None
        shares = self.strategy.experimental_distribute_values_from_function(
            lambda own: batch[own.replica_id_in_sync_group :: own.num_replicas_in_sync]
        )
        return self.strategy.reduce("sum", self.strategy.run(self._step, (shares, days)), None)

    def restore(self, values: Weights) -> None:
        """Variables beyond the values, which are the optimizer's, start from zero."""
        for i, variable in enumerate(self.variables):
            variable.assign(values[i] if i < len(values) else np.zeros(variable.shape))


_trainer = functools.lru_cache(maxsize=4)(_Trainer)


@functools.cache
def _all_gpus() -> tf.distribute.Strategy | None:
    return tf.distribute.MirroredStrategy() if len(gpus()) > 1 else None


@dataclass
class _Progress:
    """All that a checkpoint holds."""

    variables: Weights
    best: Weights = field(default_factory=list)
    scores: list[tuple[int, float]] = field(default_factory=list)  # steps, validation loss
    step: int = 0

    def save(self, path: Path) -> None:
        arrays: dict = {f"variable_{i}": value for i, value in enumerate(self.variables)}
        arrays |= {f"best_{i}": value for i, value in enumerate(self.best)}
        with replacing(path) as partial, partial.open("wb") as file:
            np.savez(file, format=FORMAT, step=self.step, scores=self.scores, **arrays)

    @classmethod
    def load(cls, path: Path) -> _Progress:
        try:
            with path.open("rb") as file, np.lib.npyio.NpzFile(file, allow_pickle=False) as saved:
                if saved["format"] != FORMAT:
                    raise RoughvolError(f"it has format {saved['format']}: upgrade roughvol")
                variables, best = (
                    [saved[name] for name in saved if name.startswith(kind)]
                    for kind in ("variable_", "best_")
                )
                scores = [(int(step), score) for step, score in saved["scores"].tolist()]
                return cls(variables, best, scores, int(saved["step"]))
        except (KeyError, ValueError, EOFError, zipfile.BadZipFile) as error:
            raise RoughvolError(
                f"cannot resume from {path}: {error}. Move it away to start again."
            ) from error


def train(
    first: Weights,
    rates: NDArray[np.float64],
    batch_at: Callable[[int], NDArray[np.float32]],
    validate: Callable[[Weights], float],
    *,
    label: str,
    checkpoint: Path | None,
    strategy: tf.distribute.Strategy | None,
) -> tuple[Weights, list[tuple[int, float]]]:
    """Take a step for each learning rate. Returns the best weights and the validation scores.

    A batch depends on its step alone, so a resumed run equals one that was never stopped.
    """
    trainer = _trainer(len(first) // 3, len(first[1]), strategy or _all_gpus())
    state = _Progress(first)
    if checkpoint and checkpoint.exists():
        state = _Progress.load(checkpoint)
        print(f"{label}: resuming after step {state.step} of {len(rates)}", file=sys.stderr)
    trainer.restore(state.variables)
    _device.announce()
    saved = time.monotonic()
    with _progress.bar(f"training {label}", len(rates), "step") as bar:
        bar.update(state.step)
        while state.step < len(rates):
            batch = batch_at(state.step)
            trainer.optimizer.learning_rate = rates[state.step]
            loss = trainer.step(batch, tf.constant(np.isfinite(batch[:, 1:]).sum(), tf.float32))
            state.step += 1
            finished = state.step == len(rates)
            if state.step % _VALIDATE_EVERY == 0 or finished:
                weights = [variable.numpy() for variable in trainer.model.trainable_variables]
                loss = validate(weights)
                if all(loss < score for _, score in state.scores):
                    state.best = weights
                state.scores.append((state.step, loss))
            if not np.isfinite(loss):
                raise RoughvolError(
                    f"training diverged at step {state.step}: lower the learning rate, "
                    "or look for outliers"
                )
            if checkpoint and (finished or time.monotonic() - saved > _SAVE_EVERY):
                state.variables = [variable.numpy() for variable in trainer.variables]
                state.save(checkpoint)
                saved = time.monotonic()
            bar.update()
    return state.best, state.scores
