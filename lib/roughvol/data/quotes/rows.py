"""The cells under a header, as a row for each option."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from roughvol.data.quotes import contracts, times
from roughvol.data.reading import grids, numbers
from roughvol.data.reading.cells import TEXT, refuse
from roughvol.data.reading.options import Options
from roughvol.errors import RoughvolError

_TYPES = {"c": True, "call": True, "calls": True, "p": False, "put": False, "puts": False}
_SETTLEMENTS = {"am": "AM", "1": "AM", "open": "AM", "pm": "PM", "0": "PM", "close": "PM", "": ""}
_NUMBERS = ("strike", "bid", "ask", "forward", "discount")
_PRICE = r"\d+[.,]\d+"


def options_of(
    grid: grids.Grid, row: int, sides: list[dict[str, int]], options: Options, notes: list[str]
) -> pd.DataFrame:
    """`row` is the header's, and `sides` has each role's column, for each option of a row.

    `time` is that of the quote, or NaT. `listed` says whether it is a listed US contract.
    `settlement` is AM, PM, a time of day, or empty.
    """
    header, place = grid.head[row], f"{grid.name}, {grid.unit}"
    wanted = sorted({i for side in sides for i in side.values()})
    body = grid.body(row + 1, max(i for i, cell in enumerate(header) if cell) + 1, wanted, [])
    text = body.astype(TEXT).fillna("").apply(lambda cells: cells.str.strip())
    repeated = (text == [header[i] for i in wanted]).all(axis=1)
    priced = (text[[side[x] for side in sides for x in ("bid", "ask")]] != "").any(axis=1)
    if idle := (~priced & (text != "").any(axis=1)).sum():
        notes.append(f"{grid.name}: {idle:,} rows have no bid or ask, and were left out.")
    if (text := text[priced & ~repeated]).empty:
        raise RoughvolError(f"{grid.name} has a header and no quotes")
    numeric = sorted({side[x] for side in sides for x in _NUMBERS if x in side})
    mark = options.decimal, grid.point
    values = numbers.parse_all(place, text[numeric], header.__getitem__, *mark)
    parts = []
    for number, side in enumerate(sides):
        cells = {role: text[i].rename(header[i]) for role, i in side.items()}
        for role in ("symbol", "settlement"):  # which are also names of prices
            if role in cells and cells[role].str.fullmatch(_PRICE).any():
                del cells[role]
        own = pd.DataFrame({x: values[side[x]] for x in _NUMBERS if x in side}, text.index)
        if len(sides) == 2:
            own["call"] = number == 0
        parts.append(_described(place, own, cells, options))
    table = pd.concat(parts)
    if "date" not in sides[0]:
        table["time"] = pd.Series(contracts.saved_at(grid.head[:row]), table.index, "M8[ns]")
    elif "1545" in header[sides[0]["bid"]]:
        table["time"] = table["time"].dt.normalize() + pd.Timedelta("15:45:00")
        notes.append(f"{grid.name}: the quotes of 15:45 are used; --column bid=NAME picks others.")
    return table.assign(file=grid.name)


def _described(
    place: str, table: pd.DataFrame, cells: Mapping[str, pd.Series], options: Options
) -> pd.DataFrame:
    """Add what each option is. A contract's name wins over a date, which spreadsheets mangle."""
    named = contracts.decode(cells.get("contract", pd.Series("", table.index, object)))
    coded = named["expiry"].notna()
    table = table.assign(venue=named["venue"], **_series(cells, named["root"].where(coded)))
    dated = {role: cells[role] for role in ("expiry", "date") if role in cells}
    if coded.all():
        if "strike" in table and (off := (table["strike"] - named["strike"]).abs() > 1e-3).any():
            refuse(place, cells["strike"], off, "which is not the strike in the contract's name")
        table = table.assign(**named[["expiry", "strike", "call"]])
        dated.pop("expiry", None)
    elif not {"expiry", "strike"} <= set(cells) or not ("call" in table or "type" in cells):
        refuse(place, cells["contract"], ~coded, "which is no contract like SPX230915C04500000")
    elif "call" not in table:
        table["call"] = _chosen(place, cells["type"], _TYPES, "call or put").astype(bool)
    found = times.read(place, dated, options.date_order, table["listed"].any())
    if "date" in found:
        table["time"] = found["date"]
    if "expiry" in found:
        table["expiry"] = found["expiry"].dt.normalize()
        timed = (found["expiry"] != table["expiry"]) & (table["settlement"] == "")
        table.loc[timed, "settlement"] = found["expiry"][timed].dt.strftime("%H:%M")
    if "settlement" in cells:
        table["settlement"] = _chosen(place, cells["settlement"], _SETTLEMENTS, "AM or PM")
    for role in (x for x in _NUMBERS if x in cells):
        bad = table[role] < 0 if role in ("bid", "ask") else table[role] <= 0
        if (bad := bad | (table[role].isna() & (role == "strike"))).any():
            refuse(place, cells[role], bad, f"which is no {role}")
    return table


def _series(cells: Mapping[str, pd.Series], coded_root: pd.Series) -> dict[str, pd.Series]:
    """Each option's `symbol`, `root` and `settlement`, and whether it is `listed`."""
    symbol = cells.get("symbol", pd.Series("", coded_root.index)).astype(object)
    root = cells.get("root", coded_root.astype(object).fillna(symbol)).astype(object)
    root = root.str.upper().str.lstrip("^_$.")
    symbol = symbol.where((symbol != "") & contracts.decode(symbol)["root"].isna(), root)
    settlements = {name: "AM" if early else "PM" for name, (_, early) in contracts.ROOTS.items()}
    # An underlying's name does not say which of its series an option is.
    told = coded_root.notna() | ("root" in cells) | (root != root.map(contracts.underlying))
    return {
        "symbol": symbol.map(contracts.underlying),
        "root": root,
        "settlement": root.map(lambda name: settlements.get(name, "")).where(told, ""),
        "listed": coded_root.notna() | np.isin(root, list(contracts.ROOTS)),
    }


def _chosen(place: str, cells: pd.Series, meanings: Mapping[str, object], said: str) -> pd.Series:
    words = cells.astype(object).str.lower().str.replace(".", "")
    if (unknown := ~words.isin(list(meanings))).any():
        refuse(place, cells, unknown, f"which is not {said}")
    return words.map(meanings)
