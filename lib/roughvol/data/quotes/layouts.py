"""Finding the header of a file of quotes, and what its columns hold."""

import json
import re
from collections.abc import Iterator, Mapping
from dataclasses import replace

import pandas as pd

from roughvol import _checks
from roughvol.data.quotes import rows
from roughvol.data.reading import grids
from roughvol.data.reading.names import plain_name
from roughvol.data.reading.options import Options
from roughvol.errors import RoughvolError

# For each role its headings, the best first.
HEADINGS = {
    "expiry": "expiry expiration expirationdate expirydate exdate expdate expiredate maturity exp "
    "maturitydate",
    "strike": "strike strikeprice exerciseprice k",
    "type": "type optiontype cpflag callput putcall right cp kind contracttype",
    "bid": "bid1545 bid bideod bidprice bestbid",
    "ask": "ask1545 ask askeod askprice bestoffer bestask offer",
    "date": "quotedatetime quotedate date datadate tradedate asof timestamp",
    "symbol": "underlyingsymbol underlying ticker actsymbol symbol",
    "root": "root optionroot",
    "settlement": "settlement amsettlement",
    "contract": "contractsymbol optionsymbol option contract contractname symbol",
    "forward": "forward fwd",
    "discount": "discount discountfactor",
    "call_bid": "callbid cbid bidcall",
    "call_ask": "callask cask askcall",
    "put_bid": "putbid pbid bidput",
    "put_ask": "putask pask askput",
}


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


def _readings(
    name: str, content: bytes | pd.DataFrame, options: Options, notes: list[str]
) -> Iterator[list[grids.Grid]]:
    """Ways to see the content as grids, the likeliest first."""
    if isinstance(content, pd.DataFrame):
        yield [grids.from_frame(name, content)]
    elif re.match(rb'\s*\{.*"options"\s*:', content[:400], re.DOTALL):  # Cboe's delayed quotes
        try:
            whole = json.loads(content)
            table = pd.DataFrame(whole["data"]["options"])[["option", "bid", "ask"]]
            yield [grids.from_frame(name, table.assign(date=f"{whole['timestamp']}Z"))]
        except (ValueError, KeyError, TypeError) as error:
            raise RoughvolError(f"{name} is not Cboe's JSON of quotes: {error!r}") from error
    else:
        yield list(grids.grids(name, content, options, notes))
        # The separator was told from dates, and a file of quotes may have none.
        for separator in ",;\t" * (options.separator is None):
            yield list(grids.grids(name, content, replace(options, separator=separator), []))


def table_of(
    name: str,
    content: bytes | pd.DataFrame,
    options: Options,
    columns: Mapping[str, str | int],
    notes: list[str],
) -> pd.DataFrame:
    """The options of a file, or of all the sheets that have some."""
    for role in columns:
        _checks.one_of("kind of column", role, HEADINGS)
    nearest: list[str] = []
    for sheets in _readings(name, content, options, notes):
        found = {}
        for grid in sheets:
            for row, header in enumerate(grid.head):
                sides = _sides(header, columns)
                if not (lacking := _lacking(sides, header)):
                    for role in set(columns) - set(sides[0]):
                        _checks.one_of("column", columns[role], header)
                    found[grid.name] = rows.options_of(grid, row, sides, options, notes)
                    break
                if {"strike", "expiry"} & set(sides[0]):
                    nearest = min(nearest or lacking, lacking, key=len)
        if found:
            notes += [f"{own.name} has no quotes." for own in sheets if own.name not in found]
            return pd.concat(found.values())
    if nearest:
        raise RoughvolError(
            f"{name} has no column for {', '.join(nearest)}: name it, as in --column "
            f"{nearest[0]}=NAME (in Python, columns=)"
        )
    raise NoQuotesError(
        f"{name} holds no option quotes: they need a header with expiry, strike, type, bid and ask"
    )
