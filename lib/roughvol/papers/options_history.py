"""The time series that the chapters on options set beside the quotes."""

import numpy as np
import pandas as pd

from roughvol import data, estimate
from roughvol.evaluate import DateBootstrap, Estimate, backtest
from roughvol.models import RFSV
from roughvol.panel import Panel
from roughvol.papers.options import Quotes

START, END = "2003-01-03", "2013-08-31"  # of Section 8 of Bayer, Friz and Gatheral
_MONTH, _YEAR, _WINDOW = 21, 252, 1000  # trading days


def load(quotes: Quotes, *names: str) -> list[Panel | None]:
    """The S&P 500, real or embedded, then those data sets if they are cached and go with it."""
    known = [] if quotes.all[0].simulated else data.available()
    index = data.load("indices" if "indices" in known else "embedded").select([".SPX"])
    return [index, *(data.load(name) if name in known else None for name in names)]


def swaps(index: Panel, vix: Panel | None) -> pd.DataFrame:
    """By its origin, RFSV's forecast of the next month, and the VIX, as annual volatilities."""
    (asset,) = (own.measured() for own in index)
    made = backtest(index, RFSV(), horizons=_MONTH, summed=True, target="variance", min_history=500)
    total = made.series(asset.symbol)["RFSV"]
    origins = asset.dates[asset.dates.get_indexer(total.index) - _MONTH]
    table = pd.DataFrame({"forecast": np.sqrt(total.to_numpy() * _YEAR / _MONTH)}, origins)
    for own in vix or ():
        table["VIX"] = pd.Series(own.volatility * np.sqrt(_YEAR), own.dates)
    return table.dropna()


def night(index: Panel) -> float:
    """The size of close-to-close returns over the measured volatility, on the paper's days."""
    (asset,) = (own.measured().between(START, END) for own in index)
    return float(np.sqrt(np.nanmean(asset.returns**2) / asset.variance.mean()))


def agreement(table: pd.DataFrame, seed: int) -> dict[str, Estimate]:
    """The VIX over the forecast, and the share of the variance of its logarithm that is explained.

    `stale` is that share for the forecast of a year before. The blocks of dates are a year long.
    """
    logs = np.log(table).assign(stale=np.log(table["forecast"]).shift(_YEAR))[START:END].dropna()
    parts = logs[["forecast", "stale"]].rsub(logs["VIX"], axis=0).assign(VIX=logs["VIX"])
    draws = DateBootstrap(len(parts), _YEAR // 2, seed=seed)
    means = draws.means(parts)
    fresh, stale, whole = (draws.means(parts**2) - means**2).T
    return {
        "ratio": draws.estimate(np.exp(means[:, 0]), log=True),
        "explained": draws.estimate(1 - fresh / whole),
        "stale": draws.estimate(1 - stale / whole),
    }


def hurst(panel: Panel | None, day: pd.Timestamp, **options: str) -> float:
    """The median H of the four years up to that day, or NaN if the panel does not reach it."""
    known = [own.measured().between(end=day)[-_WINDOW:] for own in panel or ()]
    known = [own for own in known if len(own) >= 500 and (day - own.dates[-1]).days < 7]
    return estimate.hurst(Panel(known), **options)["hurst"].median() if known else np.nan  # type: ignore[arg-type]
