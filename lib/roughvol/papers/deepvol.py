"""Data, protocol and printed tables for the chapter on Liu, Tran, Wang, Gerlach and Kohn (2023).

The paper, "DeepVol: A Deep Transfer Learning Approach for Universal Asset Volatility Modeling",
trains one recurrent network on the returns of many stocks, and compares it with a GARCH for each
stock. `load` splits the stocks into the paper's pools, `Study.test` backtests models on a pool, and
`summary` lays out the scores as in `TABLES`. `load_later` moves the test to the days after the
paper's. Confidence intervals are in `deepvol_scores`.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any

import numpy as np
import pandas as pd

from roughvol import data, simulate
from roughvol.asset import Asset
from roughvol.errors import RoughvolError
from roughvol.evaluate import Forecasts, backtest
from roughvol.models import Forecaster
from roughvol.panel import Panel
from roughvol.papers import periods


@dataclass(frozen=True)
class Settings:
    """The sizes of the chapter's run in one profile."""

    max_assets: int | None  # the most stocks in the main pool and in the global one; None for all
    n_portfolios: int  # random portfolios of the unseen stocks, to test on
    network: dict[str, Any]  # arguments of `DeepVol`
    n_seeds: int = 5  # how many times a network is trained, to measure the variation over seeds


SETTINGS = {
    "quick": Settings(
        max_assets=40,
        n_portfolios=12,
        network={"units": 8, "crop": 100, "steps": 150, "learning_rate": 0.02},
        n_seeds=2,
    ),
    "standard": Settings(
        max_assets=None, n_portfolios=300, network={"units": 32, "crop": 300, "steps": 1500}
    ),
    "paper": Settings(
        max_assets=None,
        n_portfolios=300,
        network={
            "layers": 3,
            "units": 400,
            "crop": None,
            "steps": 5000,  # the paper does not say how long it trains
            "learning_rate": 1e-3,
            "decay": False,
        },
        n_seeds=3,
    ),
}

# The final share of the training steps over which the network's weights are averaged. Among 0.9,
# 0.8, 0.5, 0.25 and no averaging, it did best on the held-out training days, over three seeds.
AVERAGE = 0.9
# The first training day, the first test day, and the day after the last.
DATES = ("2005-01-01", "2019-09-01", "2023-04-01")
GLOBAL_START = "2000-01-01"  # the first training day of the global pool
MIN_DAYS = (500, 200)  # the fewest returns that a stock must have in training and in the test
# The data sets of the global pool, with the names of their markets.
MARKETS = {"us-stocks": "United States", "europe-stocks": "Europe", "india-stocks": "India"}
_MAX_MISSING_DAYS = 200  # in the main pool, against the stock with the most returns
_N_TRAINING_STOCKS = 100
_WARM_UP_DAYS = 21  # the days that a model reads before its first forecast

# The rows of the paper's tables. At each level of the value at risk (VaR) they are the share of
# returns below the VaR over that level, the quantile loss of the VaR, and the joint loss of the VaR
# and the expected shortfall. The last row is the negative log-likelihood.
SCORES = ("violation ratio", "Qloss", "JointLoss")
ROWS = [f"{score} ({level})" for level in ("1%", "2.5%") for score in SCORES] + ["NLL"]


def _paper_table(garch: list[float], deepvol: list[float], win_percent: list[int]) -> pd.DataFrame:
    """Return a table of both models' mean scores, and the share of series where DeepVol wins."""
    columns = {"GARCH": garch, "DeepVol": deepvol, "rate": np.array(win_percent) / 100}
    return pd.DataFrame(columns, ROWS, dtype=float)


