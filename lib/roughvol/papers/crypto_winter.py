"""Tang, Rosenbaum and Zhou (2024), on forecasting volatility in the crypto-winter."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from roughvol import data, simulate
from roughvol.data import cache
from roughvol.evaluate import Forecasts, backtest
from roughvol.models import Forecaster
from roughvol.models._standardise import standardise
from roughvol.panel import Panel
from roughvol.papers import periods, universality

SETTINGS = universality.SETTINGS  # the paper gives no length of training
DATES = ("2020-01-01", "2022-01-01", "2022-07-01")
STOCK_DATES = ("2016-01-01", *DATES[1:])
LATER_DATES = ("2022-08-01", "2023-03-01", "2023-09-28")  # cut in half
LEAST_DAYS = (200, 100)


class Market(universality.Market):
    def test(self, models: Iterable[Forecaster], **options: Any) -> Forecasts:
        """Every model is fitted once, on all of the training days."""
        once: dict[str, Any] = {"window": None, "refit": None, "min_history": LEAST_DAYS[0]}
        return backtest(self.panel, models, start=self.split, **once | options)


@dataclass(frozen=True)
class Study:
    coins: Market
    stocks: Market
    removed: pd.DataFrame  # by the filter
    prices: pd.DataFrame  # of two coins, by date
    volume: pd.DataFrame | None


def coins(
    source: str,
) -> tuple[Panel, list[pd.Timestamp], pd.DataFrame, pd.DataFrame, pd.DataFrame | None]:
    """The coins after the filter, the periods' bounds, and the last three parts of a `Study`."""
    if source == "auto" and "crypto" not in data.available():
        whole = simulate.market(start=DATES[0], end="2022-06-30", leverage=-0.1, weekends=True)
    else:
        whole = data.load_or_default(source, "crypto")
    _, bounds = periods.adapt(whole, DATES, LEAST_DAYS)
    whole = whole.between(bounds[0], bounds[2] - periods.DAY)
    two = [s for s in ("BTCUSDT", "ETHUSDT") if s in whole] or whole.symbols[:2]
    prices, volume, typical = (1 + whole.select(two).returns.fillna(0)).cumprod(), None, None
    if whole.sources[0].name == "crypto":
        table = cache.read_parquet(cache.table_path("crypto"), ["quote_volume"])
        wide = table.pivot(index="date", columns="symbol", values=["close", "quote_volume"])
        prices, volume = wide["close"][two], wide["quote_volume"][two]
        typical = wide["quote_volume"].loc[: bounds[1] - periods.DAY].median()
    kept, removed = data.filter_coins(whole, bounds[1], bounds[2] - periods.DAY, volume=typical)
    return kept, bounds, removed, prices, volume


def load(source: str, max_assets: int | None) -> Study:
    """The coins of `source`, and stocks, real if they are cached."""
    kept, bounds, removed, prices, volume = coins(source)
    if "us-stocks" in data.available():
        shares = data.load("us-stocks")
    else:
        shares = simulate.market(start=STOCK_DATES[0], end="2022-06-30", seed=1)
    shares, stock_bounds = periods.adapt(shares, STOCK_DATES, (1100, 100))
    markets = (
        Market.within("coins", kept, bounds, max_assets),
        Market.within("stocks", shares, stock_bounds, max_assets),
    )
    return Study(*markets, removed, prices, volume)


def later(max_assets: int | None) -> Market:
    """Coins after the paper's sample, by 5-minute variance if that is cached, else simulated."""
    if "crypto-2023" in data.available():
        whole = data.load("crypto-2023")
    else:
        whole = simulate.market(12, start=LATER_DATES[0], end="2023-09-27", weekends=True, seed=2)
    return Market.within("later coins", *periods.adapt(whole, LATER_DATES, LEAST_DAYS), max_assets)


def largest(panel: Panel, n: int = 50) -> list[str]:
    """The top `n` by market value, or the top quarter of a small pool; unranked, the first."""
    ranks = panel.info.reindex(columns=["market_cap_rank"])["market_cap_rank"]
    return list(
        ranks.sort_values(kind="stable").index[
            : n if len(panel) > 2 * n else max(len(panel) // 4, 1)
        ]
    )


def simulated_minutes(days: int, seed: int) -> pd.DataFrame:
    """One-minute bars of a price whose volatility is rough from day to day."""
    rng = np.random.default_rng(seed)
    volatility = np.exp(simulate.fou(days - 1, 0.1, 0.3, 5e-3, -3.2, seed=rng))
    ticks = rng.standard_normal((days, 1440 * 6)) * volatility[:, None] / np.sqrt(1440 * 6)
    path = 100 * np.exp(np.r_[0, ticks.cumsum()])
    inside = np.lib.stride_tricks.sliding_window_view(path, 7)[::6]
    prices = inside[:, 0], inside.max(axis=1), inside.min(axis=1), inside[:, -1]
    times = pd.date_range(DATES[0], periods=len(inside), freq="min", tz="UTC")
    return pd.DataFrame(dict(zip(["open", "high", "low", "close"], prices, strict=True)), times)


def stand_in_errors(minutes: pd.DataFrame) -> tuple[pd.DataFrame, list[Panel]]:
    """Log-volatility from hourly bars less that from 5-minute bars, and the panels behind it.

    Without the real tables, it is measured on the simulated `minutes`.
    """
    if not {"crypto", "crypto-5m"} <= set(data.available()):
        fine, coarse = (data.realized_measures(minutes, step=step) for step in ("5min", "1h"))
        return np.log(coarse[["rv", "rr"]].div(fine["rv"], axis=0)) / 2, []
    panels = [data.load("crypto-5m"), *(data.load("crypto", measure=m) for m in ("rv", "rr"))]
    fine, *hourly = (
        np.log(p.to_frame().set_index(["symbol", "date"])["variance"]) / 2 for p in panels
    )
    return pd.DataFrame({"rv": hourly[0] - fine, "rr": hourly[1] - fine}).dropna(), panels


def day_before(market: universality.Market, forecasts: Forecasts, model: str) -> pd.DataFrame:
    """For each test day of each asset: the forecast, and the eve's inputs, all standardised."""
    tables = {}
    for asset in (asset.measured() for asset in market.panel):
        unit, volatility, returns = standardise(asset, asset.dates.searchsorted(market.split) - 1)
        table = pd.DataFrame({"variance": volatility**2, "return": returns}, asset.dates).shift()
        table["forecast"] = forecasts.series(asset.symbol)[model] / unit
        tables[asset.symbol] = table.dropna()
    return pd.concat(tables)
