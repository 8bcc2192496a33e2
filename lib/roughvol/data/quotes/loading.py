"""Finding the surfaces of a data set or of files."""

import functools
import hashlib
import os
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import pandas as pd

from roughvol import _checks
from roughvol._types import Day
from roughvol.data import cache, catalog
from roughvol.data.quotes import contracts, days, embedded, layouts
from roughvol.data.reading import sources
from roughvol.data.reading.options import Options
from roughvol.errors import RoughvolError, listed
from roughvol.panel import Source
from roughvol.pricing import Surface

_SNAPSHOT = pd.Timedelta(minutes=10)  # over which one set of quotes may be stamped

Origin: TypeAlias = str | os.PathLike[str] | pd.DataFrame


class _Entry(NamedTuple):
    symbol: str
    dates: tuple[pd.Timestamp, ...]  # that of the quotes, and that on which they were saved
    make: Callable[[], Surface]


# A source that has been read: from the day of any quotes that state none, to all that it holds.
_Entries: TypeAlias = Callable[[pd.Timestamp | None], list[_Entry]]


def load_surfaces(
    source: Origin,
    date: Day | None = None,
    *,
    symbol: str | None = None,
    columns: Mapping[str, str | int] | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    on_error: Callable[[RoughvolError], object] | None = None,
) -> list[Surface]:
    """A `roughvol.pricing.Surface` for each underlying and day, in that order.

    Parameters
    ----------
    source
        ``"options"``; ``"embedded"``, which is simulated; or a file, a folder or a DataFrame of
        prices: Cboe's downloads, or a table of expiry, strike, type, bid and ask. Forwards and
        discounts come from put-call parity.
    date
        Only this day. A file with no date of its own needs it.
    symbol
        Only this underlying, or the name of one that the file does not name. By default, options
        on the VIX are left out if there are others.
    columns
        Columns by name or by number from 1, such as ``{"expiry": "Verfall"}``.
    date_order, decimal, separator, encoding, sheet
        As in `roughvol.read`.
    on_error
        Is given the error of a day that cannot be used, which is then left out. By default it is
        raised.
    """
    day = None if date is None else _checks.day("date", date)
    symbol = symbol and contracts.underlying(symbol)
    how = {"date_order": date_order, "decimal": decimal, "separator": separator}
    entries = _open(source, symbol, columns, encoding=encoding, sheet=sheet, **how)
    surfaces = []
    for entry in _chosen(entries(day), symbol, day):
        try:
            surfaces.append(entry.make())
        except RoughvolError as error:
            if on_error is None:
                raise
            on_error(error)
    return surfaces


def load_surface(source: Origin, date: Day | None = None, **options: Any) -> Surface:
    """The one surface that `roughvol.data.load_surfaces` finds with these arguments."""
    found = load_surfaces(source, date, **options)
    if len(found) > 1:
        raise RoughvolError(
            f"give a date or a symbol, to choose from {listed(list(map(str, found)))}"
        )
    return found[0]


def vix_finder(source: Origin, *, apart: bool, **options: Any) -> Callable[[Surface], Surface]:
    """From an index's surface to the same day's on the VIX. The source is read once.

    Quotes that name no underlying are on the VIX only if their source is `apart` from the index's.
    """
    opened = functools.cache(lambda name: _open(source, name, **options))

    def find(index: Surface) -> Surface:
        symbol = "SIMVIX" if index.simulated else "VIX"
        entries = opened(symbol if apart else None)(index.date)
        # An earlier day answers to the date too, if its quotes were saved before this one's open.
        return _chosen(entries, symbol, index.date)[-1].make()

    return find


def _open(
    source: Origin, name: str | None, columns: Mapping[str, str | int] | None = None, **how: Any
) -> _Entries:
    """`name` is the symbol of any quotes that state none."""
    options = Options(**how)
    if not (isinstance(source, str) and source in (*catalog.CACHED, *catalog.BUILT_IN)):
        return _of_files(source, name, options, columns or {})
    if columns or options != Options():
        raise RoughvolError(f"{source} is a data set, and the options of reading are for files")
    entries = list(_of_set(source))
    return lambda _: entries


