"""Finding the header, and what each column holds."""

import re
from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from roughvol import _checks
from roughvol.data.reading import dates, numbers
from roughvol.data.reading.grids import Grid
from roughvol.data.reading.names import (
    ENOUGH,
    LABELS,
    RANKS,
    count_fields,
    find_roles,
    is_unit,
    plain_name,
    split_names,
)
from roughvol.data.reading.options import VALUES, Options
from roughvol.errors import RoughvolError


class NoTableError(RoughvolError):
    """There is no dated row at all, as on a workbook's sheet of notes."""


@dataclass
class Layout:
    """Positions of columns. A `series` key is a symbol from the header, or None if it has none."""

    skip: int
    width: int
    names: list[str]
    keys: dict[str, int]  # symbol, date, time
    series: dict[str | None, dict[str, int]] = field(default_factory=dict)


def _first_data_row(grid: Grid) -> int:
    def is_data(row: list[str]) -> bool:
        day = next((i for i, cell in enumerate(row[:50]) if dates.looks_like(cell)), None)
        return day is not None and any(numbers.looks_like(c) for i, c in enumerate(row) if i != day)

    filled = [i for i, row in enumerate(grid.head) if any(row)]
    for i, following in zip(filled, [*filled[1:], None], strict=False):
        # A title may hold a date and a number too, but the header comes after it.
        named = following is not None and find_roles(
            dict(enumerate(grid.head[following])), ("date",), None
        )
        if is_data(grid.head[i]) and not (named and not is_data(grid.head[following or 0])):
            return i
    raise NoTableError(
        f"{grid.name} has no row with a date and a number"
        + " in its first 100 rows" * (len(grid.head) >= 100)
        if filled
        else f"{grid.name} is empty"
    )


def find(grid: Grid, options: Options) -> Layout:
    first = _first_data_row(grid)
    data = grid.head[first]
    above = {i: row for i, row in enumerate(grid.head[:first]) if sum(map(bool, row))}
    for i, row in above.items():  # R writes no name over its row names
        if len(row) == len(data) - 1 and dates.looks_like(data[0]) and data[-1] and len(row) > 1:
            above[i] = row if find_roles(dict(enumerate(row)), ("date",), None) else ["", *row]
    above = {i: row for i, row in above.items() if len(row) > 1 and not dates.looks_like(row[0])}
    keys = _keys(above, data, options)
    rows = {
        i: {j: c for j, c in enumerate(row) if c and j not in keys.values()}
        for i, row in above.items()
    }
    rows = {i: row for i, row in rows.items() if row}
    if not rows:
        return _headless(grid, first, keys, options)

    scores = {i: n for i, row in rows.items() if (n := count_fields(row, "symbol" in keys))}
    dated = [
        i for i in rows if plain_name([*above[i], *[""] * len(data)][keys["date"]]) in RANKS["date"]
    ]
    last = (dated or list(rows))[-1]
    chosen = any(role in VALUES for role in options.columns)
    series = (
        {} if options.values or chosen or last in scores else _joined(grid, rows[last], options)
    )
    used = [last]
    if chosen or (scores and not series and not options.values):
        used = [max(scores, key=lambda i: (scores[i], i))] if scores and not chosen else used
        series, more = _by_field(grid, above, rows, used[0], options)
        used += more
    elif not series:
        series = _one_field(grid, rows[last], data, keys, options)

    names = above[used[0]]
    width = max(i for columns in (keys, *series.values()) for i in columns.values()) + 1
    width = max(width, max(i for i, cell in enumerate(names) if cell) + 1)
    return Layout(max(used) + 1, width, [*names, *[""] * width], keys, series)


def _position(name: str | int, header: list[str]) -> int:
    """A column that the user named, or counted from 1."""
    lowered = [cell.lower() for cell in header]
    if str(name).lower() in lowered:
        return lowered.index(str(name).lower())
    if not (str(name).isdigit() and 1 <= int(name) <= len(header)):
        _checks.one_of("column", name, filter(None, header))
    return int(name) - 1


