"""Which sessions a file's bars keep, or what to ask for if that cannot be told."""

from typing import NoReturn

import numpy as np
import pandas as pd

from roughvol.data.hours import WHOLE_DAYS, Hours, likely_exchanges, own_hours
from roughvol.data.reading.options import flag
from roughvol.data.sessions import ALWAYS_OPEN, FIVE_DAYS, is_exchange, time_zone_of
from roughvol.errors import RoughvolError

_LONG = 17 * 60  # minutes: no stock exchange is open so long, even before and after hours
GLIMPSE = pd.Timedelta(hours=2)  # and no session is so short


def _round_the_clock(times: pd.DatetimeIndex, minutes: float) -> bool:
    hours = np.unique(times.as_unit("ns").asi8 // (3600 * 10**9) % 24)
    return len(hours) >= min(22, 0.9 * 1440 / minutes)


def spelled(hours: Hours) -> str:
    return ALWAYS_OPEN if hours == WHOLE_DAYS else str(hours)


def guess(times: pd.DatetimeIndex, minutes: float, zone: str, usual: str | None, where: str) -> str:
    """The calendar of these bars. `usual` is the one to assume if the hours do not tell."""
    hours = own_hours(times, minutes, zone)
    if times.max() - times.min() < GLIMPSE and not is_exchange(usual):
        return ALWAYS_OPEN
    if _round_the_clock(times, minutes):
        return spelled(hours)
    found = likely_exchanges(times, minutes)
    if hours.minutes >= _LONG and not found:
        return spelled(hours)
    if is_exchange(usual) and (usual in found or not found):
        return str(usual)
    if len(found) == 1:
        return found[0]
    if found:
        raise RoughvolError(
            f"{where}: the trading hours suit {' and '.join(found)} alike. Name the calendar, as "
            f"in {flag('exchange', found[0])}."
        )
    raise RoughvolError(
        f"{where}: the trading hours are those of no exchange that is recognised. Give them, as in "
        f"{flag('exchange', spelled(hours))}, or the exchange's code, which also brings its "
        "holidays."
    )


def busy_outside(bars: pd.DataFrame) -> bool:
    """Whether many bars are outside New York's session, and move nearly as much as the others."""
    local = bars.index.tz_convert(time_zone_of("XNYS"))
    hour, moves = (
        local.hour + local.minute / 60,
        np.abs(np.diff(np.log(bars["close"]), prepend=np.nan)),
    )
    outside = (hour < 9) | (hour > 16)
    return bool(
        0.15 < outside.mean() < 0.9
        and np.nanmedian(moves[outside]) > 0.8 * np.nanmedian(moves[~outside])
    )


def ask_for_zone(local: pd.DatetimeIndex, minutes: float, where: str) -> NoReturn:
    """Refuse times with no zone, and advise what fits their hours."""
    utc = local.tz_localize("UTC")
    if _round_the_clock(utc, minutes) or local.max() - local.min() < GLIMPSE:
        saturdays = np.mean(local.day_of_week == 5) > 0.08
        ours, other = (ALWAYS_OPEN, FIVE_DAYS) if saturdays else (FIVE_DAYS, ALWAYS_OPEN)
        advice = (
            f"For a market that trades round the clock, {flag('exchange', ours)} takes them as "
            f"they stand, as does {other} for a week of {other[-1]} days. Or give the zone, as in "
            f"{flag('time_zone', 'UTC')}."
        )
    elif found := likely_exchanges(local, minutes, latest=19):
        advice = (
            f"They fit the local hours of {' and '.join(found)}: give {flag('exchange', found[0])}"
        )
        advice += ". If they are on another clock, give its --time-zone too."
    elif found := likely_exchanges(utc, minutes, latest=19.7):
        advice = f"In UTC they fit {' and '.join(found)}: give {flag('time_zone', 'UTC')}"
        advice += f" --exchange {found[0]}." if len(found) > 1 else "."
    else:
        hours = spelled(own_hours(utc, minutes, "UTC"))
        advice = (
            f"To take them as they stand, give {flag('exchange', hours)}. Or give an exchange's "
            "code if they are its local times, or else their zone with --time-zone."
        )
    raise RoughvolError(
        f"{where} has intraday times with no time zone, which decides the day and the session. "
        + advice
    )
