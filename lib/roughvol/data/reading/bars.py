"""Intraday rows, reduced to days one file at a time."""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np
import pandas as pd

from roughvol import _checks
from roughvol.data.intraday import clean_days
from roughvol.data.reading.options import Options, flag
from roughvol.data.reading.tables import Table
from roughvol.data.realized import PRICES, reduce_bars, tidy
from roughvol.data.sessions import likely_exchanges, sessions, time_zone_of
from roughvol.errors import RoughvolError

ALWAYS_OPEN = "24/7"
_MEASURES = {"rv": "realized variance", "rr": "realized range"}


def is_intraday(table: Table) -> bool:
    """Whether most rows are hours or less apart."""
    gaps = np.diff(np.unique(table.rows["local"].to_numpy()[:2000]))
    return len(gaps) > 1 and bool(np.median(gaps) < np.timedelta64(13, "h"))


def _calendar(exchange: str | None) -> str | None:
    return None if exchange == ALWAYS_OPEN else exchange


class Reducer:
    """Takes one asset's tables of bars, in any order. Of each it keeps the whole days, and the bars
    of the first and the last. `usual` is the exchange to assume if the hours do not tell."""

    def __init__(self, options: Options, notes: list[str], usual: str | None) -> None:
        self.options, self.notes, self.usual = options, notes, usual
        self.exchange, self.step = options.exchange, options.step
        self.days: list[pd.DataFrame] = []
        self.ends: list[pd.DataFrame] = []
        self.n_outside = 0

    def add(self, table: Table) -> None:
        where = table.place.rpartition(",")[0]
        bars = self._bars(table, where)
        gaps = np.diff(bars.index.asi8[:2000])
        minutes = np.quantile(gaps, 0.1, method="lower") / 6e10 if len(gaps) else 5
        self.step = self.step or f"{5 if minutes < 1 else minutes * np.ceil(5 / minutes):g}min"
        self.exchange = self.exchange or self._guess(bars.index, where)
        time = bars.index.asi8
        calendar = sessions(_calendar(self.exchange), pd.Timestamp(time[0]), pd.Timestamp(time[-1]))
        edges = calendar.to_numpy().view(np.int64)
        at_edge = np.searchsorted(time, edges, "right") - np.searchsorted(time, edges)
        if at_edge[:, 3].sum() > 1 and not at_edge[:, 0].any():
            self.notes.append(
                "Bars at the close and none at the open: their times were taken as ends."
            )
            bars = bars.shift(-1, freq=pd.Timedelta(minutes=minutes))
        spans = np.searchsorted(bars.index.asi8, edges)
        sizes = (spans[:, 1::2] - spans[:, ::2]).sum(axis=1)
        self.n_outside += len(bars) - sizes.sum()
        days = self._reduce(bars, where)
        if len(days):
            first, last = spans[calendar.index.searchsorted(days.index[[0, -1]])]
            self.days.append(days.iloc[1:-1])
            self.ends.append(bars.take(np.r_[first[0] : first[3], last[0] : last[3]]))

    def measures(self, symbol: str) -> pd.DataFrame:
        """The `realized_measures` of all its days, with nothing dropped."""
        if not self.days:
            raise RoughvolError(
                f"{symbol}: no bar is in a session of {self.exchange}. Check --exchange and "
                f"--time-zone."
            )
        try:
            bars = tidy(pd.concat(self.ends))
        except RoughvolError as error:
            raise RoughvolError(f"{symbol}: {error}") from error
        whole, ends = pd.concat(self.days), self._reduce(bars, symbol)
        whole = whole[~whole.reset_index().duplicated().to_numpy()]
        if (twice := whole.index.duplicated()).any():
            raise RoughvolError(
                f"two files have different bars of {symbol} on {whole.index[twice][0]:%Y-%m-%d}"
            )
        return pd.concat([whole, ends[~ends.index.isin(whole.index)]]).sort_index()

    def _reduce(self, bars: pd.DataFrame, where: str) -> pd.DataFrame:
        try:
            step, calendar = self.step or "5min", _calendar(self.exchange)
            return reduce_bars(
                bars.index.asi8, bars.to_numpy().T, step, calendar, self.options.trim
            )
        except RoughvolError as error:
            raise RoughvolError(f"{where}: {error}") from error

    def _bars(self, table: Table, where: str) -> pd.DataFrame:
        rows = table.rows
        if "close" not in rows:
            raise RoughvolError(f"{where} has several rows a day, so it needs a column of prices")
        if "high" not in rows and self.options.measure == "rr":
            raise RoughvolError(f"{where} has no highs and lows, which the realized range needs")
        prices = np.array([rows.get(role, rows["close"]) for role in PRICES])
        sound = (prices > 0).all(axis=0) & (prices[1] >= prices[2])
        times = self._utc(table, where)
        bars = pd.DataFrame(prices.T, times, PRICES, copy=False)
        if not sound.all():
            fault = "a price that is missing or not positive, or a high below the low"
            if sound.mean() < 0.5:
                raise RoughvolError(f"{where}: most bars have {fault}")
            first = f"{table.place} {rows.index[~sound][0]}"
            self.notes.append(f"Dropped bars with {fault}: {(~sound).sum():,}, first {first}.")
            rows, bars, times = rows[sound], bars[sound], times[sound]
        if (np.diff(times.asi8) > 0).all():
            return bars
        if not times.is_unique:
            rivals = rows.index[~bars.reset_index().duplicated().to_numpy()]
            clash = pd.Series(times, rows.index)[rivals]
            if clash.duplicated().any():
                one, two = clash.index[clash == clash[clash.duplicated()].iloc[0]][:2]
                raise RoughvolError(
                    f"{table.place}s {one} and {two}: two different bars of {table.symbol} open at "
                    f"{clash[one]}"
                )
            self.notes.append(
                f"Dropped bars of {where} that repeat exactly: {len(rows) - len(rivals):,}."
            )
        return tidy(bars)

    def _utc(self, table: Table, where: str) -> pd.DatetimeIndex:
        local = pd.DatetimeIndex(table.rows["local"])
        if "offset" in table.rows:
            utc = local.asi8 - table.rows["offset"].to_numpy("timedelta64[ns]").view(np.int64)
            return pd.DatetimeIndex(utc.view("datetime64[ns]"), tz="UTC")
        zone = self.options.time_zone
        if zone is None and self.options.exchange:
            zone = time_zone_of(_calendar(self.exchange))
            self.notes.append(
                f"Times with no zone were taken for {zone}; --time-zone says otherwise."
            )
        if zone is None:
            raise RoughvolError(
                f"{where} has intraday times with no time zone, which decides the day and the "
                f"session: give {flag('time_zone', 'America/New_York')}, or if they are an "
                "exchange's local times, --exchange XNYS"
            )
        try:
            return local.tz_localize(zone, ambiguous="infer").tz_convert("UTC")
        except ValueError as error:
            raise RoughvolError(
                f"{where} has a time that {zone} skips or repeats ({error}): check --time-zone"
            ) from error

    def _guess(self, times: pd.DatetimeIndex, where: str) -> str:
        if len(np.unique(times.hour)) >= min(
            22, 0.9 * 1440 / (pd.Timedelta(self.step).total_seconds() / 60)
        ):
            return ALWAYS_OPEN
        found = likely_exchanges(times)
        if _calendar(self.usual) and (self.usual in found or not found):
            found = [str(self.usual)]
        if len(found) != 1:
            cause = (
                f"suit {' and '.join(found)} alike"
                if found
                else "are those of no exchange that is recognised"
            )
            raise RoughvolError(
                f"{where}: the trading hours {cause}. Name the calendar, as in "
                f"{flag('exchange', (found or ['XNYS'])[0])}, or {ALWAYS_OPEN} for whole UTC days."
            )
        self.notes.append(f"The trading hours are those of {found[0]}; --exchange says otherwise.")
        return found[0]


