"""Simulations and data for the chapter "Is it really rough?".

Measurement noise can make smooth volatility look rough. To see how much, the chapter simulates
log-volatility whose Hurst exponent H is known (`one_factor`, `ornstein_uhlenbeck`,
`two_factors`), and applies each estimator of H to each noisy measure of it (`estimates`). `load`
returns the real series to compare with. The chapter's comparison of fitted models is in
`rival_models`.

The noise of a measure is stated in "bars": the number of intraday returns in an equally noisy
realized variance. A simulated path has shape (days, 78), with a value for each five minutes. All
the simulators are scaled so that a month's change in log-volatility has the standard deviation
`MONTHLY_CHANGE`.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from roughvol import data, estimate, simulate
from roughvol._types import Floats
from roughvol.panel import Panel
from roughvol.papers import crypto_winter, periods, universality


@dataclass(frozen=True)
class Settings:
    """The sample sizes of the chapter in one profile: quick, standard or paper."""

    n_paths: int  # simulated from each process
    n_days: int  # in each path
    max_assets: int | None  # the limit on the number of assets in each class; None for all
    n_fitted: int = 40  # the limit on those to which the rival models are fitted


SETTINGS = {
    "quick": Settings(n_paths=6, n_days=1500, max_assets=12, n_fitted=3),
    "standard": Settings(n_paths=60, n_days=4000, max_assets=None),
    "paper": Settings(n_paths=300, n_days=4000, max_assets=None),
}

HURSTS = (0.05, 0.1, 0.2, 0.3, 0.4, 0.5)  # the true values of H that are simulated
# The columns of `simulate.measured_variances`. "range" is from the daily high and low.
MEASURES = ("true", "5-minute", "hourly", "range")
ESTIMATORS = ("moments", "Cont-Das", "Whittle, noise known", "Whittle, noise fitted")

_STEPS_PER_DAY = 78  # five-minute intervals in a US trading day
_MONTH = 22  # trading days
_MEAN_LOG_VOLATILITY = -4.8  # a daily volatility of about 0.8%
_NOISELESS_BARS = 1e6  # so many returns a day that the measurement noise is negligible
# The standard deviation of a month's change in log-volatility with the parameters of Gatheral,
# Jaisson and Rosenbaum (2014), H = 0.14 and a volatility of volatility nu = 0.3.
MONTHLY_CHANGE = 0.3 * _MONTH**0.14


def _intraday_fou(
    n_days: int, hurst: float, nu: float, speed: float, mean: float, rng: np.random.Generator
) -> Floats:
    """Simulate a fractional Ornstein-Uhlenbeck path whose mean reversion is `speed` per day."""
    n_steps = n_days * _STEPS_PER_DAY
    path = simulate.fou(n_steps, hurst, nu, speed, mean, step=1 / _STEPS_PER_DAY, seed=rng)
    return path[1:].reshape(n_days, _STEPS_PER_DAY)


def one_factor(hurst: float, n_days: int, rng: np.random.Generator) -> Floats:
    """Simulate log-volatility with the given H, and a slow mean reversion over 500 days."""
    nu = MONTHLY_CHANGE / _MONTH**hurst
    return _intraday_fou(n_days, hurst, nu, 1 / 500, _MEAN_LOG_VOLATILITY, rng)


def ornstein_uhlenbeck(days: float, n_days: int, rng: np.random.Generator) -> Floats:
    """Simulate Ornstein-Uhlenbeck log-volatility (H = 1/2) with a mean-reversion time of `days`."""
    # Such a process changes over a time t with the variance nu^2 days (1 - exp(-t / days)).
    nu = MONTHLY_CHANGE / np.sqrt(days * (1 - np.exp(-_MONTH / days)))
    return _intraday_fou(n_days, 0.5, nu, 1 / days, _MEAN_LOG_VOLATILITY, rng)


forgetful = ornstein_uhlenbeck  # the name that released chapters call


def two_factors(n_days: int, rng: np.random.Generator, fast_days: float = 1.5) -> Floats:
    """Simulate log-volatility as the sum of two Ornstein-Uhlenbeck processes, which has H = 1/2.

    Their mean-reversion times are `fast_days` and 100 days. Each gives half of the variance of a
    month's change.
    """
    path = np.full((n_days, _STEPS_PER_DAY), _MEAN_LOG_VOLATILITY)
    for days in (fast_days, 100):
        nu = MONTHLY_CHANGE / np.sqrt(2 * days * (1 - np.exp(-_MONTH / days)))
        path += _intraday_fou(n_days, 0.5, nu, 1 / days, 0, rng)
    return path


def equivalent_bars(seed: int) -> pd.Series:
    """Return, for each measure, the n for which a realized variance of n returns is equally noisy.

    The logarithm of a realized variance of n returns has a variance near 2 / n. The measures'
    variances are found by simulating a constant volatility.
    """
    constant_path = np.full((20_000, _STEPS_PER_DAY), _MEAN_LOG_VOLATILITY)
    measured = simulate.measured_variances(constant_path, seed=seed)
    return 2 / np.log(measured.drop(columns="true")).var()


def study_generator(seed: int) -> np.random.Generator:
    """Return the random generator of the simulation study, in the chapter and in its report.

    It starts after the numbers that the chapter's opening examples draw from the same seed. So the
    study is independent of those examples, and a reader who edits them does not change it.
    """
    rng = np.random.default_rng(seed)
    for hurst in (0.1, 0.5):  # the two paths of the first figure
        simulate.measured_variances(one_factor(hurst, 1500, rng), seed=rng)
    rng.standard_normal(2 * 200_000)  # the random walk and its noise
    return rng


def estimates(paths: Iterable[Floats], bars: pd.Series, rng: np.random.Generator) -> pd.DataFrame:
    """Estimate H by each of the `ESTIMATORS` from each of the `MEASURES` of each simulated path.

    `bars` is the result of `equivalent_bars`, which gives the level of noise for the estimator
    "Whittle, noise known". The table has a row per path and a column per (estimator, measure).
    """
    rows = []
    for path in paths:
        log_volatilities = np.log(simulate.measured_variances(path, seed=rng)) / 2
        row: dict[tuple[str, str], float] = {}
        for measure, series in log_volatilities.items():
            n_returns = bars.get(measure, _NOISELESS_BARS)  # "true" has no noise, and no entry
            hursts = (
                estimate.roughness(series).hurst,
                estimate.cont_das(series),
                estimate.whittle(series, n_returns).hurst,
                estimate.whittle(series).hurst,
            )
            for estimator, hurst in zip(ESTIMATORS, hursts, strict=True):
                row[estimator, measure] = hurst
        rows.append(row)
    table = pd.DataFrame(rows)
    return table.set_axis(pd.MultiIndex.from_tuples(table.columns), axis=1)


def load(source: str, max_assets: int | None, bars: pd.Series) -> dict[str, tuple[Panel, float]]:
    """Return, by the name of each asset class, its panel and the noise of its measure of variance.

    The noise is an equivalent number of returns, as in `bars`, the result of `equivalent_bars`.
    The source ``"auto"`` gives four classes, with embedded or simulated data for any that is not
    cached. Any other `source` gives one.
    """
    if source == "auto":
        cached = data.available()
        panels = {"indices": data.load_or_default("auto", "indices")}
        panels["stocks, 5-minute"] = (
            data.load("dow30") if "dow30" in cached else simulate.market(12)
        )
        # Seven returns a day are about as noisy as the daily range, for which they stand in.
        panels["stocks, range"] = (
            data.load("us-stocks") if "us-stocks" in cached else simulate.market(12, n_bars=7)
        )
        panels["coins"], *_ = crypto_winter.load_coins("auto")
    else:
        panel = data.load(source)
        periods.require_days(panel, 150)
        panels = {panel.sources[0].name: panel}

    classes = {}
    for name, panel in panels.items():
        label = universality.label_if_simulated(name, panel)
        classes[label] = universality.thinned(panel, max_assets), _noise_in_bars(panel, bars)
    return classes


def load_first(source: str, max_assets: int | None, bars: pd.Series) -> tuple[str, Panel, float]:
    """Return the name, panel and noise of the first class of `load`, without reading the others."""
    if source != "auto":
        ((name, (panel, n_bars)),) = load(source, max_assets, bars).items()
        return name, panel, n_bars
    panel = data.load_or_default("auto", "indices")
    name = universality.label_if_simulated("indices", panel)
    return name, universality.thinned(panel, max_assets), _noise_in_bars(panel, bars)


def _noise_in_bars(panel: Panel, bars: pd.Series) -> float:
    """Return the number of returns that is as noisy as the panel's measure of variance.

    A measure that is not recognised, as in a user's file, is taken to be from five-minute returns.
    """
    measure = panel.sources[0].measure
    if "daily range" in measure or "from 7 returns" in measure:
        return bars["range"]
    if "hourly realized range" in measure:
        # Relative to its squared mean, a bar's squared range has a variance of 0.41, and its
        # squared return has 2. Coins have 24 hourly bars a day.
        return 24 * 2 / 0.41
    return _STEPS_PER_DAY
