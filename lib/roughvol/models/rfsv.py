"""The forecast of the rough fractional stochastic volatility model."""

import math
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gamma

from roughvol import _checks, _scales
from roughvol._rolling import lagged
from roughvol._types import Floats
from roughvol.errors import AssetError, RoughvolError
from roughvol.estimate.scaling import power_law, rolling_second_moments
from roughvol.models.base import Forecaster, Plan
from roughvol.panel import Asset

FirstAge: TypeAlias = Literal["midpoint", "s*"]

_HURST_RANGE = (0.001, 0.499)  # the formula holds between 0 and 1/2


def _first_age(hurst: Floats, rule: FirstAge) -> Floats:
    """The age, in days, at which the latest day enters the sum."""
    return np.full_like(hurst, 0.5) if rule == "midpoint" else (0.5 - hurst) ** (1 / (0.5 + hurst))


def forecast_weights(
    hurst: float, horizon: int = 1, n_lags: int = 500, first_age: FirstAge = "midpoint"
) -> Floats:
    """Weights of past log-volatilities in the RFSV forecast, most recent first.

    Notes
    -----
    Midpoint rule for equation (5.1) of Gatheral, Jaisson and Rosenbaum (2014).
    """
    RFSV(hurst=hurst, n_lags=n_lags, first_age=first_age)  # checks the arguments
    _checks.whole("horizon", horizon)
    age = np.arange(n_lags) + 0.5
    age[:1] = _first_age(np.array([hurst]), first_age)
    weights = 1 / ((age + horizon) * age ** (hurst + 0.5))
    # The truncated sum falls short of one; unnormalised, the forecast would depend on the units.
    return weights / weights.sum()


def conditional_variance(hurst: Floats, nu: Floats, horizon: Floats) -> Floats:
    """The variance of log-volatility `horizon` days ahead, given all of its past."""
    factor = gamma(1.5 - hurst) / (gamma(hurst + 0.5) * gamma(2 - 2 * hurst))
    return factor * nu**2 * horizon ** (2 * hurst)


def lognormal_factor(hurst: ArrayLike, nu: ArrayLike) -> Floats:
    """The c by which the exponential of a one-day forecast of log-volatility is multiplied."""
    hurst, nu = np.asarray(hurst, dtype=np.float64), np.asarray(nu, dtype=np.float64)
    return np.exp(conditional_variance(hurst, nu, np.array(1.0)) / 2)


