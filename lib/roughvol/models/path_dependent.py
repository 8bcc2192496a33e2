"""Guyon and Lekeufack's path-dependent volatility."""

from dataclasses import dataclass

import numpy as np

from roughvol import _scales
from roughvol._rolling import decaying_mean
from roughvol._types import Floats
from roughvol.models._least_squares import rolling_ols
from roughvol.models._linear import floored
from roughvol.models._reuse import once
from roughvol.models._standardise import standardise
from roughvol.models.base import Forecaster, Plan
from roughvol.panel import Asset

_WARM_UP = 50
# For the trend and then the activity: log of a short and of a long memory in days, and the mix.
_START = np.array([np.log(4), np.log(50), 0.4] * 2)
_BOUNDS = [np.log(1.05), np.log(10), 0] * 2, [np.log(20), np.log(500), 1] * 2


def _features(returns: Floats, kernel: Floats) -> Floats:
    def mixed(x: Floats, short: float, long: float, share: float) -> Floats:
        return (1 - share) * decaying_mean(x, np.exp(short)) + share * decaying_mean(
            x, np.exp(long)
        )

    activity = np.sqrt(mixed(returns**2, *kernel[3:]))
    return np.array([np.ones(len(returns)), mixed(returns, *kernel[:3]), activity])


def _fit_kernel(returns: Floats, following: Floats) -> Floats:
    """`following` is the volatility on the day after each of the latest returns."""
    from scipy.optimize import least_squares  # slow to import

    def errors(kernel: Floats) -> Floats:
        x, y = _features(returns, kernel)[:, len(returns) - len(following) :], following
        # A faint pull to the start settles what the data leaves open, as an unused exponential.
        return np.r_[np.linalg.lstsq(x @ x.T, x @ y)[0] @ x - y, 0.3 * (kernel - _START)]

    return least_squares(errors, _START, bounds=_BOUNDS, ftol=1e-5, max_nfev=30).x


@dataclass(kw_only=True)
class PathDependent(Forecaster):
    r"""Volatility as a linear function of the recent trend and the recent size of returns.

    Each kernel mixes two exponentials. Their six numbers are fitted once, on the window before the
    first forecast. The three coefficients are refitted as the backtest says, for each horizon.

    Notes
    -----
    .. math:: \hat\sigma = \beta_0 + \beta_1 \sum_j K_1(j) r_{t-j}
              + \beta_2 \sqrt{\sum_j K_2(j) r_{t-j}^2}
    """

    name: str | None = None

    def _default_name(self) -> str:
        return "path-dependent"

    def min_days(self, horizon: int) -> int:
        return 2 * _WARM_UP + horizon

    def forecast(self, asset: Asset, plan: Plan) -> Floats:
        last = plan.origins[0]
        unit, volatility, returns = standardise(asset, last)
        first = max(plan.window_start(plan.origins)[0], _WARM_UP)
        kernel = once(_fit_kernel, returns[:last], volatility[first + 1 : last + 1])
        x, columns = _features(returns, kernel), []
        for horizon in plan.horizons:
            lost, length = _WARM_UP + horizon, plan.window and plan.window - horizon
            fits, _ = rolling_ols(x[:, _WARM_UP:], volatility[lost:], plan.fits - lost, length)
            columns.append(np.sum(fits[:, plan.latest_fit] * x[:, plan.origins], axis=0))
        forecasts = floored(np.column_stack(columns), volatility, plan, self.label)
        return _scales.convert(unit * forecasts, "volatility", plan.target)
