"""Data and protocol for the chapter on Tang, Rosenbaum and Zhou (2024).

The paper, "Forecasting Volatility with Machine Learning and Rough Volatility: Example from the
Crypto-Winter", repeats the study of `universality` on cryptocurrencies. It trains on 2020 and 2021,
and tests on the first half of 2022. `load` returns the coins, and stocks to compare them with.
Where a data set is not cached, a simulated market takes its place.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from roughvol import data, simulate
from roughvol.data import cache
from roughvol.evaluate import Estimate, Forecasts, backtest, over_assets
from roughvol.models import Forecaster
from roughvol.models._standardise import standardise
from roughvol.panel import Panel
from roughvol.papers import periods, universality

SETTINGS = universality.SETTINGS  # the paper does not say how long it trains

# The first training day, the first test day, and the day after the last.
DATES = ("2020-01-01", "2022-01-01", "2022-07-01")
STOCK_DATES = ("2016-01-01", *DATES[1:])
LATER_DATES = ("2022-08-01", "2023-03-01", "2023-09-28")  # the later sample, cut in half

# The fewest training days and test days that an asset must have.
MIN_DAYS = (200, 100)
_STOCK_MIN_DAYS = (1100, 100)

_MINUTES_PER_DAY = 1440
_TICKS_PER_MINUTE = 6


class Market(universality.Market):
    """A panel under this paper's protocol, in which no model is refitted during the test."""

    def test(self, models: Iterable[Forecaster], **options: Any) -> Forecasts:
        """Backtest on the test days, with each model fitted once on all the training days.

        `options` go to `roughvol.backtest`, and override the protocol.
        """
        protocol: dict[str, Any] = {"window": None, "refit": None, "min_history": MIN_DAYS[0]}
        return backtest(self.panel, models, start=self.split, **(protocol | options))


@dataclass(frozen=True)
class Study:
    """All the data of the chapter's main study."""

    coins: Market
    stocks: Market  # US stocks with the same test period, for comparison
    removed: pd.DataFrame  # how many coins each rule of `roughvol.data.filter_coins` removed
    prices: pd.DataFrame  # of two example coins, by date: Bitcoin and Ether where present
    volume: pd.DataFrame | None  # those coins' daily turnover, if the data has it


def load_coins(
    source: str,
) -> tuple[Panel, list[pd.Timestamp], pd.DataFrame, pd.DataFrame, pd.DataFrame | None]:
    """Load the coins of `source`, and apply the paper's filter.

    Returns the filtered panel, the three dates that bound the training and test periods, and the
    `removed`, `prices` and `volume` of a `Study`.
    """
    if source == "auto" and "crypto" not in data.available():
        panel = simulate.market(start=DATES[0], end="2022-06-30", leverage=-0.1, weekends=True)
    else:
        panel = data.load_or_default(source, "crypto")
    _, bounds = periods.select_periods(panel, DATES, MIN_DAYS)
    first, split, stop = bounds
    panel = panel.between(first, stop - periods.DAY)

    examples = [symbol for symbol in ("BTCUSDT", "ETHUSDT") if symbol in panel]
    if not examples:
        examples = panel.symbols[:2]
    if panel.sources[0].name == "crypto":
        table = cache.read_parquet(cache.table_path("crypto"), ["quote_volume"])
        wide = table.pivot(index="date", columns="symbol", values=["close", "quote_volume"])
        prices = wide["close"][examples]
        volume = wide["quote_volume"][examples]
        median_volume = wide["quote_volume"].loc[: split - periods.DAY].median()
    else:  # a panel holds neither prices nor volumes, so compound the returns
        prices = (1 + panel.select(examples).returns.fillna(0)).cumprod()
        volume = median_volume = None
    filtered, removed = data.filter_coins(panel, split, stop - periods.DAY, volume=median_volume)
    return filtered, bounds, removed, prices, volume


def load(source: str, max_assets: int | None) -> Study:
    """Load the coins of `source` and the US stocks, with at most `max_assets` of each."""
    coins, coin_bounds, removed, prices, volume = load_coins(source)
    if "us-stocks" in data.available():
        stocks = data.load("us-stocks")
    else:
        stocks = simulate.market(start=STOCK_DATES[0], end="2022-06-30", seed=1)
    stocks, stock_bounds = periods.select_periods(stocks, STOCK_DATES, _STOCK_MIN_DAYS)
    return Study(
        Market.within("coins", coins, coin_bounds, max_assets),
        Market.within("stocks", stocks, stock_bounds, max_assets),
        removed,
        prices,
        volume,
    )


def later(max_assets: int | None) -> Market:
    """Load coins from after the paper's sample, whose variance is from 5-minute returns."""
    if "crypto-2023" in data.available():
        panel = data.load("crypto-2023")
    else:
        panel = simulate.market(12, start=LATER_DATES[0], end="2023-09-27", weekends=True, seed=2)
    panel, bounds = periods.select_periods(panel, LATER_DATES, MIN_DAYS)
    return Market.within("later coins", panel, bounds, max_assets)


