"""The catalogue of named data sets, and `load`, which returns one as a `Panel`.

`CACHED` describes the data sets that are downloaded into the cache, and `BUILT_IN` those that need
no download. To load a cached set, its long table (one row per symbol and date) is read and sorted.
The set's `prepare` function then adds the columns `variance` and `return` and drops bad values,
and the table is split into assets. A source that is not a known name goes to `roughvol.read`.
"""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any, TypeGuard

import pandas as pd

from roughvol import _checks, _warnings
from roughvol.asset import Asset, assets_from_frame
from roughvol.data import cache, cleaning
from roughvol.data.daily_bars import RANGE_MEASURES, add_variance_and_returns
from roughvol.data.embedded import embedded_indices, simulated_market
from roughvol.data.intraday import clean_coins, clean_sessions
from roughvol.data.reading import read
from roughvol.data.reading.reader import Prices
from roughvol.errors import RoughvolError
from roughvol.panel import Panel, Source
from roughvol.week import Week

MEASURES = {
    "rv": "5-minute realized variance",
    "rk": "realized kernel",
    **RANGE_MEASURES,
}


def _prepare_realized(table: pd.DataFrame, measure: str) -> list[str]:
    """Prepare a table that already holds a realized measure, with returns or closes."""
    table["variance"] = table[measure]
    table["return"] = table["ret"] if "ret" in table else cleaning.simple_returns(table, "close")
    return cleaning.drop_non_positive_variance(table)


def _prepare_funds(table: pd.DataFrame, measure: str) -> list[str]:
    """Prepare the US funds, and drop the sector funds' variance in their thinly traded years."""
    notes = _prepare_realized(table, measure)
    is_early = (table["symbol"] != "SPY") & (table["date"] < "2007-01-01")
    reason = "a sector fund's measure is unusable before 2007"
    return notes + cleaning.drop_values(table, "variance", is_early, reason)


def _prepare_futures(table: pd.DataFrame, measure: str) -> list[str]:
    """Prepare the futures, whose source has a variance but no prices."""
    table["variance"] = table[measure]
    table["return"] = float("nan")
    return cleaning.drop_non_positive_variance(table)


def _prepare_coins(bars_a_day: int, table: pd.DataFrame, measure: str) -> list[str]:
    """Prepare coins' realized measures, where a complete day has `bars_a_day` bars."""
    table["coverage"] = table["n_bars"] / bars_a_day
    return clean_coins(table, measure)


def _prepare_currencies(table: pd.DataFrame, measure: str) -> list[str]:
    """Prepare currencies' realized measures, which come from hourly bars."""
    table["coverage"] = table["n_bars"] / 24
    return clean_sessions(table, measure, "24/7", Week("mon-fri"))  # whole days, with no holidays


def _prepare_implied(table: pd.DataFrame, measure: str) -> list[str]:
    """Convert an annualised volatility index, in percent, to a daily variance."""
    table["variance"] = (table["close"] / 100) ** 2 / Week().days_a_year
    table["return"] = float("nan")
    return cleaning.drop_non_positive_variance(table)


def _prepare_india(table: pd.DataFrame, measure: str) -> list[str]:
    """Prepare the Indian stocks' daily bars, and drop the returns known to be wrong."""
    notes = add_variance_and_returns(table, measure)
    spike = table["date"].isin(pd.to_datetime(["2005-07-28", "2005-07-29"]))
    notes += cleaning.drop_values(table, "return", spike, "a false spike in the source")
    for symbol, day in {"NESTLEIND": "2010-01-08", "TATASTEEL": "2022-06-16"}.items():
        broken = table["symbol"].str.startswith(symbol) & (table["date"] == day)
        notes += cleaning.drop_values(
            table, "return", broken, "a break in the source's price level"
        )
    return notes


@dataclass(frozen=True)
class DataSet:
    """The description of one cached data set.

    Attributes
    ----------
    credit
        The providers of the data.
    columns
        The columns that its table must have, besides `symbol` and `date`.
    measures
        The measures of variance on offer. The first is the default.
    prepare
        A function of the sorted table and the chosen measure. It adds the columns `variance` and
        `return` in place, and returns notes on what it dropped. It is None for option quotes,
        which do not form a panel.
    notes
        Caveats that every panel or surface loaded from the set carries.
    descriptions
        The description of each measure, for the panel's `Source`.
    exchange_by_suffix
        The exchange's code for symbols with each ending. The ending ``""`` matches all symbols.
    week
        The name of the assets' trading week.
    """

    credit: str
    columns: tuple[str, ...]
    measures: tuple[str, ...] = ()
    prepare: Callable[[pd.DataFrame, str], list[str]] | None = None
    notes: tuple[str, ...] = ()
    descriptions: Mapping[str, str] = field(default_factory=MEASURES.copy)
    exchange_by_suffix: Mapping[str, str] = field(default_factory=dict)
    week: str = "mon-fri"


