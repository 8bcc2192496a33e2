"""The folder that holds the real market data."""

import hashlib
import os
from collections.abc import Iterable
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


def read_parquet(path: Path, columns: Iterable[str] = ()) -> pd.DataFrame:
    """A Parquet table that has at least `columns`."""
    try:
        table = pd.read_parquet(path)
    except (OSError, ValueError) as error:
        raise RoughvolError(
            f"{path} is not a readable Parquet file ({error}): fetch it again"
        ) from error
    if missing := [column for column in columns if column not in table]:
        raise RoughvolError(f"{path} lacks the columns {', '.join(missing)}")
    return table


def read_info(name: str) -> pd.DataFrame | None:
    """The facts about a data set's symbols, such as their sectors, if the cache has them."""
    path = cache_dir() / f"{name}.symbols.csv"
    if not path.exists():
        return None
    try:
        return pd.read_csv(path, index_col="symbol", keep_default_na=False, na_values=[""])
    except ValueError as error:
        raise RoughvolError(f"{path} is not a table with a symbol column: {error}") from error
