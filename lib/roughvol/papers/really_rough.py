"""The simulations and the real series with which the book questions its founding paper."""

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
    n_paths: int
    n_days: int
    max_assets: int | None  # of each class
    n_fitted: int = 40  # of each class, for the rival models


SETTINGS = {
    "quick": Settings(6, 1500, 12, 3),
    "standard": Settings(60, 4000, None),
    "paper": Settings(300, 4000, None),
}

HURSTS = (0.05, 0.1, 0.2, 0.3, 0.4, 0.5)
MEASURES = ("true", "5-minute", "hourly", "range")
ESTIMATORS = ("moments", "Cont-Das", "Whittle, noise known", "Whittle, noise fitted")
_STEPS = 78  # in a day
# The deviation of a month's change in log-volatility at the founding paper's H = 0.14, nu = 0.3.
MONTHLY_CHANGE = 0.3 * 22**0.14


def one_factor(hurst: float, n_days: int, rng: np.random.Generator) -> Floats:
    """Log-volatility, days by five minutes, whose change over a month is of the usual size."""
    nu = MONTHLY_CHANGE / 22**hurst
    path = simulate.fou(n_days * _STEPS, hurst, nu, 2e-3, -4.8, step=1 / _STEPS, seed=rng)
    return path[1:].reshape(n_days, _STEPS)


def forgetful(days: float, n_days: int, rng: np.random.Generator) -> Floats:
    """As `one_factor` with H = 1/2, but it reverts in that many `days`."""
    nu = MONTHLY_CHANGE / np.sqrt(days * (1 - np.exp(-22 / days)))
    path = simulate.fou(n_days * _STEPS, 0.5, nu, 1 / days, -4.8, step=1 / _STEPS, seed=rng)
    return path[1:].reshape(n_days, _STEPS)


def two_factors(n_days: int, rng: np.random.Generator, fast_days: float = 1.5) -> Floats:
    """The sum of two Ornstein-Uhlenbeck processes, which has H = 1/2 and the same monthly change.

    The slow one reverts in 100 days. Each makes half of the variance of a month's change.
    """
    path = np.full(n_days * _STEPS + 1, -4.8)
    for days in (fast_days, 100):
        nu = MONTHLY_CHANGE / np.sqrt(2 * days * (1 - np.exp(-22 / days)))
        path += simulate.fou(n_days * _STEPS, 0.5, nu, 1 / days, 0, step=1 / _STEPS, seed=rng)
    return path[1:].reshape(n_days, _STEPS)


def equivalent_bars(seed: int) -> pd.Series:
    """For each measure, the number of returns that would be as noisy, at constant volatility."""
    measured = simulate.measured_variances(np.full((20_000, _STEPS), -4.8), seed=seed)
    return 2 / np.log(measured.drop(columns="true")).var()


def estimates(paths: Iterable[Floats], bars: pd.Series, rng: np.random.Generator) -> pd.DataFrame:
    """Each estimator of H on each measure of each path: paths by (estimator, measure)."""
    rows = []
    for path in paths:
        row: dict[tuple[str, str], float] = {}
        for measure, x in (np.log(simulate.measured_variances(path, seed=rng)) / 2).items():
            known = estimate.whittle(x, bars.get(measure, 1e6))
            values = (
                estimate.roughness(x).hurst,
                estimate.cont_das(x),
                known.hurst,
                estimate.whittle(x).hurst,
            )
            row |= {(name, measure): h for name, h in zip(ESTIMATORS, values, strict=True)}
        rows.append(row)
    table = pd.DataFrame(rows)
    return table.set_axis(pd.MultiIndex.from_tuples(table.columns), axis=1)


def load(source: str, max_assets: int | None, bars: pd.Series) -> dict[str, tuple[Panel, float]]:
    """Each class of assets, with the number of returns whose noise its measure has.

    For a file, whose measure is not known, that is 78 unless it comes from daily ranges.
    """
    cached = data.available()
    if source != "auto":
        panels = {(own := data.load(source)).sources[0].name: own}
        periods.require(own, 150)
    else:
        panels = {
            "indices": data.load_or_default("auto", "indices"),
            "stocks, 5-minute": data.load("dow30") if "dow30" in cached else simulate.market(12),
            "stocks, range": data.load("us-stocks")
            if "us-stocks" in cached
            else simulate.market(12, n_bars=7),
            "coins": crypto_winter.coins("auto")[0],
        }

    def noise(panel: Panel) -> float:
        measure = panel.sources[0].measure
        if "daily range" in measure or "from 7 returns" in measure:
            return bars["range"]
        # The logarithm of one bar's squared range has a variance near 0.41, against 2 for a return.
        return 24 * 2 / 0.41 if "hourly realized range" in measure else 78

    return {
        name + " (simulated)" * panel.simulated: (
            universality.thinned(panel, max_assets),
            noise(panel),
        )
        for name, panel in panels.items()
    }
