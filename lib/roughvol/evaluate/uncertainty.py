"""`Estimate`, a number with its 95% confidence interval, and the block bootstrap of dates.

The other sources of intervals are in `asset_bootstrap` and `jackknives`.
"""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from roughvol import _checks
from roughvol._types import Floats
from roughvol.errors import RoughvolError


def _half_width_of_mean(values: ArrayLike) -> float:
    """Return half the width of Student's 95% confidence interval for the mean of the values."""
    sample = np.asarray(values, dtype=np.float64)
    if sample.ndim != 1 or len(sample) < 2:
        raise RoughvolError("an interval needs two or more values")
    n = len(sample)
    return float(special.stdtrit(n - 1, 0.975) * sample.std(ddof=1) / math.sqrt(n))


@dataclass(frozen=True)
class Estimate:
    """A number with its 95% confidence interval. It prints as ``value (low to high)``.

    Parameters
    ----------
    value : float
        The point estimate.
    low, high : float
        The ends of the interval.
    seeds : int, default 0
        The number of a network's training seeds whose variation the interval covers.
    """

    value: float
    low: float
    high: float
    seeds: int = 0

    @classmethod
    def of_mean(cls, values: ArrayLike) -> Self:
        """Estimate a mean from independent repeats, such as simulations.

        Parameters
        ----------
        values : array_like
            Two or more numbers.

        Returns
        -------
        Estimate
            Their mean, with Student's confidence interval.
        """
        half_width = _half_width_of_mean(values)
        mean = float(np.mean(np.asarray(values)))
        return cls(mean, mean - half_width, mean + half_width)

    @property
    def error(self) -> float:
        """Half the width of the interval."""
        return (self.high - self.low) / 2

    def with_seeds(self, values: ArrayLike) -> Self:
        """Widen the interval by the sampling error of a mean over training seeds.

        Parameters
        ----------
        values : array_like
            The same statistic, computed from each seed alone.

        Returns
        -------
        Estimate
            The same value. The two errors are independent, so they add in quadrature.
        """
        seed_error = _half_width_of_mean(values)
        low = self.value - math.hypot(self.low - self.value, seed_error)
        high = self.value + math.hypot(self.high - self.value, seed_error)
        return replace(self, low=low, high=high, seeds=np.size(values))

    def clipped(self, low: float, high: float) -> Self:
        """Keep the interval within bounds.

        Parameters
        ----------
        low, high : float
            The bounds, such as 0 and 1 for a share.

        Returns
        -------
        Estimate
            The same value, with the interval cut to the bounds.
        """
        return replace(self, low=max(self.low, low), high=min(self.high, high))

    def __format__(self, spec: str) -> str:
        spec = spec or "z.3f"
        return f"{self.value:{spec}} ({self.low:{spec}}\xa0to\xa0{self.high:{spec}})"

    def __str__(self) -> str:
        return format(self)


def estimate_from_draws(draws: Floats, critical_value: float, log: bool) -> Estimate:
    """Return the first of `draws`, give or take `critical_value` standard deviations of the rest.

    If `log` is true, the interval is symmetric in the logarithm.
    """
    value = float(draws[0])
    half_width = float(critical_value * np.std(np.log(draws[1:]) if log else draws[1:]))
    if log:
        return Estimate(value, value * math.exp(-half_width), value * math.exp(half_width))
    return Estimate(value, value - half_width, value + half_width)


def block_length(n_days: int, horizon: int) -> int:
    """Return a bootstrap's block length, which spans overlapping forecasts and volatility clusters.

    `arch.bootstrap.optimal_block_length` estimates a length from one series. This rule needs no
    data, so all assets, models and losses of a backtest can be resampled with the same blocks.
    """
    _checks.integer("horizon", horizon)
    length = min(max(2 * horizon, math.ceil(2 * n_days ** (1 / 3))), n_days // 4)
    if length < max(horizon, 5):
        raise RoughvolError(f"{n_days} days are too few to test forecasts {horizon} days ahead")
    return length


class DateBootstrap:
    """A circular block bootstrap of dates, which resamples the same dates for all assets.

    Its confidence intervals say whether a result would hold in other years. Assets move together,
    so resampling them, as `over_assets` does, is far too optimistic for that question.

    Parameters
    ----------
    n : int
        The number of consecutive dates.
    horizon : int, default 1
        The number of days ahead that the forecasts were made, which sets the block length.
    n_draws : int, default 1000
        The number of bootstrap samples, at least 100.
    seed : int, default 0
        Seeds the draws.

    Notes
    -----
    With few blocks a bootstrap is overconfident, so the intervals use Student's t for that many
    blocks. That correction assumes whole blocks. `arch.bootstrap.CircularBlockBootstrap` cuts its
    last block short, and draws the same dates as this class only when the length divides `n`.
    """

    def __init__(self, n: int, horizon: int = 1, *, n_draws: int = 1000, seed: int = 0) -> None:
        _checks.integer("n_draws", n_draws, least=100)
        length = block_length(n, horizon)
        n_blocks = round(n / length)
        starts = np.random.default_rng(seed).integers(n, size=(n_draws, n_blocks, 1))
        draws = (starts + np.arange(length)).reshape(n_draws, -1) % n
        # How often each draw holds each date. The first row is the sample itself.
        self._counts = np.array([np.ones(n), *(np.bincount(draw, minlength=n) for draw in draws)])
        small_sample_factor = np.sqrt(n_blocks * length / (n - length))
        self._critical_value = special.stdtrit(n_blocks - 1, 0.975) * small_sample_factor

    def means(self, table: ArrayLike) -> Floats:
        """Compute each asset's mean in the sample and in every bootstrap draw.

        Parameters
        ----------
        table : array_like
            Daily values, of the shape (dates, assets). NaN marks a day off an asset's calendar.

        Returns
        -------
        numpy.ndarray
            Of the shape (1 + draws, assets). The first row is the sample itself. An asset with no
            day in a draw gets NaN.
        """
        values = np.asarray(table, dtype=np.float64)
        n_dates = self._counts.shape[1]
        if values.ndim != 2 or len(values) != n_dates:
            raise RoughvolError(f"need {n_dates} dates by assets, not the shape {values.shape}")
        is_missing = np.isnan(values)
        if not is_missing.any():
            return self._counts @ values / self._counts.sum(axis=1, keepdims=True)
        n_days = self._counts @ (~is_missing).astype(np.float64)
        return self._counts @ np.where(is_missing, 0, values) / np.where(n_days > 0, n_days, np.nan)

    def estimate(self, draws: Floats, *, log: bool = False) -> Estimate:
        """Turn a statistic of `means` into an estimate with a symmetric confidence interval.

        Parameters
        ----------
        draws : numpy.ndarray
            The statistic of each row of `means`, starting with that of the sample.
        log : bool, default False
            Whether the interval is symmetric in the logarithm, as suits a ratio.

        Returns
        -------
        Estimate
            The statistic of the sample, with its 95% confidence interval.
        """
        return estimate_from_draws(draws, self._critical_value, log)
