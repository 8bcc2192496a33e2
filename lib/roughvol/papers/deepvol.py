"""Liu, Tran, Wang, Gerlach and Kohn (2023), DeepVol."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any

import numpy as np
import pandas as pd

from roughvol import data, simulate
from roughvol.errors import RoughvolError
from roughvol.evaluate import Forecasts, backtest
from roughvol.models import Forecaster
from roughvol.panel import Asset, Panel
from roughvol.papers import periods


@dataclass(frozen=True)
class Settings:
    max_assets: int | None  # of each pool
    n_portfolios: int
    network: dict[str, Any]
    n_seeds: int = 5


SETTINGS = {
    "quick": Settings(40, 12, {"units": 8, "crop": 100, "steps": 150, "learning_rate": 0.02}, 2),
    "standard": Settings(None, 300, {"units": 32, "crop": 300, "steps": 1500}),
    # The paper gives no length of training.
    "paper": Settings(
        None,
        300,
        {"layers": 3, "units": 400, "crop": None, "steps": 5000}
        | {"learning_rate": 1e-3, "decay": False},
        3,
    ),
}

# The share of the steps whose weights are averaged. It did best on the held-out training days, of
# 0.9, 0.8, 0.5, 0.25 and the last step alone, over three seeds.
AVERAGE = 0.9
DATES = ("2005-01-01", "2019-09-01", "2023-04-01")
GLOBAL_FIRST = "2000-01-01"
LEAST_DAYS = (500, 200)
MARKETS = {"us-stocks": "United States", "europe-stocks": "Europe", "india-stocks": "India"}
_MISSING_DAYS = 200
_TRAINING_STOCKS = 100
_WARM_UP = 21  # the days that a model reads before its first forecast

SCORES = ("violation ratio", "Qloss", "JointLoss")
ROWS = [f"{score} ({level})" for level in ("1%", "2.5%") for score in SCORES] + ["NLL"]
COLUMNS = ["GARCH", "DeepVol", "rate"]


def _printed(garch: list[float], deepvol: list[float], percent: list[int]) -> pd.DataFrame:
    columns = zip(COLUMNS, (garch, deepvol, np.array(percent) / 100), strict=True)
    return pd.DataFrame(dict(columns), ROWS, dtype=float)


TABLES = {
    "training stocks, training days": _printed(
        [1.53, 248, 2.90, 1.05, 467, 2.58, 1.91],
        [1.26, 241, 2.85, 0.88, 459, 2.55, 1.90],
        [91, 92, 94, 95, 84, 94, 85],
    ),
    "training stocks": _printed(
        [1.97, 76, 3.16, 1.35, 143, 2.81, 2.09],
        [1.60, 72, 3.05, 1.15, 138, 2.75, 2.07],
        [84, 80, 89, 81, 78, 90, 93],
    ),
    "unseen stocks": _printed(
        [2.02, 79, 3.20, 1.33, 146, 2.84, 2.11],
        [1.65, 74, 3.08, 1.14, 141, 2.77, 2.09],
        [79, 86, 90, 79, 84, 90, 90],
    ),
    "unseen portfolios": _printed(
        [1.98, 46, 2.58, 1.69, 92, 2.34, 1.63],
        [1.45, 42, 2.41, 1.14, 88, 2.25, 1.62],
        [100, 100, 100, 100, 100, 100, 77],
    ),
    "global pool, training days": _printed(
        [1.48, 304, 3.15, 1.03, 589, 2.86, 2.22],
        [1.28, 299, 3.09, 0.89, 583, 2.82, 2.18],
        [79, 79, 79, 82, 73, 81, 79],
    ),
    "global pool": _printed(
        [1.67, 76, 3.28, 1.13, 143, 2.95, 2.29],
        [1.39, 71, 3.14, 0.96, 138, 2.86, 2.23],
        [71, 79, 79, 73, 79, 82, 86],
    ),
}
TABLE_4 = {"United States": 541 + 971, "Europe": 640, "India": 294, "elsewhere": 2024}


@dataclass(frozen=True)
class Study:
    """The pools, each over its training and test days. Tests run from `split` to `stop`."""

    seen: Panel
    unseen: Panel
    world: Panel
    markets: pd.Series  # of each stock of the world
    first: pd.Timestamp
    split: pd.Timestamp
    stop: pd.Timestamp

    def training(self, panel: Panel) -> Panel:
        return panel.between(end=self.split - periods.DAY)

    def test(self, panel: Panel, models: Iterable[Forecaster]) -> Forecasts:
        """On the test days, with a daily refit on all the returns so far."""
        return _backtest(panel, models, start=self.split)

    def in_sample(self, panel: Panel, models: Iterable[Forecaster]) -> Forecasts:
        """On the training days, for models that were fitted on all of them."""
        return _backtest(self.training(panel), models, skip_unusable=True)


def _backtest(panel: Panel, models: Iterable[Forecaster], **options: Any) -> Forecasts:
    options = {"window": None, "min_history": _WARM_UP, "against": "returns", **options}
    return backtest(panel, models, **options)


def _of_returns(panel: Panel) -> Panel:
    """The same panel, described by all that this paper uses of it."""
    sources = [replace(source, measure="close-to-close returns") for source in panel.sources]
    notes = [note for note in panel.notes if not note.startswith("Dropped the variance")]
    return Panel(panel, sources=sources, notes=notes)


def load(source: str, max_assets: int | None, seed: int) -> Study:
    """`source` is the main pool. The world adds Europe and India if the main pool is the US."""
    cached = data.available()
    if source == "auto" and "us-stocks" not in cached:
        whole = simulate.market(start=DATES[0], end="2023-03-31")
    else:
        whole = data.load_or_default(source, "us-stocks")
    whole = _of_returns(whole)
    panel, (first, split, stop) = periods.adapt(whole, DATES, LEAST_DAYS, of="returns")
    days = periods.days_in(panel, first, stop, "returns")
    complete = days.index[days >= days.max() - _MISSING_DAYS]
    symbols = list(complete if len(complete) > 1 else days.index)
    if len(symbols) < 2:
        raise RoughvolError(
            "this chapter trains on some assets and tests on others, so it needs two or more, with "
            f"{LEAST_DAYS[0]} returns before {split:%Y-%m-%d} and {LEAST_DAYS[1]} from then on"
        )
    rng = np.random.default_rng(seed)
    symbols = rng.permutation(symbols)[:max_assets].tolist()
    n_seen = _TRAINING_STOCKS if len(symbols) > 2 * _TRAINING_STOCKS else len(symbols) // 2

    pools = {whole.sources[0].name: whole}
    if "us-stocks" in pools:
        pools |= {
            name: _of_returns(data.load(name)) for name in list(MARKETS)[1:] if name in cached
        }
    bounds = [min(first, pd.Timestamp(GLOBAL_FIRST)), split, stop]
    for name, pool in pools.items():
        pool, _ = periods.adapt(pool, [f"{day:%Y-%m-%d}" for day in bounds], LEAST_DAYS, "returns")
        share = max_assets and max_assets // len(pools)
        pools[name] = pool.select(sorted(rng.permutation(pool.symbols)[:share].tolist()))
    markets = {s: MARKETS.get(name, name) for name, pool in pools.items() for s in pool.symbols}
    world = reduce(Panel.union, pools.values())
    seen, unseen = panel.select(symbols[:n_seen]), panel.select(symbols[n_seen:])
    return Study(seen, unseen, world, pd.Series(markets), first, split, stop)


def scores(forecasts: Forecasts) -> pd.DataFrame:
    """The paper's seven scores: assets by (score, model)."""
    levels = forecasts.risk(0.01), forecasts.risk(0.025)
    columns = [t[n] for t in levels for n in ("violation_ratio", "quantile_loss", "joint_loss")]
    return pd.concat([*columns, levels[0]["nll"]], axis=1, keys=ROWS)


def summary(forecasts: Forecasts, rival: str = "GARCH", model: str = "DeepVol") -> pd.DataFrame:
    """A table like the paper's: both models' means, and the `rate` at which `model` wins."""
    table, rows = scores(forecasts), {}
    for row in ROWS:
        pair = table[row][[rival, model]]
        loss = (pair - 1).abs() if row.startswith("violation") else pair
        rows[row] = *pair.mean(), (loss[model] < loss[rival]).mean()
    return pd.DataFrame.from_dict(rows, orient="index", columns=[rival, model, "rate"])


def beside_the_paper(name: str, ours: pd.DataFrame) -> pd.DataFrame:
    return pd.concat({"ours": ours, "paper": TABLES[name]}, axis=1)


def newly_listed(study: Study, known: int, scored: int) -> Panel:
    """The unseen stocks with no past, as if listed on days spread over the test period."""

    def cut(asset: Asset, place: float) -> Asset:
        later = asset.between(study.split).by_returns()
        first = int(place * (len(later) - known - scored))
        return later[first : first + known + scored]

    places = np.linspace(0, 1, len(study.unseen))
    return Panel(map(cut, study.unseen, places), sources=study.unseen.sources)
