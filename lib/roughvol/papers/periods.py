"""A paper's dates, or their like on data that does not cover them."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from roughvol.errors import RoughvolError
from roughvol.panel import Panel

DAY = pd.Timedelta(days=1)


def days_in(panel: Panel, first: pd.Timestamp, stop: pd.Timestamp, of: str) -> pd.Series:
    """How many days each asset has `of` ("variance" or "returns") from `first` until `stop`."""
    return pd.Series(
        {a.symbol: np.isfinite(getattr(a.between(first, stop - DAY), of)).sum() for a in panel}
    )


def adapt(
    panel: Panel, dates: Sequence[str], least: Sequence[int], of: str = "variance"
) -> tuple[Panel, list[pd.Timestamp]]:
    """The assets with `least` days in each period, and the dates that bound the periods.

    A period runs from one date to the eve of the next. The paper's `dates` stand if they suit
    some asset. Otherwise the longest asset's history is cut in the paper's proportions.
    """
    bounds = list(pd.to_datetime(dates))
    for attempt in range(2):
        if attempt:
            bounds = _in_proportion(panel, bounds, np.array(least), of)
        periods = zip(bounds, bounds[1:], least, strict=False)
        enough = pd.concat([days_in(panel, a, b, of) >= n for a, b, n in periods], axis=1).all(
            axis=1
        )
        if enough.any():
            break
    kept = panel.select(enough.index[enough]).between(bounds[0], bounds[-1] - DAY)
    if (end := max(asset.dates[-1] for asset in kept) + DAY) < bounds[-1] - 7 * DAY:
        bounds[-1] = end
    return kept, bounds


def require(panel: Panel, least: int, of: str = "variance") -> pd.DatetimeIndex:
    """The days of the longest asset, which must be enough."""
    days = max((a.dates[np.isfinite(getattr(a, of))] for a in panel), key=len)
    if len(days) < least:
        source = "; a variance takes highs and lows, intraday bars or a realized measure"
        raise RoughvolError(
            f"this chapter needs an asset with {least:,} days of {of}, and the longest in the data "
            f"has {len(days):,}" + source * (of == "variance" and days.empty)
        )
    return days


def _in_proportion(
    panel: Panel, bounds: list[pd.Timestamp], least: np.ndarray, of: str
) -> list[pd.Timestamp]:
    days = require(panel, least.sum(), of)
    shares = np.diff(bounds) / (bounds[-1] - bounds[0])
    lengths = least + ((len(days) - least.sum()) * shares.astype(float)).astype(int)
    return [days[0], *days[np.cumsum(lengths)[:-1]], days[-1] + DAY]


def describe(first: pd.Timestamp, stop: pd.Timestamp) -> str:
    last = stop - DAY
    return f"{first.day} {first:%b %Y} to {last.day} {last:%b %Y}"