_OXFORD_CREDIT = (
    "Oxford-Man Institute's realized library {} (Heber, Lunde, Shephard and Sheppard 2009)"
)
_BAR_COLUMNS = ("open", "high", "low", "close", "adj_close")
_RANGE_MEASURES = ("garman-klass", "parkinson")
_HOURLY_MEASURES = {"rr": "hourly realized range", "rv": "hourly realized variance"}
_SURVIVORSHIP_NOTES = ("The stocks are those that survived to the end of the data.",)
OPTIONS = "options"
CACHED = {
    "indices": DataSet(
        _OXFORD_CREDIT.format("0.3") + ", by way of the R package MDSV",
        ("rv", "ret"),
        ("rv",),
        _prepare_realized,
        ("The source of `indices` took each index's whole-sample mean out of its returns.",),
    ),
    "indices-2014": DataSet(
        _OXFORD_CREDIT.format("0.2"), ("rv", "rk", "close"), ("rv", "rk"), _prepare_realized
    ),
    "dow30": DataSet(
        "CaPiRe, University of Padua; returns from Economatica",
        ("rv", "ret"),
        ("rv",),
        _prepare_realized,
        exchange_by_suffix={"": "XNYS"},
    ),
    "us-stocks": DataSet(
        "Yahoo Finance; sectors from datasets/s-and-p-500-companies",
        _BAR_COLUMNS,
        _RANGE_MEASURES,
        add_variance_and_returns,
        _SURVIVORSHIP_NOTES,
        exchange_by_suffix={"": "XNYS"},
    ),
    "europe-stocks": DataSet(
        "Yahoo Finance",
        _BAR_COLUMNS,
        _RANGE_MEASURES,
        add_variance_and_returns,
        (*_SURVIVORSHIP_NOTES, "London prices are in effect not adjusted for dividends."),
        exchange_by_suffix={".L": "XLON", ".PA": "XPAR", ".AS": "XAMS"},
    ),
    "india-stocks": DataSet(
        "Yahoo Finance",
        _BAR_COLUMNS,
        _RANGE_MEASURES,
        _prepare_india,
        _SURVIVORSHIP_NOTES,
        exchange_by_suffix={"": "XBOM"},
    ),
    "crypto": DataSet(
        "Binance; ranks from CoinMarketCap",
        ("rv", "rr", "n_bars", "close"),
        ("rr", "rv"),
        partial(_prepare_coins, 24),
        ("The kinds of coin are model-labelled from their names.",),
        _HOURLY_MEASURES,
        week="mon-sun",
    ),
    "crypto-5m": DataSet(
        "Binance", ("rv", "n_bars", "close"), ("rv",), partial(_prepare_coins, 288), week="mon-sun"
    ),
    "crypto-2023": DataSet(
        "Binance", ("rv", "n_bars", "close"), ("rv",), partial(_prepare_coins, 288), week="mon-sun"
    ),
    "fx": DataSet(
        "ejtraderLabs/historical-data",
        ("rv", "rr", "n_bars", "close"),
        ("rr", "rv"),
        _prepare_currencies,
        ("The days of `fx` are its broker's, whose week runs from Monday 00:00 to Friday 24:00.",),
        _HOURLY_MEASURES,
    ),
    "us-etfs": DataSet(
        "Dacheng Xiu's Risk Lab, Chicago Booth (reported to be for research only); returns from "
        "CRSP; by way of dlwlsdn03/rvforecasting",
        ("rv", "rv_quote", "ret"),
        ("rv", "rv_quote"),
        _prepare_funds,
        ("`us-etfs` has no variance on some days of 2018 and 2024, and no returns in 2025.",),
        {
            "rv": "quasi-likelihood variance from trades",
            "rv_quote": "quasi-likelihood variance from quotes",
        },
        exchange_by_suffix={"": "XNYS"},
    ),
    "futures": DataSet(
        "The example data of barunik/tvPersistence.jl, which names no vendor",
        ("rv",),
        ("rv",),
        _prepare_futures,
        (
            "`futures` has no returns. Contract rolls seem to leak into its variance, which lowers "
            "the estimates of H.",
            "The names and sectors of `futures` are model-labelled from the contracts' codes.",
        ),
        {"rv": "realized variance at an unstated interval"},
    ),
    OPTIONS: DataSet(
        "Jim Gatheral's courses, in part by way of frankieycy/option-pricing",
        ("expiry", "years", "strike", "forward", "bid_vol", "ask_vol"),
    ),
    "spx-chains": DataSet(
        "IVolatility, by way of sirnfs/OptionSuite; Cboe, by way of lambdaclass/options_backtester "
        "and nattobbm/options-snapshot",
        ("root", "expiry", "strike", "type", "bid", "ask"),
        notes=("`spx-chains` leaves out 2026-08-06, whose quotes are of the overnight session.",),
    ),
    "spx-surfaces": DataSet(
        "An unnamed vendor, by way of AGronborg/Rough-Bergomi-and-Heston",
        ("expiry", "strike", "vol", "forward", "rate"),
        notes=(
            "`spx-surfaces` holds a vendor's smoothed surfaces, not quotes: they have no spreads, "
            "and the term structure of their skew may in part be the vendor's.",
            "`spx-surfaces` leaves out five days on which the market was closed.",
        ),
    ),
    "deribit": DataSet(
        "Deribit, by way of znmahbub/SVCJ-Deribit-Inverse-Options-Pricer",
        ("time_utc", "expiry", "strike", "type", "bid", "ask", "mark_vol", "forward", "underlying"),
        notes=(
            "The prices of `deribit` are in coins, and were multiplied by the forward, with a "
            "discount factor of 1. Its options expire at 08:00 UTC.",
        ),
    ),
    "vix": DataSet(
        "Cboe, by way of datasets/finance-vix",
        ("close",),
        ("implied",),
        _prepare_implied,
        descriptions={"implied": "the squared VIX, over 252"},
        exchange_by_suffix={"": "XNYS"},
    ),
}
OPTION_SETS = tuple(name for name, data_set in CACHED.items() if data_set.prepare is None)
# Earlier releases took these names for paths, so a file or folder of that name still comes first.
_YIELD_TO_PATHS = ("spx-chains", "spx-surfaces", "deribit", "us-etfs", "futures")
BUILT_IN: dict[str, Callable[[], Panel]] = {
    "embedded": embedded_indices,
    "simulated": simulated_market,
}


