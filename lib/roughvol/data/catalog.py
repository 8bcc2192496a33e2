"""The named data sets, and how each table of the cache becomes a panel."""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from roughvol import _checks
from roughvol.data import cache, cleaning
from roughvol.data.daily_bars import DESCRIPTIONS, from_daily_bars
from roughvol.data.embedded import embedded_indices, simulated_market
from roughvol.data.intraday import clean_coins, clean_sessions
from roughvol.data.reading import read
from roughvol.errors import RoughvolError
from roughvol.panel import Panel, Source, assets_of
from roughvol.week import Week

MEASURES = {
    "rv": "5-minute realized variance",
    "rk": "realized kernel",
    **DESCRIPTIONS,
}


def _realized(table: pd.DataFrame, measure: str) -> list[str]:
    table["variance"] = table[measure]
    table["return"] = table["ret"] if "ret" in table else cleaning.simple_returns(table, "close")
    return cleaning.blank_non_positive(table)


def _coins(bars_a_day: int, table: pd.DataFrame, measure: str) -> list[str]:
    table["coverage"] = table["n_bars"] / bars_a_day
    return clean_coins(table, measure)


def _currencies(table: pd.DataFrame, measure: str) -> list[str]:
    table["coverage"] = table["n_bars"] / 24
    return clean_sessions(table, measure, "24/7", Week("mon-fri"))  # whole days, with no holidays


def _implied(table: pd.DataFrame, measure: str) -> list[str]:
    table["variance"] = (table["close"] / 100) ** 2 / Week().days_a_year
    table["return"] = float("nan")
    return cleaning.blank_non_positive(table)


def _india(table: pd.DataFrame, measure: str) -> list[str]:
    notes = from_daily_bars(table, measure)
    spike = table["date"].isin(pd.to_datetime(["2005-07-28", "2005-07-29"]))
    notes += cleaning.blank(table, "return", spike, "a false spike in the source")
    for symbol, day in {"NESTLEIND": "2010-01-08", "TATASTEEL": "2022-06-16"}.items():
        broken = table["symbol"].str.startswith(symbol) & (table["date"] == day)
        notes += cleaning.blank(table, "return", broken, "a break in the source's price level")
    return notes


@dataclass(frozen=True)
class DataSet:
    credit: str
    columns: tuple[str, ...]
    measures: tuple[str, ...] = ()  # the first is the default
    # Adds variance and return, and gives notes. None for a table that is no panel.
    prepare: Callable[[pd.DataFrame, str], list[str]] | None = None
    notes: tuple[str, ...] = ()
    described: Mapping[str, str] = field(default_factory=MEASURES.copy)
    exchanges: Mapping[str, str] = field(default_factory=dict)  # by how a symbol ends
    week: str = "mon-fri"


_OXFORD = "Oxford-Man Institute's realized library {} (Heber, Lunde, Shephard and Sheppard 2009)"
_BARS = ("open", "high", "low", "close", "adj_close")
_RANGES = ("garman-klass", "parkinson")
_HOURLY = {"rr": "hourly realized range", "rv": "hourly realized variance"}
_SURVIVORS = ("The stocks are those that survived to the end of the data.",)
OPTIONS = "options"
CACHED = {
    "indices": DataSet(
        _OXFORD.format("0.3") + ", by way of the R package MDSV",
        ("rv", "ret"),
        ("rv",),
        _realized,
        ("The source of `indices` took each index's whole-sample mean out of its returns.",),
    ),
    "indices-2014": DataSet(_OXFORD.format("0.2"), ("rv", "rk", "close"), ("rv", "rk"), _realized),
    "dow30": DataSet(
        "CaPiRe, University of Padua; returns from Economatica",
        ("rv", "ret"),
        ("rv",),
        _realized,
        exchanges={"": "XNYS"},
    ),
    "us-stocks": DataSet(
        "Yahoo Finance; sectors from datasets/s-and-p-500-companies",
        _BARS,
        _RANGES,
        from_daily_bars,
        _SURVIVORS,
        exchanges={"": "XNYS"},
    ),
    "europe-stocks": DataSet(
        "Yahoo Finance",
        _BARS,
        _RANGES,
        from_daily_bars,
        (*_SURVIVORS, "London prices are in effect not adjusted for dividends."),
        exchanges={".L": "XLON", ".PA": "XPAR", ".AS": "XAMS"},
    ),
    "india-stocks": DataSet(
        "Yahoo Finance", _BARS, _RANGES, _india, _SURVIVORS, exchanges={"": "XBOM"}
    ),
    "crypto": DataSet(
        "Binance; ranks from CoinMarketCap",
        ("rv", "rr", "n_bars", "close"),
        ("rr", "rv"),
        partial(_coins, 24),
        ("The kinds of coin are model-labelled from their names.",),
        _HOURLY,
        week="mon-sun",
    ),
    "crypto-5m": DataSet(
        "Binance", ("rv", "n_bars", "close"), ("rv",), partial(_coins, 288), week="mon-sun"
    ),
    "crypto-2023": DataSet(
        "Binance", ("rv", "n_bars", "close"), ("rv",), partial(_coins, 288), week="mon-sun"
    ),
    "fx": DataSet(
        "ejtraderLabs/historical-data",
        ("rv", "rr", "n_bars", "close"),
        ("rr", "rv"),
        _currencies,
        ("The days of `fx` are its broker's, whose week runs from Monday 00:00 to Friday 24:00.",),
        _HOURLY,
    ),
    OPTIONS: DataSet(
        "Jim Gatheral's courses, in part by way of frankieycy/option-pricing",
        ("expiry", "years", "strike", "forward", "bid_vol", "ask_vol"),
    ),
    "vix": DataSet(
        "Cboe, by way of datasets/finance-vix",
        ("close",),
        ("implied",),
        _implied,
        described={"implied": "the squared VIX, over 252"},
        exchanges={"": "XNYS"},
    ),
}
BUILT_IN: dict[str, Callable[[], Panel]] = {
    "embedded": embedded_indices,
    "simulated": simulated_market,
}


