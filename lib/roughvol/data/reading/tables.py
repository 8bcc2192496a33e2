"""From a grid to a long table of numbers, whose rows remember where they came from."""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from roughvol.data.reading import dates, numbers
from roughvol.data.reading.cells import MISSING, is_text, refuse
from roughvol.data.reading.grids import Grid
from roughvol.data.reading.headers import Layout
from roughvol.data.reading.options import Options, flag
from roughvol.errors import RoughvolError

_SUMMARY = r"(?i)(grand |sub)?totals?\b|sum|average|mean|count|min\b|max\b|highest|lowest"
_GENERIC = re.compile(
    r"(?i)(sheet|tabelle|feuil|hoja|foglio|prices?|data|history|daily|bars|ohlcv?|export)[\W_]?\d*|part[-_.].*"
)
_SUFFIXES = r"(?i)(\.(csv|tsv|tab|txt|dat|json|parquet|pq|xls[xmb]?|ods))+$"


@dataclass(frozen=True)
class Table:
    """One asset's rows in one file: `local` time, its `offset` if stated, and a column a role."""

    symbol: str
    rows: pd.DataFrame
    place: str  # such as "prices.csv, line"
    names: dict[str, str]  # of each role's column in the file


def clean_symbol(text: str) -> str:
    """Printable, and without the quote that keeps a spreadsheet from taking it for a formula."""
    printable = "".join(c if c.isprintable() else " " for c in unicodedata.normalize("NFC", text))
    return re.sub(r"^'(?=[=+\-@'])", "", printable.strip())


def _symbol_of(grid: Grid) -> str:
    """The sheet's name, else the file's, else the folder's: the first that is not a stock phrase.

    It is BTCUSDT for BTCUSDT-5m-2020-03.csv.
    """
    *folders, file = grid.name.partition(", sheet ")[0].split("/")
    stem = re.sub(r"(?<=.)-\d+[smhd](-\d{4}.*|-futures)?$", "", re.sub(_SUFFIXES, "", file))
    names = [
        grid.sheet,
        stem,
        *(folder.rpartition("=")[2].removesuffix(".zip") for folder in folders[::-1]),
    ]
    return next((name for name in names if name and not _GENERIC.fullmatch(name)), stem)


def tables(grid: Grid, layout: Layout, options: Options, notes: list[str]) -> Iterator[Table]:
    values = [i for roles in layout.series.values() for i in roles.values()]
    date = layout.keys["date"]
    unix = re.fullmatch(r"\d{10}(\d{3}){0,2}", "".join(grid.head[-1][date : date + 1]))
    wanted = sorted({*layout.keys.values(), *values})
    cells = grid.body(layout.skip, layout.width, wanted, [*values, date] if unix else values)
    place = f"{grid.name}, {grid.unit}"

    def column(i: int, label: str = "") -> pd.Series:
        return cells[i].rename(layout.names[i] or label or f"column {i + 1}")

    cells = _data_rows(place, cells, column(layout.keys["date"], "the date"), values, notes)
    when = column(layout.keys["date"], "the date")
    when = when.str.strip() if is_text(when) else when
    if "time" in layout.keys:
        clock = cells[layout.keys["time"]].astype("str").str.strip()
        clock = clock.mask(
            clock.str.isdigit(), clock.str.zfill(6 if clock.str.len().max() > 4 else 4)
        )
        day = when.astype("str").str.replace(r"[T ]00:00:00$", "", regex=True)
        when = (day + " " + clock.fillna("")).str.strip().rename(when.name)
    local, offset = dates.parse(place, when, options.date_order)
    if offset is None and re.search(r"(?i)\b(utc|gmt)\b", layout.names[layout.keys["date"]]):
        offset = local - local
    returns = [roles["return"] for roles in layout.series.values() if "return" in roles]
    for i in (i for i in returns if is_text(cells[i])):
        cells[i] = cells[i].mask(cells[i].isin(["B", "C"]), "")  # CRSP's codes for no return
    named = {i: column(i) for i in values}
    decimal = options.decimal or numbers.decimal_mark(place, named.values(), grid.point)
    parsed = {i: numbers.parse(place, own, decimal) for i, own in named.items()}
    for i in (i for i in returns if "%" in layout.names[i] and options.return_units is None):
        if not cells[i].astype("str").str.contains("%").any():
            parsed[i] /= 100
    guess = _quantity(grid, layout, parsed, notes)

    for symbol, roles in layout.series.items():
        roles = {guess if role == "unknown" else role: i for role, i in roles.items()}
        times = {"local": local} | ({} if offset is None else {"offset": offset})
        rows = pd.DataFrame(times | {role: parsed[i] for role, i in roles.items()}, copy=False)
        empty = np.all([np.isnan(parsed[i].to_numpy()) for i in roles.values()], axis=0)
        if empty.any():
            rows = rows[~empty]
            notes += [f"Skipped rows with a date and no value in {grid.name}: {empty.sum():,}."] * (
                symbol is None
            )
        names = {role: layout.names[i] if symbol is None else role for role, i in roles.items()}
        if symbol is None and "symbol" in layout.keys:
            groups = rows.groupby(
                _symbols(place, column(layout.keys["symbol"])[rows.index]), sort=False
            )
        else:
            groups = [(symbol or _symbol_of(grid), rows)]
        if rows.empty:
            notes.append(f"{symbol or grid.name} has no values.")
        for name, own in groups if len(rows) else ():
            yield Table(options.symbol or clean_symbol(name), own, place, names)


