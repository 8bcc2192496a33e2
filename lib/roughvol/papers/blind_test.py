"""Data, dates and networks for the chapter "The blind test", as its predictions fix them."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from roughvol import data, simulate
from roughvol.data import catalog
from roughvol.models.neural import Network, load_network
from roughvol.panel import Panel
from roughvol.papers import periods, universality


@dataclass(frozen=True)
class Settings:
    """The sizes of the chapter's run in one profile."""

    max_assets: int | None  # the most assets of each data set; None for all
    n_draws: int  # of each bootstrap


SETTINGS = {
    "quick": Settings(max_assets=3, n_draws=200),
    "standard": Settings(max_assets=None, n_draws=1000),
    "paper": Settings(max_assets=None, n_draws=1000),
}

# The first day that may serve to fit a model, the first test day, and the day after the last.
FUND_DATES = ("1996-01-01", "2021-03-01", "2025-01-01")
FUTURES_DATES = ("2010-01-01", "2016-01-01", "2023-01-01")
_MIN_DAYS = (500, 750)  # before the test, and in it; every asset of both data sets has more


@dataclass(frozen=True)
class Sample:
    """A named panel, which ends with its test period, and the first day of that period."""

    name: str
    panel: Panel
    start: pd.Timestamp


def frozen_network(name: str) -> Network:
    """Return ``"lstm"`` or ``"pooled"`` as it came with the library when the predictions were made.

    Publishing a chapter trains the library's networks again, and must not change the blind test.
    """
    network = load_network(Path(__file__).with_name("frozen") / f"{name}.npz")
    network.name = name
    return network


def _sample(name: str, panel: Panel, dates: tuple[str, ...], max_assets: int | None) -> Sample:
    panel, (_, start, _) = periods.select_periods(panel, dates, _MIN_DAYS)
    name = universality.label_if_simulated(name, panel)
    return Sample(name, universality.thinned(panel, max_assets), start)


def load(source: str, max_assets: int | None) -> tuple[Sample, Sample]:
    """Return the funds and the futures, each simulated if it is not cached.

    A `source` other than ``"auto"`` takes the place of the funds.
    """
    cached = data.available()
    if source != "auto":
        funds = data.load(source)
    elif "us-etfs" in cached:
        funds = catalog.load_cached("us-etfs", None)
    else:
        funds = simulate.market(10, start="2015-01-01", end="2024-12-31")
    if "futures" in cached:
        futures = catalog.load_cached("futures", None)
    else:
        futures = simulate.market(12, end="2022-12-31", seed=1)
    funds_name = "US funds" if source == "auto" else funds.sources[0].name
    return (
        _sample(funds_name, funds, FUND_DATES, max_assets),
        _sample("US futures", futures, FUTURES_DATES, max_assets),
    )
