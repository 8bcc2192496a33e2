"""Filling the cache: the public functions `fetch` and `data_sets`.

For each data set, `fetch` does the following while it holds a lock on the cache:

1. It lists the files. Most are *pinned* in ``sources.csv``, with their address, size and SHA-256.
   The files of the crypto data sets are listed from Binance's archive (`binance`).
2. It downloads them into the cache's ``upstream`` folder (`downloads`).
3. It converts them to one table (`converters`, `binance`).
4. It writes the table atomically as NAME.parquet, marked as partial if anything is lacking.
"""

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
from roughvol.data.fetching.downloads import (
    Downloader,
    RemoteFile,
    UnreachableError,
    UnusableFileError,
)
from roughvol.errors import RoughvolError, plural

_SOURCES = Path(__file__).with_name("sources.csv")
_DEFAULT_DATA_SETS = [name for name in CACHED if name not in ("crypto-5m", "crypto-2023")]
# These are estimated from the numbers of pairs and months, at the 49 bytes a bar of zipped samples.
_ESTIMATED_BYTES = {"crypto": 0.3e9, "crypto-5m": 3e9, "crypto-2023": 0.75e9}
# The data sets with no file for each asset. Those of the first kind need all their files. Those of
# the second have a file for each day or few days, and can do without some.
_SETS_OF_REQUIRED_FILES = ("dow30", "futures", "spx-surfaces")
_SETS_OF_DAILY_FILES = ("spx-chains", "deribit")
# What a data set lacks if its one optional shared file is skipped.
_SHARED_FILE_CONTENT = {
    **dict.fromkeys(["us-stocks", "europe-stocks", "india-stocks"], "sectors"),
    **dict.fromkeys(binance.SUBSETS, "ranks by market value"),
    "us-etfs": "returns",
}
_RESUME_ADVICE = "The cache is intact, and the same command goes on from where this one stopped."


def data_sets() -> pd.DataFrame:
    """List the data sets that can be fetched, and their status in the cache.

    This does not use the network.

    Returns
    -------
    pandas.DataFrame
        A row for each data set, indexed by its name. ``status`` is ``"cached"``, ``"partial"``,
        ``"damaged"`` or ``"not cached"``. ``download_mb`` is the size of the full download in
        megabytes, which is an estimate for the crypto data sets. ``credit`` names the source.

    See Also
    --------
    fetch : Download data sets into the cache.
    roughvol.data.available : List the names that `roughvol.load` can load now.

    Notes
    -----
    The status comes from a table's Parquet footer alone. Damage elsewhere in the file shows only
    when the table is loaded.

    Examples
    --------
    >>> from roughvol.data.fetching import data_sets
    >>> table = data_sets()
    >>> list(table.columns)
    ['status', 'download_mb', 'credit']
    >>> int(table.loc["crypto", "download_mb"])
    300
    """
    return _describe(CACHED)