def _symbols(place: str, cells: pd.Series) -> pd.Series:
    text = cells.astype("str").str.strip()
    if (blank := text.isna() | (text == "")).any():
        refuse(place, text, blank, "but every row needs a symbol")
    return text


def _data_rows(
    place: str, cells: pd.DataFrame, when: pd.Series, values: list[int], notes: list[str]
) -> pd.DataFrame:
    """Without blank rows, repeated headers and footers. A row of numbers needs its date."""
    if is_text(when):
        digit = (
            when.str.slice(0, 1).between("0", "9")
            & cells[values[0]].notna()
            & (cells[values[0]] != "")
        )
        suspects = when[~digit].fillna("").str.strip()
        suspects = suspects[~suspects.map(dates.looks_like).astype(bool)]
    elif len(when) and not when.hasnans:
        return cells
    else:
        suspects = when[when.isna()].astype(object).fillna("").astype("str")
    if len(suspects):
        text = cells.loc[suspects.index, values].astype("str").fillna("").map(str.strip)
        numeric = text.map(numbers.looks_like).any(axis=1) & ~suspects.str.match(_SUMMARY)
        if numeric.any():
            refuse(place, suspects, numeric, "which is not a date")
        worded = ~suspects.str.lower().isin([*MISSING, "date", "datetime"]) | (text != "").any(
            axis=1
        )
        if worded.any():
            notes.append(
                f"Skipped rows that are not data: {worded.sum():,}, first {place} "
                f"{worded.idxmax()}."
            )
        cells = cells.drop(suspects.index)
    if cells.empty:
        raise RoughvolError(f"{place.rpartition(',')[0]} has no rows of data")
    return cells


def _quantity(grid: Grid, layout: Layout, parsed: dict[int, pd.Series], notes: list[str]) -> str:
    """What columns hold that are named by their asset alone."""
    unknown = [
        parsed[roles["unknown"]].dropna() for roles in layout.series.values() if "unknown" in roles
    ]
    if not unknown:
        return ""
    everything = pd.concat(unknown)
    if 0.25 < (everything < 0).mean() < 0.75:
        role = "return"
    else:
        with np.errstate(all="ignore"):
            moves = pd.concat([np.log(x).diff().abs() for x in unknown]).dropna()
        # A price moves by a few percent a day, and a measured variance by tens.
        typical = moves.median() if len(moves) >= 5 and "symbol" not in layout.keys else np.nan
        role = "close" if typical < 0.05 else "variance" if typical > 0.12 else ""
    if not role:
        raise RoughvolError(
            f"{grid.name} does not say what its numbers are: give {flag('values', 'close')}, "
            "return, variance or volatility"
        )
    kind = {"close": "closing prices", "return": "simple returns", "variance": "a realized measure"}
    notes.append(f"The columns of {grid.name} behave like {kind[role]}; --values says otherwise.")
    return role
