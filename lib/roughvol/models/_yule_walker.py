"""An autoregression fitted one day ahead from autocovariances, and iterated."""

import numpy as np

from roughvol import _scales
from roughvol._rolling import lagged, trailing_sums
from roughvol._scales import Scale
from roughvol._types import Floats
from roughvol.models._least_squares import solve_symmetric
from roughvol.models.base import Plan


def predictive(
    series: Floats, scale: Scale, plan: Plan, order: int, averages: Floats | None = None
) -> tuple[Floats, Floats]:
    """Means and variances, origins by horizons.

    With `averages`, whose rows are weights on the lags, each row gets one coefficient.
    """
    centre = series[0] if _scales.is_log(scale) else 0.0
    fits = _fit(series - centre, plan, order, averages)
    level, phi, shock = (part[..., plan.latest_fit] for part in fits)
    level = level + centre
    # The same recursion carries the forecast forward, and the response to one shock.
    state = np.zeros((2, *phi.shape))
    state[0], state[1, 0] = lagged(series, order)[plan.origins].T - level, 1
    spread = np.zeros(len(level))
    mean, variance = np.empty((2, max(plan.horizons), len(level)))
    for step in range(len(mean)):
        spread += state[1, 0] ** 2
        state = np.concatenate([np.sum(phi * state, axis=1)[:, None], state[:, :-1]], axis=1)
        mean[step], variance[step] = level + state[0, 0], shock * spread
    wanted = np.array(plan.horizons) - 1
    return mean[wanted].T, variance[wanted].T


def _fit(
    x: Floats, plan: Plan, order: int, averages: Floats | None
) -> tuple[Floats, Floats, Floats]:
    """For each fit: the window's mean, the coefficients, and the variance of a shock."""
    ends = plan.fits
    days = ends - plan.window_start(ends) + 1
    level = trailing_sums(x, plan.window)[ends] / days
    covariance = np.empty((order + 1, len(ends)))
    for lag in range(order + 1):
        late, early = x[lag:], x[: len(x) - lag]
        length = None if plan.window is None else plan.window - lag
        products, sums = trailing_sums(np.array([late * early, late + early]), length)
        covariance[lag] = (
            products[ends - lag] - level * sums[ends - lag] + (days - lag) * level**2
        ) / days
    covariance[:, covariance[0] <= 1e-13 * level**2] = np.nan  # constant but for rounding
    matrices = covariance[np.abs(np.subtract.outer(np.arange(order), np.arange(order)))]
    if averages is None:
        phi = solve_symmetric(matrices, covariance[1:])
    else:
        few = np.einsum("ai,ijn,bj->abn", averages, matrices, averages, optimize=True)
        phi = averages.T @ solve_symmetric(few, averages @ covariance[1:])
    return level, phi, covariance[0] - np.sum(phi * covariance[1:], axis=0)
