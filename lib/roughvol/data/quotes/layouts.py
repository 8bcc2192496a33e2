"""From a file's grid to a row for each option, whatever the layout."""

import json
import re
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from roughvol import _checks
from roughvol.data.quotes import contracts
from roughvol.data.reading import dates, grids, numbers
from roughvol.data.reading.cells import TEXT, refuse
from roughvol.data.reading.names import plain_name
from roughvol.data.reading.options import Options
from roughvol.errors import RoughvolError

# For each role its headings, the best first.
HEADINGS = {
    "expiry": "expiry expiration expirationdate expirydate exdate expdate expiredate maturity exp",
    "strike": "strike strikeprice exerciseprice k",
    "type": "type optiontype cpflag callput putcall right cp kind contracttype",
    "bid": "bid1545 bid bideod bidprice bestbid",
    "ask": "ask1545 ask askeod askprice bestoffer bestask offer",
    "date": "quotedatetime quotedate date datadate tradedate asof timestamp",
    "symbol": "underlyingsymbol underlying symbol ticker actsymbol",
    "root": "root optionroot",
    "settlement": "settlement amsettlement",
    "contract": "contractsymbol optionsymbol option contract contractname symbol",
    "forward": "forward fwd",
    "call_bid": "callbid cbid bidcall",
    "call_ask": "callask cask askcall",
    "put_bid": "putbid pbid bidput",
    "put_ask": "putask pask askput",
}
_TYPES = {"c": True, "call": True, "calls": True, "p": False, "put": False, "puts": False}
_MORNING = {"am": True, "1": True, "open": True, "pm": False, "0": False, "close": False, "": None}
_NUMBERS = ("strike", "bid", "ask", "forward")


class NoQuotesError(RoughvolError):
    """The file is of another kind."""


def _sides(header: list[str], given: Mapping[str, str | int]) -> list[dict[str, int]]:
    """Each role's column: once for a row of one option, and twice for a call beside a put."""
    names = [plain_name(cell.removesuffix(".1")) for cell in header]  # as pandas marks a repeat
    found = {}
    for role, words in HEADINGS.items():
        wanted = [plain_name(str(given[role]))] if role in given else words.split()
        if (own := next((names.index(w) for w in wanted if w in names), None)) is not None:
            found[role] = own
        elif wanted[0].isdigit() and 0 < int(wanted[0]) <= len(names):
            found[role] = int(wanted[0]) - 1
    if {"calls", "puts"} <= set(names) and names.count("bid") == names.count("ask") == 2:
        first, second = starts = names.index("calls"), names.index("puts")
        bids, asks = ([i for i, name in enumerate(names) if name == x] for x in ("bid", "ask"))
        if not all(first < own[0] < second < own[1] for own in (bids, asks)):
            raise RoughvolError(
                "cannot tell the calls' Bid and Ask from the puts': each pair should follow its "
                "column, Calls or Puts, or be named call_bid, call_ask, put_bid and put_ask"
            )
        roles = zip(starts, bids, asks, strict=True)
        return [found | dict(zip(("contract", "bid", "ask"), own, strict=True)) for own in roles]
    if {"call_bid", "call_ask", "put_bid", "put_ask"} <= set(found):
        return [
            found | {x: found[f"{kind}_{x}"] for x in ("bid", "ask")} for kind in ("call", "put")
        ]
    return [found]


def _lacking(sides: list[dict[str, int]], header: list[str]) -> list[str]:
    own = sides[0]
    coded = "contract" in own and plain_name(header[own["contract"]]) != "symbol"
    needed = [*("expiry", "strike", "type")[: 0 if coded else 4 - len(sides)], "bid", "ask"]
    return [role for role in needed if role not in own]


def _grids(name: str, raw: bytes, options: Options, notes: list[str]) -> Iterator[grids.Grid]:
    if re.match(rb'\s*\{.*"options"\s*:', raw[:400], re.DOTALL):  # Cboe's delayed quotes
        try:
            content = json.loads(raw)
            rows = pd.DataFrame(content["data"]["options"])[["option", "bid", "ask"]]
            yield grids.from_frame(name, rows.assign(date=f"{content['timestamp']}Z"))
        except (ValueError, KeyError, TypeError) as error:
            raise RoughvolError(f"{name} is not Cboe's JSON of quotes: {error!r}") from error
    yield from grids.grids(name, raw, options, notes)
    if options.separator is None:  # which was told from dates, and a file of quotes may have none
        for separator in ",;\t":
            yield from grids.grids(name, raw, replace(options, separator=separator), [])


