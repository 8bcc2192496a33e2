"""What the pooled network is shown: the state at the origin, and facts about the day forecast."""

import functools
from collections.abc import Mapping

import numpy as np

from roughvol._rolling import decaying_mean
from roughvol._types import Floats, Ints
from roughvol.models.market import COUNT
from roughvol.models.neural.pooled.history import History, before, by_weekday, shrunk_mean

GROUPS = ("returns", "market", "calendar", "noise", "habits")
# The kind of each input about the origin, and then of each about the day forecast, in order.
KINDS = {
    "state": {"": 21, "returns": 15, "market": 17, "calendar": 4, "noise": 12, "habits": 6},
    "day": {"calendar": 25},
}
N_STATE, N_DAY = (sum(own.values()) for own in KINDS.values())

# Companies report every 13 weeks, and holidays and data releases come round in 52 weeks or a year.
_ECHOES = (
    (364,),
    (728,),
    (363, 365),
    (357, 371),
    (91,),
    (182, 273),
    (455, 546, 637),
    (84, 90, 92, 98),
)
_SIGNED_ECHOES = ((364, 728, 1092), (365, 730, 1096))
_SOONEST, _LATEST = 84, 1096


def shown(groups: tuple[str, ...]) -> list[Floats]:
    """For the state and for the day, 1 for each input of these groups and 0 for the others."""
    return [
        np.repeat([float(kind in ("", *groups)) for kind in own], list(own.values()))
        for own in KINDS.values()
    ]


@functools.cache
def _almanac() -> Floats:
    """Flags by days, for the 28 years from 1970. They repeat from 1901 to 2099."""
    dates = np.arange(28 * 365 + 7).astype("datetime64[D]")
    weekday, months = (dates.view(np.int64) + 3) % 7, dates.astype("datetime64[M]")
    day = (dates - months).astype(int) + 1
    code = 100 * (months.astype(int) % 12 + 1) + day
    flags = [weekday == each for each in (0, 2, 3, 4)]
    flags += [weekday >= 5, (weekday == 4) & (day <= 7), (weekday == 4) & (day >= 15) & (day <= 21)]
    flags += [(code >= 1224) & (code <= 1226), code >= 1222, code <= 105]
    flags += [(code - weekday >= 1119) & (code - weekday <= 1125) & (weekday >= 3)]  # Thanksgiving
    return np.array(flags, dtype=np.float64)


