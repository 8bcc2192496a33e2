"""The folder that holds the real market data."""

import contextlib
import hashlib
import json
import os
from collections.abc import Container, Iterable, Iterator
from pathlib import Path

import pandas as pd
import platformdirs

from roughvol.errors import RoughvolError

FORMAT = 1
HOW_TO_GET = (
    "To use the real data, run roughvol data fetch, or set ROUGHVOL_DATA to a filled cache."
)


def cache_dir() -> Path:
    """`ROUGHVOL_DATA` if it is set, else the user's cache folder."""
    named = os.environ.get("ROUGHVOL_DATA")
    return Path(named).expanduser() if named else platformdirs.user_cache_path("roughvol")


def table_path(name: str) -> Path:
    return cache_dir() / f"{name}.parquet"


def check_folder() -> None:
    """Refuse a mistyped `ROUGHVOL_DATA`, and a cache that a later release wrote."""
    folder = cache_dir()
    if os.environ.get("ROUGHVOL_DATA") and not folder.is_dir():
        raise RoughvolError(f"ROUGHVOL_DATA is {folder}, which is not a folder")
    marker = folder / "FORMAT"
    if marker.exists() and (found := marker.read_text().strip()) != str(FORMAT):
        raise RoughvolError(
            f"the data cache {folder} has format {found!r}, and this release reads format "
            f"{FORMAT}: upgrade roughvol"
        )


def sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


@contextlib.contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except (OSError, ValueError) as error:
        raise RoughvolError(
            f"{path} is not a readable Parquet file ({error}): delete it, and fetch it again"
        ) from error


def _require(path: Path, columns: Iterable[str], present: Container[str]) -> None:
    if missing := [column for column in columns if column not in present]:
        raise RoughvolError(f"{path} lacks the columns {', '.join(missing)}")


def read_parquet(path: Path, columns: Iterable[str] = ()) -> pd.DataFrame:
    """A Parquet table that has at least `columns`."""
    with _reading(path):
        table = pd.read_parquet(path)
    _require(path, columns, table)
    return table


def is_partial(path: Path, columns: Iterable[str]) -> bool:
    """Whether such a table carries a note that it lacks something. Only its footer is read."""
    from pyarrow import parquet

    with _reading(path):
        schema = parquet.read_schema(path)
        notes = json.loads((schema.metadata or {}).get(b"PANDAS_ATTRS", b"{}"))
    _require(path, columns, schema.names)
    return bool(notes)


def read_info(name: str) -> pd.DataFrame | None:
    """The facts about a data set's symbols, such as their sectors, if the cache has them."""
    path = cache_dir() / f"{name}.symbols.csv"
    if not path.exists():
        return None
    try:
        return pd.read_csv(path, index_col="symbol", keep_default_na=False, na_values=[""])
    except ValueError as error:
        raise RoughvolError(f"{path} is not a table with a symbol column: {error}") from error
