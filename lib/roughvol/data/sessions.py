"""When a market trades: whole UTC days, or an exchange's sessions."""

import functools

import numpy as np
import pandas as pd

from roughvol import _checks
from roughvol.errors import RoughvolError

# For telling a market from its bars: its zone, its open, close and lunch as local hours.
_HOURS = {
    "XNYS": ("America/New_York", 9.5, 16, None),
    "XLON": ("Europe/London", 8, 16.5, None),
    "XETR": ("Europe/Berlin", 9, 17.5, None),
    "XPAR": ("Europe/Paris", 9, 17.5, None),
    "XTKS": ("Asia/Tokyo", 9, 15.5, 11.5),
    "XKRX": ("Asia/Seoul", 9, 15.5, None),
    "XHKG": ("Asia/Hong_Kong", 9.5, 16, 12),
    "XSHG": ("Asia/Shanghai", 9.5, 15, 11.5),
    "XBOM": ("Asia/Kolkata", 9.25, 15.5, None),
    "XASX": ("Australia/Sydney", 10, 16, None),
}


def likely_exchanges(times: pd.DatetimeIndex) -> list[str]:
    """Of the large exchanges, those whose hours these bars fill and do not leave."""
    found = []
    for code, (zone, begin, end, lunch) in _HOURS.items():
        local = times.tz_convert(zone)
        hour = np.asarray(local.hour + local.minute / 60)
        low, high = np.quantile(hour, [0.005, 0.995])
        regular = abs(low - begin) < 0.3 and end - 1.05 < high < end + 0.25
        extended = code == "XNYS" and 4 <= low <= begin and end - 0.25 <= high <= 20
        noon = lunch or 11.5
        pauses = np.mean((hour > noon + 0.1) & (hour < noon + 0.9)) < 0.01
        hourly = len(np.unique(hour)) <= 17  # too coarse to show a lunch break
        if (regular or extended) and (hourly or pauses == (lunch is not None)):
            found.append(code)
    return found


def time_zone_of(exchange: str | None) -> str:
    if exchange is None:
        return "UTC"
    import exchange_calendars

    _checks.one_of("exchange", exchange, exchange_calendars.get_calendar_names())
    return str(exchange_calendars.get_calendar(exchange).tz)


def sessions(exchange: str | None, first: pd.Timestamp, last: pd.Timestamp) -> pd.DataFrame:
    """The trading days from `first` to `last` and a few more, by their local date.

    The columns `open`, `pause`, `resume` and `close` are UTC times without a zone. A day with
    no lunch break pauses and resumes at its close.
    """
    margin = pd.Timedelta(days=15)
    return _sessions(exchange, first.normalize() - margin, last.normalize() + margin)


@functools.lru_cache(maxsize=256)  # the files of many assets span the same months
def _sessions(exchange: str | None, first: pd.Timestamp, last: pd.Timestamp) -> pd.DataFrame:
    if exchange is None:
        days = pd.date_range(first, last, unit="ns")
        end = days + pd.Timedelta(days=1)
        return pd.DataFrame({"open": days, "pause": end, "resume": end, "close": end}, days)

    import exchange_calendars

    _checks.one_of("exchange", exchange, exchange_calendars.get_calendar_names())
    try:
        # Whole years, so that the files of one year share one calendar.
        calendar = exchange_calendars.get_calendar(
            exchange, f"{first.year}-01-01", f"{last.year}-12-31"
        )
    except ValueError as error:
        raise RoughvolError(f"no calendar of {exchange} for these dates: {error}") from error
    times = {
        name: calendar.schedule[column].fillna(calendar.schedule["close"]).dt.tz_localize(None)
        for name, column in {
            "open": "open",
            "pause": "break_start",
            "resume": "break_end",
            "close": "close",
        }.items()
    }
    return pd.DataFrame(times).astype(np.dtype("datetime64[ns]"))
