"""Adam on the pooled network."""

import numpy as np

from roughvol.models.neural.architectures import Weights
from roughvol.models.neural.pooled import layers
from roughvol.models.neural.pooled.examples import Examples
from roughvol.models.neural.pooled.inputs import N_DAY, N_STATE, shown

_BATCH = 1024
_RATE = 0.006


def train(
    examples: Examples, groups: tuple[str, ...], hidden: int, steps: int, decay: float, seed: int
) -> Weights:
    """Weights for the inputs as they are. An input that is not in `groups`, or never varied, has
    none."""
    rng = np.random.default_rng(seed)
    sample = rng.integers(len(examples.state), size=50_000)
    centre = examples.state[sample].mean(axis=0)
    spreads = [table[sample].std(axis=0, dtype=float) for table in (examples.state, examples.day)]
    # A rare flag is not blown up to the size of the others.
    to_state, to_day = (
        (used * (spread > 1e-6) / np.maximum(spread, 0.2)).astype(np.float32)
        for used, spread in zip(shown(groups), spreads, strict=True)
    )
    weights = [np.zeros(shape, np.float32) for shape in layers.shapes(hidden)]
    weights[0] += rng.normal(0, 0.7 / np.sqrt(N_STATE), weights[0].shape)
    first, second = ([np.zeros_like(weight) for weight in weights] for _ in range(2))
    shares = layers.mixture(np.arange(1, layers.FURTHEST + 2)).astype(np.float32)
    for step in range(1, steps + 1):
        rows = rng.integers(len(examples.state), size=_BATCH)
        gradients = layers.gradient(
            weights,
            (examples.state[rows] - centre) * to_state,
            examples.day[rows] * to_day,
            shares[examples.horizon[rows].astype(int) - 1],
            examples.outcome[rows],
        )
        rate = _RATE * min(step / 50, 1 - (step - 1) / steps)
        for weight, gradient, mean, square in zip(weights, gradients, first, second, strict=True):
            gradient += decay * weight * (weight.ndim > 1)
            mean += 0.1 * (gradient - mean)
            square += 0.01 * (gradient**2 - square)
            weight -= rate * mean / (1 - 0.9**step) / (np.sqrt(square / (1 - 0.99**step)) + 1e-8)

    inner, bias, heads, intercepts, gates = weights
    inner *= to_state[:, None]
    heads[:N_STATE] *= to_state[:, None]
    heads[-N_DAY:] *= to_day[:, None]
    return [
        inner,
        bias - centre @ inner,
        heads,
        intercepts - centre @ heads[:N_STATE],
        gates * to_day,
    ]
