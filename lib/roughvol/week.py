"""The weekdays on which an asset trades."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from roughvol._types import Flags, Ints
from roughvol.errors import RoughvolError

__all__ = ["Week"]

DAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
_SETTLED = 8  # weeks in a row that show a market to have changed its week


def weekdays(dates: ArrayLike) -> Ints:
    """0 for a Monday."""
    number = np.asarray(dates, "datetime64[D]").view(np.int64) + 3
    return number - number // 7 * 7  # several times faster than the remainder


@dataclass(frozen=True)
class Week:
    """The weekdays on which an asset trades, which give its next day and the length of its year.

    Parameters
    ----------
    name
        The first day and the last, five to seven days in all: ``"mon-fri"``, ``"sun-thu"``,
        ``"mon-sun"``, and so on.
    """

    name: str = "mon-fri"

    def __post_init__(self) -> None:
        name = str(self.name).lower()
        if name not in _WEEKS:
            raise RoughvolError(
                f"unknown week {self.name!r}: give the first and the last of five to seven days, "
                "as in mon-fri, sun-thu or mon-sun"
            )
        object.__setattr__(self, "name", name)

    @classmethod
    def of(cls, dates: ArrayLike) -> Week:
        """The week that most weeks of these increasing dates keep.

        But if the last eight all keep another, the market has changed to that one.
        """
        days = np.asarray(dates, "datetime64[D]")
        if not len(days):
            return cls()
        day = weekdays(days)
        if day.max() < 5:
            return cls()
        counts, span = np.bincount(day, minlength=7), int((days[-1] - days[0]).astype(int)) + 1
        chances = span // 7 + ((np.arange(7) - day[0]) % 7 < span % 7)
        score = _MASKS @ (counts - np.minimum(chances, counts.max()) / 2)
        if span > 14 * _SETTLED:
            latest = np.bincount(day[days > days[-1] - 7 * _SETTLED], minlength=7)
            kept = np.where(_MASKS, latest >= _SETTLED - 3, latest == 0).all(axis=1)
            score = kept if kept.any() else score
        return cls(list(_WEEKS)[score.argmax()])

    @property
    def days(self) -> tuple[int, ...]:
        """From the week's first day to its last; 0 is Monday."""
        return _WEEKS[self.name]

    @property
    def days_a_year(self) -> int:
        """252 with five days a week, 302 with six, and 365 with seven."""
        return {5: 252, 6: 302, 7: 365}[len(self.days)]

    @property
    def mask(self) -> Flags:
        """From Monday to Sunday, whether it is a trading day."""
        return _MASKS[list(_WEEKS).index(self.name)].copy()

    def after(self, day: pd.Timestamp, n: int) -> pd.DatetimeIndex:
        """The next `n` trading days, holidays included."""
        start, steps = np.datetime64(day, "D"), np.arange(1, n + 1)
        days = np.busday_offset(start, steps, "backward", self.mask)
        return pd.DatetimeIndex(days).as_unit(day.unit)


# In a tie the earlier wins, so the common weeks come first.
_WEEKS = {
    f"{DAYS[first]}-{DAYS[(first + n - 1) % 7]}": tuple((first + i) % 7 for i in range(n))
    for first, n in [(0, 5), (0, 7), *((d % 7, n) for n in (5, 6) for d in range(6, 13))]
}
_MASKS = np.array([[day in days for day in range(7)] for days in _WEEKS.values()])