def _keys(above: dict[int, list[str]], data: list[str], options: Options) -> dict[str, int]:
    """The columns of the date, the time and the symbol."""
    header = [
        *max(reversed(above.values()), key=lambda row: sum(map(bool, row)), default=[]),
        *[""] * len(data),
    ][: len(data)]
    dated = {i: header[i] for i, cell in enumerate(data) if dates.looks_like(cell)}
    spelled = [i for i in dated if not numbers.looks_like(data[i]) or data[i].count(".") > 1]
    keys = {"date": find_roles(dated, ("date",), None).get("date", spelled or list(dated))[0]}
    rest = {i: name for i, name in enumerate(header) if i != keys["date"]}
    timed = {
        i: name
        for i, name in rest.items()
        if re.fullmatch(r"\d+(:[\d:.]+( ?[AaPp][Mm])?)?", data[i])
    }
    clocks = [i for i in timed if ":" in data[i] and not above]
    if (clocks := find_roles(timed, ("time",), None).get("time", clocks)) and ":" not in data[
        keys["date"]
    ]:
        keys["time"] = clocks[0]
    rest = {i: name for i, name in rest.items() if not re.fullmatch(r"[-\d]*[.,]\d+", data[i])}
    if found := find_roles(rest, ("symbol",), None):
        keys["symbol"] = found["symbol"][0]
    named = {r: _position(n, header) for r, n in options.columns.items() if r not in VALUES}
    return keys | named


def _single(grid: Grid, names: dict[int, str], options: Options) -> dict[str, int]:
    """One asset's columns, of which only the best source of each quantity is kept."""
    prices = options.measure in ("garman-klass", "parkinson", "rr")
    found = find_roles(names, VALUES, None if prices else options.measure)
    for columns in found.values():
        if len(columns) > 1:
            raise RoughvolError(
                f"{grid.name} has {len(columns)} columns named {names[columns[0]]}: choose one by "
                f"its number, as in --column close={columns[0] + 1}"
            )
    roles = {role: columns[0] for role, columns in found.items()}
    header = [names.get(i, "") for i in range(max(names) + 1)]
    named = {r: _position(n, header) for r, n in options.columns.items() if r in VALUES}
    roles = {role: i for role, i in roles.items() if i not in named.values()} | named
    if prices:
        roles = {role: i for role, i in roles.items() if role not in ("variance", "volatility")}
    for rivals in (["adj_close", "close", "return", "log_return"], ["variance", "volatility"]):
        present = sorted((role for role in rivals if role in roles), key=lambda r: r not in named)
        roles = {r: i for r, i in roles.items() if r not in present[1:] or r == "close"}
    if {"variance", "volatility"} & set(roles) or not {"high", "low", "close"} <= set(roles):
        roles = {role: i for role, i in roles.items() if role not in ("high", "low")}
        roles = {
            r: i
            for r, i in roles.items()
            if r != "open" or not {"variance", "volatility"} & set(roles)
        }
    return roles


def _grouped(grid: Grid, parts: dict[int, tuple[str, str]], options: Options) -> dict:
    groups: dict[str, dict[int, str]] = defaultdict(dict)
    for i, (symbol, name) in parts.items():
        groups[symbol][i] = name
    found = {symbol: _single(grid, names, options) for symbol, names in groups.items()}
    return {symbol: roles for symbol, roles in found.items() if ENOUGH & set(roles)}


def _joined(grid: Grid, names: dict[int, str], options: Options) -> dict:
    """Columns whose names hold both a symbol and a field."""
    parts = split_names(names)
    return _grouped(grid, parts, options) if 4 * len(parts) >= len(names) else {}


