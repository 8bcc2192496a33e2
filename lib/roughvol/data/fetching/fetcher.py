"""Filling the cache."""

import errno
import shutil
import sys
from collections.abc import Collection, Iterable
from pathlib import Path
from urllib.parse import unquote

import pandas as pd

from roughvol import _checks
from roughvol._files import lock, replacing, write_atomically
from roughvol.data import cache
from roughvol.data.catalog import CACHED
from roughvol.data.fetching import binance
from roughvol.data.fetching.converters import CONVERTERS
from roughvol.data.fetching.downloads import Downloader, File, UnreachableError, UnusableError
from roughvol.errors import RoughvolError

_SOURCES = Path(__file__).with_name("sources.csv")
_BY_DEFAULT = [name for name in CACHED if name not in ("crypto-5m", "crypto-2023")]
# From the pairs and months of each, and the 49 bytes a bar of the zipped samples.
_COIN_BYTES = {"crypto": 0.3e9, "crypto-5m": 3e9, "crypto-2023": 0.75e9}
_SAFE = "The cache is intact, and the same command goes on from where this one stopped."


def _pinned(name: str) -> dict[str, File]:
    """By symbol, or by name for a file that serves the whole set."""
    group = "crypto" if name == "crypto-5m" else name  # they share the ranks
    rows = pd.read_csv(_SOURCES, keep_default_na=False).query("dataset == @group")
    names = [unquote(url.rpartition("/")[2]) for url in rows["url"]]
    return {
        row.symbol or own: File(f"{group}/{own}", row.url, row.bytes, row.sha256)
        for own, row in zip(names, rows.itertuples(), strict=True)
    }


def _status(name: str) -> str:
    if not (path := cache.table_path(name)).exists():
        return "not cached"
    try:
        return "partial" if cache.is_partial(path, CACHED[name].columns) else "cached"
    except RoughvolError:
        return "damaged"


def data_sets() -> pd.DataFrame:
    """Each data set's `status` in the cache, the size of its download in MB, and its `credit`."""
    return _described(CACHED)


def _described(names: Collection[str]) -> pd.DataFrame:
    sizes = {n: _COIN_BYTES.get(n) or sum(f.size for f in _pinned(n).values()) for n in names}
    rows = [(n, _status(n), round(sizes[n] / 1e6), CACHED[n].credit) for n in names]
    return pd.DataFrame(rows, columns=["name", "status", "download_mb", "credit"]).set_index("name")


def fetch(
    names: str | Iterable[str] = (),
    *,
    mirror: str | None = None,
    symbols: Collection[str] = (),
    skip_missing: bool = False,
) -> None:
    """Download data sets and build their tables in the cache. Progress goes to stderr.

    A table appears whole or not at all, and one that is cached is left alone.

    Parameters
    ----------
    names
        By default all but ``"crypto-5m"`` and ``"crypto-2023"``, which are the largest.
    mirror
        An address or a folder that holds a copy of another cache's `upstream` folder.
    symbols
        Only these assets. The table is marked as partial, and a later fetch replaces it.
    skip_missing
        Build a partial table even if some files have vanished, changed or cannot be read.
    """
    chosen = list(dict.fromkeys([names] if isinstance(names, str) else names)) or _BY_DEFAULT
    for name in chosen:
        _checks.one_of("data set to fetch", name, CACHED)
    symbols, folder = [symbols] if isinstance(symbols, str) else symbols, cache.cache_dir()
    downloader = Downloader(folder / "upstream", mirror)
    if folder.is_dir():
        cache.check_folder()
    listed = _described(chosen)
    for row in listed.itertuples():
        about = "about " * (row.Index in _COIN_BYTES)
        size = (
            "already cached" if row.status == "cached" else f"{about}{row.download_mb:,} MB in full"
        )
        _say(f"{row.Index}: {size}. Credit: {row.credit}.")
    wanted = listed.index[listed["status"] != "cached"]
    if wanted.empty:
        return
    _say(f"Saving to {folder}. The data keeps its owners' terms, which may forbid passing it on.")

    failures = []
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with lock(folder / ".lock", f"another fetch into {folder}"):
            write_atomically(folder / "FORMAT", f"{cache.FORMAT}\n")
            for name in (name for name in wanted if _status(name) != "cached"):
                try:
                    _build(name, downloader, symbols, skip_missing)
                except UnreachableError:
                    raise
                except RoughvolError as error:
                    failures.append(f"{name}: {error}.")
    except UnreachableError as error:
        raise RoughvolError(
            f"{' '.join([*failures, str(error)])}. Check the connection or try later, name a copy "
            "with --mirror, or set ROUGHVOL_DATA to a filled cache. Without the data the book runs "
            f"on its embedded default. {_SAFE}"
        ) from error
    except OSError as error:
        cause = (
            "the disk is full" if error.errno in (errno.ENOSPC, errno.EDQUOT) else error.strerror
        )
        raise RoughvolError(
            f"cannot write to {folder}: {cause}. Make room, or set ROUGHVOL_DATA to another "
            f"folder. {_SAFE}"
        ) from error
    if failures:
        raise RoughvolError("\n".join([*failures, _SAFE]))