def fetch(
    names: str | Iterable[str] = (),
    *,
    mirror: str | None = None,
    symbols: Collection[str] = (),
    skip_missing: bool = False,
) -> None:
    """Download data sets and build their tables in the cache.

    The size and the credit of each data set, and then the progress, are printed to standard error.
    A data set that is already fully cached is left alone.

    Parameters
    ----------
    names : str or iterable of str, default ()
        The data sets, as `data_sets` names them. By default, all are fetched except the two
        largest, ``"crypto-5m"`` and ``"crypto-2023"``.
    mirror : str, optional
        The http(s) address or the local path of a copy of another cache's ``upstream`` folder.
        If it is given, no other host is contacted.
    symbols : collection of str, default ()
        Fetch only these assets. The table is then marked as partial, and a later fetch replaces
        it. By default, all assets are fetched, as they always are for ``"dow30"``,
        ``"futures"``, ``"spx-chains"``, ``"spx-surfaces"`` and ``"deribit"``.
    skip_missing : bool, default False
        If True, leave out files that have vanished, have the wrong hash or hold unreadable bars,
        and build a partial table from the rest.

    Raises
    ------
    roughvol.RoughvolError
        If a name is unknown, a host cannot be reached or the cache cannot be written. If only one
        data set fails, the others are still fetched before the error is raised.

    See Also
    --------
    data_sets : List the data sets and their status.
    roughvol.data.cache_dir : The folder of the cache.
    roughvol.load : Load a data set from the cache.

    Notes
    -----
    Every file is checked against a SHA-256 hash, and a table is written either whole or not at
    all. After an interruption or a failure, the same call resumes the download.
    """
    if isinstance(names, str):
        names = [names]
    if isinstance(symbols, str):
        symbols = [symbols]
    requested = list(dict.fromkeys(names))
    if not requested:
        requested = _DEFAULT_DATA_SETS
    for name in requested:
        _checks.one_of("data set to fetch", name, CACHED)
    folder = cache.cache_dir()
    downloader = Downloader(folder / "upstream", mirror)
    if folder.is_dir():
        cache.check_folder()

    overview = _describe(requested)
    _print_overview(overview)
    to_fetch = overview.index[overview["status"] != "cached"]
    if to_fetch.empty:
        return
    _log(f"Saving to {folder}. The data keeps its owners' terms, which may forbid passing it on.")

    failures = []
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with lock(folder / ".lock", f"another fetch into {folder}"):
            write_atomically(folder / "FORMAT", f"{cache.FORMAT}\n")
            for name in to_fetch:
                if _status(name) == "cached":  # Another process fetched it in the meantime.
                    continue
                try:
                    _fetch_data_set(name, downloader, symbols, skip_missing)
                except UnreachableError:
                    raise  # The remaining data sets would fail in the same way.
                except RoughvolError as error:
                    failures.append(f"{name}: {error}.")
    except UnreachableError as error:
        raise RoughvolError(
            f"{' '.join([*failures, str(error)])}. Check the connection or try later, name a copy "
            "with --mirror, or set ROUGHVOL_DATA to a filled cache. Without the data the book runs "
            f"on its embedded default. {_RESUME_ADVICE}"
        ) from error
    except OSError as error:
        disk_is_full = error.errno in (errno.ENOSPC, errno.EDQUOT)
        cause = "the disk is full" if disk_is_full else error.strerror
        raise RoughvolError(
            f"cannot write to {folder}: {cause}. Make room, or set ROUGHVOL_DATA to another "
            f"folder. {_RESUME_ADVICE}"
        ) from error
    if failures:
        raise RoughvolError("\n".join([*failures, _RESUME_ADVICE]))


def _log(text: str) -> None:
    print(text, file=sys.stderr)


def _pinned_files(name: str) -> dict[str, RemoteFile]:
    """Return a data set's pinned files by symbol, or by file name if one serves all symbols."""
    group = "crypto" if name == "crypto-5m" else name  # These two share one file of ranks.
    sources = pd.read_csv(_SOURCES, keep_default_na=False)
    files = {}
    for row in sources[sources["dataset"] == group].itertuples():
        file_name = unquote(row.url.rpartition("/")[2])
        key = row.symbol if row.symbol else file_name
        files[key] = RemoteFile(f"{group}/{file_name}", row.url, row.bytes, row.sha256)
    return files


def _status(name: str) -> str:
    path = cache.table_path(name)
    if not path.exists():
        return "not cached"
    try:
        return "partial" if cache.read_notes(path, CACHED[name].columns) else "cached"
    except RoughvolError:
        return "damaged"


def _download_bytes(name: str) -> float:
    if name in _ESTIMATED_BYTES:
        return _ESTIMATED_BYTES[name]
    return sum(file.size for file in _pinned_files(name).values())


def _describe(names: Collection[str]) -> pd.DataFrame:
    """Return the rows of `data_sets` for these names."""
    rows = [
        (name, _status(name), round(_download_bytes(name) / 1e6), CACHED[name].credit)
        for name in names
    ]
    return pd.DataFrame(rows, columns=["name", "status", "download_mb", "credit"]).set_index("name")


def _print_overview(overview: pd.DataFrame) -> None:
    for name, status, megabytes, credit in overview.itertuples():
        if status == "cached":
            size = "already cached"
        elif name in _ESTIMATED_BYTES:
            size = f"about {megabytes:,} MB in full"
        else:
            size = f"{megabytes:,} MB in full"
        _log(f"{name}: {size}. Credit: {credit}.")


