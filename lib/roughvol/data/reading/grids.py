"""Any file as rows and columns, before anything is known of their meaning."""

import contextlib
import csv
import datetime
import functools
import io
import itertools
import json
import re
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import csv as arrow_csv

from roughvol import _checks
from roughvol.data.reading import dates, decoding, sources
from roughvol.data.reading.cells import COMMONLY_MISSING, TEXT
from roughvol.data.reading.options import Options
from roughvol.errors import RoughvolError

Rows: TypeAlias = Iterable[tuple[int, Sequence[str]]]  # each with its number in the file

_HEAD = 100  # rows in which the header must end
_WIDE = 1000  # columns, of which fewer rows tell enough
_SEPARATORS = "\t;|, "


@dataclass(frozen=True)
class Grid:
    """A table's first rows as text, and a way to fetch the rest.

    ``body(skip, width, wanted, numeric)`` gives the `wanted` columns of the rows after the first
    `skip`, indexed by row number. A row of data must have `width` fields. The `numeric` columns
    may come as numbers, if all their cells are plain.
    """

    name: str
    head: list[list[str]]
    body: Callable[[int, int, list[int], list[int]], pd.DataFrame]
    unit: str = "line"  # what a message calls a row
    point: bool = True  # whether 1.234 can be taken for a decimal with no other evidence
    sheet: str | None = None  # of a workbook that has several


def grids(name: str, raw: bytes, options: Options, notes: list[str]) -> Iterator[Grid]:
    """The file's one grid, or a workbook's sheets. The content tells its kind, not the name."""
    if raw.startswith(b"PAR1"):
        yield from_frame(name, _parquet(name, raw))
    elif raw.startswith((b"PK", b"\xd0\xcf\x11\xe0")) and b"\0" in raw[:64]:
        yield from _workbook(name, raw, options)
    else:
        text = decoding.utf8(name, raw, options.encoding, notes)
        if re.match(rb'\s*(\[\s*[\[{\]]|\{\s*["}])', text):
            yield from_frame(name, _json(name, text))
        else:
            yield _text(name, text, options)


def _cell(value: Any) -> str:
    if isinstance(value, float):
        return "" if value != value else repr(float(value)).removesuffix(".0")
    if isinstance(value, datetime.date | datetime.time):
        return "" if value is pd.NaT else value.isoformat()
    return "" if value is None or value is pd.NA else str(value).strip()


def from_frame(name: str, frame: pd.DataFrame) -> Grid:
    _check_columns(name, frame.shape[1])
    levels = [
        [_cell(x) for x in frame.columns.get_level_values(i)] for i in range(frame.columns.nlevels)
    ]
    columns = frame.reset_index(drop=True)
    if not (frame.index.names == [None] and pd.api.types.is_integer_dtype(frame.index)):
        index = (frame.index.get_level_values(i) for i in range(frame.index.nlevels))
        columns = pd.concat([*map(pd.Series, index), columns], axis=1)
        levels = [[_cell(x) for x in frame.index.names] + level for level in levels]
    columns = columns.set_axis(range(columns.shape[1]), axis=1)
    rows = (
        map(_cell, row)
        for row in columns.head(20 if frame.shape[1] > _WIDE else _HEAD).to_numpy(object).tolist()
    )

    def body(skip: int, width: int, wanted: list[int], numeric: list[int]) -> pd.DataFrame:
        table = columns[wanted].copy(deep=False)
        loose = [i for i, dtype in table.dtypes.items() if dtype in (object, "category")]
        table[loose] = table[loose].astype(object).map(_cell).astype(TEXT)
        return table.set_axis(table.index + 1).iloc[max(skip - len(levels), 0) :]

    numbered = isinstance(frame.columns, pd.RangeIndex)
    levels = [] if numbered else levels
    return Grid(name, [*levels, *map(list, rows)], body, "row")


def _table(name: str, unit: str, rows: Rows, width: int, wanted: list[int]) -> pd.DataFrame:
    numbers, kept = [], []
    for number, row in rows:
        if len(row) != width:
            surplus = any(cell.strip() for cell in row[width:])
            if (surplus or len(row) < width) and any(dates.looks_like(c.strip()) for c in row):
                raise RoughvolError(
                    f"{name}, {unit} {number}: {len(row)} fields where the table has {width}"
                    + (". A number that holds the separator needs quotes." if surplus else "")
                )
            row = [*row, *[""] * width]
        numbers.append(number)
        kept.append([row[i] for i in wanted])
    return pd.DataFrame(kept, numbers, wanted, dtype=TEXT)