@dataclass(kw_only=True)
class RFSV(Forecaster):
    r"""A power-law average of past log-volatility, with the lognormal correction for levels.

    Parameters
    ----------
    hurst, nu
        Fixed values. Each is otherwise estimated on the fitting window, as by
        `roughvol.estimate.roughness`. An estimate of H is held between 0.001 and 0.499.
    correction
        A fixed `lognormal_factor`, in place of `nu`.
    n_lags
        How many days the average spans, whatever the fitting window; fewer at a series' start.
    first_age
        The age of the latest day: ``"midpoint"`` is 1/2, and ``"s*"`` is Deng's (2019)
        :math:`(1/2 - H)^{1/(1/2 + H)}`, which gives that day more weight.
    max_lag
        The longest lag in the estimate of H and nu.
    look_ahead
        Estimate H and nu once on the whole series, test days included, as Gatheral, Jaisson and
        Rosenbaum do. Such forecasts could not have been made at the time.
    name
        The model's column in tables.

    Notes
    -----
    .. math:: \widehat{\log\sigma}_{t+h} \propto
              \sum_j \frac{\log\sigma_{t-j}}{(j + 1/2 + h) (j + 1/2)^{H + 1/2}}
    """

    hurst: float | None = None
    nu: float | None = None
    correction: float | None = None
    n_lags: int = 500
    first_age: FirstAge = "midpoint"
    max_lag: int = 30
    look_ahead: bool = False
    name: str | None = None

    def __post_init__(self) -> None:
        if self.hurst is not None:
            _checks.inside("hurst", self.hurst, 0, 0.5)
        if self.nu is not None:
            _checks.inside("nu", self.nu)
        if self.correction is not None:
            _checks.inside("correction", self.correction, low=1)
            if self.nu is not None:
                raise RoughvolError("give RFSV nu or correction, not both: each fixes the other")
        _checks.whole("n_lags", self.n_lags)
        _checks.whole("max_lag", self.max_lag, least=2)
        _checks.one_of("first_age", self.first_age, ["midpoint", "s*"])

    @property
    def _estimates(self) -> bool:
        return self.hurst is None or (self.nu is None and self.correction is None)

    def min_days(self, horizon: int) -> int:
        return 2 * self.max_lag if self._estimates else 1

    def forecast(self, asset: Asset, plan: Plan) -> Floats:
        hurst, nu = self._parameters(asset, plan)
        path, horizons = asset.log_volatility, np.array(plan.horizons, dtype=np.float64)
        if self.hurst is not None and len(horizons) == 1:  # one set of weights serves every day
            weights = forecast_weights(self.hurst, plan.horizons[0], self.n_lags, self.first_age)
            days = np.r_[np.zeros(self.n_lags - 1), path][plan.origins[0] :]
            sums = np.convolve(days, weights, "valid")[: len(plan.origins)]
            mean = (sums / weights.cumsum()[np.minimum(plan.origins, self.n_lags - 1)])[:, None]
        else:
            mean = self._averages(path, hurst, horizons, plan)
        variance = conditional_variance(hurst[:, None], nu[:, None], horizons)
        return _scales.expectation(mean, variance, "log_volatility", plan.target)

    def _averages(self, path: Floats, hurst: Floats, horizons: Floats, plan: Plan) -> Floats:
        """The weighted averages of `path`, origins by horizons, with each origin's own H."""
        history = lagged(path, self.n_lags, fill=0.0)[plan.origins[0] :, 1:]
        age = np.arange(1, self.n_lags) + 0.5
        # A weight is a factor in H times a factor in the horizon: all horizons are one product.
        by_horizon = 1 / (age[:, None] + horizons)
        first = _first_age(hurst, self.first_age)[:, None]
        total = 1 / ((first + horizons) * first ** (hurst[:, None] + 0.5))
        mean = total * path[plan.origins, None]
        for block in range(math.ceil(len(hurst) / 256)):  # blocks that fit the processor's cache
            rows = slice(256 * block, min(256 * (block + 1), len(hurst)))
            distinct, which = np.unique(hurst[rows], return_inverse=True)
            by_hurst = np.exp(np.outer(-distinct - 0.5, np.log(age)))[which]
            if plan.origins[rows][0] < self.n_lags:
                by_hurst *= age < plan.origins[rows, None] + 1
            total[rows] += by_hurst @ by_horizon
            mean[rows] += (by_hurst * history[rows]) @ by_horizon
        return mean / total

    def _parameters(self, asset: Asset, plan: Plan) -> tuple[Floats, Floats]:
        """H and nu at each origin."""
        hurst, nu = (
            self._estimate(asset, plan) if self._estimates else np.ones((2, len(plan.origins)))
        )
        if self.hurst is not None:
            hurst = np.full_like(hurst, self.hurst)
        if self.nu is not None:
            nu = np.full_like(nu, self.nu)
        elif self.correction is not None:
            nu = np.sqrt(np.log(self.correction) / np.log(lognormal_factor(hurst, 1)))
        return hurst, nu

    def _estimate(self, asset: Asset, plan: Plan) -> tuple[Floats, Floats]:
        n = len(plan.origins)
        ends, window, serving = plan.fits, plan.window, plan.latest_fit
        if self.look_ahead:
            ends, window, serving = np.array([len(asset) - 1]), None, np.zeros(n, dtype=np.int64)
        second = rolling_second_moments(asset.log_volatility, ends, window, self.max_lag)
        if (flat := (second == 0).any(axis=0)).any():
            raise AssetError(
                asset.symbol,
                f"{self.label} cannot be fitted on {asset.dates[ends[flat][0]]:%Y-%m-%d}: "
                "the series is constant or repeats itself within the window",
            )
        exponent, factor = power_law(np.arange(1, self.max_lag + 1), second)
        if self.hurst is None:
            kind = f"The H of {self.label} was estimated outside (0, 1/2), and held at the edge"
            outside = ((exponent <= 0) | (exponent >= 1))[serving]
            plan.counts[kind] += int(outside.sum()) * len(plan.horizons)
        return np.clip(exponent / 2, *_HURST_RANGE)[serving], np.sqrt(factor)[serving]