def finish(
    reducers: Mapping[str, Reducer], options: Options, notes: list[str]
) -> tuple[list[pd.DataFrame], list[str]]:
    """For each kind of market, the long table with `variance` and `return`, and its measure."""
    name, kinds, days = options.measure or "rv", defaultdict(list), {}
    for symbol in sorted(reducers):
        _checks.one_of("measure of intraday bars", name, _MEASURES)
        days[symbol] = reducers[symbol].measures(symbol)
        weekday = days[symbol].index.day_of_week
        rests = (
            reducers[symbol].exchange == ALWAYS_OPEN
            and (weekday == 4).sum() > 1
            and 5 not in weekday
        )
        if rests:  # as currencies do; their few hours of Sunday go into Monday's return
            days[symbol] = days[symbol][weekday < 5]
            notes.append("A market with no bar on a Saturday has five days: Sundays are left out.")
        kinds[reducers[symbol].exchange, reducers[symbol].step, rests].append(symbol)
    parts, measures = [], []
    for (exchange, step, rests), symbols in kinds.items():
        table = pd.concat({s: days[s] for s in symbols}, names=["symbol", "date"]).reset_index()
        notes += clean_days(table, name, _calendar(exchange), weekends=not rests)
        if table["variance"].isna().all():
            raise RoughvolError(
                f"no day has enough bars for a step of {step} in the sessions of {exchange}: "
                "check --exchange and --time-zone, or give a longer --step"
            )
        outside = pd.Series({symbol: reducers[symbol].n_outside for symbol in symbols})
        if outside.any():
            notes.append(
                f"Left out {outside.sum():,} bars outside the sessions of {exchange} "
                f"({outside.idxmax()}: {outside.max():,})."
            )
        period = f"the sessions of {exchange}" if _calendar(exchange) else "whole UTC days"
        parts.append(table[["symbol", "date", "variance", "return"]])
        measures.append(f"{_MEASURES[name]}, step {step}, over {period}")
    return parts, measures
