"""Cleaning the days that intraday bars give."""

import pandas as pd

from roughvol.data import cleaning
from roughvol.data.sessions import sessions

_COVERAGE = 0.75
_REUSED = 10  # missed trading days after which a ticker is taken for another asset


def clean_days(
    table: pd.DataFrame, measure: str, exchange: str | None = None, weekends: bool = True
) -> list[str]:
    """Add `variance` and `return` to a sorted table of realized measures, and say what goes."""
    notes = []
    calendar = sessions(exchange, table["date"].min(), table["date"].max()).index
    if not weekends:
        calendar = calendar[calendar.day_of_week < 5]
    number = pd.Series(calendar.get_indexer(table["date"]), table.index)
    missed = number.groupby(table["symbol"]).diff() - 1
    if exchange is None:
        life = (missed >= _REUSED).groupby(table["symbol"]).cumsum() + 1
        notes += [
            f"{row.symbol} returns on {row.date:%Y-%m-%d} after {_REUSED} or more days: "
            f"from then it is another asset, {row.symbol}#{life[row.Index]}."
            for row in table[missed >= _REUSED].itertuples()
        ]
        table["symbol"] = table["symbol"].mask(life > 1, table["symbol"] + "#" + life.astype(str))
    table["variance"] = table[measure].astype(float)
    table["return"] = cleaning.simple_returns(table, "close")
    listed = (missed.isna() & (number > number.min())) | (missed > 0)
    notes += cleaning.blank(table, "variance", listed, "the first day after a listing or a halt")
    partial = table["coverage"] < _COVERAGE
    notes += cleaning.blank(
        table, "variance", partial, f"under {_COVERAGE:.0%} of the day has bars"
    )
    notes += cleaning.blank(table, "variance", table["variance"] <= 0, "the price did not move")
    return notes + cleaning.blank(table, "return", missed > 0, "the day before is missing")