# The paper's Tables 2, 3 and 5. A table is of the test days unless its name says otherwise.
TABLES = {
    "training stocks, training days": _paper_table(
        [1.53, 248, 2.90, 1.05, 467, 2.58, 1.91],
        [1.26, 241, 2.85, 0.88, 459, 2.55, 1.90],
        [91, 92, 94, 95, 84, 94, 85],
    ),
    "training stocks": _paper_table(
        [1.97, 76, 3.16, 1.35, 143, 2.81, 2.09],
        [1.60, 72, 3.05, 1.15, 138, 2.75, 2.07],
        [84, 80, 89, 81, 78, 90, 93],
    ),
    "unseen stocks": _paper_table(
        [2.02, 79, 3.20, 1.33, 146, 2.84, 2.11],
        [1.65, 74, 3.08, 1.14, 141, 2.77, 2.09],
        [79, 86, 90, 79, 84, 90, 90],
    ),
    "unseen portfolios": _paper_table(
        [1.98, 46, 2.58, 1.69, 92, 2.34, 1.63],
        [1.45, 42, 2.41, 1.14, 88, 2.25, 1.62],
        [100, 100, 100, 100, 100, 100, 77],
    ),
    "global pool, training days": _paper_table(
        [1.48, 304, 3.15, 1.03, 589, 2.86, 2.22],
        [1.28, 299, 3.09, 0.89, 583, 2.82, 2.18],
        [79, 79, 79, 82, 73, 81, 79],
    ),
    "global pool": _paper_table(
        [1.67, 76, 3.28, 1.13, 143, 2.95, 2.29],
        [1.39, 71, 3.14, 0.96, 138, 2.86, 2.23],
        [71, 79, 79, 73, 79, 82, 86],
    ),
}
# The number of stocks from each market in the paper's global pool. The US is NASDAQ plus NYSE.
TABLE_4 = {"United States": 541 + 971, "Europe": 640, "India": 294, "elsewhere": 2024}


@dataclass(frozen=True)
class Study:
    """The pools of stocks, each over its training and test days, and the dates of those periods."""

    seen: Panel  # the stocks of the main pool that the network is trained on
    unseen: Panel  # the rest of the main pool, which is held out
    world: Panel  # the global pool
    markets: pd.Series  # the market of each stock in `world`, by symbol
    first: pd.Timestamp  # the first training day of the main pool
    split: pd.Timestamp  # the first test day
    stop: pd.Timestamp  # the day after the last test day

    def training(self, panel: Panel) -> Panel:
        """Return the days of `panel` before the test period."""
        return panel.between(end=self.split - periods.DAY)

    def test(self, panel: Panel, models: Iterable[Forecaster]) -> Forecasts:
        """Backtest on the test days, with a daily refit on an expanding window of returns."""
        return _backtest(panel, models, start=self.split)

    def in_sample(self, panel: Panel, models: Iterable[Forecaster]) -> Forecasts:
        """Backtest on the training days, for models that are fitted on all of those days."""
        return _backtest(self.training(panel), models, skip_unusable=True)


def _backtest(panel: Panel, models: Iterable[Forecaster], **options: Any) -> Forecasts:
    options = {"window": None, "min_history": _WARM_UP_DAYS, "against": "returns", **options}
    return backtest(panel, models, **options)


def _described_as_returns(panel: Panel) -> Panel:
    """Return the panel with sources and notes that describe returns, all that this paper uses."""
    sources = [replace(source, measure="close-to-close returns") for source in panel.sources]
    notes = [note for note in panel.notes if not note.startswith("Dropped the variance")]
    return Panel(panel, sources=sources, notes=notes)


def _main_pool(source: str) -> Panel:
    """Return all the stocks and days of `source`, which `load` describes."""
    if source == "auto" and "us-stocks" not in data.available():
        return _described_as_returns(simulate.market(start=DATES[0], end="2023-03-31"))
    return _described_as_returns(data.load_or_default(source, "us-stocks"))


def _markets(main_pool: Panel) -> dict[str, Panel]:
    """Return the data sets from which the global pool is drawn, by name."""
    pools = {main_pool.sources[0].name: main_pool}
    if "us-stocks" in pools:
        cached = data.available()
        for name in MARKETS:
            if name not in pools and name in cached:
                pools[name] = _described_as_returns(data.load(name))
    return pools


