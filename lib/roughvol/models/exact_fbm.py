"""The best linear forecast of fBm from finitely many days."""

import functools
from dataclasses import dataclass

import numpy as np

from roughvol import _checks, _scales
from roughvol._rolling import lagged
from roughvol._types import Floats
from roughvol.errors import RoughvolError
from roughvol.models.base import Plan
from roughvol.models.rfsv import RFSV
from roughvol.panel import Asset


@functools.lru_cache(maxsize=2048)
def _predictor(hurst: float, n_lags: int, horizons: tuple[int, ...]) -> tuple[Floats, Floats]:
    """Weights of the latest changes (lags by horizons), and the variances left, for nu = 1."""
    from scipy.linalg import solve_toeplitz

    def power(t: Floats) -> Floats:
        return np.abs(t) ** (2 * hurst)

    k, h = np.arange(n_lags, dtype=np.float64), np.array(horizons, dtype=np.float64)
    among = (power(k + 1) - 2 * power(k) + power(k - 1)) / 2
    k = k[:, None]
    with_future = (power(k + 1 + h) - power(k + h) - power(k + 1) + power(k)) / 2
    weights = solve_toeplitz(among, with_future)
    return weights, power(h) - np.sum(weights * with_future, axis=0)


@dataclass(kw_only=True)
class ExactFBM(RFSV):
    """The conditional mean of fBm given its last `n_lags` daily changes.

    `RFSV` approximates a formula for a past that is continuous and endless; this solves the
    problem that the data poses. The arguments are those of `RFSV`, less `first_age`. An
    estimated H is rounded to 0.001.
    """

    n_lags: int = 200

    def __post_init__(self) -> None:
        super().__post_init__()
        _checks.whole("n_lags", self.n_lags)
        if self.first_age != "midpoint":
            raise RoughvolError(
                "first_age belongs to RFSV's approximation, which ExactFBM does not make"
            )

    def _default_name(self) -> str:
        return "exact fBm"

    def min_days(self, horizon: int) -> int:
        return max(super().min_days(horizon), self.n_lags + 1)

    def forecast(self, asset: Asset, plan: Plan) -> Floats:
        hurst, nu = self._parameters(asset, plan)
        hurst = hurst.round(3) if self.hurst is None else hurst
        path = asset.log_volatility
        changes = lagged(np.diff(path, prepend=np.nan), self.n_lags)
        mean, variance = np.empty((2, len(plan.origins), len(plan.horizons)))
        for value in np.unique(hurst):
            rows = hurst == value
            weights, left = _predictor(float(value), self.n_lags, plan.horizons)
            mean[rows] = path[plan.origins[rows], None] + changes[plan.origins[rows]] @ weights
            variance[rows] = nu[rows, None] ** 2 * left
        return _scales.expectation(mean, variance, "log_volatility", plan.target)
