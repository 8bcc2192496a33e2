"""Cleaning that says what it drops.

A rule looks at a day and at earlier days only, so that cleaning leaks no future into a forecast.
"""

import numpy as np
import pandas as pd


def blank(table: pd.DataFrame, column: str, bad: pd.Series, reason: str) -> list[str]:
    """Set `column` to NaN where `bad`, in place. Returns a note if anything was there."""
    bad = bad & table[column].notna()
    if not bad.any():
        return []
    counts = table.loc[bad, "symbol"].value_counts()
    most = ", ".join(f"{symbol}: {count:,}" for symbol, count in counts.head(3).items())
    rest = f", and {len(counts) - 3} more assets" if len(counts) > 3 else ""
    table.loc[bad, column] = np.nan
    days = "1 day" if bad.sum() == 1 else f"{bad.sum():,} days"
    return [f"Dropped the {column} of {days}: {reason} ({most}{rest})."]


def blank_non_positive(table: pd.DataFrame) -> list[str]:
    return blank(table, "variance", table["variance"] <= 0, "it is not positive")


def simple_returns(table: pd.DataFrame, column: str) -> pd.Series:
    """Returns from one row to the next of each symbol; NaN beside a price that is not positive."""
    price = table[column].astype(np.float64).where(table[column] > 0)
    return price / price.groupby(table["symbol"]).shift() - 1


def long_gaps(table: pd.DataFrame, days: int = 60) -> list[str]:
    """A note on breaks in a series, which lags and horizons step over as if they were a night."""
    measured = table[table["variance"].notna()]
    broken = measured[measured.groupby("symbol")["date"].diff() > pd.Timedelta(days=days)]
    if broken.empty:
        return []
    symbols = list(broken["symbol"].unique())
    listed = ", ".join(symbols[:5]) + (f" and {len(symbols) - 5} more" if len(symbols) > 5 else "")
    return [f"A gap of over {days} days, which counts as one step, is in {listed}."]
