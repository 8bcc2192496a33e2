"""Converting each data set's downloaded files to its table in the cache.

`fetcher` looks up a function in `CONVERTERS` by the name of the data set. Those for option quotes
are in `option_converters`, and the coins' bars are converted in `binance` instead. A converter
renames columns and changes units, but repairs nothing: faults in the data are cleaned when a table
is loaded. In the tables, `rv` is a day's realized variance, `rk` its realized kernel, `rr` its
realized range and `ret` its simple return.
"""

import warnings
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd

from roughvol.data.fetching import option_converters
from roughvol.data.realized import realized_measures

# A converter takes the paths by symbol, or by file name for a file that serves the whole data set.
# It returns the table, and either None or a table of information about each symbol.
Converter: TypeAlias = Callable[[Mapping[str, Path]], tuple[pd.DataFrame, pd.DataFrame | None]]

_BAR_COLUMNS = ["open", "high", "low", "close", "adj_close"]
_SECTORS_FILE = "constituents.csv"
_FUND_RETURNS_FILE = "returns (crsp).csv"
_TRADING_DAYS_A_YEAR = 252
# Each contract's name and sector, model-labelled from its code.
_FUTURES = {
    "BO": ("soybean oil", "grains"),
    "C": ("corn", "grains"),
    "CL": ("WTI crude", "energy"),
    "FV": ("5-year note", "bonds"),
    "GC": ("gold", "metals"),
    "GF": ("feeder cattle", "livestock"),
    "HE": ("lean hogs", "livestock"),
    "HG": ("copper", "metals"),
    "LB": ("lumber", "other"),
    "LE": ("live cattle", "livestock"),
    "NG": ("natural gas", "energy"),
    "NKD": ("Nikkei 225", "other"),
    "O": ("oats", "grains"),
    "PA": ("palladium", "metals"),
    "PL": ("platinum", "metals"),
    "RB": ("RBOB gasoline", "energy"),
    "RR": ("rough rice", "grains"),
    "S": ("soybeans", "grains"),
    "SI": ("silver", "metals"),
    "SM": ("soybean meal", "grains"),
    "TU": ("2-year note", "bonds"),
    "TY": ("10-year note", "bonds"),
    "US": ("30-year bond", "bonds"),
    "W": ("wheat", "grains"),
}


