"""The time series that the chapters on options compare with option quotes.

`swaps` and `agreement` follow Section 8 of Bayer, Friz and Gatheral (2015): they compare the VIX,
which is the market's one-month variance swap, with RFSV's forecast of the same variance from the
S&P 500's past. `hurst` estimates H from past volatility, to compare with an H fitted to options.
"""

import numpy as np
import pandas as pd

from roughvol import data, estimate
from roughvol.evaluate import DateBootstrap, Estimate, backtest
from roughvol.models import RFSV
from roughvol.panel import Panel
from roughvol.papers.options import Quotes

START, END = "2003-01-03", "2013-08-31"  # the sample of that section

# These lengths are in trading days.
_MONTH = 21
_YEAR = 252
_HURST_WINDOW = 1000
_MIN_HISTORY = 500  # for a forecast, and for an estimate of H


def load(quotes: Quotes, *names: str) -> list[Panel | None]:
    """Return a panel of the S&P 500, followed by each data set in `names`, or None if not cached.

    The S&P 500 is from ``indices`` if that is cached, and else from ``embedded``. If the `quotes`
    are simulated, no cached data set is used.
    """
    usable = [] if quotes.all[0].simulated else data.available()
    index = data.load("indices" if "indices" in usable else "embedded").select([".SPX"])
    return [index, *(data.load(name) if name in usable else None for name in names)]


def swaps(index: Panel, vix: Panel | None) -> pd.DataFrame:
    """Return the forecast and the market rate of a one-month variance swap, as annual volatilities.

    The rows are forecast origins. The column ``forecast`` is RFSV's forecast over the next 21 days
    for the single asset of `index`. If `vix` is given, the column ``VIX`` is its value that day.
    """
    (asset,) = index
    asset = asset.measured()
    forecasts = backtest(
        index, RFSV(), horizons=_MONTH, summed=True, target="variance", min_history=_MIN_HISTORY
    )
    monthly_variance = forecasts.series(asset.symbol)["RFSV"]  # indexed by the month's last day
    origins = asset.dates[asset.dates.get_indexer(monthly_variance.index) - _MONTH]
    annual_volatility = np.sqrt(monthly_variance.to_numpy() * _YEAR / _MONTH)
    table = pd.DataFrame({"forecast": annual_volatility}, origins)
    if vix is not None:
        for vix_asset in vix:  # the panel holds the VIX as a daily volatility
            table["VIX"] = pd.Series(vix_asset.volatility * np.sqrt(_YEAR), vix_asset.dates)
    return table.dropna()


def agreement(
    table: pd.DataFrame, index: Panel, seed: int, *, later: bool = False
) -> dict[str, Estimate]:
    """Measure how well the two columns of a table from `swaps` agree on the paper's days.

    With `later`, the days are instead all those after the paper's. The confidence intervals are
    from a bootstrap of blocks of a year. The keys are:

    - ``explained``: the share of the variance of log VIX that the log forecast explains, after the
      forecast is rescaled by ``ratio``.
    - ``stale``: the same share for the forecast of a year earlier, which is a negative control.
    - ``gain``: ``explained`` minus the same share for the last month's realized volatility.
    - ``ratio``: the geometric mean of the VIX over the forecast.
    - ``night``: the root mean square close-to-close return over that of the measured volatility,
      which omits overnight returns.
    - ``left``: the root mean square VIX over that of the forecast, divided by ``night``. It is the
      part of the VIX's premium that overnight returns do not account for.
    """
    (asset,) = index
    asset = asset.measured()
    variances = pd.DataFrame(
        {"measured": asset.variance, "close_to_close": asset.returns**2}, asset.dates
    )
    benchmarks = {
        "stale": table["forecast"].shift(_YEAR),
        "realized": np.sqrt(variances["measured"].rolling(_MONTH).mean() * _YEAR),
    }
    days = table.assign(**benchmarks).join(variances).dropna()
    days = days[days.index > END] if later else days[START:END]
    bootstrap = DateBootstrap(len(days), _YEAR // 2, seed=seed)

    # From here on, each array has a value for each bootstrap draw.
    log_vix = np.log(days["VIX"])
    log_errors = np.log(days[["forecast", "stale", "realized"]]).rsub(log_vix, axis=0)
    logs = log_errors.assign(VIX=log_vix)
    log_means = bootstrap.means(logs)
    log_variances = bootstrap.means(logs**2) - log_means**2
    forecast_residual, stale_residual, realized_residual, log_vix_variance = log_variances.T
    shares = {
        "explained": 1 - forecast_residual / log_vix_variance,
        "stale": 1 - stale_residual / log_vix_variance,
        "gain": (realized_residual - forecast_residual) / log_vix_variance,
    }

    implied, forecast = bootstrap.means(days[["VIX", "forecast"]] ** 2).T
    measured, close_to_close = bootstrap.means(days[["measured", "close_to_close"]]).T
    overnight_factor = np.sqrt(close_to_close / measured)
    ratios = {
        "ratio": np.exp(log_means[:, 0]),
        "night": overnight_factor,
        "left": np.sqrt(implied / forecast) / overnight_factor,
    }
    return {
        name: bootstrap.estimate(draws, log=name in ratios)
        for name, draws in (shares | ratios).items()
    }


def hurst(panel: Panel | None, day: pd.Timestamp, **options: str) -> float:
    """Return the median over assets of the H estimated on the four years up to `day`.

    An asset counts if it has 500 days by then, and one in the last week. The result is NaN if none
    does, or if `panel` is None. `options` go to `roughvol.estimate.hurst`.
    """
    if panel is None:
        return np.nan
    windows = []
    for asset in panel:
        window = asset.measured().between(end=day)[-_HURST_WINDOW:]
        if len(window) >= _MIN_HISTORY and (day - window.dates[-1]).days < 7:
            windows.append(window)
    if not windows:
        return np.nan
    return estimate.hurst(Panel(windows), **options)["hurst"].median()  # type: ignore[arg-type]
