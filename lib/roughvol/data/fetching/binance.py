"""The coins' tables, from Binance's archive of monthly files of bars."""

import contextlib
import json
import re
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote
from xml.etree import ElementTree

import numpy as np
import pandas as pd

from roughvol import _checks, _progress
from roughvol._files import write_atomically
from roughvol.data.fetching.converters import long
from roughvol.data.fetching.downloads import Downloader, File, MissingError, UnusableError
from roughvol.data.reading import dates, sources
from roughvol.data.reading.cells import TEXT
from roughvol.data.realized import PRICES, realized_measures
from roughvol.errors import RoughvolError

LISTING = "https://s3-ap-northeast-1.amazonaws.com/data.binance.vision"
FILES = "https://data.binance.vision"

_ROOT = "data/spot/monthly/klines/"
_KEY = re.compile(rf"{_ROOT}([A-Z0-9]+USDT)/(1h|5m)/\1-\2-(\d{{4}}-\d\d)\.zip")
_RANKED_ON = "2022-01-01"
_RANKED_AS = {"IOTA": "MIOTA", "NANO": "XNO"}
_KINDS = {
    "stable": "USDC BUSD TUSD USDP PAX DAI UST SUSD USDS USDSB USDSOLD FDUSD USD1 RLUSD AEUR EURI "
    "BKRW",
    "fiat": "EUR GBP AUD",
    "gold": "PAXG",
    "coin": "JUP SYRUP",  # whose names end like a leveraged token's
}


@dataclass(frozen=True)
class Span:
    """The part of the archive that makes a data set."""

    interval: str
    index: str  # in the name of its list of files
    first: str
    last: str
    pairs: str = ""  # a file beside this one that lists them; by default all USDT pairs

    @property
    def symbols(self) -> list[str]:
        return Path(__file__).with_name(self.pairs).read_text("utf-8").split() if self.pairs else []


SPANS = {
    "crypto": Span("1h", "1h", "2020-01-01", "2022-06-30"),
    "crypto-5m": Span("5m", "5m", "2020-01-01", "2022-06-30"),
    "crypto-2023": Span("5m", "5m-2023", "2022-08-01", "2023-09-27", "pairs-2023.txt"),
}


def _listed(downloader: Downloader, prefix: str) -> Iterator[tuple[str, int]]:
    """The folders and files under a prefix, with their sizes, page after page."""
    marker = ""
    while True:
        query = {"delimiter": "/", "prefix": prefix} | ({"marker": marker} if marker else {})
        try:
            page = ElementTree.fromstring(downloader.text(LISTING, query))
            entries = [(e.findtext("{*}Prefix", ""), 0) for e in page.iterfind("{*}CommonPrefixes")]
            entries += [
                (e.findtext("{*}Key", ""), int(e.findtext("{*}Size", "0")))
                for e in page.iterfind("{*}Contents")
            ]
        except (ElementTree.ParseError, ValueError) as error:
            raise RoughvolError(f"{LISTING} did not answer with a listing: {error}") from error
        yield from entries
        if page.findtext("{*}IsTruncated") != "true":
            return
        previous, marker = marker, page.findtext("{*}NextMarker") or max(entries, default=("",))[0]
        if marker <= previous:
            raise RoughvolError(f"the listing of {prefix} at {LISTING} does not advance")


def _sizes(where: str, text: bytes) -> dict[str, int]:
    try:
        return {str(key): int(size) for key, size in json.loads(text).items()}
    except (ValueError, AttributeError, TypeError) as error:
        raise RoughvolError(f"the list of files {where} is damaged") from error


def _mirrored(downloader: Downloader, indexes: Sequence[str]) -> tuple[str, dict[str, int]]:
    """The first of the lists that the mirror has, and its content."""
    for index in indexes:
        with contextlib.suppress(MissingError):
            address = downloader.address(index, "")
            return index, _sizes(address, downloader.text(address))
    raise RoughvolError(f"the mirror has no coins: {indexes[0]} is not there")


def _archived(downloader: Downloader, interval: str, symbols: Collection[str]) -> dict[str, int]:
    folders = [name for name, _ in _listed(downloader, _ROOT) if name.endswith("USDT/")]
    folders = [name for name in folders if not symbols or name.split("/")[-2] in symbols]

    def one(folder: str) -> list[tuple[str, int]]:
        entries = list(_listed(downloader, f"{folder}{interval}/"))
        progress.update()
        return entries

    with _progress.bar("listing", len(folders), "coin") as progress:
        return dict(entry for entries in downloader.each(one, folders) for entry in entries)