def _by_field(
    grid: Grid,
    above: dict[int, list[str]],
    rows: dict[int, dict[int, str]],
    at: int,
    options: Options,
) -> tuple[dict, list[int]]:
    """Columns named by their field, with the symbols in a row next to that one, if any."""
    fields = rows[at]
    repeated = any(len(columns) > 1 for columns in find_roles(fields, VALUES, None).values())
    for other in (i for i in (at + 1, at - 1) if i in rows):
        labelled = plain_name(above[other][0]) in LABELS and len(rows[other]) > 1
        alike = len(rows[other]) == len(fields) and len(set(rows[other].values())) == 1
        alike = alike and not is_unit(next(iter(rows[other].values())))
        merged = len(rows[other]) >= 2 * len(fields) and other > at
        if (repeated or labelled or alike or merged) and not any(
            map(numbers.looks_like, rows[other].values() if not labelled else ())
        ):
            parts, symbol, name = {}, "", ""
            for i in sorted({*fields, *rows[other]}):  # a merged cell names all that it spans
                symbol, name = rows[other].get(i, symbol), fields.get(i, name)
                parts[i] = symbol, name
            return _grouped(grid, parts, options), [other]
    return {None: _single(grid, fields, options)}, []


def _one_field(
    grid: Grid, names: dict[int, str], data: list[str], keys: dict[str, int], options: Options
) -> dict:
    """A column for each asset, all of one quantity, which the numbers or the user must tell."""
    role = options.values or "unknown"
    partial = find_roles(names, ("open", "high", "low"), None)
    worded = [
        i
        for i in names
        if i < len(data) and data[i] and not re.search(r"\d|^#?n|^-|^\.$", data[i].lower())
    ]
    if not options.values and (len(partial) > 1 or worded or ("symbol" in keys and len(names) > 1)):
        raise RoughvolError(
            f"{grid.name}: no column is named as a close, a return or a variance. Name one, as in "
            f"--column close=NAME (in Python, columns={{'close': NAME}}). The columns are "
            f"{', '.join(names.values())[:300]}."
        )
    if len(names) == 1 and ("symbol" in keys or plain_name(*names.values()) in ("value", "x", "0")):
        return {None: {role: next(iter(names))}}
    if len(set(names.values())) < len(names):
        twice = max(names.values(), key=list(names.values()).count)
        raise RoughvolError(f"{grid.name} has two columns named {twice}")
    return {symbol: {role: i} for i, symbol in names.items()}


def _headless(grid: Grid, first: int, keys: dict[str, int], options: Options) -> Layout:
    """Bars with no header, as Binance's, are known by their high and low."""
    data = grid.head[first]
    blank = [""] * len(data)
    roles = {r: _position(n, blank) for r, n in options.columns.items() if r in VALUES}
    start = max(keys["date"], keys.get("time", 0)) + 1
    if not roles and len(data) == start + 1:
        roles = {options.values or "unknown": start}
    elif not roles:
        rows = [row[start : start + 4] for row in grid.head[first:] if len(row) == len(data)]
        cells = pd.DataFrame(rows, dtype="str").map(lambda c: c if numbers.looks_like(c) else "")
        place = f"{grid.name}, {grid.unit}"
        columns = [
            cells[i].set_axis(cells.index + first + 1).rename(f"column {start + i + 1}")
            for i in cells
        ]
        decimal = options.decimal or numbers.decimal_mark(place, columns, grid.point)
        bars = np.array([numbers.parse(place, column, decimal) for column in columns])
        fitting = len(bars) == 4 and np.sum((bars[1] == bars.max(0)) & (bars[2] == bars.min(0)))
        if fitting < 0.8 * len(rows):
            raise RoughvolError(
                f"{grid.name} has no header, and its columns are not open, high, low and close: "
                "number them from 1, as in --column close=2 (in Python, columns={'close': 2})"
            )
        roles = dict(zip(["open", "high", "low", "close"], range(start, start + 4), strict=True))
    if keys["date"] == 1 and "symbol" not in keys and not numbers.looks_like(data[0]):
        keys = keys | {"symbol": 0}
    return Layout(
        first, len(data), [f"column {i + 1}" for i in range(len(data))], keys, {None: roles}
    )