def load(source: str, max_assets: int | None, seed: int) -> Study:
    """Load the main pool from `source`, split it at random into seen and unseen, and add the world.

    The source ``"auto"`` is the US stocks if they are cached, and else a simulated market. If the
    main pool is the US stocks, the global pool adds the European and Indian ones that are cached.
    """
    all_stocks = _main_pool(source)
    panel, (first, split, stop) = periods.select_periods(all_stocks, DATES, MIN_DAYS, "returns")

    n_returns = periods.count_days(panel, first, stop, "returns")
    nearly_complete = n_returns.index[n_returns >= n_returns.max() - _MAX_MISSING_DAYS]
    symbols = list(nearly_complete if len(nearly_complete) > 1 else n_returns.index)
    if len(symbols) < 2:
        raise RoughvolError(
            "this chapter trains on some assets and tests on others, so it needs two or more, with "
            f"{MIN_DAYS[0]} returns before {split:%Y-%m-%d} and {MIN_DAYS[1]} from then on"
        )
    rng = np.random.default_rng(seed)
    symbols = rng.permutation(symbols)[:max_assets].tolist()
    n_seen = min(_N_TRAINING_STOCKS, len(symbols) // 2)

    global_bounds = [min(first, pd.Timestamp(GLOBAL_START)), split, stop]
    world, markets = _global_pool(all_stocks, global_bounds, max_assets, rng)
    seen, unseen = panel.select(symbols[:n_seen]), panel.select(symbols[n_seen:])
    return Study(seen, unseen, world, markets, first, split, stop)


def _global_pool(
    main_pool: Panel, bounds: list[pd.Timestamp], max_assets: int | None, rng: np.random.Generator
) -> tuple[Panel, pd.Series]:
    """Return the global pool and each stock's market. The markets share `max_assets` equally."""
    pools = _markets(main_pool)
    dates = [f"{day:%Y-%m-%d}" for day in bounds]
    max_per_market = None if max_assets is None else max_assets // len(pools)
    markets: dict[str, str] = {}
    for name, pool in pools.items():
        pool, _ = periods.select_periods(pool, dates, MIN_DAYS, "returns")
        pools[name] = pool.select(sorted(rng.permutation(pool.symbols)[:max_per_market].tolist()))
        markets |= dict.fromkeys(pools[name].symbols, MARKETS.get(name, name))
    return reduce(Panel.union, pools.values()), pd.Series(markets)


def load_later(source: str, study: Study) -> Study | None:
    """Return `study`, which was loaded from `source`, with the days after its test as the test.

    The new test period ends with the main pool's data. Each pool keeps its earlier days, and those
    of its stocks that have enough returns in the new period. The result is None if that leaves
    fewer than two stocks in any pool.
    """
    main_pool = _main_pool(source)
    stop = max(asset.dates[-1] for asset in main_pool) + periods.DAY
    if stop <= study.stop:
        return None
    all_stocks = reduce(Panel.union, _markets(main_pool).values())
    extended = []
    for pool in (study.seen, study.unseen, study.world):
        n_returns = periods.count_days(all_stocks.select(pool.symbols), study.stop, stop, "returns")
        symbols = list(n_returns.index[n_returns >= MIN_DAYS[1]])
        if len(symbols) < 2:
            return None
        first = min(asset.dates[0] for asset in pool)
        stocks = all_stocks.select(symbols).between(first, stop - periods.DAY)
        extended.append(Panel(stocks, sources=pool.sources))
    seen, unseen, world = extended
    markets = study.markets[list(world.symbols)]
    return Study(seen, unseen, world, markets, study.first, study.stop, stop)


def scores(forecasts: Forecasts) -> pd.DataFrame:
    """Return the paper's seven scores, with a row per asset and a column per (score, model)."""
    risk_tables = forecasts.risk(0.01), forecasts.risk(0.025)
    names = ("violation_ratio", "quantile_loss", "joint_loss")
    columns = [table[name] for table in risk_tables for name in names]
    return pd.concat([*columns, risk_tables[0]["nll"]], axis=1, keys=ROWS)


def summary(forecasts: Forecasts, rival: str = "GARCH", model: str = "DeepVol") -> pd.DataFrame:
    """Return a table like the paper's, with a row for each of the seven scores.

    The columns are the mean over assets for `rival` and for `model`, and ``rate``: the share of
    assets on which `model` does better. A violation ratio is better if it is nearer to one.
    """
    by_asset = scores(forecasts)
    rows = {}
    for row in ROWS:
        pair = by_asset[row][[rival, model]]
        loss = (pair - 1).abs() if row.startswith("violation") else pair
        win_rate = (loss[model] < loss[rival]).mean()
        rows[row] = *pair.mean(), win_rate
    return pd.DataFrame.from_dict(rows, orient="index", columns=[rival, model, "rate"])


def beside_the_paper(name: str, ours: pd.DataFrame) -> pd.DataFrame:
    """Return `ours`, which is a `summary`, side by side with the paper's ``TABLES[name]``."""
    return pd.concat({"ours": ours, "paper": TABLES[name]}, axis=1)


def newly_listed(study: Study, known: int, scored: int) -> Panel:
    """Return the unseen stocks as if each had been listed during the test period.

    Each stock keeps `known` days of history and the `scored` days that follow, and nothing earlier.
    The listing days are spread evenly over the test period.
    """

    def truncate(asset: Asset, position: float) -> Asset:
        test_days = asset.between(study.split).by_returns()
        listing_day = int(position * (len(test_days) - known - scored))
        return test_days[listing_day : listing_day + known + scored]

    positions = np.linspace(0, 1, len(study.unseen))
    return Panel(map(truncate, study.unseen, positions), sources=study.unseen.sources)
