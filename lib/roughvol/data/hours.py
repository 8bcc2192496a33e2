"""A market's own hours, and telling them from the times of its bars."""

import re
import zoneinfo
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from roughvol import _checks
from roughvol._types import Flags, Floats
from roughvol.data.days import runs
from roughvol.errors import RoughvolError

# For telling a market from its bars: its zone, its open, close and lunch as local hours.
_EXCHANGES = {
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
    "XSES": ("Asia/Singapore", 9, 17, 12),
    "XSAU": ("Asia/Riyadh", 10, 15, None),
}
_NEW_YORK = "America/New_York"  # there currencies begin at 17:00, and futures pause until 18:00
_RECENT = pd.Timedelta(days=730)  # hours change over the years
_SLOT = 15  # minutes: the grain at which hours are told
_DAY = 1440 // _SLOT  # in slots
_SPELLED = re.compile(r"([01]?\d|2[0-3]):([0-5]\d)-([01]?\d|2[0-4]):([0-5]\d)(?:@(.+))?")


class Hours(NamedTuple):
    """A session on every day: it `opens` that many minutes after midnight in `zone`."""

    opens: int
    minutes: int
    zone: str

    @classmethod
    def parse(cls, text: str) -> Self:
        if not (found := _SPELLED.fullmatch(text)):
            raise RoughvolError(
                f"a session's hours are written as in 18:00-17:00@{_NEW_YORK}, not {text!r}"
            )
        opens, closes = (60 * int(found[i]) + int(found[i + 1]) for i in (1, 3))
        check_zone(zone := found[5] or "UTC")
        return cls(opens, (closes - opens) % 1440 or 1440, zone)

    def __str__(self) -> str:
        ends = self.opens, (self.opens + self.minutes) % 1440
        return "-".join(f"{m // 60:02}:{m % 60:02}" for m in ends) + f"@{self.zone}"

    @property
    def start(self) -> int:
        """Minutes from the midnight of the session's date, which is the date of its middle."""
        return self.opens - 1440 * (self.opens + self.minutes / 2 >= 1440)


WHOLE_DAYS = Hours(0, 1440, "UTC")


def check_zone(zone: str) -> None:
    try:
        zoneinfo.ZoneInfo(zone)
    except (KeyError, ValueError, OSError):
        _checks.one_of("time zone", zone, sorted(zoneinfo.available_timezones()))


def likely_exchanges(times: pd.DatetimeIndex, minutes: float, latest: float = 15.75) -> list[str]:
    """Of the large exchanges, those whose hours these bars fill and do not leave, best first.

    If there is none, New York with its extended hours, if the bars go on to that `latest` hour.
    Times with no zone are taken for each exchange's own.
    """
    misfit, extended = {}, False
    for code, (zone, begin, end, lunch) in _EXCHANGES.items():
        local = times.tz_convert(zone) if times.tz else times
        hour = np.asarray(local.hour + local.minute / 60)
        low, high = np.quantile(hour, [0.005, 0.995])
        noon = lunch or 11.5
        pauses = np.mean((hour > noon + 0.1) & (hour < noon + 0.9)) < 0.01
        # Hourly bars are too coarse to show a lunch break, and Singapore's has come and gone.
        lunch_fits = len(np.unique(hour)) <= 17 or code == "XSES" or pauses == (lunch is not None)
        if not lunch_fits or (code == "XSAU") != (np.mean(local.day_of_week == 6) > 0.1):
            continue
        if abs(low - begin) < 0.3 and end - 1.05 < high < end + 0.25:
            misfit[code] = abs(low - begin) + abs(high + minutes / 60 - end)
        extended |= code == "XNYS" and 4 <= low <= begin and latest <= high <= 20
    return sorted(misfit, key=misfit.__getitem__) or ["XNYS"] * bool(extended)


def _busy(times: pd.DatetimeIndex, minutes: float, zone: str) -> tuple[Floats, Flags]:
    """For each slot of the week from Monday, the share of weeks in which a bar covers it, and
    whether the bars span it at all."""
    first = np.unique(times.as_unit("ns").asi8 // (_SLOT * 60 * 10**9))
    covered = np.unique(np.add.outer(first, np.arange(np.ceil(minutes / _SLOT), dtype=int)))
    local = pd.to_datetime(covered * _SLOT, unit="m", utc=True).tz_convert(zone).tz_localize(None)
    slots = local.as_unit("s").asi8 // (_SLOT * 60) + 3 * _DAY
    counts = np.bincount(slots % (7 * _DAY), minlength=7 * _DAY)
    weeks, rest = divmod(slots.max() - slots.min() + 1, 7 * _DAY)
    chances = weeks + ((np.arange(7 * _DAY) - slots.min()) % (7 * _DAY) < rest)
    return counts / np.clip(chances, 1, counts.max()), chances > 0


def _longest(quiet: Flags) -> tuple[int, int]:
    """Where the longest quiet run on a circle starts, and where it has ended."""
    shift = int(quiet.argmin())
    found = runs(np.roll(quiet, -shift)).tolist()
    start, stop = max(found, key=lambda run: run[1] - run[0], default=(0, 0))
    return start + shift, stop + shift


def own_hours(times: pd.DatetimeIndex, minutes: float, zone: str) -> Hours:
    """The session that holds bars of this length: from one daily pause to the next or, if there is
    none, from the time at which the week opens. `zone` is the file's own clock."""
    times = times[times > times.max() - _RECENT]
    zones = dict.fromkeys([zone, "UTC", _NEW_YORK, "Europe/Berlin", "Australia/Sydney"])
    found: list[tuple[float, Hours]] = []
    for each in zones:
        share, spanned = _busy(times, minutes, each)
        if spanned.all() and (share > 0.5).mean() > 0.9:
            return WHOLE_DAYS
        hours = _in_zone(share, spanned, each)
        paused = share.reshape(7, _DAY)[:4, hours.opens // _SLOT - 1].sum() < 0.5
        customary = each == _NEW_YORK and hours.opens == (18 if paused else 17) * 60
        midnight = each in (zone, "UTC") and hours.opens == 0
        # The clock that the market keeps is the one on which daylight saving blurs nothing.
        blur = np.sum(share * (1 - share)) - 0.5 * customary - 0.6 * midnight
        found.append((blur + 0.05 * len(found), hours))
    return min(found)[1]


def _in_zone(share: Floats, spanned: Flags, zone: str) -> Hours:
    daily = share.reshape(7, _DAY).sum(axis=0)
    stops, opens = _longest(daily < 0.15 * daily.max())
    if (pause := (opens - stops) * _SLOT) >= 30:
        # A short pause stays inside the session, so that a change of the clocks loses no bar.
        return Hours(opens % _DAY * _SLOT, 1440 - pause * (pause > 120), zone)
    stops, opens = _longest(share <= 0.5)
    stops, opens = stops % (7 * _DAY), stops % (7 * _DAY) + opens - stops
    over_saturday = stops <= 5.5 * _DAY and opens >= 6.4 * _DAY
    if not (over_saturday and (spanned.all() or opens < 7 * _DAY)):
        return WHOLE_DAYS
    # In a week of over five days, the surplus is at its start, and will join Monday.
    roll = opens if opens - stops >= 2 * _DAY else stops
    return Hours(roll % _DAY * _SLOT // 30 * 30, 1440, zone)
