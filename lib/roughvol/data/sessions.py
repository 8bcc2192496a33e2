"""When a market trades: whole UTC days, or an exchange's sessions."""

import numpy as np
import pandas as pd

from roughvol import _checks
from roughvol.errors import RoughvolError


def sessions(exchange: str | None, first: pd.Timestamp, last: pd.Timestamp) -> pd.DataFrame:
    """The trading days from `first` to `last` and a few more, by their local date.

    The columns `open`, `pause`, `resume` and `close` are UTC times without a zone. A day with
    no lunch break pauses and resumes at its close.
    """
    first, last = (
        first.normalize() - pd.Timedelta(days=15),
        last.normalize() + pd.Timedelta(days=15),
    )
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
