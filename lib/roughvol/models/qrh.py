"""The forecast of the quadratic rough Heston model: volatility from past returns alone."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import special

from roughvol import _checks, _scales
from roughvol._types import Day, Floats
from roughvol.errors import AssetError, RoughvolError
from roughvol.models._least_squares import rolling_ols
from roughvol.models._linear import floored
from roughvol.models._standardise import MIN_DAYS, standardise
from roughvol.models.base import Forecaster, Plan
from roughvol.panel import Asset

_WARM_UP = 50  # days before the trend has enough history to be fitted on


def kernel_factors(hurst: float, n_factors: int = 10, ratio: float = 3.92) -> tuple[Floats, Floats]:
    r"""Weights and yearly rates of the exponentials that add up to the rough kernel.

    Notes
    -----
    :math:`t^{H-1/2} / \Gamma(H + 1/2) \approx \sum_i c_i e^{-\gamma_i t}`, with rates a factor
    `ratio` apart. Rosenbaum and Zhang (2022) give neither default; these are the ones in public
    implementations. A `ratio` optimised in least squares would leave only the latest return.
    """
    _checks.inside("hurst", hurst, 0, 0.5)
    _checks.whole("n_factors", n_factors)
    _checks.inside("ratio", ratio, low=1)
    p, place = 0.5 - hurst, np.arange(1, n_factors + 1) - n_factors / 2
    weights = ratio ** (p * place) * (1 - ratio**-p) / (p * special.gamma(1 - p) * special.gamma(p))
    rates = p / (1 + p) * ratio ** (place - 1) * (ratio ** (1 + p) - 1) / (ratio**p - 1)
    return weights, rates


@dataclass(kw_only=True)
class QRH(Forecaster):
    r"""Tomorrow's variance as a parabola in the recent trend of the price.

    Variance and returns are standardised on the days before the first forecast, at most six years.
    In a backtest against returns, their squares stand in for the variance.

    Parameters
    ----------
    a, b, c
        All three, or none, to regress variance on the trend and its square in each window. The
        fit is unconstrained, and its forecasts are raised to the lowest variance in their window.
    hurst, n_factors, ratio
        The kernel: see `kernel_factors`.
    days_per_year
        Turns the kernel's yearly rates into daily ones.
    name
        The model's column in tables.

    Notes
    -----
    :math:`\hat\sigma_{t+1}^2 = a (Z_t - b)^2 + c`, where Z is a rough average of returns.
    """

    a: float | None = None
    b: float | None = None
    c: float | None = None
    hurst: float = 0.055
    n_factors: int = 10
    ratio: float = 3.92
    days_per_year: float = 250
    name: str | None = None

    needs_variance = False

    def __post_init__(self) -> None:
        kernel_factors(self.hurst, self.n_factors, self.ratio)  # checks the arguments
        _checks.inside("days_per_year", self.days_per_year)
        if [self.a, self.b, self.c].count(None) not in (0, 3):
            raise RoughvolError("give QRH all of a, b and c, or none")
        if self.a is not None and self.c is not None and not (self.a >= 0 and self.c > 0):
            raise RoughvolError("QRH needs a >= 0 and c > 0, or its variance could be negative")

    @property
    def max_horizon(self) -> int:
        return 1

    def min_days(self, horizon: int) -> int:
        return MIN_DAYS + (_WARM_UP if self.a is None else 0)

    def trend(self, returns: Floats) -> Floats:
        """Z on each day, from standardised returns up to and including that day."""
        from scipy.signal import lfilter  # slow to import

        weights, rates = kernel_factors(self.hurst, self.n_factors, self.ratio)
        factors = [
            lfilter([1], [1, -decay], returns) for decay in np.exp(-rates / self.days_per_year)
        ]
        return weights @ np.array(factors) / weights.sum()

    def estimate(
        self,
        asset: Asset,
        scale: Literal["variance", "volatility"] = "variance",
        start: Day | None = None,
    ) -> tuple[float, float, float]:
        """The a, b and c with the least squared error, on that `scale`, over an asset's days.

        Rosenbaum and Zhang (2022) offer both. In volatility, a and c are kept positive.
        With a `start`, only the days from then on are fitted, in the units of all the days.
        """
        _checks.one_of("scale", scale, ["variance", "volatility"])
        asset = asset.measured()
        first = max(len(asset) - len(asset.between(start)), _WARM_UP)
        if len(asset) < MIN_DAYS + first:
            raise AssetError(asset.symbol, f"too short: {len(asset)} days to fit QRH on")
        _, volatility, returns = standardise(asset, len(asset) - 1)
        z, following = self.trend(returns)[first:-1], volatility[first + 1 :]
        if scale == "variance":
            a, slope, level = np.polyfit(z, following**2, 2)
            return a, -slope / (2 * a), level - slope**2 / (4 * a)

        from scipy.optimize import least_squares  # slow to import

        def errors(p: Floats) -> Floats:
            return np.sqrt(p[0] * (z - p[1]) ** 2 + p[2]) - following

        a, b, c = least_squares(errors, [0.05, 0, 0.6], bounds=([0, -np.inf, 1e-6], np.inf)).x
        return a, b, c

    def forecast(self, asset: Asset, plan: Plan) -> Floats:
        unit, volatility, returns = standardise(asset, plan.origins[0])
        z = self.trend(returns)
        if self.a is not None and self.b is not None and self.c is not None:
            variance = self.a * (z[plan.origins, None] - self.b) ** 2 + self.c
        else:
            powers, lost = np.array([np.ones_like(z), z, z**2]), _WARM_UP + 1
            length = None if plan.window is None else plan.window - 1
            fits, _ = rolling_ols(
                powers[:, _WARM_UP:], volatility[lost:] ** 2, plan.fits - lost, length
            )
            fitted = np.sum(fits[:, plan.latest_fit] * powers[:, plan.origins], axis=0)
            variance = floored(fitted[:, None], volatility**2, plan, self.label)
        return _scales.convert(unit**2 * variance, "variance", plan.target)
