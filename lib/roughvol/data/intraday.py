"""Cleaning the days that intraday bars give."""

import numpy as np
import pandas as pd

from roughvol.data import cleaning, sessions
from roughvol.week import Week

COVERAGE = 0.75
_REUSED = 10  # missed days after which a coin's ticker is taken for another asset
_HOLIDAYS = 3  # missed weekdays that are taken for holidays, where no calendar tells


def clean_coins(table: pd.DataFrame, measure: str) -> list[str]:
    """Add `variance` and `return` to a sorted table of realized measures, and say what goes.

    A day marked `after_idle` follows one whose bars were all flat, and so is no new listing.
    """
    missed = table.groupby("symbol", observed=True)["date"].diff().dt.days - 1
    life = (missed >= _REUSED).groupby(table["symbol"], observed=True).cumsum() + 1
    notes = [
        f"{row.symbol} returns on {row.date:%Y-%m-%d} after {_REUSED} or more days: "
        f"from then it is another asset, {row.symbol}#{life[row.Index]}."
        for row in table[missed >= _REUSED].itertuples()
    ]
    symbols = table["symbol"].astype("str")
    table["symbol"] = symbols.mask(life > 1, symbols + "#" + life.astype(str))
    table["variance"] = table[measure].astype(float)
    listed = (missed.isna() & (table["date"] > table["date"].min())) | (missed > 0)
    listed &= table.get("after_idle", 0) != 1
    notes += cleaning.blank(table, "variance", listed, "the first day after a listing or a halt")
    return notes + _clean(table, missed > 0)


def clean_sessions(table: pd.DataFrame, measure: str, calendar: str, week: Week) -> list[str]:
    """The same for a market that closes. A return spans its holidays, but no longer gap."""
    days = table["date"].to_numpy().astype("datetime64[D]")
    if sessions.is_exchange(calendar):
        index = sessions.sessions(calendar, table["date"].min(), table["date"].max()).index
        number = index.searchsorted(table["date"])
    else:
        number = np.busday_count(days.min(), days, week.mask)
    missed = pd.Series(number, table.index).groupby(table["symbol"], observed=True).diff() - 1
    table["variance"] = table[measure].astype(float)
    return _clean(table, missed > np.where(sessions.holidays_known(calendar, days), 0, _HOLIDAYS))


def _clean(table: pd.DataFrame, after_gap: pd.Series) -> list[str]:
    prices = table["adj_close"].fillna(table["close"]) if "adj_close" in table else table["close"]
    table["return"] = cleaning.simple_returns(table.assign(close=prices), "close")
    partial = table["coverage"] < COVERAGE
    notes = cleaning.blank(table, "variance", partial, f"under {COVERAGE:.0%} of the day has bars")
    notes += cleaning.blank(table, "variance", table["variance"] <= 0, "the price did not move")
    return notes + cleaning.blank(table, "return", after_gap, "the day before is missing")