def stack_symbols(tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """Stack the symbols' tables, each indexed by date, into the long format of the cache."""
    table = pd.concat(tables, names=["symbol", "date"]).swaplevel().reset_index()
    table["date"] = pd.to_datetime(table["date"]).dt.as_unit("ms")
    return table.sort_values(["symbol", "date"], ignore_index=True)


def _convert_indices(files: Mapping[str, Path]) -> tuple[pd.DataFrame, None]:
    """Convert R data files, whose log returns are in percent and variances in percent squared."""
    import rdata

    tables = {}
    for symbol, path in files.items():
        with warnings.catch_warnings(action="ignore"):  # The files do not state an encoding.
            (matrix,) = rdata.read_rda(path).values()
        table = matrix.to_pandas()
        tables[symbol] = pd.DataFrame({"rv": table["rv"] / 1e4, "ret": np.expm1(table["r"] / 100)})
    return stack_symbols(tables), None


def _convert_indices_2014(files: Mapping[str, Path]) -> tuple[pd.DataFrame, None]:
    """Convert CSV extracts of the Oxford-Man realized library, whose layouts differ slightly."""
    column_names = {
        "Realized Variance (5-minute)": "rv",
        "Realized Kernel": "rk",
        "Closing Price": "close",
    }
    tables = {}
    for symbol, path in files.items():
        header_options = {"header": 1, "skiprows": [2]} if symbol == ".SPX" else {}
        separator = ";" if symbol == ".IXIC" else ","
        table = pd.read_csv(path, sep=separator, index_col=0, **header_options)
        table = table.rename(columns=str.strip).rename(columns=column_names)
        table = table.reindex(columns=column_names.values()).dropna(subset="rv")
        # Dates such as 20000103 may have been read as floats.
        tables[symbol] = table.rename(lambda day: pd.Timestamp(str(day).removesuffix(".0")))
    return stack_symbols(tables), None


def _convert_dow30(files: Mapping[str, Path]) -> tuple[pd.DataFrame, None]:
    """Convert CaPiRe's two workbooks, which have a column for each stock and are in percent."""

    def read_sheet(file_name: str, **location: str | int) -> pd.DataFrame:
        path = files[file_name]
        table = pd.read_excel(path, index_col=0, engine="calamine", na_values="-", **location)
        table = table.rename(columns=lambda title: title.split()[-1])  # A title ends in its ticker.
        return table.set_axis(pd.to_datetime(table.index, format="%d-%b-%Y"))

    variances = read_sheet("capire_realised_measures_5min.xlsx", sheet_name="RV_5") / 1e4
    returns = read_sheet("capire_daily_returns.xlsx", header=3).reindex(variances.index) / 100
    tables = {}
    for symbol in variances:
        table = pd.DataFrame({"rv": variances[symbol], "ret": returns[symbol]})
        tables[symbol] = table[table["rv"] > 0].astype(np.float32)
    return stack_symbols(tables), None


def _convert_stocks(files: Mapping[str, Path]) -> tuple[pd.DataFrame, pd.DataFrame | None]:
    """Convert Yahoo Finance's daily bars from 2000 onwards, and the list of sectors if any."""
    tables = {}
    for symbol, path in files.items():
        if symbol == _SECTORS_FILE:
            continue
        table = pd.read_csv(path, index_col=0)
        table.columns = table.columns.str.lower().str.replace(" ", "_")
        table["adj_close"] = table.get("adj_close", table["close"])
        dates = table.index.str[:10]  # YYYY-MM-DD, without any time of day
        table = table[_BAR_COLUMNS].set_axis(dates).dropna()
        tables[symbol] = table[table.index >= "2000"].astype(np.float32)
    if _SECTORS_FILE not in files:
        return stack_symbols(tables), None
    constituents = pd.read_csv(files[_SECTORS_FILE], index_col=0, keep_default_na=False)
    sectors = constituents["GICS Sector"].rename("sector")
    sectors = sectors.rename(
        lambda symbol: symbol.replace(".", "-")
    )  # Yahoo writes BRK.B as BRK-B.
    sectors = sectors.reindex(pd.Index(sorted(tables), name="symbol"))
    return stack_symbols(tables), sectors.to_frame()


def _convert_fx(files: Mapping[str, Path]) -> tuple[pd.DataFrame, None]:
    """Reduce hourly bars of exchange rates to daily realized measures."""
    tables = {}
    for symbol, path in files.items():
        # The times are the broker's. Labelling them as UTC keeps each of its trading days whole.
        bars = pd.read_csv(path, index_col=0, parse_dates=True).tz_localize("UTC")
        tables[symbol] = realized_measures(bars, step="1h")[["rv", "rr", "n_bars", "close"]]
    return stack_symbols(tables), None


def _convert_funds(files: Mapping[str, Path]) -> tuple[pd.DataFrame, None]:
    """Join the Risk Lab's annual volatilities, from trades and from quotes, with CRSP's returns."""
    returns = pd.DataFrame({"PERMNO": [], "date": pd.to_datetime([]), "RET": []})
    if _FUND_RETURNS_FILE in files:
        returns = pd.read_csv(files[_FUND_RETURNS_FILE], na_values="C")  # C: no earlier price
        returns["date"] = pd.to_datetime(returns["date"], format="%d/%m/%Y")
    tables = {}
    for symbol, path in files.items():
        if symbol == _FUND_RETURNS_FILE:
            continue
        rows = pd.read_csv(path)
        rows["Date"] = pd.to_datetime(rows["Date"], format="%Y-%m-%d")
        volatility = rows.pivot(index="Date", columns="Type", values="Volatility")
        variance = volatility**2 / _TRADING_DAYS_A_YEAR
        fund_returns = returns[returns["PERMNO"] == rows["PN"].iloc[0]].set_index("date")["RET"]
        columns = {
            "rv": variance["QMLE-Trade"],
            "rv_quote": variance["QMLE-Quote"],
            "ret": fund_returns,
        }
        tables[symbol] = pd.DataFrame(columns).dropna(how="all")
    return stack_symbols(tables), None


def _convert_futures(files: Mapping[str, Path]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Convert a table of daily volatilities, which has a column for each contract."""
    volatility = pd.read_csv(files["data.csv"], index_col="Date").iloc[:, 1:]  # less row numbers
    tables = {symbol: (volatility[symbol].dropna() ** 2).to_frame("rv") for symbol in volatility}
    info = pd.DataFrame.from_dict(_FUTURES, orient="index", columns=["name", "sector"])
    return stack_symbols(tables), info.rename_axis("symbol")


def _convert_vix(files: Mapping[str, Path]) -> tuple[pd.DataFrame, None]:
    closes = pd.read_csv(files["VIX"], index_col="DATE")["CLOSE"]
    return stack_symbols({"VIX": closes.to_frame("close")}), None


CONVERTERS: dict[str, Converter] = {
    "indices": _convert_indices,
    "indices-2014": _convert_indices_2014,
    "dow30": _convert_dow30,
    "us-stocks": _convert_stocks,
    "europe-stocks": _convert_stocks,
    "india-stocks": _convert_stocks,
    "fx": _convert_fx,
    "options": option_converters.convert_gatheral,
    "spx-chains": option_converters.convert_spx_chains,
    "spx-surfaces": option_converters.convert_spx_surfaces,
    "deribit": option_converters.convert_deribit,
    "vix": _convert_vix,
    "us-etfs": _convert_funds,
    "futures": _convert_futures,
}
