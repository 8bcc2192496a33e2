"""One asset's past, in the terms that all inputs are made of. No day's value uses a later day."""

from functools import cached_property

import numpy as np

from roughvol._rolling import decaying_mean, trailing_means
from roughvol._types import Floats, Ints
from roughvol.panel import LEAST_SQUARE, Asset, day_numbers

WARM_UP = 10  # days before an asset tells the market anything
_WILD = 3  # a day counts as at most e to this power above or below the level before it


def before(values: Floats, lag: int = 1) -> Floats:
    """Each day's value `lag` days earlier, or the first."""
    return values[np.maximum(np.arange(len(values)) - lag, 0)]


def shrunk_mean(values: Floats, days: float, prior: float = 20) -> Floats:
    """A decaying mean that starts at zero, as if after `prior` days of zeros."""
    seen = np.arange(1, len(values) + 1)
    return decaying_mean(values, days) * (seen / (seen + prior))


def by_weekday(values: Floats, weekdays: Ints, weeks: float) -> Floats:
    """Weekdays by days: the decaying mean of that weekday's values so far."""
    table = np.zeros((7, len(values)))
    for row, weekday in zip(table, range(7), strict=True):
        if (own := weekdays == weekday).any():
            row[:] = np.append(0, shrunk_mean(values[own], weeks, 3))[np.cumsum(own)]
    return table


class History:
    """Logarithms are of volatility over the first day's, so that units cost no digits."""

    def __init__(self, asset: Asset) -> None:
        self.week, self.days = asset.week, day_numbers(asset)
        self.weekdays = (self.days + 3) % 7
        self.unit = float(np.sqrt(asset.variance[0]))
        self.has_return = np.isfinite(asset.returns)
        self.returns = np.nan_to_num(asset.returns) / self.unit
        sigma = asset.volatility / self.unit
        self.closes_only = np.array_equal(
            asset.variance[:WARM_UP], np.maximum(asset.returns[:WARM_UP] ** 2, LEAST_SQUARE)
        )
        if self.closes_only:  # the logarithm of a return near zero says nothing
            sigma = np.maximum(sigma, 0.3 * decaying_mean(sigma, 30))
        raw = np.log(sigma)
        usual = before(decaying_mean(raw, 20))
        self.raw = np.clip(raw, usual - _WILD, usual + _WILD)
        self.in_week = self.raw - trailing_means(self.raw, len(asset.week.days))
        self.pattern = by_weekday(self.in_week, self.weekdays, 52)
        self.seasonal = before(self.pattern.T, 1)[np.arange(len(raw)), self.weekdays]
        self.path = self.raw - self.seasonal
        self.level = decaying_mean(self.path, 10)
        self.surprise = self.path - before(self.level)
        self.z = 5 * np.tanh(self.returns / np.exp(self.level) / 5)

    @cached_property
    def signals(self) -> dict[str, Floats]:
        """The inputs that are also taken across the market."""
        own = {"in week": self.in_week, "surprise": self.surprise}
        for days in (3, 30, 100, 500):
            own[f"level {days}"] = decaying_mean(self.path, days) - self.level
        for days in (1, 4, 20):
            own[f"trend {days}"] = decaying_mean(self.z, days) * np.sqrt(days)
        return own

    def told(self) -> dict[str, Floats]:
        """The `signals`, less those of the first days, and trends where no return is known."""
        early = np.arange(len(self.days)) < WARM_UP - 1
        return {
            name: np.where(early | (name.startswith("trend") & ~self.has_return), np.nan, values)
            for name, values in self.signals.items()
        }