def table_of(
    name: str,
    content: bytes | pd.DataFrame,
    options: Options,
    columns: Mapping[str, str | int],
    notes: list[str],
) -> pd.DataFrame:
    """A row for each option. `time` is New York's, or NaT, and `listed` whether Cboe lists it."""
    for role in columns:
        _checks.one_of("kind of column", role, HEADINGS)
    framed = isinstance(content, pd.DataFrame)
    nearest: list[str] = []
    for grid in (
        [grids.from_frame(name, content)] if framed else _grids(name, content, options, notes)
    ):
        for row, header in enumerate(grid.head):
            sides = _sides(header, columns)
            if not (lacking := _lacking(sides, header)):
                for role in set(columns) - set(sides[0]):
                    _checks.one_of("column", columns[role], header)
                return _rows(grid, row, sides, options, notes)
            if {"strike", "expiry"} & set(sides[0]):
                nearest = min(nearest or lacking, lacking, key=len)
    if nearest:
        raise RoughvolError(
            f"{name} has no column for {', '.join(nearest)}: name it, as in --column "
            f"{nearest[0]}=NAME (in Python, columns=)"
        )
    raise NoQuotesError(
        f"{name} holds no option quotes: they need a header with expiry, strike, type, bid and ask"
    )


def _rows(
    grid: grids.Grid, row: int, sides: list[dict[str, int]], options: Options, notes: list[str]
) -> pd.DataFrame:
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
    values = numbers.parse_all(
        place, text[numeric], header.__getitem__, options.decimal, grid.point
    )
    parts = []
    for number, side in enumerate(sides):
        cells = {role: text[i].rename(header[i]) for role, i in side.items()}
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
    blank = pd.Series("", table.index, object)
    named = contracts.decode(cells.get("contract", blank))
    coded = named["expiry"].notna()
    if coded.all():
        if "strike" in table and (off := (table["strike"] - named["strike"]).abs() > 1e-3).any():
            refuse(place, cells["strike"], off, "which is not the strike in the contract's name")
        table = table.assign(**named[["expiry", "strike", "call"]])
    elif not {"expiry", "strike"} <= set(cells) or not ("call" in table or "type" in cells):
        refuse(place, cells["contract"], ~coded, "which is no contract like SPX230915C04500000")
    else:
        day = dates.parse(place, cells["expiry"], options.date_order).local.dt.normalize()
        # A year of two digits is read as past, and there were no listed options before 1973.
        table["expiry"] = day.mask(day.dt.year < 1973, day + pd.DateOffset(years=100))
        if "call" not in table:
            table["call"] = _chosen(place, cells["type"], _TYPES, "call or put").astype(bool)
    for role in (x for x in _NUMBERS if x in cells):
        bad = table[role] < 0 if role in ("bid", "ask") else ~(table[role] > 0)
        if bad.any():
            refuse(place, cells[role], bad, f"which is no {role}")
    root = cells.get("root", named["root"].where(coded, cells.get("symbol", blank)))
    root = root.astype(object).str.upper().str.lstrip("^_$.")
    plain = cells.get("symbol", blank).astype(object).str.lstrip("^_$.")
    plain = plain.where((plain != "") & contracts.decode(plain)["root"].isna(), root)
    underlying, morning = ({k: v[i] for k, v in contracts.ROOTS.items()} for i in (0, 1))
    # An underlying's name does not say which of its series an option is.
    at_open = root.map(morning).where(coded | ("root" in cells) | (root != root.map(underlying)))
    if "settlement" in cells:
        at_open = _chosen(place, cells["settlement"], _MORNING, "AM or PM")
    if "date" in cells:
        local, offset = dates.parse(place, cells["date"], options.date_order)
        if offset is not None and (local != local.dt.normalize()).any():
            universal = (local - offset).dt.tz_localize("UTC")
            local = universal.dt.tz_convert(contracts.NEW_YORK).dt.tz_localize(None)
        table["time"] = local
    return table.assign(
        symbol=plain.map(underlying).fillna(plain),
        root=root,
        venue=named["venue"],
        settlement=np.where(at_open.isna(), "", np.where(at_open.eq(True), "AM", "PM")),
        listed=coded | root.isin(list(contracts.ROOTS)),
    )


def _chosen(place: str, cells: pd.Series, meanings: Mapping[str, object], said: str) -> pd.Series:
    words = cells.astype(object).str.lower().str.replace(".", "")
    if (unknown := ~words.isin(list(meanings))).any():
        refuse(place, cells, unknown, f"which is not {said}")
    return words.map(meanings)
