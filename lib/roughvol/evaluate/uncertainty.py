"""A number with its 95% interval: over dates, over simulations, and over a network's seeds."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from roughvol import _checks
from roughvol._types import Floats
from roughvol.errors import RoughvolError
from roughvol.panel import Panel


def _error_of_mean(values: ArrayLike) -> float:
    sample = np.asarray(values, dtype=np.float64)
    if sample.ndim != 1 or len(sample) < 2:
        raise RoughvolError("an interval needs two or more values")
    n = len(sample)
    return float(special.stdtrit(n - 1, 0.975) * sample.std(ddof=1) / math.sqrt(n))


@dataclass(frozen=True)
class Estimate:
    """A `value`, the ends of its 95% interval, and how many seeds of a network that covers."""

    value: float
    low: float
    high: float
    seeds: int = 0

    @classmethod
    def of_mean(cls, values: ArrayLike) -> Self:
        """The mean of independent repeats, with Student's interval."""
        error, mean = _error_of_mean(values), float(np.mean(np.asarray(values)))
        return cls(mean, mean - error, mean + error)

    @property
    def error(self) -> float:
        """Half the interval's width."""
        return (self.high - self.low) / 2

    def with_seeds(self, values: ArrayLike) -> Self:
        """Widened by the error of a mean over seeds, given the same number from each seed.

        That error is independent of the other, so their squares add.
        """
        error = _error_of_mean(values)
        low, high = (math.hypot(end - self.value, error) for end in (self.low, self.high))
        return replace(self, low=self.value - low, high=self.value + high, seeds=np.size(values))

    def clipped(self, low: float, high: float) -> Self:
        """With an interval that stays within the bounds, such as 0 and 1 for a share."""
        return replace(self, low=max(self.low, low), high=min(self.high, high))

    def __format__(self, spec: str) -> str:
        spec = spec or "z.3f"
        return f"{self.value:{spec}} ({self.low:{spec}}\xa0to\xa0{self.high:{spec}})"

    def __str__(self) -> str:
        return format(self)


def block_length(n: int, horizon: int) -> int:
    """Long enough to hold the overlap of forecasts, and clusters of volatility."""
    _checks.whole("horizon", horizon)
    length = min(max(2 * horizon, math.ceil(2 * n ** (1 / 3))), n // 4)
    if length < max(horizon, 5):
        raise RoughvolError(f"{n} days are too few to test forecasts {horizon} days ahead")
    return length


class DateBootstrap:
    """Draws of blocks of `n` consecutive dates, the same for all assets.

    Assets move together, so resampling them would make an interval far too narrow. With few blocks
    a bootstrap is overconfident, so the intervals take Student's t for that many.
    """

    def __init__(self, n: int, horizon: int = 1, *, n_draws: int = 1000, seed: int = 0) -> None:
        _checks.whole("n_draws", n_draws, least=100)
        length = block_length(n, horizon)
        blocks = round(n / length)
        starts = np.random.default_rng(seed).integers(n, size=(n_draws, blocks, 1))
        days = (starts + np.arange(length)).reshape(n_draws, -1) % n
        self._weights = np.array([np.ones(n), *(np.bincount(draw, minlength=n) for draw in days)])
        self._width = special.stdtrit(blocks - 1, 0.975) * np.sqrt(blocks * length / (n - length))

    def means(self, table: ArrayLike) -> Floats:
        """From dates by assets to draws by assets. The first draw is the sample itself.

        NaN is a day off an asset's calendar, and an asset with no day in a draw gets NaN.
        """
        values = np.asarray(table, dtype=np.float64)
        if values.ndim != 2 or len(values) != self._weights.shape[1]:
            raise RoughvolError(
                f"need {self._weights.shape[1]} dates by assets, not the shape {values.shape}"
            )
        absent = np.isnan(values)
        if not absent.any():
            return self._weights @ values / self._weights.sum(axis=1, keepdims=True)
        counts = self._weights @ (~absent).astype(np.float64)
        return self._weights @ np.where(absent, 0, values) / np.where(counts, counts, np.nan)

    def estimate(self, draws: Floats, *, log: bool = False) -> Estimate:
        """From a statistic of `means`. The interval is symmetric, with `log` in its logarithm."""
        value = float(draws[0])
        error = float(self._width * np.std(np.log(draws[1:]) if log else draws[1:]))
        if log:
            return Estimate(value, value * math.exp(-error), value * math.exp(error))
        return Estimate(value, value - error, value + error)


def jackknife(
    panel: Panel, statistics: Callable[[Panel], Mapping[str, float]], n_blocks: int = 8
) -> dict[str, Estimate]:
    """Named statistics of a panel, with intervals from leaving out each block of dates in turn.

    It is for estimates that are no mean over days, such as the median H. The days on both sides of
    a missing block become neighbours, so a block should be much longer than the lags in use.
    """
    _checks.whole("n_blocks", n_blocks, least=2)
    dates = pd.DatetimeIndex(np.unique(np.concatenate([asset.dates for asset in panel])))
    rows = []
    for block in np.array_split(np.arange(len(dates)), n_blocks):
        first, last = dates[block[0]], dates[block[-1]]
        rest = (asset[(asset.dates < first) | (asset.dates > last)] for asset in panel)
        rows.append(statistics(Panel(filter(len, rest), sources=panel.sources, info=panel.info)))
    found = {}
    for name, value in statistics(panel).items():
        error = (n_blocks - 1) * _error_of_mean([row[name] for row in rows])
        found[name] = Estimate(float(value), float(value - error), float(value + error))
    return found
