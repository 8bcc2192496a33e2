"""Data and settings for the chapter on Deng (2019), "Forecasts of Realized Volatility".

The paper compares linear forecasts of stock indices, among them the rough fractional stochastic
volatility (RFSV) predictor, with a feed-forward network. It shows its results only in figures, so
there are no published values here to compare against.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from roughvol import data
from roughvol._types import Floats
from roughvol.asset import Asset
from roughvol.models import Forecaster, Plan
from roughvol.panel import Panel
from roughvol.papers import periods


@dataclass(frozen=True)
class Settings:
    """The computational budget of the chapter in one profile: quick, standard or paper."""

    n_seeds: int  # the number of networks in each ensemble
    steps: int  # the number of training steps of each network
    n_draws: int  # the number of bootstrap samples
    # Networks are trained for this many assets, from the start of the panel, and for the asset that
    # the chapter takes as its example. None means all assets.
    n_trained: int | None = None


SETTINGS = {
    "quick": Settings(n_seeds=1, steps=300, n_draws=300, n_trained=11),
    "standard": Settings(n_seeds=5, steps=1000, n_draws=2000),
    "paper": Settings(n_seeds=5, steps=1000, n_draws=2000),  # standard already uses all the data
}

# The bounds of the paper's three periods.
DATES = (
    "2000-01-03",  # the data starts
    "2011-10-12",  # the test of the linear models starts (Section 2.1)
    "2015-10-12",  # the test of the network starts (Section 2.3)
    "2019-10-13",  # the day after the data ends
)
MIN_DAYS = (1000, 250, 700)  # the fewest days that an asset must have in each of the three periods
N_LAGS = 200  # the number of past days that a forecast reads
N_HORIZONS = 100  # forecasts are for 1 to this many days ahead

# These two were chosen by training up to 2011 and scoring up to 2015, before the network's test.
CENTRE = 5  # days: `MLP` subtracts the mean of the last five days from its inputs
RIDGE = 0.3  # the ridge penalty is this times the observations' number times the series' variance

FIGURE_4 = (".AEX", ".AORD", ".BFX", ".BVSP")  # the indices in the paper's Figure 4
N_INDICES = 28  # as in the paper


def load(source: str) -> tuple[Panel, list[pd.Timestamp]]:
    """Return up to 28 assets with enough days in each period, and the four bounds of the periods.

    `source` is a data set's name, a path, or ``"auto"`` for the indices if they are cached.
    """
    panel = data.load_or_default(source, "indices")
    panel, bounds = periods.select_periods(panel, DATES, MIN_DAYS)
    return panel.select(panel.symbols[:N_INDICES]), bounds


class Ridge(Forecaster):
    """A ridge regression with the network's inputs and outputs, and the penalty `RIDGE`.

    It is fitted once, on the days up to the first origin. It forecasts log-volatility, whatever the
    backtest's target is, at horizons up to `N_HORIZONS`.
    """

    def forecast(self, asset: Asset, plan: Plan) -> Floats:
        """Return the forecasts, with a row for each origin and a column for each horizon."""
        known = asset.log_volatility[: plan.origins[0] + 1]
        windows = sliding_window_view(known, N_LAGS + N_HORIZONS)
        means = windows.mean(axis=0)
        past, future = np.hsplit(windows - means, [N_LAGS])
        penalty = RIDGE * known.var() * len(past) * np.eye(N_LAGS)
        weights = np.linalg.solve(past.T @ past + penalty, past.T @ future)
        inputs = sliding_window_view(asset.log_volatility, N_LAGS)[plan.origins - N_LAGS + 1]
        forecasts = means[N_LAGS:] + (inputs - means[:N_LAGS]) @ weights
        return forecasts[:, np.array(plan.horizons) - 1]


class Average(Forecaster):
    """An exponential average of past log-volatility, whose weights halve every `half_life` days.

    It fits nothing. It forecasts log-volatility, whatever the backtest's target is, with the same
    number at every horizon.
    """

    def __init__(self, half_life: float) -> None:
        self.half_life = half_life
        self.name = f"average, {half_life} days"

    def forecast(self, asset: Asset, plan: Plan) -> Floats:
        """Return the forecasts, with a row for each origin and a column for each horizon."""
        average = pd.Series(asset.log_volatility).ewm(halflife=self.half_life).mean().to_numpy()
        return np.tile(average[plan.origins, None], len(plan.horizons))


def departure(variogram: ArrayLike) -> Floats:
    """Return the root mean square gap between a variogram and its best power law, in logarithms.

    The last axis of `variogram` holds the mean squared changes at the lags 1, 2, 3 and so on.
    """
    log_variogram = np.log(np.asarray(variogram))
    log_lags = np.log(np.arange(1, log_variogram.shape[-1] + 1))
    log_lags -= log_lags.mean()
    slopes = log_variogram @ log_lags / (log_lags @ log_lags)
    return np.std(log_variogram - np.multiply.outer(slopes, log_lags), axis=-1)
