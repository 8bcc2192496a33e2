"""Data, protocol and statistics for the chapter on Rosenbaum and Zhang (2022).

The paper, "On the universality of the volatility formation process", trains one LSTM on hundreds of
US stocks, and asks whether networks for a sector or another market do any better. `load` returns
each group of stocks as a `Market`, which backtests and compares models under the paper's protocol.
The other functions measure how a network responds to its inputs, and how much a specialised network
gains in its own sectors. `crypto_winter` and `horse_race` reuse parts of this module.
"""

import itertools
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd

from roughvol import data, simulate
from roughvol._types import Floats
from roughvol.evaluate import Comparison, Estimate, Forecasts, backtest
from roughvol.evaluate.asset_bootstrap import AssetBootstrap
from roughvol.models import Forecaster
from roughvol.panel import Panel
from roughvol.papers import periods

if TYPE_CHECKING:
    from roughvol.models.neural import LSTM


@dataclass(frozen=True)
class Settings:
    """The sizes of the chapter's run in one profile."""

    max_assets: int | None  # the most assets of each market; None for all
    training: dict[str, Any]  # arguments of `LSTM`
    tuning_steps: int  # of fine-tuning a trained network
    n_draws: int  # of each bootstrap


SETTINGS = {
    "quick": Settings(
        max_assets=30,
        training={"n_seeds": 2, "steps": 600, "batch_size": 256, "learning_rate": 0.01},
        tuning_steps=10,
        n_draws=200,
    ),
    "standard": Settings(
        max_assets=None, training={"steps": 12_600}, tuning_steps=60, n_draws=1000
    ),
    "paper": Settings(max_assets=None, training={"steps": 12_600}, tuning_steps=60, n_draws=1000),
}

# The first training day, the first test day, and the day after the last.
DATES = ("2010-01-01", "2016-01-01", "2021-01-01")
MIN_DAYS = (1100, 500)  # the fewest training days and test days that an asset must have
MIN_LATER_DAYS = 250  # the fewest days after the test period that an asset needs to be scored there
PANDEMIC = ("2020-02-01", "2020-05-31")  # the first and last of the test days that are not scored
WINDOW = 1000  # the estimation window of the parametric models, in days
# The arguments of `LSTM` for its scale-free variant, which were chosen on 2005 to 2009.
SCALE_FREE: dict[str, Any] = {"scale_free": True, "reads": "volatility"}
# The paper's median estimates over stocks: RFSV's H and lognormal factor, and QRH's a, b and c.
MEDIANS = {"H": 0.055, "factor c": 1.03, "a": 0.043, "b": 0.74, "c": 0.55}
# The sectors on which the paper trains its network for several sectors.
SIX_SECTORS = (
    "Health Care",
    "Financials",
    "Information Technology",
    "Communication Services",
    "Utilities",
    "Real Estate",
)


