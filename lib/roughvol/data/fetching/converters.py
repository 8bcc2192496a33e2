"""From the upstream files of each data set to its table. Nothing is repaired."""

import warnings
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd

from roughvol.data.realized import realized_measures

# Files by symbol, or by name where they serve the whole set; then the table, and facts by symbol.
Converter: TypeAlias = Callable[[Mapping[str, Path]], tuple[pd.DataFrame, pd.DataFrame | None]]

_BARS = ["open", "high", "low", "close", "adj_close"]


def long(tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """From each symbol's table by date, in the cache's order and types."""
    table = pd.concat(tables, names=["symbol", "date"]).swaplevel().reset_index()
    table["date"] = pd.to_datetime(table["date"]).dt.as_unit("ms")
    return table.sort_values(["symbol", "date"], ignore_index=True)


def _indices(files: Mapping[str, Path]) -> tuple[pd.DataFrame, None]:
    import rdata

    tables = {}
    for symbol, path in files.items():
        with warnings.catch_warnings(action="ignore"):  # the files do not state an encoding
            (matrix,) = rdata.read_rda(path).values()
        table = matrix.to_pandas()
        tables[symbol] = pd.DataFrame({"rv": table["rv"] / 1e4, "ret": np.expm1(table["r"] / 100)})
    return long(tables), None


def _indices_2014(files: Mapping[str, Path]) -> tuple[pd.DataFrame, None]:
    names = {
        "Realized Variance (5-minute)": "rv",
        "Realized Kernel": "rk",
        "Closing Price": "close",
    }
    tables = {}
    for symbol, path in files.items():
        rows = {"header": 1, "skiprows": [2]} if symbol == ".SPX" else {}
        separator = ";" if symbol == ".IXIC" else ","
        table = pd.read_csv(path, sep=separator, index_col=0, **rows)
        table = (
            table.rename(columns=str.strip).rename(columns=names).reindex(columns=names.values())
        )
        tables[symbol] = table.dropna(subset="rv").rename(
            lambda day: pd.Timestamp(str(day).removesuffix(".0"))
        )
    return long(tables), None


def _dow30(files: Mapping[str, Path]) -> tuple[pd.DataFrame, None]:
    def sheet(name: str, **place: str | int) -> pd.DataFrame:
        table = pd.read_excel(files[name], index_col=0, engine="calamine", na_values="-", **place)
        table = table.rename(columns=lambda title: title.split()[-1])  # a title ends in its ticker
        return table.set_axis(pd.to_datetime(table.index, format="%d-%b-%Y"))

    variance = sheet("capire_realised_measures_5min.xlsx", sheet_name="RV_5") / 1e4
    returns = sheet("capire_daily_returns.xlsx", header=3).reindex(variance.index) / 100
    pairs = {s: pd.DataFrame({"rv": variance[s], "ret": returns[s]}) for s in variance}
    return long({s: t[t["rv"] > 0].astype(np.float32) for s, t in pairs.items()}), None


def _stocks(files: Mapping[str, Path]) -> tuple[pd.DataFrame, pd.DataFrame | None]:
    tables, facts = {}, None
    for symbol, path in files.items():
        table = pd.read_csv(path, index_col=0, keep_default_na=symbol != "constituents.csv")
        if symbol == "constituents.csv":
            facts = table["GICS Sector"].rename("sector").rename(lambda s: s.replace(".", "-"))
            continue
        table.columns = table.columns.str.lower().str.replace(" ", "_")
        table["adj_close"] = table.get("adj_close", table["close"])
        table = table[_BARS].set_axis(table.index.str[:10]).dropna()
        tables[symbol] = table[table.index >= "2000"].astype(np.float32)
    if facts is not None:
        facts = facts.reindex(pd.Index(sorted(tables), name="symbol")).to_frame()
    return long(tables), facts


def _fx(files: Mapping[str, Path]) -> tuple[pd.DataFrame, None]:
    tables = {}
    for symbol, path in files.items():
        # Taking the broker's clock for UTC keeps its days whole.
        bars = pd.read_csv(path, index_col=0, parse_dates=True).tz_localize("UTC")
        tables[symbol] = realized_measures(bars, step="1h")[["rv", "rr", "n_bars", "close"]]
    return long(tables), None


def _options(files: Mapping[str, Path]) -> tuple[pd.DataFrame, None]:
    names = {
        "Texp": "years",
        "Strike": "strike",
        "Fwd": "forward",
        "Bid": "bid_vol",
        "Ask": "ask_vol",
    }
    tables = []
    for key, path in files.items():
        (symbol, day), table = key.split(), pd.read_csv(path, dtype={"Expiry": str})
        expiry = pd.to_datetime(table["Expiry"].str.replace("-", ""), format="%Y%m%d")
        first = pd.DataFrame({"symbol": symbol, "date": pd.Timestamp(day), "expiry": expiry})
        tables.append(first.join(table[list(names)].astype(float).rename(columns=names)))
    order = ["symbol", "date", "expiry", "strike"]
    return pd.concat(tables).sort_values(order, ignore_index=True), None


def _vix(files: Mapping[str, Path]) -> tuple[pd.DataFrame, None]:
    closes = pd.read_csv(files["VIX"], index_col="DATE")["CLOSE"]
    return long({"VIX": closes.to_frame("close")}), None


CONVERTERS: dict[str, Converter] = {
    "indices": _indices,
    "indices-2014": _indices_2014,
    "dow30": _dow30,
    "us-stocks": _stocks,
    "europe-stocks": _stocks,
    "india-stocks": _stocks,
    "fx": _fx,
    "options": _options,
    "vix": _vix,
}