def _say(text: str) -> None:
    print(text, file=sys.stderr)


def _build(name: str, downloader: Downloader, symbols: Collection[str], skip_missing: bool) -> None:
    pinned, span = _pinned(name), binance.SPANS.get(name)
    shared = {key: file for key, file in pinned.items() if file.name.endswith(f"/{key}")}
    in_shared, all_listed = name == "dow30", True  # whose two files hold all its stocks
    if span:
        listed, all_listed = binance.files(downloader, span, symbols)
        owners = {file: binance.symbol_of(file.name) for file in listed}
    else:
        owners = {file: key for key, file in pinned.items() if key not in shared}
    for symbol in () if in_shared else symbols:
        _checks.one_of("symbol", symbol, dict.fromkeys(owners.values()))
    files = [file for file, symbol in owners.items() if not symbols or symbol in symbols]
    if span:
        _say(f"{name}: {len(files):,} files, {sum(f.size for f in files) / 1e6:,.0f} MB.")
    lacking = sum(
        f.size for f in [*shared.values(), *files] if not (downloader.folder / f.name).exists()
    )
    if lacking > shutil.disk_usage(cache.cache_dir()).free:
        raise OSError(errno.ENOSPC, "")

    skipped = []

    def skip(error: UnusableError) -> None:
        if not skip_missing:
            raise RoughvolError(f"{error}. To build {name} without it, add --skip-missing")
        skipped.append(error)
        _say(f"{name}: skipped, because {error}.")

    extras = downloader.fetch(list(shared.values()), name, None if in_shared else skip)
    present = downloader.fetch(files, name, skip)
    if not present and not in_shared:
        raise RoughvolError("none of its assets' files is there")
    paths = {key: downloader.folder / file.name for key, file in shared.items() if file in extras}
    if span:
        table = binance.table([downloader.folder / file.name for file in present], span, skip)
        facts: pd.DataFrame | None = binance.facts(table, *paths.values())
    else:
        table, facts = CONVERTERS[name](
            paths | {owners[f]: downloader.folder / f.name for f in present}
        )
    causes = {
        "only some assets were asked for": symbols and not in_shared,
        "the archive lacks some of its coins": span
        and not symbols
        and all_listed
        and not set(span.symbols) <= set(owners.values()),
        "the mirror has only some coins": not all_listed and not symbols,
        f"{len(skipped)} of its files had vanished or could not be used": skipped,
        f"it has no {'ranks by market value' if span else 'sectors'}": len(paths) < len(shared),
    }
    _store(name, table, facts, [cause for cause, holds in causes.items() if holds])


def _store(name: str, table: pd.DataFrame, facts: pd.DataFrame | None, lacks: list[str]) -> None:
    n_assets = table["symbol"].nunique()
    if lacks:
        note = f"The table of {name} is partial, with {n_assets} assets: {'; '.join(lacks)}."
        table.attrs["note"] = note
        _say(note)
    if facts is not None:
        write_atomically(
            cache.cache_dir() / f"{name}.symbols.csv", facts.to_csv(lineterminator="\n")
        )
    with replacing(cache.table_path(name)) as partial:
        table.to_parquet(partial, index=False)
    _say(f"{name}: {n_assets} assets, {len(table):,} rows.")