def thinned(panel: Panel, max_assets: int | None) -> Panel:
    """Return at most `max_assets` assets, taken at even steps through the panel's symbols."""
    step = max(len(panel) // max_assets, 1) if max_assets else 1
    return panel.select(panel.symbols[::step][:max_assets])


def label_if_simulated(name: str, panel: Panel) -> str:
    """Return `name`, followed by "(simulated)" if the panel is simulated."""
    return f"{name} (simulated)" if panel.simulated else name


@dataclass(frozen=True)
class Market:
    """A named panel with its training and test periods, and the paper's protocol for testing."""

    name: str
    panel: Panel
    first: pd.Timestamp  # the first training day
    split: pd.Timestamp  # the first test day
    stop: pd.Timestamp  # the day after the last test day
    # The backtests of each network's groups of seeds, which `compare` makes only once.
    _seed_forecasts: dict["LSTM", Forecasts] = field(
        default_factory=dict, init=False, repr=False, compare=False
    )

    @classmethod
    def of(cls, name: str, panel: Panel, max_assets: int | None = None) -> Self:
        """Make a market on the paper's dates, or in their proportions if the panel lacks them."""
        panel, bounds = periods.select_periods(panel, DATES, MIN_DAYS)
        return cls.within(name, panel, bounds, max_assets)

    @classmethod
    def within(
        cls, name: str, panel: Panel, bounds: list[pd.Timestamp], max_assets: int | None
    ) -> Self:
        """Make a market of at most `max_assets`, whose `bounds` are `first`, `split` and `stop`."""
        return cls(label_if_simulated(name, panel), thinned(panel, max_assets), *bounds)

    @property
    def training(self) -> Panel:
        """The panel's days before the test period."""
        return self.panel.between(end=self.split - periods.DAY)

    @property
    def sectors(self) -> pd.Series:
        """Each asset's sector by symbol, or "Unknown"."""
        sectors = self.panel.info.reindex(columns=["sector"])["sector"]
        return sectors.astype(object).fillna("Unknown")

    def test(self, models: Iterable[Forecaster], **options: Any) -> Forecasts:
        """Backtest on the test days, except February to May 2020, with daily refits on 1,000 days.

        `options` go to `roughvol.backtest`, and override the protocol.
        """
        options = {"start": self.split, "window": WINDOW, **options}
        return backtest(self.panel, models, **options).exclude(*PANDEMIC)

    def compare(self, forecasts: Forecasts, *networks: "LSTM", **draws: int) -> Comparison:
        """Return a comparison by mean squared error of `forecasts`, which are a result of `test`.

        Its confidence intervals also cover the variation between the training seeds of each of the
        `networks`. `draws` holds the bootstrap's ``n_draws`` and ``seed``.
        """
        for network in networks:
            if network not in self._seed_forecasts:
                self._seed_forecasts[network] = self.test(network.split())
        seeds = {network.label: self._seed_forecasts[network] for network in networks}
        return Comparison(forecasts, "mse", None, seeds=seeds, **draws)

    def slopes(self, network: "LSTM") -> list[pd.DataFrame]:
        """Return the derivatives of a network's forecast in its inputs, averaged over test days.

        There is a table for each group of seeds in ``network.split()``, with a row per asset. The
        columns are (``"alpha"``, lag) for past variances and (``"beta"``, lag) for past returns.
        """
        tables = []
        for seed_group in network.split():
            by_symbol = {
                asset.symbol: seed_group.sensitivities(asset, self.split).mean()
                for asset in self.panel
            }
            tables.append(pd.DataFrame(by_symbol).T)
        return tables


def load(source: str, max_assets: int | None) -> tuple[Market, Market, Market, Market]:
    """Return the chapter's four markets.

    They are the main pool, which is `source` or by default the US stocks; the European stocks; the
    Dow stocks with variance from 5-minute returns; and the same Dow stocks with variance from daily
    ranges. A data set that is not cached is replaced by a simulated market. `max_assets` limits the
    first two.
    """
    cached = data.available()
    us_stocks = data.load("us-stocks") if "us-stocks" in cached else None
    # In a simulated market, 7 bars a day are about as noisy as a daily range, and 78 are 5 minutes.
    if source == "auto":
        panel = simulate.market(n_bars=7) if us_stocks is None else us_stocks
        main = Market.of("US", panel, max_assets)
    else:
        panel = data.load(source)
        main = Market.of(panel.sources[0].name, panel, max_assets)

    if "europe-stocks" in cached:
        european_stocks = data.load("europe-stocks")
    else:
        european_stocks = simulate.market(24, n_bars=7, seed=1)
    europe = Market.of("Europe", european_stocks, max_assets)

    if us_stocks is not None and "dow30" in cached:
        by_five_minutes, by_range = data.load("dow30"), us_stocks
    else:
        by_five_minutes, by_range = (simulate.market(16, n_bars=bars, seed=2) for bars in (78, 7))
    dow = Market.of("Dow, 5-minute", by_five_minutes)
    shared_symbols = [symbol for symbol in dow.panel.symbols if symbol in by_range]
    return main, europe, dow, Market.of("Dow, range", by_range.select(shared_symbols))


def sector_groups(market: Market) -> dict[str, list[str]]:
    """Return, by name, the three groups of sectors that get a specialised network.

    They are those of the paper's Figures 4.5 to 4.7. A market that lacks those sectors gives its
    two largest sectors, each alone, and the larger half of its sectors together.
    """
    by_size = list(market.sectors.value_counts().index)
    if {"Industrials", *SIX_SECTORS} <= set(by_size):
        singles = ["Industrials", "Financials"]
        several = list(SIX_SECTORS)
    else:
        singles = by_size[:2]
        several = by_size[: max(len(by_size) // 2, 1)]
    return {name: [name] for name in singles} | {"several sectors": several}


def response(
    panel: Panel, models: Sequence[Forecaster], levels: Iterable[float], days: int = 22
) -> pd.DataFrame:
    """Return how each model's forecast responds to the level of recent volatility.

    In up to 30 assets, the `days` days before the last are scaled so that their root mean square
    volatility is each of the `levels`, and the models forecast the last day. The table holds the
    median forecast over assets, with a row per level and a column per model. Levels and forecasts
    are multiples of the asset's usual volatility, which is that of the earlier days.
    """
    assets = [asset.measured()[-WINDOW:] for asset in thinned(panel, 30)]
    by_level: dict[float, list[pd.Series]] = {level: [] for level in levels}
    for asset, level in itertools.product(assets, by_level):
        usual_volatility = np.sqrt(asset.variance[: -days - 1].mean())
        recent_volatility = np.sqrt(asset.variance[-days - 1 : -1].mean())
        factor = np.ones(len(asset))
        factor[-days - 1 :] = level * usual_volatility / recent_volatility
        returns = np.maximum(asset.returns * factor, -1)  # a scaled loss could exceed 100%
        scaled = replace(asset, variance=asset.variance * factor**2, returns=returns)
        n_unscaled = len(asset) - days - 1  # so that the models standardise on the earlier days
        forecasts = backtest(Panel([scaled]), models, window=n_unscaled).series(asset.symbol)
        by_level[level].append(forecasts.drop(columns="actual").iloc[-1] / usual_volatility)
    return pd.DataFrame({level: pd.DataFrame(rows).median() for level, rows in by_level.items()}).T


def over_seeds(slopes: Sequence[pd.DataFrame], of: Callable[[pd.Series], float]) -> Estimate:
    """Return a statistic of a network's mean sensitivities, with an interval over training seeds.

    `slopes` is a result of `Market.slopes`. The function `of` computes the statistic from the
    sensitivities averaged over assets, which are a Series indexed by (input, lag).
    """
    means_by_seed = [table.mean() for table in slopes]
    value = float(of(pd.DataFrame(means_by_seed).mean()))
    return Estimate(value, value, value).with_seeds([of(means) for means in means_by_seed])


def beta_size(slopes: Sequence[pd.DataFrame], lag: int | None = None) -> Estimate:
    """Return ``abs(beta / alpha)``: the sensitivity to a past return over that to a past variance.

    `slopes` is a result of `Market.slopes`. The ratio is at that `lag`, or by default the median
    over lags.
    """

    def ratio(means: pd.Series) -> float:
        by_lag = (means["beta"] / means["alpha"]).abs()
        return float(by_lag.median() if lag is None else by_lag[lag])

    return over_seeds(slopes, ratio)


def home_edge(comparison: Comparison, model: str, rival: str, inside: pd.Series) -> Estimate | None:
    """Return the statistic of `home_advantage`, with a confidence interval.

    `model` labels the specialised network, and `rival` the model that its errors are divided by.
    `inside` says, by symbol, whether an asset is in the sectors that the network was trained on.
    The result is None if all are.
    """
    is_inside = inside[comparison.forecasts.symbols].to_numpy()
    if is_inside.all():
        return None

    def advantage(model_losses: np.ndarray, rival_losses: np.ndarray) -> np.ndarray:
        ratios = (model_losses / rival_losses)[..., 0]  # draws by assets, at the first horizon
        outside_median = np.nanmedian(ratios[:, ~is_inside], axis=1)
        return outside_median - np.nanmedian(ratios[:, is_inside], axis=1)

    return comparison.estimate(advantage, model, rival)


def home_advantage(ratios: pd.Series, sectors: pd.Series, own: list[str]) -> float | None:
    """Return how much better a specialised network does in the sectors that it was trained on.

    `ratios` holds the network's error relative to another model's, and `sectors` each asset's
    sector, both by symbol. The result is the median ratio outside the sectors listed in `own`
    minus the median inside them, or None if no asset is outside.
    """
    inside = sectors[ratios.index].isin(own)
    return None if inside.all() else float(ratios[~inside].median() - ratios[inside].median())


def later_market(market: Market, source: str) -> Market | None:
    """Return a market whose test period is all that `source` holds after `market`'s test period.

    `source` is the data set or file that `market` was loaded from. Assets with fewer than
    `MIN_LATER_DAYS` later days are left out. The result is None if none is left, or if `market` is
    simulated.
    """
    if market.panel.simulated:
        return None
    panel = data.load(source).select(market.panel.symbols)
    symbols = [
        asset.symbol
        for asset in panel
        if np.isfinite(asset.between(market.stop).variance).sum() >= MIN_LATER_DAYS
    ]
    if not symbols:
        return None
    panel = panel.select(symbols).between(market.first)
    stop = max(asset.dates[-1] for asset in panel) + periods.DAY
    return Market(market.name, panel, market.first, market.stop, stop)


def retraining_years(market: Market) -> list[Market]:
    """Return a market for each test year but the first, as in the paper's Figure 4.10.

    A "year" is a fifth of the test period, rounded to whole months. Its `first` day starts a
    training period as long as `market`'s, but its panel keeps the earlier days too. An asset with
    no day to score in a year is left out of that year, and a year with no such asset is skipped.
    """
    fifths = pd.date_range(market.split, market.stop, periods=6)[1:-1] + 15 * periods.DAY
    starts = fifths.to_period("M").to_timestamp()
    pandemic_first, pandemic_last = pd.to_datetime(PANDEMIC)
    years = []
    for split, stop in itertools.pairwise([*starts, market.stop]):
        symbols = []
        for asset in market.panel:
            dates = asset.measured().between(split, stop - periods.DAY).dates
            if ((dates < pandemic_first) | (dates > pandemic_last)).any():
                symbols.append(asset.symbol)
        if symbols:
            panel = market.panel.select(symbols).between(end=stop - periods.DAY)
            first = split - (market.split - market.first)
            years.append(Market(f"from {split:%b %Y}", panel, first, split, stop))
    return years


def gain_kept(comparison: Comparison, model: str, rival: str, benchmark: str = "HAR") -> Estimate:
    """Return `model`'s gain over `benchmark` as a share of `rival`'s, with a confidence interval.

    A gain is one minus the median over assets of the ratio of mean losses. The share is 1 if the
    two models tie, and means little unless `rival`'s gain is clearly above zero.
    """

    def share(model_losses: Floats, rival_losses: Floats, benchmark_losses: Floats) -> Floats:
        model_gain, rival_gain = (
            1 - np.nanmedian((losses / benchmark_losses)[..., 0], axis=1)
            for losses in (model_losses, rival_losses)
        )
        return model_gain / rival_gain

    return comparison.estimate(share, model, rival, benchmark)


def best_weight(comparison: Comparison, blends: dict[float, str]) -> Estimate:
    """Return the median over assets of the weight that gives a blend its least squared error.

    `blends` maps three or more weights to the labels of the blends that have them. An asset's mean
    squared error is exactly a parabola in the weight, so its lowest point needs no search.
    """

    def median_vertex(*losses: Floats) -> Floats:
        by_weight = np.stack(losses)[..., 0]  # weights by draws by assets
        least_squares = np.linalg.pinv(np.vander(list(blends), 3))
        quadratic, linear, _ = np.tensordot(least_squares, by_weight, axes=1)
        return np.nanmedian(-linear / (2 * quadratic), axis=1)

    return comparison.estimate(median_vertex, *blends.values())


def slope_estimate(
    slopes: Sequence[pd.DataFrame],
    statistic: Callable[[Floats, Floats], float],
    *,
    n_draws: int = 1000,
    seed: int = 0,
) -> Estimate:
    """Return a statistic of a network's mean sensitivities, with an interval over assets and seeds.

    `slopes` is a result of `Market.slopes`. `statistic` takes alpha and beta, averaged over assets,
    as two arrays that start at lag 1. With one asset, the interval is over the seeds alone.
    """
    by_seed = np.array([[table["alpha"], table["beta"]] for table in slopes])
    ensemble = by_seed.mean(axis=0)  # alpha and beta, by assets, by lags
    n_assets = ensemble.shape[1]
    if n_assets > 1:
        bootstrap = AssetBootstrap(np.zeros(n_assets), n_draws, seed)
        draws = [statistic(*ensemble[:, rows].mean(axis=1)) for rows in bootstrap.positions]
        estimate = bootstrap.estimate(np.array(draws))
    else:
        value = float(statistic(*ensemble[:, 0]))
        estimate = Estimate(value, value, value)
    return estimate.with_seeds([statistic(*tables.mean(axis=1)) for tables in by_seed])


def largest(estimates: Sequence[Estimate | None]) -> Estimate | None:
    """Return the largest of a few estimates, or None if any is missing.

    Each end of the interval is the largest of that end. So the result is below a bound only if
    every one of the `estimates` is, with its whole interval.
    """
    known = [estimate for estimate in estimates if estimate is not None]
    if len(known) < len(estimates):
        return None
    return Estimate(
        max(estimate.value for estimate in known),
        max(estimate.low for estimate in known),
        max(estimate.high for estimate in known),
        min(estimate.seeds for estimate in known),
    )