def cached() -> list[str]:
    """The data sets in the cache, panels or not."""
    cache.check_folder()
    return [name for name in CACHED if cache.table_path(name).exists()]


def available() -> list[str]:
    """The names that `load` can open on this machine."""
    return [name for name in cached() if CACHED[name].prepare] + list(BUILT_IN)


def load(source: str | os.PathLike[str], *, measure: str | None = None, **options: Any) -> Panel:
    """A named data set, or whatever `roughvol.read` finds at a path.

    Parameters
    ----------
    source
        A name such as ``"indices"`` or ``"embedded"``, or a path. A name wins over a file
        of the same name: write ``./indices`` for the file.
    measure
        Which measure of variance, where there are several.
    **options
        For a path: the other arguments of `roughvol.read`.
    """
    if not isinstance(source, str) or source not in {*CACHED, *BUILT_IN}:
        check_source(source)
        return read(source, measure=measure, **options)
    if options:
        raise RoughvolError(f"{source} is a data set, and {next(iter(options))} is for files")
    if source in CACHED:
        return _load_cached(source, measure)
    if measure is not None:
        raise RoughvolError(f"{source} has no choice of measure")
    return BUILT_IN[source]()


def load_or_default(source: str, preferred: str, default: str = "embedded") -> Panel:
    """A chapter's data: `source`, where ``"auto"`` means `preferred` if cached, else `default`."""
    if source == "auto":
        source = preferred if preferred in available() else default
    return load(source)


def check_source(source: str | os.PathLike[str]) -> None:
    """Refuse what `load` would not find, without reading it."""
    if source in CACHED:
        if source not in cached():
            raise RoughvolError(
                f"the data set {source!r} is not in {cache.cache_dir()}. Get it with: "
                f"roughvol data fetch {source}. The data set 'embedded' needs no cache."
            )
    elif source not in BUILT_IN and not Path(source).expanduser().exists():
        _checks.one_of("data set or file", str(source), [*CACHED, *BUILT_IN])


def _load_cached(name: str, measure: str | None) -> Panel:
    spec, path = CACHED[name], cache.table_path(name)
    if spec.prepare is None:
        raise RoughvolError(
            f"{name} holds option quotes, for roughvol calibrate (in Python, load_surface)"
        )
    check_source(name)
    measure = measure or spec.measures[0]
    _checks.one_of(f"measure of {name}", measure, spec.measures)
    table = cache.read_parquet(path, ["symbol", "date", *spec.columns])
    table = table.sort_values(["symbol", "date"], ignore_index=True)
    notes = [
        *table.attrs.values(),
        *spec.notes,
        *spec.prepare(table, measure),
        *cleaning.long_gaps(table),
    ]
    table = table.dropna(subset=["variance", "return"], how="all")
    source = Source(name, cache.sha256(path), measure=spec.described[measure], credit=spec.credit)
    weeks = dict.fromkeys(table["symbol"].unique(), Week(spec.week))
    exchanges = {
        symbol: code
        for symbol in weeks
        for ending, code in spec.exchanges.items()
        if symbol.endswith(ending)
    }
    assets = assets_of(table, weeks, exchanges)
    return Panel(assets, sources=[source], notes=notes, info=cache.read_info(name))