def _fetch_data_set(
    name: str, downloader: Downloader, symbols: Collection[str], skip_missing: bool
) -> None:
    """Download one data set, convert it, and store its table.

    An *asset file* holds the data of one symbol. A *shared file* serves the whole data set, and is
    usually optional, like the sectors or the ranks. Some data sets have nothing but shared files,
    and then `symbols` does not apply.
    """
    pinned = _pinned_files(name)
    shared_files = {key: file for key, file in pinned.items() if file.name.endswith(f"/{key}")}
    has_asset_files = name not in (*_SETS_OF_REQUIRED_FILES, *_SETS_OF_DAILY_FILES)
    binance_subset = binance.SUBSETS.get(name)
    if binance_subset is None:
        symbol_by_file = {file: key for key, file in pinned.items() if key not in shared_files}
        listing_is_complete = True
    else:
        listing, listing_is_complete = binance.list_files(downloader, binance_subset, symbols)
        symbol_by_file = {file: binance.symbol_from_path(file.name) for file in listing}
    if has_asset_files:
        for symbol in symbols:
            _checks.one_of("symbol", symbol, dict.fromkeys(symbol_by_file.values()))
    asset_files = [
        file for file, symbol in symbol_by_file.items() if not symbols or symbol in symbols
    ]
    if binance_subset is not None:
        megabytes = sum(file.size for file in asset_files) / 1e6
        _log(f"{name}: {len(asset_files):,} files, {megabytes:,.0f} MB.")
    _check_disk_space([*shared_files.values(), *asset_files], downloader.folder)

    skipped = []

    def skip_or_raise(error: UnusableFileError) -> None:
        if not skip_missing:
            raise RoughvolError(f"{error}. To build {name} without it, add --skip-missing")
        skipped.append(error)
        _log(f"{name}: skipped, because {error}.")

    on_unusable_shared = None if name in _SETS_OF_REQUIRED_FILES else skip_or_raise
    fetched_shared = downloader.fetch(list(shared_files.values()), name, on_unusable_shared)
    fetched_assets = downloader.fetch(asset_files, name, skip_or_raise)
    if has_asset_files and not fetched_assets:
        raise RoughvolError("none of its assets' files is there")
    if not has_asset_files and not fetched_shared:
        raise RoughvolError("none of its files is there")

    folder = downloader.folder
    shared_paths = {
        key: folder / file.name for key, file in shared_files.items() if file in fetched_shared
    }
    if binance_subset is None:
        asset_paths = {symbol_by_file[file]: folder / file.name for file in fetched_assets}
        table, symbol_info = CONVERTERS[name](shared_paths | asset_paths)
    else:
        month_paths = [folder / file.name for file in fetched_assets]
        table = binance.daily_table(month_paths, binance_subset, skip_or_raise)
        symbol_info = binance.symbol_info(table, *shared_paths.values())

    partial_reasons = []
    if symbols:
        if has_asset_files:
            partial_reasons.append("only some assets were asked for")
    elif not listing_is_complete:
        partial_reasons.append("the mirror has only some coins")
    elif binance_subset is not None and set(binance_subset.symbols) - set(symbol_by_file.values()):
        partial_reasons.append("the archive lacks some of its coins")
    if skipped:
        partial_reasons.append(f"{len(skipped)} of its files had vanished or could not be used")
    if has_asset_files and len(shared_paths) < len(shared_files):
        partial_reasons.append(f"it has no {_SHARED_FILE_CONTENT[name]}")
    _store(name, table, symbol_info, partial_reasons)


def _check_disk_space(files: list[RemoteFile], folder: Path) -> None:
    """Raise the error of a full disk in advance, if the files not yet in `folder` will not fit."""
    bytes_needed = sum(file.size for file in files if not (folder / file.name).exists())
    if bytes_needed > shutil.disk_usage(cache.cache_dir()).free:
        raise OSError(errno.ENOSPC, "")


def _store(
    name: str, table: pd.DataFrame, symbol_info: pd.DataFrame | None, partial_reasons: list[str]
) -> None:
    """Write a data set to the cache. A note in the table's metadata marks it as partial."""
    size = f"{table['symbol'].nunique()} assets"
    if name in _SETS_OF_DAILY_FILES:
        size = plural(table["date"].nunique(), "day")
    if partial_reasons:
        reasons = "; ".join(partial_reasons)
        note = f"The table of {name} is partial, with {size}: {reasons}."
        table.attrs["note"] = note
        _log(note)
    if symbol_info is not None:
        info_path = cache.cache_dir() / f"{name}.symbols.csv"
        write_atomically(info_path, symbol_info.to_csv(lineterminator="\n"))
    with replacing(cache.table_path(name)) as temporary_path:
        table.to_parquet(temporary_path, index=False)
    _log(f"{name}: {size}, {len(table):,} rows.")
