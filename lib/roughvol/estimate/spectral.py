"""Roughness by Whittle's likelihood, after Fukasawa, Takabatake and Westphal (2019)."""

import functools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from roughvol import _checks
from roughvol._types import Floats, Ints
from roughvol.estimate._series import clean_series

LEAST_DAYS = 101
_HURSTS = np.arange(1, 200) / 200
_BINS = 120  # the spectrum is smooth, so near frequencies can be pooled
_LEAST_GAIN = special.chdtri(1, 0.05) / 2


class WhittleFit(NamedTuple):
    """H with its 95% interval; `nu` of the unobserved path; the deviation of a day's `noise`."""

    hurst: float
    low: float
    high: float
    nu: float
    noise: float


def _signal(hurst: Floats, frequency: Floats) -> Floats:
    """The spectral density of the changes in daily averages of fBm."""
    power, share = 3 + 2 * hurst, frequency / (2 * np.pi)
    aliases = (special.zeta(power, share) + special.zeta(power, 1 - share)) / (2 * np.pi) ** power
    constant = special.gamma(2 * hurst + 1) * np.sin(np.pi * hurst) / (2 * np.pi)
    return constant * (2 - 2 * np.cos(frequency)) ** 2 * aliases


def _bins(n: int) -> tuple[Ints, Floats, Floats]:
    """For `n` changes: where each bin of frequencies starts, its size, and its middle."""
    last = (n - 1) // 2
    starts = np.unique((np.linspace(0, 1, _BINS, endpoint=False) ** 2 * last).astype(np.int64))
    counts = np.diff(starts, append=last).astype(np.float64)
    return starts, counts, 2 * np.pi * (starts + (counts + 1) / 2) / n


def periodogram(changes: Floats) -> tuple[Floats, Floats, Floats]:
    """For each bin: its middle frequency, how many it holds, and their total power."""
    starts, counts, frequency = _bins(n := len(changes))
    power = np.abs(np.fft.rfft(changes)[1 : (n - 1) // 2 + 1]) ** 2 / (2 * np.pi * n)
    return frequency, counts, np.add.reduceat(power, starts)


@functools.lru_cache(maxsize=64)
def _design(n: int) -> tuple[Floats, Floats]:
    """In each bin, the densities of the signal for every H, and of the noise."""
    frequency = _bins(n)[2]
    return _signal(_HURSTS[:, None], frequency), (1 - np.cos(frequency)) / np.pi


def _least(slope: Callable[[Floats], Floats], low: float, high: float) -> Floats:
    """The least point of a loss with that `slope`, for every H at once."""
    a, b = np.full(len(_HURSTS), low), np.full(len(_HURSTS), high)
    for _ in range(18):
        middle = (a + b) / 2
        rising = slope(middle) > 0
        a, b = np.where(rising, a, middle), np.where(rising, middle, b)
    return (a + b) / 2


def whittle(log_volatility: ArrayLike, n_bars: float | None = None) -> WhittleFit:
    r"""Fit a daily average of fBm, seen through noise, to a measured log-volatility.

    H is found to the nearest 0.005. The interval holds the values that a likelihood-ratio test
    does not reject, so it trusts the model.

    Parameters
    ----------
    n_bars
        How many returns each day's variance is made of, which fixes the noise's variance at
        ``1 / (2 n_bars)``. By default the noise is estimated too, and the interval is wider.

    Notes
    -----
    The changes have the density :math:`\nu^2 C_H (2 - 2\cos\lambda)^2
    \sum_j |\lambda + 2\pi j|^{-3-2H} + s^2 (1 - \cos\lambda) / \pi`, for noise of variance
    :math:`s^2`, with :math:`C_H = \Gamma(2H + 1) \sin(\pi H) / 2\pi`.
    """
    if n_bars is not None:
        _checks.inside("n_bars", n_bars)
    changes = np.diff(clean_series(log_volatility, least=LEAST_DAYS))
    _, counts, totals = periodogram(changes)
    signal, noise = _design(len(changes))

    def fit(log_ratio: Floats) -> tuple[Floats, Floats]:
        """One over the density, in units of the noise's variance; and that variance.

        The signal's variance is exp(log_ratio) times the noise's.
        """
        inverse = 1 / (np.exp(log_ratio)[:, None] * signal + noise)
        if n_bars is None:
            return inverse, inverse @ totals / counts.sum()
        return inverse, np.full(len(inverse), 0.5 / n_bars)

    def slope(log_ratio: Floats) -> Floats:
        """Of the loss below, over exp(log_ratio)."""
        inverse, scale = fit(log_ratio)
        share = signal * inverse
        return share @ counts - (share * inverse) @ totals / scale

    inverse, scale = fit(log_ratio := _least(slope, -14, 18))
    loss = counts.sum() * np.log(scale) - np.log(inverse) @ counts + inverse @ totals / scale
    best, likely = loss.argmin(), _HURSTS[loss <= loss.min() + _LEAST_GAIN]
    nu, deviation = np.sqrt([np.exp(log_ratio[best]) * scale[best], scale[best]])
    return WhittleFit(*map(float, (_HURSTS[best], likely[0], likely[-1], nu, deviation)))
