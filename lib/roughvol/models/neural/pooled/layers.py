"""The pooled network's arithmetic and its gradient, in NumPy: it is too small to need more."""

from typing import TypeAlias

import numpy as np

from roughvol.models.neural.architectures import Weights
from roughvol.models.neural.pooled.inputs import N_DAY, N_STATE

Array: TypeAlias = np.ndarray

KNOTS = (1, 2, 5, 22, 250)  # horizons with a head of their own; those between mix two heads
FURTHEST = KNOTS[-1]
_POWERS = np.array([1, 2], np.float32)  # the two outputs: expected volatility, and variance
WILDEST = 2.5  # past e to this power times its forecast, an outcome pulls no harder


def shapes(hidden: int) -> list[tuple[int, ...]]:
    """The hidden layer and its bias; the heads and theirs; the gates of the day's inputs."""
    heads = 2 * len(KNOTS)
    return [
        (N_STATE, hidden),
        (hidden,),
        (N_STATE + hidden + N_DAY, heads),
        (heads,),
        (hidden, N_DAY),
    ]


def mixture(horizons: Array) -> Array:
    """Horizons by heads: each one's share, linear in the logarithm of the horizon."""
    at, knots = np.log(horizons), np.log(KNOTS)
    return np.stack([np.interp(at, knots, row) for row in np.eye(len(KNOTS))], axis=-1)


def trunk(weights: Weights, state: Array) -> tuple[Array, Array, Array]:
    """All that is the same at every horizon: the hidden units, the heads so far, and the gates."""
    inner, bias, heads, intercepts, gates = weights
    hidden = np.tanh(state @ inner + bias)
    so_far = state @ heads[:N_STATE] + hidden @ heads[N_STATE:-N_DAY] + intercepts
    return hidden, so_far, hidden @ gates


def outputs(weights: Weights, so_far: Array, gates: Array, day: Array, shares: Array) -> Array:
    """Rows by two: the logarithms of the expected volatility, and of the root of the expected
    variance, over the level."""
    heads = (so_far + day @ weights[2][-N_DAY:]).reshape(len(day), len(KNOTS), 2)
    return np.einsum("...k,...kp->...p", shares, heads) + np.einsum("nc,nc->n", day, gates)[:, None]


def gradient(weights: Weights, state: Array, day: Array, shares: Array, outcome: Array) -> Weights:
    """Of the mean over rows, and the sum over the two powers p, of ``(exp(p e) - p e) / p^2``,
    where e is the outcome less the output. For p = 2 that is QLIKE, up to constants."""
    hidden, so_far, gates = trunk(weights, state)
    errors = outcome[:, None] - outputs(weights, so_far, gates, day, shares)
    pull = (1 - np.exp(np.minimum(_POWERS * errors, WILDEST))) / (_POWERS * len(day))
    on_heads = (shares[:, :, None] * pull[:, None, :]).reshape(len(day), -1)
    on_gates = day * (pull[:, :1] + pull[:, 1:])
    on_hidden = on_heads @ weights[2][N_STATE:-N_DAY].T + on_gates @ weights[4].T
    on_hidden *= 1 - hidden**2
    return [
        state.T @ on_hidden,
        on_hidden.sum(axis=0),
        np.vstack([part.T @ on_heads for part in (state, hidden, day)]),
        on_heads.sum(axis=0),
        hidden.T @ on_gates,
    ]
