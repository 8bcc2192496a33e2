"""Deng (2019), Forecasts of Realized Volatility. The paper prints figures and no numbers."""

from dataclasses import dataclass

import pandas as pd

from roughvol import data
from roughvol.panel import Panel
from roughvol.papers import periods


@dataclass(frozen=True)
class Settings:
    n_seeds: int
    steps: int
    n_draws: int  # of each bootstrap
    n_trained: int | None = None  # assets that get networks, beside the leading one


SETTINGS = {
    "quick": Settings(1, 300, 300, 11),
    "standard": Settings(5, 1000, 2000),
    "paper": Settings(5, 1000, 2000),
}

# The start, the first test day of Section 2.1 and of Section 2.3, and the day after the end.
DATES = ("2000-01-03", "2011-10-12", "2015-10-12", "2019-10-13")
LEAST_DAYS = (1000, 250, 700)
N_LAGS = 200
# Chosen by training to 2011 and scoring to 2015, before the network's test years.
CENTRE, RIDGE = 5, 0.3
FIGURE_4 = (".AEX", ".AORD", ".BFX", ".BVSP")
N_INDICES = 28


def load(source: str) -> tuple[Panel, list[pd.Timestamp]]:
    """At most 28 assets that cover the three periods, and the periods' bounds."""
    panel, bounds = periods.adapt(data.load_or_default(source, "indices"), DATES, LEAST_DAYS)
    return panel.select(panel.symbols[:N_INDICES]), bounds
