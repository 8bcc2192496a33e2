"""Rosenbaum and Zhang (2022), On the universality of the volatility formation process."""

import itertools
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd

from roughvol import data, simulate
from roughvol.evaluate import Comparison, Estimate, Forecasts, backtest
from roughvol.models import Forecaster
from roughvol.panel import Panel
from roughvol.papers import periods

if TYPE_CHECKING:
    from roughvol.models.neural import LSTM


@dataclass(frozen=True)
class Settings:
    max_assets: int | None  # of each market
    training: dict[str, Any]
    tuning_steps: int
    n_draws: int


SETTINGS = {
    "quick": Settings(
        30, {"n_seeds": 2, "steps": 600, "batch_size": 256, "learning_rate": 0.01}, 10, 200
    ),
    "standard": Settings(None, {"steps": 12_600}, 60, 1000),
    "paper": Settings(None, {"steps": 12_600}, 60, 1000),
}

DATES = ("2010-01-01", "2016-01-01", "2021-01-01")
LEAST_DAYS = (1100, 500)
PANDEMIC = ("2020-02-01", "2020-05-31")
WINDOW = 1000
SCALE_FREE: dict[str, Any] = {"scale_free": True, "reads": "volatility"}  # chosen on 2005 to 2009
MEDIANS = {"H": 0.055, "factor c": 1.03, "a": 0.043, "b": 0.74, "c": 0.55}
SIX_SECTORS = (
    "Health Care",
    "Financials",
    "Information Technology",
    "Communication Services",
    "Utilities",
    "Real Estate",
)