def _text(name: str, raw: bytes, options: Options) -> Grid:
    for line in itertools.islice(re.finditer(rb"[^\r\n]+", raw), _HEAD):
        if len(line[0]) > sources.MAX_COLUMNS:
            marks = [line[0].count(mark.encode()) for mark in options.separator or _SEPARATORS]
            _check_columns(name, 1 + (max(marks[:4]) or marks[-1]))

    def rows(separator: str) -> Iterator[tuple[int, list[str]]]:
        lines = io.TextIOWrapper(io.BytesIO(raw), "utf-8", newline="")
        reader = csv.reader(lines, delimiter=separator, skipinitialspace=separator != "\t")
        try:
            yield from ((reader.line_num, row) for row in reader)
        except csv.Error as error:
            raise RoughvolError(f"{name}, line {reader.line_num}: {error}") from error

    @functools.cache
    def head(separator: str) -> list[list[str]]:
        found = []
        for _, row in itertools.islice(rows(separator), _HEAD):
            found.append(list(map(str.strip, row)))
            if len(found) >= 20 and len(row) > _WIDE:
                break
        return found

    def dated_rows(separator: str) -> int:
        if separator.encode() not in raw[: 2**16]:
            return 0
        try:
            found = [row for row in head(separator) if len(row) > 1]
        except RoughvolError:
            return 0
        # Spaces lie within dates and names too, so they count only if nothing else fits.
        score = sum(any(map(dates.looks_like, row[:50])) for row in found)
        return min(score, 1) if separator == " " else 2 * score

    separator = options.separator or max(_SEPARATORS, key=dated_rows)

    def body(skip: int, width: int, wanted: list[int], numeric: list[int]) -> pd.DataFrame:
        quotes = b'"' in raw
        if separator != " " and not (quotes and f'{separator} "'.encode() in raw):
            # From the fastest to the most tolerant, which tells a footer from a damaged line.
            mark = options.decimal or ("." if separator == "," else _plain_mark(head(separator)))
            for typed in (numeric, []) if mark and mark != separator else ([],):
                with contextlib.suppress(pa.ArrowException):
                    kinds = dict.fromkeys(wanted, False) | dict.fromkeys(typed, True)
                    table = _plain(raw, separator, mark or ".", skip, width, kinds)
                    # Rows have the numbers of their lines, unless a quoted cell holds a line's end.
                    if not quotes or skip + len(table) == len(raw.splitlines()):
                        return table
        return _table(name, "line", itertools.islice(rows(separator), skip, None), width, wanted)

    return Grid(name, head(separator), body, point=separator == ",")


def _plain_mark(head: list[list[str]]) -> str | None:
    """The decimal mark, if the first rows show only one, before other than three digits."""
    cells = (cell for row in head for cell in row[:50])
    marks = {m[1] for cell in cells if (m := re.fullmatch(r"-?\d+([.,])(\d\d?|\d{4,})", cell))}
    return marks.pop() if len(marks) == 1 else None


def _plain(
    raw: bytes, separator: str, mark: str, skip: int, width: int, wanted: dict[int, bool]
) -> pd.DataFrame:
    types = {str(i): pa.float64() if typed else pa.large_string() for i, typed in wanted.items()}
    table = arrow_csv.read_csv(
        pa.BufferReader(raw),
        arrow_csv.ReadOptions(
            column_names=list(map(str, range(width))),
            skip_rows=skip,
            block_size=max(2**20, 2**13 * width),  # each block has a cost for each column
        ),
        arrow_csv.ParseOptions(delimiter=separator, ignore_empty_lines=False),
        arrow_csv.ConvertOptions(
            include_columns=list(types),
            column_types=types,
            null_values=COMMONLY_MISSING,
            decimal_point=mark,
        ),
    )
    columns, index = (
        dict(zip(wanted, table.columns, strict=True)),
        pd.RangeIndex(len(table)) + skip + 1,
    )
    numeric = [i for i, typed in wanted.items() if typed]
    block = np.empty((len(numeric), len(table)))  # one block: pandas has a cost for each
    for row, i in zip(block, numeric, strict=True):
        row[:] = columns.pop(i).to_numpy()
    words = {i: TEXT.__from_arrow__(column) for i, column in columns.items()}
    frames = pd.DataFrame(block.T, index, numeric, copy=False), pd.DataFrame(words, index)
    return pd.concat(frames, axis=1) if words and numeric else frames[bool(words)]


