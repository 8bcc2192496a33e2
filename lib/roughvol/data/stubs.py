"""An asset's trading week, and the scraps of days that lie outside it."""

import calendar
from dataclasses import replace

import numpy as np

from roughvol._types import Flags, Floats, Ints
from roughvol.data.cleaning import Tally
from roughvol.data.days import Days
from roughvol.week import DAYS, Week, weekdays

# A weekday is a stub if its typical move is under this share of a full day's.
_OPENING, _CLOSING, _STRAY, _DEAD = 0.8, 0.65, 0.5, 0.15
_SATURDAY, _SUNDAY = 5, 6


def of_daily_rows(days: Days, given: Week | None, tally: Tally, unit: float) -> tuple[Days, Week]:
    """The week, told by which days move, and the days with their stubs joined or dropped.

    `unit` is 100 if the returns are in percent.
    """
    day = weekdays(days.dates)
    if not given and day.max() < _SATURDAY:
        return days, Week()
    week = given or Week.of(days.dates)
    if len(week.days) == 5 and week.mask[day].all():
        return days, week
    size, measured = _sizes(days)

    def typical(rows: Flags) -> float:
        known = size[rows & np.isfinite(size)]
        return float(np.median(known)) if len(known) else np.nan

    full = typical(day < 4)

    def under(weekday: int, share: float) -> bool:
        return typical(day == weekday) < share * full

    # The sizes of a few returns say little, and a sixth day on Sunday is a stub nearly always.
    presumed = not measured and len(days) < 600 and (given or week.name == "sun-fri")
    first, last = week.days[0], week.days[-1]
    if not given and len(week.days) == 7:
        if (measured or len(days) > 80) and under(_SATURDAY, _DEAD) and under(_SUNDAY, _OPENING):
            week = Week()
    elif not given and len(week.days) == 6:
        if first >= _SATURDAY and (presumed or under(first, _OPENING)):
            week = Week(f"{DAYS[week.days[1]]}-{DAYS[last]}")
        elif last >= _SATURDAY and under(last, _CLOSING):
            week = Week(f"{DAYS[first]}-{DAYS[week.days[-2]]}")

    eve, morrow = (week.days[0] - 1) % 7, (week.days[-1] + 1) % 7
    opening = (day == eve) & bool(presumed or under(eve, _OPENING))
    closing = (day == morrow) & under(morrow, _CLOSING) & _habitual(day == morrow)
    small = opening | closing | (measured & ~(size > _STRAY * full))
    # Before a market moved its week, its Sundays were full days, and no Friday was near.
    for edge in week.days[0], week.days[-1]:
        small &= _near(days.dates, days.dates[day == edge]) | (len(days) < 7)
    return _fold(days, week, small, bool(given), tally, unit), week


def of_sessions(
    days: Days, given: Week | None, always_open: bool, tally: Tally
) -> tuple[Days, Week]:
    """The same for the days that intraday bars give, told by the share of each that has bars."""
    coverage = days.values["coverage"]
    small = coverage <= np.quantile(coverage, 0.75) / 2
    week = given or Week.of(days.dates[~small])
    if not given and always_open and week.mask[_SATURDAY]:
        week = Week("mon-sun")  # whatever its gaps, a market that trades at weekends never rests
    return _fold(days, week, small, bool(given), tally, 1), week


def _sizes(days: Days) -> tuple[Floats, bool]:
    """How much each day moved, and whether that is measured within the day."""
    values = days.values
    with np.errstate(all="ignore"):
        if "variance" in values or "volatility" in values:
            return values.get("volatility", np.sqrt(values.get("variance", 0))), True
        if "high" in values and np.mean(values["high"] > values["low"]) > 0.5:
            return np.log(values["high"] / values["low"]), True
        if (price := days.first_of("adj_close", "close")) is not None:
            return np.abs(np.diff(np.log(price), prepend=np.nan)), False
    return np.abs(values["return" if "return" in values else "log_return"]), False


def _near(dates: np.ndarray, others: np.ndarray) -> Flags:
    return np.searchsorted(others, dates + 10) > np.searchsorted(others, dates - 10)


def _habitual(rows: Flags) -> bool:
    """Whether a quarter of the weeks have such a row."""
    return bool(rows.sum() >= max(3, len(rows) / 22))


def _fold(days: Days, week: Week, small: Flags, forced: bool, tally: Tally, unit: float) -> Days:
    """Outside the week, a `small` day joins its neighbour or goes. A full one, such as a special
    session, stays unless the week is `forced`."""
    day = weekdays(days.dates)
    outside = ~week.mask[day] & (small | forced)
    if not outside.any() or outside.all():
        return days
    rows, kept = np.arange(len(days)), np.flatnonzero(~outside)
    following = np.searchsorted(kept, rows)
    later, earlier = kept[np.minimum(following, len(kept) - 1)], kept[np.maximum(following - 1, 0)]
    eve, morrow = (week.days[0] - 1) % 7, (week.days[-1] + 1) % 7
    wait = (days.dates[later] - days.dates).astype(int)
    opening = outside & small & (day == eve) & (wait > 0) & (wait <= 3)
    closing = outside & small & (day == morrow) & (days.dates - days.dates[earlier] == 1)
    closing &= ~opening & _habitual(closing)
    dropped = outside & ~opening & ~closing

    names = [calendar.day_name[d] for d in (eve, week.days[0], morrow, week.days[-1])]
    for text, chosen in {
        f"Joined the short {names[0]} to {names[1]} on {{days}} ({{assets}}).": opening,
        f"Joined the short {names[2]} to {names[3]} on {{days}} ({{assets}}).": closing,
        f"Dropped {{days}} outside the week {week.name}: a stray bar, or a stub that no full day "
        "follows ({assets}).": dropped,
    }.items():
        tally.add(text, days.symbol, chosen.sum())
    target = np.where(closing, following - 1, following)
    values = {
        role: _merged(role, column, target, dropped, kept, unit)
        for role, column in days.values.items()
    }
    return replace(days, dates=days.dates[kept], values=values)


def _merged(role: str, column: Floats, to: Ints, gone: Flags, kept: Ints, unit: float) -> Floats:
    """A column on the `kept` rows, each with those that go `to` it. One that is `gone` leaves only
    its return, so that the next is still from close to close."""
    used = (to < len(kept)) & np.isfinite(column) & (~gone | role.endswith("return"))
    to, parts, merged = to[used], column[used], column[kept]
    starts = np.flatnonzero(np.diff(to, prepend=-1))
    if not len(starts):
        return merged
    if role == "open":
        joined = parts[starts]
    elif role in ("close", "adj_close"):
        joined = parts[np.append(starts[1:], len(parts)) - 1]
    elif role in ("high", "low", "coverage"):
        joined = (np.minimum if role == "low" else np.maximum).reduceat(parts, starts)
    elif role == "return":
        joined = unit * (np.multiply.reduceat(1 + parts / unit, starts) - 1)
    elif role == "volatility":
        joined = np.hypot.reduceat(parts, starts)
    else:
        joined = np.add.reduceat(parts, starts)
    several = (np.diff(starts, append=len(parts)) > 1) & np.isfinite(merged[to[starts]])
    merged[to[starts][several]] = joined[several]
    return merged
