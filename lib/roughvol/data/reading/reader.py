"""One reader for users' files: sources, then grids, a header, a table, and days."""

import hashlib
import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pandas as pd

from roughvol import _progress
from roughvol.data import cleaning
from roughvol.data.reading import bars, daily, grids, headers, sources
from roughvol.data.reading.options import Options
from roughvol.data.reading.tables import Table, tables
from roughvol.errors import RoughvolError
from roughvol.panel import Panel, Source


def read(
    source: str | os.PathLike[str] | Iterable[str | os.PathLike[str]] | pd.DataFrame | pd.Series,
    *,
    symbol: str | None = None,
    columns: Mapping[str, str | int] | None = None,
    values: str | None = None,
    measure: str | None = None,
    units: str | None = None,
    return_units: str | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    time_zone: str | None = None,
    exchange: str | None = None,
    step: str | None = None,
    trim: str = "0min",
) -> Panel:
    """Daily prices, daily realized measures or intraday bars, in whatever layout they come.

    The layout is found from the content. Where two readings are possible, the error names the
    argument that settles it. ``panel.notes`` says which columns were used and what was dropped.

    Parameters
    ----------
    source
        A file, a folder, several of them, or a DataFrame. A file is text, JSON, Parquet or a
        workbook, and may be in a zip or gzip file.
    symbol
        The asset's name, in place of the one in the file or in its name.
    columns
        Columns by name or by number from 1, such as ``{"close": "Kurs"}``. The keys are `symbol`,
        `date`, `time`, `open`, `high`, `low`, `close`, `adj_close`, `return`, `log_return`,
        `variance` and `volatility`.
    values
        What a table with a column for each asset holds: ``"close"``, ``"return"``,
        ``"log_return"``, ``"variance"`` or ``"volatility"``.
    measure
        For daily bars ``"garman-klass"`` or ``"parkinson"``; for intraday bars ``"rv"`` or
        ``"rr"``; among realized measures, a column such as ``"rk"``.
    units
        Of a realized measure: ``"daily-variance"``, ``"annual-volatility-percent"``, and so on.
    return_units
        ``"decimal"`` or ``"percent"``.
    date_order
        ``"dmy"``, ``"mdy"`` or ``"ymd"``.
    decimal, separator, encoding, sheet
        The decimal mark, the field separator, the text's encoding, and a workbook's sheet.
    time_zone
        That of times which do not state theirs, such as ``"America/New_York"``.
    exchange, step, trim
        For intraday bars, as in `roughvol.data.realized_measures`. ``"24/7"`` is whole UTC days.
        The step is 5 minutes, or the bars' own length if that is more.
    """
    columns = dict(columns or {})
    options = Options(**{name: value for name, value in locals().items() if name != "source"})
    notes, digest = list[str](), hashlib.sha256()
    if isinstance(source, pd.DataFrame | pd.Series):
        frame, name = pd.DataFrame(source), "DataFrame"
        hashable = frame.astype("str") if object in list(frame.dtypes) else frame
        digest.update(pd.util.hash_pandas_object(hashable).to_numpy().tobytes())
        found: Iterable[grids.Grid] = [grids.from_frame(name, frame)]
    else:
        listed = [source] if isinstance(source, str | os.PathLike) else source
        paths = [Path(path).expanduser() for path in listed]
        name = paths[0].resolve().name if len(paths) == 1 else f"{len(paths)} files"
        found = _grids(paths, digest.update, options, notes)

    rows, measures = _days(name, _tables(found, options, notes), options, notes)
    if rows.empty:
        raise RoughvolError(
            f"{name} gives no day with a variance or a return. {' '.join(notes[-3:])}"
        )
    spellings = pd.Series(rows["symbol"].unique())
    if len(alike := spellings[spellings.str.normalize("NFKC").str.upper().duplicated(keep=False)]):
        notes.append(f"These are kept apart, though spelled alike: {', '.join(alike[:6])}.")
    origin = Source(name, digest.hexdigest(), measure="; ".join(dict.fromkeys(measures)))
    return Panel.from_frame(rows, sources=[origin], notes=notes + cleaning.long_gaps(rows))


def _grids(
    paths: list[Path], seen: Callable[[bytes], None], options: Options, notes: list[str]
) -> Iterator[grids.Grid]:
    """The grids of every file, whose content is shown to `seen` on another core."""
    with _progress.bar("reading", None, "file") as progress, ThreadPoolExecutor(1) as pool:
        for file, raw in (pair for path in paths for pair in sources.files(path, notes)):
            hashing = pool.submit(seen, raw)
            yield from grids.grids(file, raw, options, notes)
            hashing.result()
            progress.update()


def _days(
    name: str, found: Iterable[Table], options: Options, notes: list[str]
) -> tuple[pd.DataFrame, list[str]]:
    """The days that have a variance or a return, and the measures in words."""
    reducers: dict[str, bars.Reducer] = {}
    days = []
    for table in found:
        if table.symbol not in reducers and bars.is_intraday(table):
            latest = next(reversed(reducers.values()), None)
            reducers[table.symbol] = bars.Reducer(
                options, notes, latest.exchange if latest else None
            )
        if table.symbol in reducers:
            reducers[table.symbol].add(table)
        else:
            days.append(table)
    parts, measures = bars.finish(reducers, options, notes)
    if days:
        if both := {table.symbol for table in days} & set(reducers):
            raise RoughvolError(f"{name} has both daily and intraday files of {both.pop()}")
        part, more = daily.measure(days, options, notes)
        parts, measures = [*parts, part], measures + more
    rows = pd.concat(parts, ignore_index=True) if parts else pd.DataFrame()
    return rows.dropna(subset=["variance", "return"], how="all") if parts else rows, measures


def _tables(found: Iterable[grids.Grid], options: Options, notes: list[str]) -> Iterator[Table]:
    skipped, empty = [], True
    for grid in found:
        try:
            layout = headers.find(grid, options)
        except headers.NoTableError as error:
            skipped.append(error)
            continue
        empty = False
        used = {**layout.keys, **next(iter(layout.series.values()), {})}
        listed = ", ".join(
            f"{role} from {layout.names[i] or f'column {i + 1}'!r}"
            for role, i in used.items()
            if role != "unknown"
        )
        others = f", and the like for {len(layout.series) - 1} more assets" * (
            len(layout.series) > 1 and "unknown" not in used
        )
        if (note := f"Read {listed}{others}.") not in notes:
            notes.append(note)
        yield from tables(grid, layout, options, notes)
    if skipped and empty:
        raise skipped[0]
    notes += [f"Skipped: {error}." for error in skipped]
