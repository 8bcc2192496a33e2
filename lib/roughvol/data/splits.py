"""Splits in prices that are not adjusted for them."""

import numpy as np

from roughvol._types import Floats
from roughvol.data.cleaning import Tally
from roughvol.data.days import Days

# New shares for one old. A takeover or a profit warning can imitate the small ones.
_WHOLE = np.array([*range(2, 11), 12, 15, 20, 25, 30, 40, 50, 100, 200, 1000])
_RATIOS = np.array([*_WHOLE, *1 / _WHOLE, 2.5, 1.5, 4 / 3, 1.25])
_ANY = np.log(1.8)  # a jump of this size is named, whatever its ratio
_HISTORY = 60


def adjust(days: Days, mend: bool, tally: Tally) -> Days:
    """If asked to `mend`, with an `adj_close` where the price jumps by a split's ratio.

    A jump that is left, but may be a split, is named.
    """
    close = np.where(days.values["close"] > 0, days.values["close"], np.nan)
    first = days.values.get("open")
    opens = close if first is None else np.where(first > 0, first, close)
    falls, ratios = close[:-1] / opens[1:], {}
    for i in (np.flatnonzero((falls > 1.2) | (falls < 0.6)) + 1).tolist():
        jump = np.log(falls[i - 1])
        ratio, sure = _judge(days, close, i, jump, overnight=opens[i] != close[i])
        move = f"{np.expm1(-jump):+.0%} on {days.dates[i]}"
        if sure and mend:
            ratios[i] = ratio
            text = (
                "Took a split out of the return of {days} ({assets}). If the move is real, "
                "--splits keep (in Python, splits='keep') keeps it."
            )
            terms = f"{ratio:g} for 1" if ratio > 1 else f"1 for {1 / ratio:g}"
            tally.add(text, days.symbol, 1, f"{terms}, {move}")
        elif ratio != 1 or abs(jump) > _ANY:
            text = (
                "Kept a jump that may be a split, on {days} ({assets}). If it is one, use "
                "adjusted prices."
            )
            tally.add(text, days.symbol, 1, move)
    if not ratios:
        return days
    factors = np.ones(len(days))
    factors[list(ratios)] = list(ratios.values())
    return days.adding(adj_close=days.values["close"] * factors.cumprod())


def _judge(days: Days, close: Floats, i: int, jump: float, overnight: bool) -> tuple[float, bool]:
    """The ratio that the jump into day `i` fits, or 1, and whether it is beyond fair doubt."""
    recent = slice(max(i - _HISTORY, 0), max(i, 20))
    moves = np.abs(np.diff(np.log(close[recent])))
    moves = moves[moves > 0]
    usual = 1.48 * np.median(moves) if len(moves) > 2 else 0.01
    ratio = float(_RATIOS[np.abs(np.log(_RATIOS) - jump).argmin()])
    small, nights = 1 < ratio < 2, (days.dates[i] - days.dates[i - 1]).astype(int)
    widest = 0.04 if small else 0.05 if 0.4 < ratio < 3 else 0.1
    slack = np.clip((2 if small else 3) * usual, 0.015 if small else 0.04, widest)
    if abs(jump - np.log(ratio)) > slack or abs(jump) < 8 * usual * np.sqrt(max(nights / 5, 1)):
        return 1, False
    # News that moves a price so far goes on moving it all day, and a split does not.
    if (swing := _swings(days)) is not None and (known := swing[recent] > 0).any():
        calm = np.median(swing[recent][known])
        if swing[i] > (max(2.5 * calm, 0.04) if small else max(4 * calm, 0.08)):
            return 1, False
    if overnight:
        return ratio, ratio not in (4 / 3, 1.25)
    # Closes cannot show that the jump came overnight. But a collapse seldom follows a calm week.
    steady = moves[-5:].max(initial=0) < max(4 * usual, 0.05) and usual < 0.04
    return (1 if ratio in (4 / 3, 1.25) else ratio), (steady and not small) or not 0.3 < ratio < 3.5


def _swings(days: Days) -> Floats | None:
    """About the range of each day's log-price."""
    with np.errstate(all="ignore"):
        if "high" in days.values:
            return np.log(days.values["high"] / days.values["low"])
        return 1.6 * np.sqrt(days.values["rv"]) if "rv" in days.values else None
