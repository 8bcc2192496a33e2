"""Cleaning that says what it drops.

A rule looks at a day and at earlier days only, so that cleaning leaks no future into a forecast.
What is told from a whole file is its form alone: its week, its hours, and whether it is filled in.
"""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from roughvol.errors import listed

_LONG_GAP = 60  # days


def _count(days: int) -> str:
    return "1 day" if days == 1 else f"{days:,} days"


def _most(counts: Sequence[tuple[str, int]], details: Mapping[str, str]) -> str:
    """The first few assets, each with its count."""
    most = ", ".join(
        f"{symbol}: {count:,}" + (f" [{details[symbol]}]" if details.get(symbol) else "")
        for symbol, count in counts[:3]
    )
    return most + (f", and {len(counts) - 3} more assets" if len(counts) > 3 else "")


class Tally:
    """What was done to each asset, gathered into one note for each kind."""

    def __init__(self) -> None:
        self._counts: dict[str, Counter[str]] = defaultdict(Counter)
        self._details: dict[str, dict[str, str]] = defaultdict(dict)

    def add(self, text: str, symbol: str, count: int, detail: str = "") -> None:
        """`text` has places for the `{days}` or the `{count}` in all, and for the `{assets}`."""
        if count:
            self._counts[text][symbol] += int(count)
            self._details[text][symbol] = detail

    def notes(self) -> list[str]:
        return [
            text.format(
                days=_count(counts.total()),
                count=f"{counts.total():,}",
                assets=_most(counts.most_common(), self._details[text]),
            )
            for text, counts in self._counts.items()
        ]


def blank(table: pd.DataFrame, column: str, bad: pd.Series, reason: str) -> list[str]:
    """Set `column` to NaN where `bad`, in place. Returns a note if anything was there."""
    bad = bad & table[column].notna()
    if not bad.any():
        return []
    counts = table.loc[bad, "symbol"].value_counts()
    most = _most(list(counts[counts > 0].items()), {})
    table.loc[bad, column] = np.nan
    return [f"Dropped the {column} of {_count(bad.sum())}: {reason} ({most})."]


def blank_non_positive(table: pd.DataFrame) -> list[str]:
    return blank(table, "variance", table["variance"] <= 0, "it is not positive")


def simple_returns(table: pd.DataFrame, column: str) -> pd.Series:
    """Returns from row to row of a sorted table; NaN beside a price that is not positive."""
    price = table[column].astype(np.float64).where(table[column] > 0)
    return (price / price.shift() - 1).where(table["symbol"] == table["symbol"].shift())


def long_gaps(table: pd.DataFrame) -> list[str]:
    """A note on breaks in a series, which lags and horizons step over as if they were a night."""
    measured = table[table["variance"].notna()]
    broken = measured[
        measured.groupby("symbol", observed=True)["date"].diff() > pd.Timedelta(days=_LONG_GAP)
    ]
    if broken.empty:
        return []
    symbols = listed(list(broken["symbol"].unique()))
    return [f"A gap of over {_LONG_GAP} days, which counts as one step, is in {symbols}."]
