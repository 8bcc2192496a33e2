"""Sums and averages over the recent past."""

import numpy as np

from roughvol._types import Floats


def trailing_sums(values: Floats, length: int | None) -> Floats:
    """At each position of the last axis, the sum of the latest `length` values (None: of all).

    The first positions sum the fewer values that they have.

    Notes
    -----
    A difference of two running totals would keep the rounding error of a crash day for ever.
    Here the axis is cut into blocks of `length`, and a window is the tail of one block plus the
    head of the next, so that only values inside a window touch its sum.
    """
    *lead, n = values.shape
    if length is None or length >= n:
        return np.cumsum(values, axis=-1)
    blocks = np.zeros((*lead, -(-n // length), length))
    blocks.reshape(*lead, -1)[..., :n] = values
    sums = np.cumsum(blocks, axis=-1)
    sums[..., 1:, :-1] += np.cumsum(blocks[..., :-1, :0:-1], axis=-1)[..., ::-1]
    return sums.reshape(*lead, -1)[..., :n]


def lagged(values: Floats, n_lags: int, fill: float = np.nan) -> Floats:
    """A view whose row t is values[t], values[t - 1], ...; `fill` stands before the first day."""
    padded = np.concatenate([np.full(n_lags - 1, fill), values])
    return np.lib.stride_tricks.sliding_window_view(padded, n_lags)[:, ::-1]


def decaying_mean(values: Floats, days: float) -> Floats:
    """At each position, the exponential average so far, whose newest value weighs 1 / `days`."""
    from scipy.signal import lfilter  # slow to import

    decay = 1 - 1 / days
    means = lfilter([1 - decay], [1, -decay], values)
    # The weights so far add up to less than one, but after 40 times `days` by under a rounding.
    early = min(int(40 * days), len(values))
    means[:early] /= 1 - decay ** np.arange(1, early + 1)
    return means


def trailing_means(values: Floats, length: int) -> Floats:
    """At each position, the mean of the latest `length` values, or of the fewer that there are."""
    return trailing_sums(values, length) / np.minimum(np.arange(1, len(values) + 1), length)