def files(downloader: Downloader, span: Span, symbols: Collection[str]) -> tuple[list[File], bool]:
    """The monthly files of the USDT pairs, delisted ones included, and whether that is all pairs.

    The list is kept beside them, because a mirror is a plain file server and cannot list. A list
    of only some pairs has another name, so that nobody takes it for the whole.
    """
    whole, some = (f"binance/{name}-{span.index}.json" for name in ("files", "some-files"))
    if downloader.mirror:
        index, sizes = _mirrored(downloader, [whole, some])
    else:
        for symbol in symbols if span.pairs else ():
            _checks.one_of("symbol", symbol, span.symbols)
        index = some if symbols else whole
        sizes = _archived(downloader, span.interval, symbols or span.symbols)
    sizes = {
        key: size
        for key, size in sizes.items()
        if (parts := _KEY.fullmatch(key)) and span.first[:7] <= parts[3] <= span.last[:7]
    }
    path = downloader.folder / index
    earlier = _sizes(str(path), path.read_bytes()) if index == some and path.exists() else {}
    write_atomically(path, json.dumps(earlier | sizes, indent=0))
    found = [File(f"binance/{key}", f"{FILES}/{quote(key)}", n) for key, n in sorted(sizes.items())]
    return found, index == whole


def symbol_of(name: str) -> str:
    return name.split("/")[-3]


def _month(path: Path, interval: str) -> pd.DataFrame:
    try:
        cells = pd.read_csv(path, header=None, usecols=[0, 1, 2, 3, 4, 7], dtype=TEXT)
        cells = cells[cells[0] != "open_time"]
        times = dates.parse(f"{path.name}, line", cells[0].set_axis(cells.index + 1), None).local
        bars = cells.iloc[:, 1:].astype(np.float64).set_axis([*PRICES, "quote_volume"], axis=1)
        bars = bars.set_axis(pd.DatetimeIndex(times, tz="UTC"))
        measures = realized_measures(bars, step=interval.replace("m", "min"))
    except (ValueError, IndexError, *sources.DAMAGED) as error:
        raise UnusableError(f"cannot read the bars of {path.name}: {error}") from error
    if (stray := measures.index[measures.index.strftime("%Y-%m") != path.stem[-7:]]).size:
        raise UnusableError(f"{path.name} has bars of another month: {stray[0]:%Y-%m}")
    rules = {"open": "first", "high": "max", "low": "min", "close": "last", "quote_volume": "sum"}
    bars = bars[~bars.index.duplicated()].sort_index().tz_localize(None)
    return measures[["rv", "rr", "n_bars"]].join(bars.groupby(bars.index.normalize()).agg(rules))


def table(paths: Sequence[Path], span: Span, skip: Callable[[UnusableError], None]) -> pd.DataFrame:
    """`skip` is told of each month that is empty, damaged or in conflict, and may raise."""
    months: dict[str, list[pd.DataFrame]] = defaultdict(list)
    with _progress.bar("reducing bars", len(paths), "file") as progress:
        for path in paths:
            try:
                month = _month(path, span.interval).loc[: span.last]
                months[symbol_of(path.as_posix())].append(month)
            except UnusableError as error:
                skip(error)
            progress.update()
    if not months:
        raise RoughvolError("none of its files has bars that can be read")
    days = long({symbol: pd.concat(own) for symbol, own in months.items()})
    days = days.astype({"rr": np.float32, "n_bars": np.int16, "quote_volume": np.float32})
    return days if span.interval == "1h" else days[["date", "symbol", "rv", "n_bars", "close"]]


def facts(days: pd.DataFrame, ranks: Path | None = None) -> pd.DataFrame:
    """Each pair's kind, told from its name, and its rank by market value if it traded then."""
    named = {base: kind for kind, bases in _KINDS.items() for base in bases.split()}
    bases = pd.Series({s: s.removesuffix("USDT") for s in days["symbol"].unique()}).rename_axis(
        "symbol"
    )
    guess = np.where(bases.str.contains(r"(?:.UP|DOWN|BULL|BEAR)$"), "leveraged", "coin")
    rank = (
        pd.read_csv(ranks, keep_default_na=False).groupby("Symbol")["Rank"].min() if ranks else {}
    )
    trading = bases.index.isin(days.loc[days["date"] == _RANKED_ON, "symbol"])
    ranked = bases.replace(_RANKED_AS).map(rank).where(trading).astype("Int64")
    kinds = [named.get(base, other) for base, other in zip(bases, guess, strict=True)]
    return pd.DataFrame({"kind": kinds, "market_cap_rank": ranked})
