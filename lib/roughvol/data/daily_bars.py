"""From daily open, high, low and close to variance and returns."""

import numpy as np
import pandas as pd

from roughvol._formulas import garman_klass, parkinson
from roughvol.data import cleaning

DESCRIPTIONS = {
    "garman-klass": "Garman-Klass variance from the daily range",
    "parkinson": "Parkinson variance from the daily range",
}
_ROUNDING = 1 + 1e-5
_STRAY = 1.5  # a high or low this far outside the open and close is taken for a bad print
_UNITS = 10  # a move by this factor in a day is a change of units, as from pence to pounds


def from_daily_bars(table: pd.DataFrame, measure: str, keep_jumps: bool = False) -> list[str]:
    """Add `variance` and `return` to a sorted table of bars. Returns notes on what was dropped."""
    bar = table[["open", "high", "low", "close"]].astype(np.float64)
    unpriced = ~(bar > 0).all(axis=1)
    first, high, low, last = (bar[name].mask(unpriced, 1.0) for name in bar)
    top, bottom = np.maximum(first, last), np.minimum(first, last)
    parkinsons = measure == "parkinson"
    table["variance"] = parkinson(high, low) if parkinsons else garman_klass(first, high, low, last)
    outside = (top > high * _ROUNDING) | (low > bottom * _ROUNDING)
    stray = (high > _STRAY * top) | (bottom > _STRAY * low)
    notes = []
    for reason, bad in {
        "a price is missing or not positive": unpriced,
        "the high is not above the low": high <= low,
        "the open or close is outside the range": outside,
        f"the high or low is a factor of {_STRAY} beyond the open and close": stray,
        f"the range spans a factor of {_UNITS}": high > _UNITS * low,
    }.items():
        notes += cleaning.blank(table, "variance", bad, reason)
    notes += cleaning.blank_non_positive(table)

    adjusted, plain = (cleaning.simple_returns(table, name) for name in ("adj_close", "close"))
    table["return"] = adjusted.fillna(0).where(table["symbol"].duplicated())
    changed_units = (np.log1p(adjusted).abs() > np.log(_UNITS)) & (not keep_jumps)
    for reason, bad in {
        "an adjusted close is missing or not positive": adjusted.isna(),
        f"the price moves by a factor of {_UNITS}": changed_units,
        "the adjusted close jumps 25 points more than the close": adjusted.abs()
        > plain.abs() + 0.25,
    }.items():
        notes += cleaning.blank(table, "return", bad, reason)
    return notes
