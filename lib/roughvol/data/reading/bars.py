"""Intraday rows, reduced to days one file at a time."""

from collections import defaultdict

import numpy as np
import pandas as pd

from roughvol import _checks
from roughvol.data.intraday import clean_days
from roughvol.data.reading.options import Options, flag
from roughvol.data.reading.tables import Table
from roughvol.data.realized import PRICES, realized_measures, tidy
from roughvol.data.sessions import likely_exchanges, sessions, time_zone_of
from roughvol.errors import RoughvolError

ALWAYS_OPEN = "24/7"
_MEASURES = {"rv": "realized variance", "rr": "realized range"}


def is_intraday(table: Table) -> bool:
    """Whether most rows are hours or less apart."""
    gaps = np.diff(np.unique(table.rows["local"].to_numpy()[:2000]))
    return len(gaps) > 1 and bool(np.median(gaps) < np.timedelta64(13, "h"))


class Reducer:
    """Takes tables of bars in any order. Of each it keeps the whole days, and its ends' bars."""

    def __init__(self, options: Options, notes: list[str]) -> None:
        self.options, self.notes = options, notes
        self.exchange, self.step = options.exchange, options.step
        self.days: dict[str, list[pd.DataFrame]] = defaultdict(list)
        self.ends: dict[str, list[pd.DataFrame]] = defaultdict(list)
        self.n_bars = self.n_outside = 0

    @property
    def _calendar(self) -> str | None:
        return None if self.exchange == ALWAYS_OPEN else self.exchange

    def add(self, table: Table) -> None:
        where = table.place.rpartition(",")[0]
        bars = self._bars(table, where)
        if self.step is None:
            minutes = np.median(np.diff(bars.index.asi8)) / 6e10 if len(bars) > 1 else 5
            self.step = (
                "5min"
                if 5 % minutes < 1e-9 or minutes < 1
                else f"{minutes * np.ceil(5 / minutes):g}min"
            )
        if self.exchange is None:
            self.exchange = self._guess(bars.index, where)
        utc = bars.index.tz_convert(None)
        calendar = sessions(self._calendar, utc[0], utc[-1])
        inside = np.searchsorted(calendar.to_numpy().ravel(), utc.to_numpy(), side="right") % 2 == 1
        self.n_bars, self.n_outside = self.n_bars + len(bars), self.n_outside + int((~inside).sum())
        days = self._reduce(bars, where)
        if len(days):
            early, late = calendar.loc[days.index[0], "close"], calendar.loc[days.index[-1], "open"]
            self.days[table.symbol].append(days.iloc[1:-1])
            self.ends[table.symbol].append(bars[inside & ((utc < early) | (utc >= late))])

    def finish(self) -> tuple[pd.DataFrame, str]:
        """The long table with `variance` and `return`, and its measure in words."""
        name = self.options.measure or "rv"
        _checks.one_of("measure of intraday bars", name, _MEASURES)
        table = self.measures()
        self.notes += clean_days(table, name, self._calendar)
        if table["variance"].isna().all():
            raise RoughvolError(
                f"no day has enough bars for a step of {self.step} in the sessions of "
                f"{self.exchange}: check --exchange and --time-zone, or give a longer --step"
            )
        if self.n_outside:
            self.notes.append(
                f"Left out {self.n_outside:,} of {self.n_bars:,} bars, outside the sessions of "
                f"{self.exchange}."
            )
        period = "whole UTC days" if self._calendar is None else f"the sessions of {self.exchange}"
        return table[
            ["symbol", "date", "variance", "return"]
        ], f"{_MEASURES[name]}, step {self.step}, over {period}"

    def measures(self) -> pd.DataFrame:
        """The long table of `realized_measures`, with nothing dropped."""
        if not self.days:
            raise RoughvolError(
                f"no bar is in a session of {self.exchange}: check --exchange and --time-zone"
            )
        tables = {}
        for symbol in sorted(self.days):
            whole, ends = (
                pd.concat(self.days[symbol]),
                self._reduce(pd.concat(self.ends[symbol]), symbol),
            )
            whole = whole[~whole.reset_index().duplicated().to_numpy()]
            if (twice := whole.index.duplicated()).any():
                raise RoughvolError(
                    f"two files have different bars of {symbol} on {whole.index[twice][0]:%Y-%m-%d}"
                )
            tables[symbol] = pd.concat([whole, ends[~ends.index.isin(whole.index)]]).sort_index()
        return pd.concat(tables, names=["symbol", "date"]).reset_index()

    def _reduce(self, bars: pd.DataFrame, where: str) -> pd.DataFrame:
        try:
            return realized_measures(
                bars, step=self.step or "5min", exchange=self._calendar, trim=self.options.trim
            )
        except RoughvolError as error:
            raise RoughvolError(f"{where}: {error}") from error

    def _bars(self, table: Table, where: str) -> pd.DataFrame:
        rows = table.rows
        if "close" not in rows:
            raise RoughvolError(f"{where} has several rows a day, so it needs a column of prices")
        if "high" not in rows and self.options.measure == "rr":
            raise RoughvolError(f"{where} has no highs and lows, which the realized range needs")
        bars = pd.DataFrame({role: rows.get(role, rows["close"]) for role in PRICES})
        sound = (bars.to_numpy() > 0).all(axis=1) & (bars["high"] >= bars["low"]).to_numpy()
        times = self._utc(table, where)
        if not sound.all():
            fault = "a price that is missing or not positive, or a high below the low"
            if sound.mean() < 0.5:
                raise RoughvolError(f"{where}: most bars have {fault}")
            first = f"{table.place} {rows.index[~sound][0]}"
            self.notes.append(f"Dropped bars with {fault}: {(~sound).sum():,}, first {first}.")
            rows, bars, times = rows[sound], bars[sound], times[sound]
        bars = bars.set_axis(times)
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
            return (local - table.rows["offset"].to_numpy()).tz_localize("UTC")
        zone = self.options.time_zone
        if zone is None and self.options.exchange:
            zone = time_zone_of(self._calendar)
            self.notes.append(
                f"Times with no zone were taken for {zone}; --time-zone says otherwise."
            )
        if zone is None:
            raise RoughvolError(
                f"{where} has intraday times with no time zone, which decides the day and the "
                f"session: give "
                f"{flag('time_zone', 'America/New_York')}, or if they are an exchange's local "
                f"times, --exchange XNYS"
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
