"""A user's own table, in the library's layout: `symbol, date, variance, return`."""

import csv
import io
from pathlib import Path

import numpy as np
import pandas as pd

from roughvol.data import cache
from roughvol.errors import RoughvolError
from roughvol.panel import Panel, Source

_COLUMNS = ("symbol", "date", "variance", "return")
_MISSING = ("", "na", "nan", "n/a", "null")


def read_table(path: Path) -> Panel:
    """Read a CSV or Parquet file. Anything that could be misread is refused with its line."""
    if path.is_dir():
        raise RoughvolError(f"{path} is a folder: name one CSV or Parquet file")
    try:
        table = cache.read_parquet(path) if path.suffix.lower() == ".parquet" else _read_csv(path)
    except OSError as error:
        raise RoughvolError(f"cannot read {path}: {error.strerror}") from error
    if table.empty:
        raise RoughvolError(f"{path.name} has no rows of data")
    if "symbol" not in table:
        table["symbol"] = path.stem
    source = Source(path.name, cache.sha256(path), measure="variance as given in the file")
    try:
        return Panel.from_frame(table, sources=[source])
    except ValueError as error:
        raise RoughvolError(f"{path.name}: {error}") from error


def _decode(path: Path) -> str:
    raw = path.read_bytes()
    try:
        return raw.decode("utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except UnicodeDecodeError as error:
        raise RoughvolError(f"{path.name} is not UTF-8 or UTF-16 text: save it as UTF-8") from error


def _read_csv(path: Path) -> pd.DataFrame:
    text = _decode(path)
    separator = max(",;\t", key=text.lstrip().partition("\n")[0].count)
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)
    rows = {}
    try:
        for row in reader:
            if "".join(row).strip():
                rows[reader.line_num] = [cell.strip() for cell in row]
    except csv.Error as error:
        raise RoughvolError(f"{path.name}, line {reader.line_num}: {error}") from error
    header = [name.lower() for name in rows.pop(min(rows))] if rows else []
    if "date" not in header or not {"variance", "return"} & set(header):
        raise RoughvolError(
            f"{path.name} must start with a header that names date, variance and, if it has "
            f"them, symbol and return; found {', '.join(header)[:200]!r}"
        )
    if twice := [name for name in _COLUMNS if header.count(name) > 1]:
        raise RoughvolError(f"{path.name} has two columns named {twice[0]}")
    for line, row in rows.items():
        if len(row) != len(header):
            raise RoughvolError(
                f"{path.name}, line {line}: {len(row)} fields under a header of {len(header)}"
            )
    table = pd.DataFrame(list(rows.values()), index=list(rows), columns=header, dtype=str)
    return pd.DataFrame({name: _parse(table[name], path) for name in _COLUMNS if name in header})


def _parse(cells: pd.Series, path: Path) -> pd.Series:
    if cells.name == "symbol":
        parsed, wanted = cells.mask(cells == ""), "a name"
        bad = parsed.isna()
    elif cells.name == "date":
        day = cells.str.extract(r"^(\d{4}-\d\d-\d\d)(?:[ T]\d.*)?$", expand=False)
        parsed, wanted = pd.to_datetime(day, format="%Y-%m-%d", errors="coerce"), "YYYY-MM-DD"
        bad = parsed.isna()
    else:
        given, wanted = cells.mask(cells.str.lower().isin(_MISSING)), "a number like 0.0001"
        bad = pd.to_numeric(given, errors="coerce").isna() & given.notna()
        parsed = given.mask(bad).astype(np.float64)  # unlike to_numeric, exact to the last digit
    if bad.any():
        line = bad.idxmax()
        raise RoughvolError(
            f"{path.name}, line {line}: {cells.name} is {cells[line]!r}, not {wanted}"
        )
    return parsed
