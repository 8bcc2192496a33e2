"""Daily measures of variance from intraday bars."""

import functools

import numpy as np
import pandas as pd

from roughvol._formulas import parkinson
from roughvol._types import Floats, Ints
from roughvol.data.sessions import beyond, sessions
from roughvol.errors import RoughvolError

PRICES = ["open", "high", "low", "close"]


@functools.lru_cache(maxsize=64)
def duration(what: str, value: str) -> int:
    try:
        length = pd.Timedelta(value)
    except ValueError:
        length = pd.NaT
    if not ((length == pd.Timedelta(0) and what == "trim") or length >= pd.Timedelta(seconds=1)):
        raise RoughvolError(f"{what} must be a duration such as '5min' or '1h', not {value!r}")
    return length.as_unit("ns").value


def tidy(bars: pd.DataFrame) -> pd.DataFrame:
    """The bars in order, without exact repeats. Anything unsound is refused with its time."""
    if missing := [name for name in PRICES if name not in bars]:
        raise RoughvolError(f"the bars lack the columns {', '.join(missing)}")
    if not isinstance(bars.index, pd.DatetimeIndex) or bars.index.tz is None or bars.index.hasnans:
        raise RoughvolError("the bars need an index of opening times with a time zone")
    bars = bars[PRICES]
    if not (np.diff(bars.index.asi8) > 0).all():
        bars = bars[~bars.reset_index().duplicated().to_numpy()].sort_index()
        if (twice := bars.index.duplicated()).any():
            raise RoughvolError(f"two different bars open at {bars.index[twice][0]}")
    first, high, low, last = (bars[name].to_numpy() for name in PRICES)
    sound = (low > 0) & (first > 0) & (last > 0) & (high >= low) & np.isfinite(high + first + last)
    if not sound.all():
        raise RoughvolError(
            f"the bar at {bars.index[~sound][0]} has a missing or non-positive price, "
            "or a high below its low"
        )
    return bars


def _firsts(keys: Ints) -> Ints:
    """Where each run of equal keys begins."""
    return np.flatnonzero(np.r_[len(keys) > 0, keys[1:] != keys[:-1]])


def realized_measures(
    bars: pd.DataFrame, *, step: str = "5min", exchange: str | None = None, trim: str = "0min"
) -> pd.DataFrame:
    """One asset's realized variance and realized range, day by day.

    Parameters
    ----------
    bars
        `open`, `high`, `low` and `close`, indexed by each bar's opening time, with a time zone.
    step
        The bars are merged to this length, which must be a whole number of them.
    exchange
        A code such as ``"XNYS"`` or ``"XTKS"``, whose calendar gives the sessions, half days and
        lunch breaks. Bars outside them are left out. None is whole UTC days, as for coins.
        Hours such as ``"18:00-17:00@America/New_York"`` make a session of every day.
    trim
        How much to leave out after the open and before the close, such as ``"30min"``.

    Returns
    -------
    DataFrame
        By date: `rv`, the sum of squared simple returns; `rr`, the sum of Parkinson variances;
        `n_bars`, the steps that had a bar, and `coverage`, their share of the day's; and the
        `close` of the untrimmed session. The first return of a day, and the first after lunch,
        start from that bar's open. A return spans a gap within the session. ``attrs["notes"]``
        says if the days go beyond the exchange's calendar.
    """
    bars = tidy(bars)
    if bars.empty:
        raise RoughvolError("there are no bars")
    time = bars.index.as_unit("ns").asi8
    days = reduce_bars(time, bars.to_numpy(np.float64).T, step, exchange, trim).drop(columns="open")
    if notes := beyond(exchange, days.index):
        days.attrs["notes"] = notes
    return days


def reduce_bars(
    time: Ints, prices: Floats, step: str, exchange: str | None, trim: str
) -> pd.DataFrame:
    """`realized_measures` and the `open` of sound bars: rising nanoseconds in UTC, and a row for
    each price."""
    length, cut = duration("step", step), duration("trim", trim)
    days = sessions(exchange, pd.Timestamp(time[0]), pd.Timestamp(time[-1]))
    edges = days.to_numpy().view(np.int64)
    # Each day has two parts, a morning and an afternoon, and each part is a slice of the bars.
    spans = np.searchsorted(time, edges)
    closes = prices[3, np.where(spans[:, 3] > spans[:, 2], spans[:, 3], spans[:, 1]) - 1]
    opens = prices[0, np.minimum(spans[:, 0], len(time) - 1)]
    edges = np.clip(edges, edges[:, :1] + cut, np.maximum(edges[:, 3:] - cut, edges[:, :1] + cut))
    begins, ends = np.searchsorted(time, edges).reshape(-1, 2).T
    sizes = ends - begins
    if sizes.sum() < len(time):
        inside = np.repeat(begins - np.cumsum(sizes) + sizes, sizes) + np.arange(sizes.sum())
        time, prices = time[inside], prices[:, inside]
    (first, high, low, last), part = prices, np.repeat(np.arange(len(sizes)), sizes)
    _check_step(time[:2000], part[:2000], length, step)

    opened = np.repeat(edges[:, ::2].ravel(), sizes)
    a = _firsts((time - opened) // length * length + opened)
    z, part = np.append(a[1:], len(time))[: len(a)] - 1, part[a]
    before = np.where(np.diff(part, prepend=-1) > 0, first[a], np.roll(last[z], 1))
    ranges = parkinson(np.maximum.reduceat(high, a), np.minimum.reduceat(low, a))
    starts = _firsts(part // 2)
    day, n_bars = part[starts] // 2, np.diff(starts, append=len(a))
    full = np.ceil((edges[day, 1::2] - edges[day, ::2]) / length).sum(axis=1)
    columns = {
        "rv": np.add.reduceat((last[z] / before - 1) ** 2, starts),
        "rr": np.add.reduceat(ranges, starts),
        "n_bars": n_bars,
        "coverage": n_bars / full,
        "open": opens[day],
        "close": closes[day],
    }
    return pd.DataFrame(columns, days.index[day].rename("date"))


def _check_step(time: Ints, part: Ints, length: int, step: str) -> None:
    gaps = np.diff(time)[np.diff(part) == 0]
    if len(gaps) < 3:  # too few to tell the bars' length
        return
    spacing = int(np.median(gaps[:1000]))
    if gaps.min() > length or (length % spacing and gaps.min() == spacing):
        apart = gaps.min() / 6e10
        multiple = f"{apart * np.ceil(length / gaps.min()):g}min"
        raise RoughvolError(
            f"the bars are {apart:g} minutes apart, which does not divide the step {step}: choose "
            f"a multiple, as in --step {multiple} (in Python, step={multiple!r})"
        )