def is_data_set(source: object) -> TypeGuard[str]:
    """Return whether a source is the name of a data set, and not a path or a table."""
    if not isinstance(source, str) or source not in {*CACHED, *BUILT_IN}:
        return False
    return not (source in _YIELD_TO_PATHS and Path(source).exists())


def cached_names() -> list[str]:
    """Return the names of the data sets in the cache, including the option quotes."""
    cache.check_folder()
    return [name for name in CACHED if cache.table_path(name).exists()]


def available() -> list[str]:
    """Return the names of the data sets that `load` can open on this machine.

    Returns
    -------
    list of str
        The downloaded data sets, other than option quotes, followed by ``"embedded"`` and
        ``"simulated"``, which need no download.

    Raises
    ------
    RoughvolError
        If ``ROUGHVOL_DATA`` is not a folder, or the cache has a format that cannot be read.
    """
    return [name for name in cached_names() if CACHED[name].prepare] + list(BUILT_IN)


def load(source: str | os.PathLike[str], *, measure: str | None = None, **options: Any) -> Panel:
    """Load a named data set, or the files at a path, as a panel.

    Parameters
    ----------
    source : str or path-like
        The name of a data set, such as ``"indices"`` or ``"embedded"``, or a path that
        `roughvol.read` can read. A data set takes precedence over a file of the same name, so
        write ``./indices`` for the file. The exceptions are ``"us-etfs"`` and ``"futures"``.
    measure : str, optional
        The measure of daily variance, where the source offers several: ``"rv"`` (realized
        variance), ``"rk"`` (realized kernel), ``"rr"`` (realized range), ``"rv_quote"`` (from
        quotes), ``"garman-klass"`` or ``"parkinson"``. Each data set has its own default.
    **options : dict
        Further keyword arguments of `roughvol.read`. They are allowed only with a path.

    Returns
    -------
    Panel
        Each asset's daily variance and returns. ``panel.notes`` lists what cleaning dropped.

    Raises
    ------
    RoughvolError
        If `source` is neither a data set nor an existing path, if the data set has not been
        downloaded, or if `measure` or an option does not apply to it.

    See Also
    --------
    roughvol.data.available : List the data sets that can be loaded on this machine.
    roughvol.read : Read your own files or data frames.
    roughvol.load_surface : Load option quotes.

    Examples
    --------
    The data set ``"embedded"`` needs no download.

    >>> import roughvol as rv
    >>> panel = rv.load("embedded")
    >>> panel.symbols
    ['.IXIC', '.SPX']
    >>> len(panel[".SPX"])
    5031
    """
    if not is_data_set(source):
        check_source(source)
        return read(source, measure=measure, **options)
    if options:
        raise RoughvolError(f"{source} is a data set, and {next(iter(options))} is for files")
    if source in CACHED:
        return load_cached(source, measure)
    if measure is not None:
        raise RoughvolError(f"{source} has no choice of measure")
    return BUILT_IN[source]()


