"""The data that needs no cache: the index prices inside `arch`, and a simulated market."""

import hashlib
from importlib import metadata

import numpy as np
import pandas as pd

from roughvol._formulas import parkinson
from roughvol.data import cleaning
from roughvol.data.daily_bars import DESCRIPTIONS
from roughvol.panel import Panel, Source, assets_of


def _bars(name: str) -> pd.DataFrame:
    """Straight from its file, because importing `arch` takes two seconds."""
    path = metadata.distribution("arch").locate_file(f"arch/data/{name}/{name}.csv.gz")
    table = pd.read_csv(str(path), index_col="Date")
    return table.set_axis(pd.to_datetime(table.index, format="%m/%d/%Y"))


def embedded_indices() -> Panel:
    """S&P 500 and NASDAQ, 1999 to 2018. Parkinson variance: many of the S&P opens are stale."""
    bars = pd.concat({".SPX": _bars("sp500"), ".IXIC": _bars("nasdaq")}, names=["symbol", "date"])
    prices = np.ascontiguousarray(bars[["High", "Low", "Close"]].round(4), dtype="<f8")
    table = bars.reset_index()
    table["variance"] = parkinson(table["High"], table["Low"])
    table["return"] = cleaning.simple_returns(table, "Close")
    notes = cleaning.blank_non_positive(table)
    source = Source(
        "embedded",
        hashlib.sha256(prices.tobytes()).hexdigest(),
        measure=DESCRIPTIONS["parkinson"],
        credit="daily index bars distributed with the arch package",
    )
    assets = assets_of(table, exchanges=dict.fromkeys(table["symbol"].unique(), "XNYS"))
    return Panel(assets, sources=[source], notes=notes)


def simulated_market() -> Panel:
    """The default for chapters that need a pool of assets."""
    from roughvol.simulate import market

    return market()
