"""Hawkes processes: order flow in which each event breeds more."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from roughvol import _checks
from roughvol._types import Floats, Seed


class Kernel(Protocol):
    """The law of the delay between an event and each event that it causes."""

    def survival(self, delay: Floats) -> Floats: ...

    def draw(self, n: int, rng: np.random.Generator) -> Floats: ...


@dataclass(frozen=True)
class PowerLawKernel:
    """Delays with the density ``tail / (1 + t)**(1 + tail)``."""

    tail: float = 0.6

    def __post_init__(self) -> None:
        _checks.inside("tail", self.tail)

    def survival(self, delay: Floats) -> Floats:
        return (1 + delay) ** -self.tail

    def draw(self, n: int, rng: np.random.Generator) -> Floats:
        return rng.pareto(self.tail, n)


@dataclass(frozen=True)
class ExponentialKernel:
    """Delays with the density ``rate * exp(-rate * t)``."""

    rate: float = 1.0

    def __post_init__(self) -> None:
        _checks.inside("rate", self.rate)

    def survival(self, delay: Floats) -> Floats:
        return np.exp(-self.rate * delay)

    def draw(self, n: int, rng: np.random.Generator) -> Floats:
        return rng.exponential(1 / self.rate, n)


def hawkes(
    duration: float, baseline: float, branching: float, kernel: Kernel, *, seed: Seed = 0
) -> Floats:
    """The sorted event times of a Hawkes process that starts empty, with the exact law.

    Notes
    -----
    Outside events arrive at the rate `baseline`. Every event has a Poisson number of children,
    `branching` on average (the kernel's L1 norm), and one generation is drawn at a time.
    """
    _checks.inside("duration", duration)
    _checks.inside("baseline", baseline)
    _checks.inside("branching", branching, 0, 1)
    rng = np.random.default_rng(seed)
    generations = [rng.uniform(0, duration, rng.poisson(baseline * duration))]
    while len(parents := generations[-1]):
        children = np.repeat(parents, rng.poisson(branching, len(parents)))
        children += kernel.draw(len(children), rng)
        generations.append(children[children < duration])
    return np.sort(np.concatenate(generations))


def hawkes_intensity(
    events: Floats,
    duration: float,
    baseline: float,
    branching: float,
    kernel: Kernel,
    step: float = 0.25,
) -> Floats:
    """The intensity at the times `step`, 2 `step`, ... up to `duration`.

    Each event is spread evenly over its step, so keep `step` below the kernel's time scale.
    """
    _checks.inside("step", step)
    n = int(duration / step)
    counts = np.bincount((events / step).astype(np.int64), minlength=n)[:n]
    density = -np.diff(kernel.survival(np.arange(n + 1.0) * step)) / step
    from scipy import signal  # slow to import

    return baseline + branching * signal.fftconvolve(counts.astype(np.float64), density)[:n]
