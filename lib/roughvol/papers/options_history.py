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


def agreement(table: pd.DataFrame, index: Panel, seed: int) -> dict[str, Estimate]:
    """How `swaps` agree on the paper's days, with intervals from blocks of a year.

    - `ratio`: the geometric mean of the VIX over the forecast.
    - `explained`: the share of the variance of its logarithm, after that rescaling. `stale` is the
      same for the forecast of a year before. `gain` is by how much `explained` exceeds that of the
      last month's mean variance.
    - `night`: the size of close-to-close returns over the measured volatility, and `left`: the VIX
      over the forecast with the night. Both are roots of ratios of mean variances.
    """
    (asset,) = (own.measured() for own in index)
    days = pd.DataFrame({"measured": asset.variance, "whole": asset.returns**2}, asset.dates)
    rivals = {
        "stale": table["forecast"].shift(_YEAR),
        "plain": np.sqrt(days["measured"].rolling(_MONTH).mean() * _YEAR),
    }
    rows = table.assign(**rivals).join(days)[START:END].dropna()
    draws, vix = DateBootstrap(len(rows), _YEAR // 2, seed=seed), np.log(rows["VIX"])
    gaps = np.log(rows[["forecast", "stale", "plain"]]).rsub(vix, axis=0).assign(VIX=vix)
    means = draws.means(gaps)
    fresh, stale, plain, spread = (draws.means(gaps**2) - means**2).T
    implied, forecast = draws.means(rows[["VIX", "forecast"]] ** 2).T
    measured, whole = draws.means(rows[["measured", "whole"]]).T
    shares = {"explained": 1 - fresh / spread, "stale": 1 - stale / spread}
    shares["gain"] = (plain - fresh) / spread
    ratios = {"ratio": np.exp(means[:, 0]), "night": np.sqrt(whole / measured)}
    ratios["left"] = np.sqrt(implied / forecast) / ratios["night"]
    return {name: draws.estimate(x, log=name in ratios) for name, x in (shares | ratios).items()}


def hurst(panel: Panel | None, day: pd.Timestamp, **options: str) -> float:
    """The median H of the four years up to that day, or NaN if the panel does not reach it."""
    known = [own.measured().between(end=day)[-_WINDOW:] for own in panel or ()]
    known = [own for own in known if len(own) >= 500 and (day - own.dates[-1]).days < 7]
    return estimate.hurst(Panel(known), **options)["hurst"].median() if known else np.nan  # type: ignore[arg-type]
