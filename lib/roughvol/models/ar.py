"""Autoregression."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from roughvol import _checks, _scales
from roughvol._rolling import lagged, trailing_sums
from roughvol._scales import Scale
from roughvol._types import Floats
from roughvol.errors import RoughvolError
from roughvol.models._least_squares import solve_symmetric
from roughvol.models._linear import LinearForecaster
from roughvol.models.base import Plan


@dataclass
class AR(LinearForecaster):
    r"""A linear function of the last `order` days.

    Parameters
    ----------
    order
        The number of lags.
    method
        ``"ols"`` fits a regression for each horizon. ``"yule-walker"`` fits one day ahead from
        the window's autocovariances and iterates.
    scale, floor, weighted, name
        As for `HAR`.

    Notes
    -----
    .. math:: \hat x_{t+1} = c + \sum_{j=0}^{p-1} \phi_j x_{t-j}
    """

    order: int = 22
    method: Literal["ols", "yule-walker"] = "ols"

    def __post_init__(self) -> None:
        super().__post_init__()
        _checks.whole("the order of AR", self.order)
        _checks.one_of("method", self.method, ["ols", "yule-walker"])
        if self.weighted and self.method != "ols":
            raise RoughvolError("only the method ols can be weighted")

    def _default_name(self) -> str:
        return f"AR({self.order})"

    def _shape(self) -> tuple[int, int]:
        return self.order, self.order

    def _features(self, series: Floats, scale: Scale) -> Floats:
        return lagged(series, self.order).T

    def _predictive(self, series: Floats, scale: Scale, plan: Plan) -> tuple[Floats, Floats]:
        if self.method == "ols":
            return super()._predictive(series, scale, plan)
        centre = series[0] if _scales.is_log(scale) else 0.0
        level, phi, shock = (
            part[..., plan.latest_fit] for part in self._yule_walker(series - centre, plan)
        )
        level = level + centre
        # The same recursion carries the forecast forward, and the response to one shock.
        state = np.zeros((2, *phi.shape))
        state[0], state[1, 0] = lagged(series, self.order)[plan.origins].T - level, 1
        spread = np.zeros(len(level))
        mean, variance = np.empty((2, max(plan.horizons), len(level)))
        for step in range(len(mean)):
            spread += state[1, 0] ** 2
            state = np.concatenate([np.sum(phi * state, axis=1)[:, None], state[:, :-1]], axis=1)
            mean[step], variance[step] = level + state[0, 0], shock * spread
        wanted = np.array(plan.horizons) - 1
        return mean[wanted].T, variance[wanted].T

    def _yule_walker(self, x: Floats, plan: Plan) -> tuple[Floats, Floats, Floats]:
        """For each fit: the window's mean, the coefficients, and the variance of a shock."""
        ends = plan.fits
        days = ends - plan.window_start(ends) + 1
        level = trailing_sums(x, plan.window)[ends] / days
        covariance = np.empty((self.order + 1, len(ends)))
        for lag in range(self.order + 1):
            late, early = x[lag:], x[: len(x) - lag]
            length = None if plan.window is None else plan.window - lag
            products, sums = trailing_sums(np.array([late * early, late + early]), length)
            covariance[lag] = (
                products[ends - lag] - level * sums[ends - lag] + (days - lag) * level**2
            ) / days
        covariance[:, covariance[0] <= 1e-13 * level**2] = np.nan  # constant but for rounding
        apart = np.abs(np.subtract.outer(np.arange(self.order), np.arange(self.order)))
        phi = solve_symmetric(covariance[apart], covariance[1:])
        return level, phi, covariance[0] - np.sum(phi * covariance[1:], axis=0)