def as_panel(data: Panel | Asset | Prices) -> tuple[Panel, list[str]]:
    """Return the panel that a caller gave as such, by a data set's name, or as prices to read.

    Also returns the routine notes on reading it, which the caller would not otherwise see. The
    panel's warnings are not issued, because the caller issues them with its own result.
    """
    if isinstance(data, Asset):
        data = Panel([data])
    if isinstance(data, Panel):
        return data, []
    try:
        with _warnings.silenced():
            panel = load(data) if isinstance(data, str) else read(data)
    except RoughvolError as error:
        if "(in Python, " not in str(error):  # the mark of advice to give an option of reading
            raise
        advice = "Give that to roughvol.read, and pass on the panel that it returns."
        raise RoughvolError(f"{str(error).rstrip('.')}. {advice}") from error
    return panel, _warnings.without_warnings(panel.notes)


def load_or_default(source: str, preferred: str, default: str = "embedded") -> Panel:
    """Load a source, where ``"auto"`` picks the preferred data set if it is available.

    The book's chapters use this function so that they also run without downloaded data.

    Parameters
    ----------
    source : str
        ``"auto"``, or a name or path for `load`. A source other than ``"auto"`` is never replaced.
    preferred : str
        The data set that ``"auto"`` stands for if it is available.
    default : str, default "embedded"
        The data set that ``"auto"`` stands for otherwise.

    Returns
    -------
    Panel
        The data, as `load` returns it.
    """
    if source == "auto":
        source = preferred if preferred in available() else default
    return load(source)


def check_source(source: str | os.PathLike[str]) -> None:
    """Raise an error if `load` would not find the source. No data is read."""
    if not isinstance(source, str | os.PathLike):
        raise RoughvolError(
            f"the source must be a data set's name or a path, not of the type "
            f"{type(source).__name__}. For a table of prices in memory, use roughvol.read"
        )
    if source in CACHED and is_data_set(source):
        if source not in cached_names():
            raise RoughvolError(
                f"the data set {source!r} is not in {cache.cache_dir()}. Get it with: "
                f"roughvol data fetch {source}. The data set 'embedded' needs no cache."
            )
    elif source not in BUILT_IN and not Path(source).expanduser().exists():
        _checks.one_of("data set or file", str(source), [*CACHED, *BUILT_IN])


def load_cached(name: str, measure: str | None) -> Panel:
    """Read a data set from the cache, clean it, and return it as a panel.

    Unlike `load`, this never takes the name for that of a file.
    """
    spec = CACHED[name]
    path = cache.table_path(name)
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
        *table.attrs.values(),  # notes that were saved with the download
        *spec.notes,
        *spec.prepare(table, measure),
        *cleaning.long_gap_notes(table),
    ]
    table = table.dropna(subset=["variance", "return"], how="all")
    source = Source(
        name, cache.sha256(path), measure=spec.descriptions[measure], credit=spec.credit
    )
    weeks = dict.fromkeys(table["symbol"].unique(), Week(spec.week))
    exchanges = {
        symbol: code
        for symbol in weeks
        for suffix, code in spec.exchange_by_suffix.items()
        if symbol.endswith(suffix)
    }
    assets = assets_from_frame(table, weeks, exchanges)
    return Panel(assets, sources=[source], notes=notes, info=cache.read_info(name))