def thinned(panel: Panel, max_assets: int | None) -> Panel:
    """At most that many assets, spread evenly over the alphabet."""
    step = max(len(panel) // (max_assets or len(panel)), 1)
    return panel.select(panel.symbols[::step][:max_assets])


@dataclass(frozen=True)
class Market:
    """A panel under the paper's protocol: trained from `first`, tested from `split` to `stop`."""

    name: str
    panel: Panel
    first: pd.Timestamp
    split: pd.Timestamp
    stop: pd.Timestamp
    _seeds: dict["LSTM", Forecasts] = field(
        default_factory=dict, init=False, repr=False, compare=False
    )

    @classmethod
    def of(cls, name: str, panel: Panel, max_assets: int | None = None) -> Self:
        return cls.within(name, *periods.adapt(panel, DATES, LEAST_DAYS), max_assets)

    @classmethod
    def within(
        cls, name: str, panel: Panel, bounds: list[pd.Timestamp], max_assets: int | None
    ) -> Self:
        name += " (simulated)" if panel.simulated else ""
        return cls(name, thinned(panel, max_assets), *bounds)

    @property
    def training(self) -> Panel:
        return self.panel.between(end=self.split - periods.DAY)

    @property
    def sectors(self) -> pd.Series:
        return (
            self.panel.info.reindex(columns=["sector"])["sector"].astype(object).fillna("Unknown")
        )

    def test(self, models: Iterable[Forecaster], **options: Any) -> Forecasts:
        """Daily refits on 1,000 days, scored without February to May 2020."""
        options = {"start": self.split, "window": WINDOW, **options}
        return backtest(self.panel, models, **options).exclude(*PANDEMIC)

    def compare(self, forecasts: Forecasts, *networks: "LSTM", **draws: int) -> Comparison:
        """Of `forecasts` from `test`, with intervals that cover the seeds of these `networks`."""
        for network in networks:
            if network not in self._seeds:
                self._seeds[network] = self.test(network.split())
        seeds = {network.label: self._seeds[network] for network in networks}
        return Comparison(forecasts, "mse", None, seeds=seeds, **draws)

    def slopes(self, network: "LSTM") -> list[pd.DataFrame]:
        """For each group of seeds, the test days' mean sensitivities: assets by (input, lag)."""
        return [
            pd.DataFrame({a.symbol: part.sensitivities(a, self.split).mean() for a in self.panel}).T
            for part in network.split()
        ]


def load(source: str, max_assets: int | None) -> tuple[Market, Market, Market, Market]:
    """The main pool, a foreign market, and the same stocks by 5-minute and by range variance.

    `source` is the main pool. Each of the others is real if it is cached, and else simulated.
    """
    cached = data.available()
    stocks = data.load("us-stocks") if "us-stocks" in cached else None
    if source == "auto":
        home = Market.of("US", stocks or simulate.market(n_bars=7), max_assets)
    else:
        panel = data.load(source)
        home = Market.of(panel.sources[0].name, panel, max_assets)
    europe = data.load("europe-stocks") if "europe-stocks" in cached else None
    abroad = Market.of("Europe", europe or simulate.market(24, n_bars=7, seed=1), max_assets)
    if stocks and "dow30" in cached:
        fine, coarse = data.load("dow30"), stocks
    else:
        fine, coarse = (simulate.market(16, n_bars=bars, seed=2) for bars in (78, 7))
    intraday = Market.of("Dow, 5-minute", fine)
    both = [symbol for symbol in intraday.panel.symbols if symbol in coarse]
    return home, abroad, intraday, Market.of("Dow, range", coarse.select(both))


def sector_groups(market: Market) -> dict[str, list[str]]:
    """The sectors of Figures 4.5 to 4.7, or their like in another market."""
    present = list(market.sectors.value_counts().index)
    if {"Industrials", *SIX_SECTORS} <= set(present):
        singles, several = ["Industrials", "Financials"], list(SIX_SECTORS)
    else:
        singles, several = present[:2], present[: max(len(present) // 2, 1)]
    return {name: [name] for name in singles} | {"several sectors": several}


def response(
    panel: Panel, models: Sequence[Forecaster], levels: Iterable[float], days: int = 22
) -> pd.DataFrame:
    """The median forecast after the assets' last `days` are scaled to each level.

    Both are multiples of an asset's usual volatility, which is that of the days before.
    """
    assets = [asset.measured()[-WINDOW:] for asset in thinned(panel, 30)]
    rows: dict[float, list[pd.Series]] = {level: [] for level in levels}
    for asset, level in itertools.product(assets, rows):
        usual = np.sqrt(asset.variance[: -days - 1].mean())
        factor = np.ones(len(asset))
        factor[-days - 1 :] = level * usual / np.sqrt(asset.variance[-days - 1 : -1].mean())
        returns = np.maximum(asset.returns * factor, -1)  # a coin's fall may scale past the price
        scaled = replace(asset, variance=asset.variance * factor**2, returns=returns)
        history = len(asset) - days - 1  # so that the models take their unit from the days before
        made = backtest(Panel([scaled]), models, window=history).series(asset.symbol)
        rows[level].append(made.drop(columns="actual").iloc[-1] / usual)
    return pd.DataFrame({level: pd.DataFrame(own).median() for level, own in rows.items()}).T


def over_seeds(slopes: Sequence[pd.DataFrame], of: Callable[[pd.Series], float]) -> Estimate:
    """A number made `of` the mean slopes across assets, with its interval over `Market.slopes`."""
    means = [table.mean() for table in slopes]
    value = float(of(pd.DataFrame(means).mean()))
    return Estimate(value, value, value).with_seeds([of(own) for own in means])


def beta_size(slopes: Sequence[pd.DataFrame], lag: int | None = None) -> Estimate:
    """The size of beta over alpha's at that `lag`, or by default the median of it over lags."""

    def size(mean: pd.Series) -> float:
        ratios = (mean["beta"] / mean["alpha"]).abs()
        return float(ratios.median() if lag is None else ratios[lag])

    return over_seeds(slopes, size)


def home_edge(comparison: Comparison, model: str, rival: str, inside: pd.Series) -> Estimate | None:
    """`home_advantage` with its interval. `inside` says, by symbol, which assets are at home."""
    home = inside[comparison.forecasts.symbols].to_numpy()

    def edge(own: np.ndarray, other: np.ndarray) -> np.ndarray:
        ratios = (own / other)[..., 0]
        return np.nanmedian(ratios[:, ~home], axis=1) - np.nanmedian(ratios[:, home], axis=1)

    return None if home.all() else comparison.estimate(edge, model, rival)


def home_advantage(ratios: pd.Series, sectors: pd.Series, own: list[str]) -> float | None:
    """How much lower a sector network's median relative error is in its `own` sectors."""
    inside = sectors[ratios.index].isin(own)
    return None if inside.all() else float(ratios[~inside].median() - ratios[inside].median())
