"""Daily rows of any kind, as variance and returns."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
import pandas as pd

from roughvol.data import cleaning
from roughvol.data.daily_bars import DESCRIPTIONS, from_daily_bars
from roughvol.data.reading import units
from roughvol.data.reading.options import VALUES, Options, flag
from roughvol.data.reading.tables import Table
from roughvol.errors import RoughvolError

_SPLIT = np.log(1.8)  # a move that a two-for-one split would make


def _days(table: Table, options: Options, notes: list[str]) -> pd.Series:
    """The day as the file shows it, unless that is a local midnight written in another zone."""
    local = table.rows["local"]
    if "offset" not in table.rows:
        return local.dt.normalize()
    timed = local != local.dt.normalize()
    if options.time_zone:
        utc = (local - table.rows["offset"]).dt.tz_localize("UTC")
        local = local.mask(timed, utc.dt.tz_convert(options.time_zone).dt.tz_localize(None))
    weekday = local[timed].dt.day_of_week
    if (weekday == 6).sum() > 1 and not weekday.isin([4, 5]).any():
        problem = f"{table.place} {(weekday == 6).idxmax()}: the days run from Sunday to Thursday"
        if not options.time_zone:
            raise RoughvolError(
                f"{problem}, as when a local midnight is written in UTC. Give the zone in which "
                f"they are the right days, as in {flag('time_zone', 'Asia/Tokyo')}."
            )
        notes.append(
            f"{problem} in {options.time_zone}. If they should not, try a zone further east."
        )
    return local.dt.normalize()


def long_table(tables: Sequence[Table], options: Options, notes: list[str]) -> pd.DataFrame:
    """Sorted by symbol and date, with a column for each role, and each day once."""
    parts = [
        t.rows.assign(date=_days(t, options, notes), symbol=t.symbol, part=i)
        for i, t in enumerate(tables)
    ]
    rows = pd.concat(parts).rename_axis("row").reset_index()
    rows = rows.sort_values(["symbol", "date"], kind="stable", ignore_index=True)
    roles = [role for role in VALUES if role in rows]
    if (shared := rows.duplicated(["symbol", "date"], keep=False)).any():
        repeats = rows[shared].duplicated(["symbol", "date", *roles])
        rivals = rows[shared][~repeats]
        rivals = rivals[rivals.duplicated(["symbol", "date"], keep=False)]
        if len(rivals):
            one, two = (f"{tables[r.part].place} {r.row}" for r in rivals.head(2).itertuples())
            first = rivals.iloc[0]
            raise RoughvolError(
                f"{first['symbol']} has different values for {first['date']:%Y-%m-%d}, in {one} "
                f"and "
                f"in {two}. Remove one, or if they are different assets, name their column, as in "
                "--column symbol=NAME. Of a workbook, --sheet reads one sheet."
            )
        notes.append(f"Dropped rows that repeat an earlier one exactly: {repeats.sum():,}.")
        rows = rows.drop(repeats.index[repeats]).reset_index(drop=True)
    return rows[["symbol", "date", *roles]]


def measure(
    tables: Sequence[Table], options: Options, notes: list[str]
) -> tuple[pd.DataFrame, list[str]]:
    """The long table with `variance` and `return`, and the measures that it holds."""
    rows, kinds = long_table(tables, options, notes), defaultdict(list)
    gaps = rows.groupby("symbol")["date"].diff().dt.days.dropna()
    if len(gaps) >= 10 and gaps.quantile(0.1) > 4:
        raise RoughvolError(
            f"{tables[0].place.rpartition(',')[0]}: the rows are typically {gaps.median():.0f} "
            f"days apart, and the models need daily or intraday data"
        )
    roles: dict[str, frozenset[str]] = {}
    for table in tables:
        if roles.setdefault(table.symbol, frozenset(table.names)) != set(table.names):
            raise RoughvolError(
                f"the files of {table.symbol} have different columns: "
                f"{', '.join(sorted(roles[table.symbol]))} "
                f"in one, and {', '.join(sorted(table.names))} in {table.place.rpartition(',')[0]}"
            )
    for symbol, own in roles.items():
        kinds[own].append(symbol)
    parts, measures = [], []
    for own, symbols in kinds.items():
        part = rows[rows["symbol"].isin(symbols)].copy()
        where = next(t.place for t in tables if t.symbol == symbols[0]).rpartition(",")[0]
        measures.append(_fill(part, own, where, options, notes))
        parts.append(part[["symbol", "date", "variance", "return"]])
    return pd.concat(parts), measures


def _fill(
    rows: pd.DataFrame, roles: frozenset[str], where: str, options: Options, notes: list[str]
) -> str:
    """Add `variance` and `return` in place. Returns the measure, in words."""
    given = next((role for role in ("variance", "volatility") if role in roles), None)
    returns = next((role for role in ("return", "log_return") if role in roles), None)
    stated = rows[returns].copy() if returns else None
    choices = ["garman-klass"] * ("open" in roles) + ["parkinson"] if "high" in roles else []
    if options.measure and not given and options.measure not in choices:
        offer = f"choose from {', '.join(choices)}" if choices else "it has no highs and lows"
        raise RoughvolError(f"{where} does not allow the measure {options.measure}: {offer}")

    described = "returns only, with no variance"
    if choices:
        name = options.measure or choices[0]
        for role in {"open", "adj_close"} - roles:
            rows[role] = rows["close"]
        notes += from_daily_bars(rows, name)
        described = DESCRIPTIONS[name]
    elif price := next((role for role in ("adj_close", "close") if role in roles), None):
        notes += cleaning.blank(rows, price, rows[price] <= 0, "it is not positive")
        rows["return"] = cleaning.simple_returns(rows, price)
    else:
        rows["return"] = np.nan
    if returns and ("close" not in roles or returns in options.columns):
        rows["return"] = units.returns(rows.assign(**{returns: stated}), returns, where, options)
    elif "adj_close" not in roles:
        notes += _mend_splits(rows, stated)
    if given:
        rows["variance"], described = units.variance(rows, given, where, options)
        described += ", as given"
        notes += cleaning.blank_non_positive(rows)
    elif not choices:
        rows["variance"] = np.nan
    return described


def _mend_splits(rows: pd.DataFrame, stated: pd.Series | None) -> list[str]:
    """Returns from unadjusted closes give way to `stated` ones that mostly agree, or get a note."""
    own = rows["return"]
    if stated is not None:
        agree = (stated - own).abs() < 0.002 + np.minimum(own**2, stated**2)  # rounding, or logs
        if agree.sum() >= 0.9 * own.count() > 0:
            mended = ~agree & stated.notna()
            rows["return"] = own.mask(mended, stated)
            note = (
                f"Took the file's return where the closes give another or none: {mended.sum():,}."
            )
            return [note] if mended.any() else []
    jumps = rows[np.log1p(own).abs() > _SPLIT]
    return [
        f"{row['symbol']} moves by {row['return']:+.0%} on {row['date']:%Y-%m-%d} (such days: "
        f"{len(jumps):,}). If that is a split, use adjusted prices."
        for _, row in jumps.head(1).iterrows()
    ]