class Inputs:
    """Every input is free of units. One that is not to be had is zero."""

    def __init__(
        self, past: History, market: Mapping[str, Floats], open: np.busdaycalendar
    ) -> None:
        self._open = open
        self.past, own = past, past.signals
        # Alone, an asset is its own market.
        self.market = {
            name: np.where(np.isnan(market[name]), x, market[name]) if market else x
            for name, x in own.items()
        }
        self.alone = 1 / np.maximum(market.get(COUNT, np.ones(len(past.days))), 1)
        self._patterns = [
            past.pattern,
            by_weekday(past.in_week, past.weekdays, 10) - past.pattern,
            by_weekday(self.market["in week"], past.weekdays, 26) - past.pattern,
        ]
        # A company's report shows as a surprise or a large return that the market does not share.
        common = self.market["surprise"] * (1 - self.alone)
        jump = np.maximum(np.abs(past.z - self.market["trend 1"] * (1 - self.alone)) - 1.5, 0)
        self._events = np.maximum(past.surprise - common - 0.2, 0) + jump / 3
        self._diary = np.zeros((2, _LATEST + past.days[-1] - past.days[0] + 1))
        usual = decaying_mean(self._events, 250)
        self._diary[:, self._places(past.days)] = self._events - usual, past.surprise

    def state(self) -> Floats:
        """Inputs by days."""
        past, own, market = self.past, self.past.signals, self.market
        path, level, surprise, z = past.path, past.level, past.surprise, past.z
        sigma, seen = np.exp(path), np.arange(1, len(path) + 1)
        rows = [own[name] for name in own if not name.startswith("trend")][1:]
        rows += [before(path) - level, past.seasonal]
        rows += [np.log(decaying_mean(sigma**2, days)) / 2 - level for days in (3, 10, 50)]
        known = decaying_mean(1.0 * past.has_return, 10)
        rows += [3 / np.sqrt(seen), known]
        memory = [surprise, own["level 3"], own["level 30"], own["level 100"]]
        always_open = np.full(len(path), 1.0 * (len(past.week.days) == 7))
        rows += [always_open, *(always_open * x for x in memory)]
        rows += [np.maximum(surprise - 0.5, 0), np.maximum(own["level 3"], 0)]
        rows += [(1 - known) * x for x in memory[:2]]

        trends = [own[f"trend {days}"] for days in (1, 4, 20)]
        rows += [*trends, *map(np.abs, trends), np.minimum(z, 0) ** 2 / 4]
        rows += [decaying_mean(z, 80) * 9, *(always_open * x for x in trends)]
        rows += [known * np.log(0.2 + decaying_mean(z**2, days)) for days in (3, 10, 50, 250)]

        gaps = {name: market[name] - own[name] for name in own}
        rows += [gaps[name] for name in own if name != "in week"]
        rows += [before(gaps["surprise"]), np.sqrt(self.alone)]
        rows += [np.abs(market[f"trend {d}"]) - np.abs(own[f"trend {d}"]) for d in (1, 4)]
        rows += [np.sqrt(self.alone) * x for x in (*memory[:2], *trends[:2])]
        size = decaying_mean(surprise**2, 250) + 0.01
        rows += [(1 - self.alone) * shrunk_mean(surprise * market["surprise"], 250) / size]

        rows += [np.log(np.diff(past.days, prepend=past.days[0] - 1).clip(1, 5))]
        rows += [decaying_mean(self._events, days) * np.sqrt(days) for days in (1, 10)]
        rows += [self._echo(0, (91, 364, 728), past.days)]

        steps = [decaying_mean((path - before(path, lag)) ** 2, 150) + 0.01 for lag in (1, 5)]
        noise = np.log(steps[0] / 0.16) * (seen / (seen + 20))  # 0 for daily changes of 40%
        rows += [noise, np.log(steps[1] / steps[0])]
        rows += [noise * x for x in (*memory, gaps["surprise"], gaps["level 3"], *trends[:2])]
        rows += [np.log(decaying_mean(surprise**2, 20) + 0.01) - np.log(size)]
        rows += [shrunk_mean(surprise**3, 250) / size**1.5]

        for x in (z, gaps["surprise"], gaps["trend 1"]):  # how the asset has answered each so far
            slope = shrunk_mean(before(x) * surprise, 500, 100)
            slope /= np.sqrt(size * (decaying_mean(x**2, 500) + 0.01))
            rows += [slope, slope * x]
        return np.array(rows)

    def adapting(self) -> list[Floats]:
        """The few inputs whose coefficients each asset adjusts, over their usual sizes."""
        own = self.past.signals
        sizes = {"surprise": 0.45, "level 3": 0.15, "level 30": 0.11, "level 100": 0.2}
        rows = [own[name] / size for name, size in sizes.items()]
        rows += [own["trend 1"], own["trend 4"]]
        sizes = {"surprise": 0.37, "level 3": 0.12, "trend 1": 0.87}
        return rows + [(self.market[name] - own[name]) / size for name, size in sizes.items()]

    def day(self, origins: Ints, horizons: Ints | int) -> Floats:
        """Inputs by origins, about the day that lies `horizons` trading days after each."""
        now = self.past.days[origins]
        then = np.busday_offset(
            now.astype("datetime64[D]"), horizons, "backward", busdaycal=self._open
        ).view(np.int64)
        rows = [pattern[(then + 3) % 7, origins] for pattern in self._patterns]
        near = then - now <= _SOONEST  # further on, an echo would be of a day still to come
        echoing = np.where(near, then, now)
        rows += [near * self._echo(0, lags, echoing) for lags in _ECHOES]
        rows += [rows[3] * np.maximum(rows[4], 0)]
        rows += [near * self._echo(1, lags, echoing) for lags in _SIGNED_ECHOES]
        return np.vstack([rows, _almanac()[:, then % _almanac().shape[1]]])

    def _places(self, days: Ints) -> Ints:
        return days - self.past.days[0] + _LATEST

    def _echo(self, kind: int, lags: tuple[int, ...], days: Ints) -> Floats:
        places = self._places(days)
        return sum(self._diary[kind, places - lag] for lag in lags) / np.sqrt(len(lags))
