"""Training the members of a model, each on its own shuffled windows."""

import functools
import math
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import joblib
import numpy as np
from numpy.typing import NDArray

from roughvol import _device, _progress
from roughvol._types import Floats, Ints
from roughvol.errors import RoughvolError
from roughvol.models.neural._backend import gpus, keras, tf
from roughvol.models.neural.members import Architecture, Members, Tensor, Weights

_STEPS_A_CALL = 50
_CPU_WINDOWS = 2560  # members times batch: what a core's cache holds
_GPU_WINDOWS = 2**19
_MAX_GRADIENT_NORM = 10.0  # far above a usual batch's; stops one crash day from stalling Adam
_DIVERGED = 1000  # times the first loss
_ONE_AT_A_TIME = threading.Lock()  # the compiled workers are shared


@dataclass(frozen=True)
class Member:
    """What is a member's own: the origins of its windows, and the seed of their shuffling.

    With `validation` origins, it ends with the weights whose squared error there was least.
    """

    origins: Ints
    seed: int
    validation: Ints | None = None


@dataclass(frozen=True)
class Schedule:
    steps: int
    batch_size: int
    learning_rate: float
    trainable: tuple[int, ...]  # positions among the weights


class _Worker:
    """A model, its optimizer and their compiled steps, kept so that the next fit reuses them."""

    def __init__(self, architecture: Architecture, count: int, trainable: tuple[int, ...]) -> None:
        self.model = Members(architecture, count)
        self.variables = [self.model.weights[i] for i in trainable]
        self.optimizer = keras.optimizers.Adam()
        self.optimizer.build(self.variables)
        self.steps = tf.function(self._steps, jit_compile=True)
        self.errors = tf.function(self.model.window_errors, jit_compile=True)

    def reset(self, weights: Weights, learning_rate: float) -> None:
        self.model.set_weights(weights)
        for variable in self.optimizer.variables:
            variable.assign(tf.zeros(variable.shape, variable.dtype))
        self.optimizer.learning_rate = learning_rate

    def _steps(self, data: Tensor, batches: Tensor) -> Tensor:
        history = tf.TensorArray(tf.float32, batches.shape[0])
        for step in tf.range(batches.shape[0]):
            with tf.GradientTape() as tape:
                losses = self.model.window_losses(data, batches[step])
            # Members share no weight and Adam works weight by weight, so each trains as if alone.
            gradients = tape.gradient(losses, self.variables)
            squares = [tf.reduce_sum(tf.reshape(g, (g.shape[0], -1)) ** 2, 1) for g in gradients]
            shrink = tf.minimum(1.0, _MAX_GRADIENT_NORM * tf.math.rsqrt(tf.add_n(squares)))
            gradients = [g * tf.reshape(shrink, [-1] + [1] * (g.ndim - 1)) for g in gradients]
            self.optimizer.apply(gradients, self.variables)
            history = history.write(step, losses)
        return history.stack()


@functools.lru_cache(maxsize=32)
def _worker(architecture: Architecture, count: int, trainable: tuple[int, ...], _: int) -> _Worker:
    return _Worker(architecture, count, trainable)


def _batches(member: Member, schedule: Schedule) -> Iterator[NDArray[np.int32]]:
    """A member's origins for each call, (steps, batch), passing through all before any repeats."""
    rng, origins = np.random.default_rng(member.seed), member.origins.astype(np.int32)
    queue = origins[:0]
    for done in range(0, schedule.steps, _STEPS_A_CALL):
        n = min(_STEPS_A_CALL, schedule.steps - done) * schedule.batch_size
        if len(queue) < n:
            epochs = range(math.ceil((n - len(queue)) / len(origins)))
            queue = np.concatenate([queue, *(rng.permutation(origins) for _ in epochs)])
        yield queue[:n].reshape(-1, schedule.batch_size)
        queue = queue[n:]


def _train_group(
    worker: _Worker,
    data: Tensor,
    members: Sequence[Member],
    schedule: Schedule,
    advance: Callable[[int], None],
) -> Weights:
    held_out = [m.validation for m in members if m.validation is not None]
    # The same number for every member, evenly spread, whichever others share its group.
    spread = [origins[np.linspace(0, len(origins) - 1, 512).astype(int)] for origins in held_out]
    best, lowest, first = worker.model.get_weights(), np.full(len(members), np.inf), None
    for batches in zip(*(_batches(member, schedule) for member in members), strict=True):
        losses = worker.steps(data, np.stack(batches, axis=1)).numpy()
        first = losses[0] if first is None else first
        if not (np.median(losses, axis=0) <= _DIVERGED * first).all():
            raise RoughvolError(
                f"training diverged: the loss went from {first.mean():.3g} to "
                f"{losses[-1].max():.3g}. Lower the learning rate, or look for outliers."
            )
        if spread:
            errors = worker.errors(data, np.array(spread, dtype=np.int32)).numpy()
            score = np.mean(errors**2, axis=(1, 2))
            for kept, now in zip(best, worker.model.get_weights(), strict=True):
                kept[score < lowest] = now[score < lowest]
            lowest = np.fmin(score, lowest)
        advance(len(losses))
    weights = best if spread else worker.model.get_weights()
    if not all(np.isfinite(weight).all() for weight in weights):
        raise RoughvolError("training diverged in its last steps: lower the learning rate")
    return weights


def train(
    architecture: Architecture,
    weights: Weights,
    data: Floats,
    members: Sequence[Member],
    schedule: Schedule,
    label: str,
) -> Weights:
    """Train every member from its `weights` on `data`: the features, then the target, by days.

    A GPU takes all members at once. On a CPU each core takes a group of them, which is twice as
    fast as sharing each small operation among the cores.
    """
    cores = 1 if gpus() else joblib.cpu_count()
    room = max((_GPU_WINDOWS if gpus() else _CPU_WINDOWS) // schedule.batch_size, 1)
    size = math.ceil(len(members) / (cores * math.ceil(len(members) / (cores * room))))
    groups = [
        np.minimum(np.arange(first, first + size), len(members) - 1)  # the last one is padded
        for first in range(0, len(members), size)
    ]
    # Padded to a power of four, so that pools of similar sizes share one compilation.
    padded = np.zeros((len(data), 4 ** math.ceil(math.log(data.shape[1] + 1, 4))), np.float32)
    padded[:, : data.shape[1]] = data
    tensor, stop = tf.constant(padded), threading.Event()
    trained = [weight.copy() for weight in weights]

    def advance(steps: int) -> None:
        if stop.is_set():
            raise InterruptedError
        progress.update(steps)

    def work(worker: _Worker, share: list[Ints]) -> None:
        try:
            for group in share:
                worker.reset([weight[group] for weight in weights], schedule.learning_rate)
                own = [members[i] for i in group]
                result = _train_group(worker, tensor, own, schedule, advance)
                for whole, part in zip(trained, result, strict=True):
                    whole[group] = part
        except InterruptedError:
            pass  # another core failed, or the user gave up
        except Exception:
            stop.set()
            raise

    _device.announce()
    progress = _progress.bar(f"training {label}", len(groups) * schedule.steps, "step")
    with _ONE_AT_A_TIME, progress, ThreadPoolExecutor(cores) as pool:
        try:
            jobs = [
                pool.submit(
                    work, _worker(architecture, size, schedule.trainable, i), groups[i::cores]
                )
                for i in range(min(cores, len(groups)))
            ]
            for job in jobs:
                job.result()
        finally:
            stop.set()
    return trained
