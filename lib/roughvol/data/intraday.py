"""From files of intraday bars to a clean panel."""

import hashlib
import os
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from roughvol import _checks, _progress
from roughvol.data import cache, cleaning
from roughvol.data.bar_files import read_bars, symbol_of
from roughvol.data.realized import realized_measures, tidy
from roughvol.data.sessions import sessions
from roughvol.errors import RoughvolError
from roughvol.panel import Panel, Source

Files: TypeAlias = Iterable[str | os.PathLike[str]]

_COVERAGE = 0.75
_REUSED = 10  # missed trading days after which a ticker is taken for another asset


def clean_days(table: pd.DataFrame, measure: str, exchange: str | None = None) -> list[str]:
    """Add `variance` and `return` to a sorted table of realized measures, and say what goes."""
    calendar = sessions(exchange, table["date"].min(), table["date"].max()).index
    number = pd.Series(calendar.get_indexer(table["date"]), table.index)
    missed = number.groupby(table["symbol"]).diff() - 1
    notes = []
    if exchange is None:
        life = (missed >= _REUSED).groupby(table["symbol"]).cumsum() + 1
        notes += [
            f"{row.symbol} returns on {row.date:%Y-%m-%d} after {_REUSED} or more days: "
            f"from then it is another asset, {row.symbol}#{life[row.Index]}."
            for row in table[missed >= _REUSED].itertuples()
        ]
        table["symbol"] = table["symbol"].mask(life > 1, table["symbol"] + "#" + life.astype(str))
    table["variance"] = table[measure].astype(float)
    table["return"] = cleaning.simple_returns(table, "close")
    listed = (missed.isna() & (number > number.min())) | (missed > 0)
    notes += cleaning.blank(table, "variance", listed, "the first day after a listing or a halt")
    partial = table["coverage"] < _COVERAGE
    notes += cleaning.blank(
        table, "variance", partial, f"under {_COVERAGE:.0%} of the day has bars"
    )
    notes += cleaning.blank(table, "variance", table["variance"] <= 0, "the price did not move")
    return notes + cleaning.blank(table, "return", missed > 0, "the day before is missing")


def panel_from_bars(
    files: Files | Mapping[str, Files],
    *,
    measure: str = "rv",
    step: str = "5min",
    exchange: str | None = None,
    trim: str = "0min",
    time_zone: str | None = None,
) -> Panel:
    """A panel from files of bars, which are read and reduced one at a time.

    Parameters
    ----------
    files
        Paths named as Binance names them, which are taken in order of name; or each symbol's
        paths, oldest first. A day may be split between two files.
    measure
        ``"rv"`` or ``"rr"``.
    step, exchange, trim, time_zone
        As for `realized_measures` and `read_bars`.
    """
    _checks.one_of("measure", measure, ["rv", "rr"])
    paths = _by_symbol(files)
    digest, tables = hashlib.sha256(), {}
    with _progress.bar("reducing bars", len(paths), "asset") as progress:
        for symbol, own in paths.items():
            tables[symbol] = _reduce(own, time_zone, step=step, exchange=exchange, trim=trim)
            digest.update("".join(map(cache.sha256, own)).encode())
            progress.update()
    table = pd.concat(tables, names=["symbol", "date"]).reset_index()
    notes = clean_days(table, measure, exchange)
    kind = {"rv": "realized variance", "rr": "realized range"}[measure]
    source = Source("intraday bars", digest.hexdigest(), measure=f"{kind}, step {step}")
    table = table.dropna(subset=["variance", "return"], how="all")
    return Panel.from_frame(table, sources=[source], notes=notes)


def _by_symbol(files: Files | Mapping[str, Files]) -> dict[str, list[Path]]:
    def listed(some: Files) -> list[Path]:
        return [Path(some)] if isinstance(some, str | os.PathLike) else list(map(Path, some))

    paths: dict[str, list[Path]] = defaultdict(list)
    if isinstance(files, Mapping):
        paths.update({symbol: listed(own) for symbol, own in files.items()})
    else:
        for path in sorted(listed(files), key=lambda path: path.name):
            paths[symbol_of(path)].append(path)
    if not paths or not all(paths.values()):
        raise RoughvolError("there are no files of bars")
    return paths


def _reduce(paths: Sequence[Path], time_zone: str | None, **options: Any) -> pd.DataFrame:
    """One asset's days. Each file's last day is done again with the next file, which may go on."""
    days: list[pd.DataFrame] = []
    carried = None
    for path in paths:
        bars = read_bars(path, time_zone=time_zone)
        try:
            if carried is not None:
                if bars.index.min() < carried.index[0]:
                    raise RoughvolError("it goes back before the end of the previous file")
                bars = pd.concat([carried, bars])
            bars = tidy(bars)
            table = realized_measures(bars, **options)
        except RoughvolError as error:
            raise RoughvolError(f"{path.name}: {error}") from error
        if len(table):
            if days:
                days[-1] = days[-1][days[-1].index < table.index[0]]
            days.append(table)
            last = table.index[-1]
            opened = sessions(options["exchange"], last, last).loc[last, "open"]
            carried = bars[bars.index >= opened.tz_localize("UTC")]
    if not days:
        raise RoughvolError(
            f"{paths[0].name}: no bar is in a session; check exchange and time_zone"
        )
    return pd.concat(days)