def _json(name: str, text: bytes) -> pd.DataFrame:
    """Rows or columns as pandas writes them, or rows inside an object, as vendors send them."""

    def dated(part: Any) -> bool:
        return isinstance(part, dict) and any(map(dates.looks_like, list(part)[:1]))

    try:
        if re.match(rb"\s*\{.*\}\s*\n\s*\{", text[: 2**16]):
            return pd.DataFrame([json.loads(line) for line in text.splitlines() if line.strip()])
        content = json.loads(text)
        for part in content[:1] if isinstance(content, list) else [content]:
            _check_columns(name, 0 if dated(part) or isinstance(part, str) else len(part))
        if isinstance(content, dict) and {"columns", "data"} <= set(content):
            return pd.DataFrame(content["data"], content.get("index"), content["columns"])
        if isinstance(content, dict) and not dated(content):
            parts = [part for part in content.values() if isinstance(part, list | dict)]
            cells = [next(iter(p.values() if isinstance(p, dict) else p), None) for p in parts]
            if not any(isinstance(cell, list | dict) for cell in cells):
                return pd.DataFrame(content)  # by columns
            content = max(parts, key=len)
        if isinstance(content, dict):
            return pd.DataFrame.from_dict(content, orient="index").rename_axis("date")
        return pd.DataFrame(content)
    except RoughvolError:
        raise
    except (ValueError, TypeError, AttributeError, RecursionError) as error:
        raise RoughvolError(f"{name} is not a table in JSON: {error}") from error


def _check_columns(name: str, count: int) -> None:
    if count > sources.MAX_COLUMNS:
        raise RoughvolError(
            f"{name} has {count:,} columns, over the limit of {sources.MAX_COLUMNS:,}: split it "
            "into several files in one folder"
        )


def _check_cells(name: str, cells: int) -> None:
    if cells > sources.MAX_CELLS:
        raise RoughvolError(f"{name} spans more than the limit of {sources.MAX_CELLS:,} cells")


def _parquet(name: str, raw: bytes) -> pd.DataFrame:
    from pyarrow import parquet

    try:
        facts = parquet.read_metadata(pa.BufferReader(raw))
        _check_columns(name, facts.num_columns)
        _check_cells(name, facts.num_rows * facts.num_columns)
        size = sum(facts.row_group(i).total_byte_size for i in range(facts.num_row_groups))
        sources.check_size(name, size, sources.MAX_FILE_BYTES)
        return parquet.read_table(pa.BufferReader(raw)).to_pandas()
    except RoughvolError:
        raise
    except (pa.ArrowException, OSError, ValueError, KeyError) as error:
        raise RoughvolError(f"{name} is a damaged Parquet file: {error}") from error


def _check_workbook(name: str, raw: bytes) -> None:
    """A sheet is loaded as a full rectangle, so one far cell could take all memory."""
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        sources.check_size(
            name, sum(m.file_size for m in archive.infolist()), sources.MAX_FILE_BYTES
        )
        for member in (m for m in archive.namelist() if m.startswith("xl/worksheets/sheet")):
            xml = archive.read(member)
            letters = set(re.findall(rb' r="([A-Z]{1,3})\d', xml))
            columns = max(
                (sum(26**i * (c - 64) for i, c in enumerate(x[::-1])) for x in letters), default=0
            )
            rows = max(map(int, re.findall(rb'row r="(\d{1,9})"', xml)), default=0)
            _check_cells(name, rows * columns)


def _workbook(name: str, raw: bytes, options: Options) -> Iterator[Grid]:
    import python_calamine as calamine

    def grid(title: str, cells: list[list[Any]], several: bool) -> Grid:
        label, rows = f"{name}, sheet {title}", [list(map(_cell, row)) for row in cells]

        def body(skip: int, width: int, wanted: list[int], numeric: list[int]) -> pd.DataFrame:
            padded = (row[:width] for row in rows[skip:])  # a remark beside the table is harmless
            return _table(label, "row", enumerate(padded, skip + 1), width, wanted)

        return Grid(label, rows[:_HEAD], body, "row", sheet=title if several else None)

    try:
        if raw.startswith(b"PK"):
            _check_workbook(name, raw)
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(raw))
        if options.sheet is not None:
            _checks.one_of("sheet", options.sheet, book.sheet_names)
        for title in book.sheet_names if options.sheet is None else [options.sheet]:
            cells = book.get_sheet_by_name(title).to_python(skip_empty_area=False)
            yield grid(title, cells, options.sheet is None and len(book.sheet_names) > 1)
    except (calamine.CalamineError, *sources.DAMAGED) as error:
        raise RoughvolError(f"{name} is a damaged or protected workbook: {error}") from error
