"""Reading one file of intraday bars."""

import json
import os
import re
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import csv

from roughvol.data.realized import PRICES
from roughvol.errors import RoughvolError

_TIMES = ("open_time", "timestamp", "datetime", "time", "date")
_MAX_BYTES = 4 * 2**30  # unpacked; a month of one-second bars is a tenth of this


def symbol_of(path: Path) -> str:
    """BTCUSDT for BTCUSDT-5m-2020-03.zip; for other names, the stem."""
    return re.sub(r"-\d+[smh](-.*)?$", "", path.stem)


def read_bars(path: str | os.PathLike[str], *, time_zone: str | None = None) -> pd.DataFrame:
    """One asset's `open`, `high`, `low` and `close`, indexed by the bars' opening times in UTC.

    Reads Binance's files (CSV or zip), freqtrade's JSON, and comma-separated files with a header
    and ISO times. `time_zone` is that of times which do not state theirs.
    """
    path = Path(path)
    try:
        raw = _bytes(path)
        listed = raw.lstrip()[:1] == b"["
        table = pd.DataFrame(json.loads(raw)).iloc[:, :5] if listed else _csv(raw)
        times = _times(table.iloc[:, 0], time_zone)
        return pd.DataFrame(table.iloc[:, 1:].to_numpy(np.float64), times, PRICES)
    except (OSError, ValueError, KeyError, zipfile.BadZipFile) as error:
        raise RoughvolError(f"cannot read bars from {path.name}: {error}") from error


def _bytes(path: Path) -> bytes:
    if path.suffix.lower() != ".zip":
        return path.read_bytes()
    with zipfile.ZipFile(path) as archive:
        members = archive.infolist()
        if len(members) != 1 or members[0].file_size > _MAX_BYTES:
            raise RoughvolError("a zip must hold one file, of at most 4 GiB")
        return archive.read(members[0])


def _csv(raw: bytes) -> pd.DataFrame:
    """The time and the four prices, in that order."""
    line = re.split(rb"[\r\n]", raw[:4096].lstrip())[0].decode("utf-8-sig", errors="replace")
    names = [name.strip(' "').lower() for name in line.split(",")]
    headed = not names[0].isdigit()
    if not headed:  # Binance's order
        names = ["open_time", *PRICES, *map(str, range(len(names) - 5))]
    time = next((name for name in _TIMES if name in names), None)
    if time is None or any(names.count(name) != 1 for name in PRICES):
        raise RoughvolError(
            "it must be comma-separated UTF-8, and begin with a header that names a time, open, "
            f"high, low and close, or with a Binance bar; it begins {line[:80]!r}"
        )
    wanted = [time, *PRICES, *(["symbol"] if "symbol" in names else [])]
    types = dict.fromkeys(PRICES, pa.float64()) | ({time: pa.string()} if headed else {})
    table = csv.read_csv(
        pa.BufferReader(raw.lstrip()),
        csv.ReadOptions(column_names=names, skip_rows=headed),
        convert_options=csv.ConvertOptions(include_columns=wanted, column_types=types),
    ).to_pandas()
    if "symbol" in table and table["symbol"].nunique() > 1:
        raise RoughvolError("it holds several symbols: give each its own file")
    return table.iloc[:, :5]


def _times(column: pd.Series, time_zone: str | None) -> pd.DatetimeIndex:
    if column.empty or column.isna().any():
        raise RoughvolError("it has no bars, or a bar has no time")
    if not pd.api.types.is_numeric_dtype(column) and column.str.fullmatch(r"\d+").all():
        column = column.astype(np.int64)
    if pd.api.types.is_numeric_dtype(column):
        # Binance went from milliseconds to microseconds in 2025: the size tells the unit.
        count = column.to_numpy(np.int64)
        if count.min() < 10**8:
            raise RoughvolError(f"the time {count.min()} is not a count of seconds since 1970")
        scale = np.select(
            [count < 10**11, count < 10**14, count < 10**17], [10**9, 10**6, 10**3], 1
        )
        return pd.DatetimeIndex((count * scale).view("datetime64[ns]"), name="time").tz_localize(
            "UTC"
        )
    column = column.str.strip()
    zoned = column.str.contains(r":\d\d(?:\.\d+)? ?(?:Z|[+-]\d\d:?\d\d)$")
    times = pd.to_datetime(column, format="ISO8601", utc=True, errors="coerce").rename("time")
    if times.isna().any():
        raise RoughvolError(f"the time {column[times.isna()].iloc[0]!r} is not YYYY-MM-DD HH:MM:SS")
    if zoned.all():
        return pd.DatetimeIndex(times)
    if zoned.any():
        raise RoughvolError("some times state their time zone and some do not")
    if time_zone is None:
        raise RoughvolError("its times have no time zone: give time_zone, such as America/New_York")
    return pd.DatetimeIndex(times).tz_localize(None).tz_localize(time_zone).tz_convert("UTC")
