"""One asset's daily rows, before they are a variance and a return."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from roughvol._types import Flags, Floats, Ints

DAY = 86_400 * 10**9  # nanoseconds


@dataclass(frozen=True)
class Days:
    """Increasing `dates`, as ``datetime64[D]``, and a column of `values` for each role.

    Plain arrays, because a table may hold thousands of assets.
    """

    symbol: str
    dates: np.ndarray
    values: dict[str, Floats]

    def __len__(self) -> int:
        return len(self.dates)

    def __getitem__(self, rows: Flags | Ints) -> Self:
        values = {role: column[rows] for role, column in self.values.items()}
        return replace(self, dates=self.dates[rows], values=values)

    def adding(self, **columns: Floats) -> Self:
        return replace(self, values=self.values | columns)

    def first_of(self, *roles: str) -> Floats | None:
        for role in roles:
            if role in self.values:
                return self.values[role]
        return None


def long_table(assets: Sequence[Days]) -> pd.DataFrame:
    """`symbol`, `date` and each role; NaN where an asset lacks one."""
    codes = np.repeat(np.arange(len(assets), dtype=np.int32), [len(days) for days in assets])
    columns = {
        "symbol": pd.Categorical.from_codes(codes, [days.symbol for days in assets]),
        "date": (np.concatenate([d.dates.view(np.int64) for d in assets]) * DAY).view("M8[ns]"),
    }
    for role in dict.fromkeys(role for days in assets for role in days.values):
        columns[role] = np.concatenate(
            [d.values[role] if role in d.values else np.full(len(d), np.nan) for d in assets]
        )
    return pd.DataFrame(columns, copy=False)


def runs(flags: Flags) -> Ints:
    """Each run of True, as a row with its start and its stop."""
    padded = np.concatenate([[False], flags, [False]])
    return np.flatnonzero(padded[1:] != padded[:-1]).reshape(-1, 2)


def within(spans: Ints, length: int) -> Flags:
    """The positions in some of the `runs`."""
    marks = np.zeros(length + 1, dtype=np.int8)
    marks[spans[:, 0]], marks[spans[:, 1]] = 1, -1
    return marks.cumsum()[:-1] > 0