def largest(panel: Panel, n: int = 50) -> list[str]:
    """Return the symbols of the `n` largest assets by market capitalisation.

    A panel of at most ``2 * n`` assets gives its largest quarter instead. Assets with no rank come
    last, in the panel's order.
    """
    ranks = panel.info.reindex(columns=["market_cap_rank"])["market_cap_rank"]
    n_chosen = n if len(panel) > 2 * n else max(len(panel) // 4, 1)
    return list(ranks.sort_values(kind="stable").index[:n_chosen])


def simulated_minutes(days: int, seed: int) -> pd.DataFrame:
    """Simulate one-minute open, high, low and close prices for that many 24-hour days.

    Volatility is constant within a day, and rough (H = 0.1) from day to day.
    """
    rng = np.random.default_rng(seed)
    volatility = np.exp(simulate.fou(days - 1, hurst=0.1, nu=0.3, alpha=5e-3, mean=-3.2, seed=rng))
    n_ticks = _MINUTES_PER_DAY * _TICKS_PER_MINUTE
    log_returns = rng.standard_normal((days, n_ticks)) * volatility[:, None] / np.sqrt(n_ticks)
    prices = 100 * np.exp(np.r_[0, log_returns.cumsum()])
    # A row for each minute, which opens at the previous minute's close.
    windows = np.lib.stride_tricks.sliding_window_view(prices, _TICKS_PER_MINUTE + 1)
    minutes = windows[::_TICKS_PER_MINUTE]
    bars = {
        "open": minutes[:, 0],
        "high": minutes.max(axis=1),
        "low": minutes.min(axis=1),
        "close": minutes[:, -1],
    }
    return pd.DataFrame(bars, pd.date_range(DATES[0], periods=len(minutes), freq="min", tz="UTC"))


def stand_in_errors(minutes: pd.DataFrame) -> tuple[pd.DataFrame, list[Panel]]:
    """Measure the error from using hourly bars in place of the paper's 5-minute bars.

    Returns a table and the real panels that it was made from. The table holds each day's
    log-volatility from hourly bars minus that from 5-minute realized variance, in a column for
    hourly realized variance (``rv``) and one for hourly realized range (``rr``).

    If the real data sets are not cached, the errors are measured on `minutes`, which is a result
    of `simulated_minutes`, and the list of panels is empty.
    """
    if not {"crypto", "crypto-5m"} <= set(data.available()):
        five_minute = data.realized_measures(minutes, step="5min")
        hourly = data.realized_measures(minutes, step="1h")
        return np.log(hourly[["rv", "rr"]].div(five_minute["rv"], axis=0)) / 2, []

    def log_volatility(panel: Panel) -> pd.Series:
        return np.log(panel.to_frame().set_index(["symbol", "date"])["variance"]) / 2

    panels = [
        data.load("crypto-5m"),
        data.load("crypto", measure="rv"),
        data.load("crypto", measure="rr"),
    ]
    five_minute, hourly_rv, hourly_rr = map(log_volatility, panels)
    errors = pd.DataFrame({"rv": hourly_rv - five_minute, "rr": hourly_rr - five_minute})
    return errors.dropna(), panels


def day_before(market: universality.Market, forecasts: Forecasts, model: str) -> pd.DataFrame:
    """Pair each forecast of the model labelled `model` with the previous day's inputs.

    The rows are (symbol, test day). The columns are the previous day's ``variance`` and ``return``,
    and the ``forecast`` of volatility, all standardised on the asset's training days.
    """
    tables = {}
    for asset in market.panel:
        asset = asset.measured()
        last_training_day = asset.dates.searchsorted(market.split) - 1
        unit, volatility, returns = standardise(asset, last_training_day)
        table = pd.DataFrame({"variance": volatility**2, "return": returns}, asset.dates).shift()
        table["forecast"] = forecasts.series(asset.symbol)[model] / unit
        tables[asset.symbol] = table.dropna()
    return pd.concat(tables)


def over_coins(
    table: pd.DataFrame, statistic: Callable[[pd.DataFrame], float], n_draws: int, seed: int
) -> Estimate:
    """Return a statistic of a table with a row for each coin, with an interval over the coins.

    This is `roughvol.evaluate.over_assets`, except that it accepts a reader's file of one asset,
    whose interval has no width.
    """
    if len(table) == 1:
        value = float(statistic(table))
        return Estimate(value, value, value)
    return over_assets(table, statistic, n_draws=n_draws, seed=seed)


def over_coins_and_seeds(
    slopes: Sequence[pd.DataFrame], statistic: Callable[[pd.Series], float], n_draws: int, seed: int
) -> Estimate:
    """Return a statistic of a network's mean sensitivities, with an interval over coins and seeds.

    The first two arguments and the point estimate are those of `universality.over_seeds`. The
    network is not trained again on each draw of coins, so the interval takes its training data as
    given.
    """
    ensemble = pd.concat(slopes).groupby(level=0, sort=False).mean()
    estimate = over_coins(ensemble, lambda table: statistic(table.mean()), n_draws, seed)
    return estimate.with_seeds([statistic(table.mean()) for table in slopes])