def _chosen(entries: list[_Entry], symbol: str | None, day: pd.Timestamp | None) -> list[_Entry]:
    if symbol is None:
        entries = [own for own in entries if not own.symbol.endswith("VIX")] or entries
    else:
        _checks.one_of("symbol", symbol, dict.fromkeys(own.symbol for own in entries))
        entries = [own for own in entries if own.symbol == symbol]
    if not (chosen := [own for own in entries if day is None or day in own.dates]):
        has = listed(list(dict.fromkeys(f"{own.dates[0]:%Y-%m-%d}" for own in entries)))
        raise RoughvolError(f"there are no quotes of {day:%Y-%m-%d}, only of {has}")
    return chosen


def _of_set(name: str) -> Iterator[_Entry]:
    if name in catalog.BUILT_IN:
        for symbol in embedded.SYMBOLS:
            yield _Entry(
                symbol, (embedded.DATE,), functools.partial(embedded.simulated_surface, symbol)
            )
        return
    if name != catalog.OPTIONS:
        raise layouts.NoQuotesError(f"{name} holds no option quotes; options and embedded do")
    catalog.check_source(name)
    spec, path = catalog.CACHED[name], cache.table_path(name)
    table = cache.read_parquet(path, ["symbol", "date", *spec.columns])
    source = Source(name, cache.sha256(path), measure="implied volatilities", credit=spec.credit)
    facts = {"sources": [source], "notes": list(table.attrs.values())}
    for (symbol, day), own in table.groupby(["symbol", "date"]):
        yield _Entry(symbol, (day,), functools.partial(Surface, symbol, day, own, **facts))


def _of_files(
    origin: Origin, symbol: str | None, options: Options, columns: Mapping[str, str | int]
) -> _Entries:
    notes, digest, tables = list[str](), hashlib.sha256(), []
    if isinstance(origin, pd.DataFrame):
        name, files = "DataFrame", [("DataFrame", origin)]
        digest.update(origin.to_csv().encode())
    else:
        catalog.check_source(origin)
        path = Path(origin).expanduser()
        name, files = path.resolve().name, list(sources.files(path, notes))
    for own, content in files:
        digest.update(content if isinstance(content, bytes) else b"")
        tables.append(layouts.table_of(own, content, options, columns, notes))
    table = pd.concat(tables)
    table["named"] = (table["symbol"] != "") | (symbol is not None)
    table["symbol"] = table["symbol"].replace("", symbol or name.split(".")[0])
    table["listed"] |= table["symbol"].isin(list(contracts.ROOTS))
    source = Source(name, digest.hexdigest(), measure="option prices")

    def entries(dated: pd.DataFrame) -> list[_Entry]:
        groups = dated.groupby("symbol")
        return [entry for key, own in groups for entry in _days(key, own, source, notes)]

    if not (undated := table["time"].isna()).any():
        found = entries(table)
        return lambda _: found

    def on(day: pd.Timestamp | None) -> list[_Entry]:
        if day is None:
            raise RoughvolError(
                f"{table['file'][undated].iloc[0]} has no quote date that can be read: give it, "
                "as --date YYYY-MM-DD (in Python, date=)"
            )
        return entries(table.assign(time=table["time"].fillna(day)))

    return on


def _days(symbol: str, table: pd.DataFrame, source: Source, notes: list[str]) -> Iterator[_Entry]:
    """Each trading day, with its last set of quotes."""
    saved = table["time"].where(
        table["time"] != table["time"].dt.normalize(), table["time"] + days.CLOSE
    )
    quoted = saved
    if table["listed"].any():
        quoted = saved.map({time: contracts.last_traded(time, symbol) for time in saved.unique()})
    for day, own in table.assign(saved=saved, time=quoted).groupby(
        quoted.dt.normalize().to_numpy()
    ):
        last, said = own["saved"].max(), list(notes)
        title = f"{symbol} {day:%Y-%m-%d}"
        if last.normalize() != day:
            said.append(
                f"{title}: the market was not open at the date given, {last:%a %Y-%m-%d %H:%M}, so "
                "the quotes are taken to be those of its last close."
            )
        latest = own.groupby(days.KEY)["saved"].transform("max")
        fresh = (own["saved"] == latest) & (own["saved"] >= last - _SNAPSHOT)
        if stale := (~fresh).sum():
            said.append(f"{title}: {stale:,} quotes from earlier in the day were left out.")
        make = functools.partial(
            days.surface_of, symbol, own["time"].max(), own[fresh], source, said
        )
        yield _Entry(symbol, (day, last.normalize()), make)
