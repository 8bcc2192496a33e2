"""GARCH(1,1) and its asymmetric form, GJR."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from roughvol import _scales
from roughvol._types import Flags, Floats, Ints
from roughvol.errors import AssetError
from roughvol.models._reuse import once
from roughvol.models.base import Forecaster, Plan
from roughvol.panel import Asset

_LEAST_RETURNS = 20


@dataclass(kw_only=True)
class GARCH(Forecaster):
    r"""The variance of close-to-close returns with mean zero, by Gaussian maximum likelihood.

    The first variance and the constraints are those of `arch`: nothing negative, and a
    persistence of at most one. Missing returns are stepped over. A fit that does not converge
    keeps its best point, and is counted in the backtest's notes.

    Parameters
    ----------
    asymmetric
        Fit :math:`\gamma` too: the model of Glosten, Jagannathan and Runkle.
    look_ahead
        Fit once on the whole series, which gives in-sample scores and no real forecast.
    name
        The model's column in tables.

    Notes
    -----
    .. math:: \sigma_{t+1}^2 = \omega + (\alpha + \gamma 1_{r_t < 0}) r_t^2 + \beta \sigma_t^2
    """

    asymmetric: bool = False
    look_ahead: bool = False
    name: str | None = None

    needs_variance = False
    of_returns = True

    def _default_name(self) -> str:
        return "GJR" if self.asymmetric else "GARCH"

    def min_days(self, horizon: int) -> int:
        return _LEAST_RETURNS + 1  # the first day of a series has no return

    def estimate(self, asset: Asset, start: int | None = None) -> pd.DataFrame:
        """The fit on all returns; with `start`, on the first `start` of them and on each more.

        The rows are each fit's last day. The columns are `omega` (in decimals), `alpha`, `gamma`,
        `beta`, the next day's `variance`, the `log_likelihood`, and whether it `converged`.
        """
        ends = np.flatnonzero(np.isfinite(asset.returns))
        ends = ends[-1:] if start is None else ends[max(start, 1) - 1 :]
        if not len(ends):
            raise AssetError(asset.symbol, f"too short: {self.label} has too few returns to fit")
        table = self._fits(asset, 0 * ends, ends, np.ones(len(ends), dtype=bool))
        omega, rise, fall, beta, variance, likelihood, converged = table.T
        columns = {"omega": omega, "alpha": rise, "gamma": fall - rise, "beta": beta}
        more = {"variance": variance, "log_likelihood": likelihood, "converged": converged > 0}
        return pd.DataFrame(columns | more, asset.dates[ends])

    def forecast(self, asset: Asset, plan: Plan) -> Floats:
        if self.look_ahead:
            table = self._in_sample(asset)[plan.origins]
        else:
            fitting = np.isin(plan.origins, plan.fits)
            table = self._fits(asset, plan.window_start(plan.origins), plan.origins, fitting)
        omega, rise, fall, beta, variance, _, converged = table.T
        failed = np.sum(converged == 0) * len(plan.horizons)
        plan.counts[f"The fit of {self.label} did not converge"] += failed
        ahead = [variance]
        for _ in range(1, max(plan.horizons)):
            ahead.append(omega + (rise / 2 + fall / 2 + beta) * ahead[-1])
        wanted = np.column_stack([ahead[horizon - 1] for horizon in plan.horizons])
        return _scales.convert(wanted, "variance", plan.target)

    def _in_sample(self, asset: Asset) -> Floats:
        """The one fit's row for every day, with the variance that it gives the next."""
        from roughvol.models._garch_fit import variances  # numba is slow to import

        last = np.array([len(asset) - 1])
        table = self._fits(asset, 0 * last, last, np.ones(1, dtype=bool)).repeat(len(asset), axis=0)
        table[:, 4] = variances(table[0, :4], asset.returns)
        return table

    def _fits(self, asset: Asset, starts: Ints, ends: Ints, fitting: Flags) -> Floats:
        from roughvol.models._garch_fit import refit  # numba is slow to import

        known = np.isfinite(asset.returns)
        before, moved = (np.r_[0, np.cumsum(x)] for x in (known, known & (asset.returns != 0)))
        firsts, stops = before[starts], before[ends + 1]
        bad = fitting & ((stops - firsts < _LEAST_RETURNS) | (moved[ends + 1] - moved[starts] < 2))
        if bad.any():
            raise AssetError(
                asset.symbol,
                f"{self.label} needs {_LEAST_RETURNS} returns, and those up to "
                f"{asset.dates[ends[bad][0]]:%Y-%m-%d} are missing, too few or constant",
            )
        returns = asset.returns[known]
        unit = np.mean(returns[firsts[0] : stops[0]] ** 2)
        table = once(refit, returns / np.sqrt(unit), firsts, stops, fitting, bool(self.asymmetric))
        table[:, [0, 4]] *= unit
        table[:, 5] = -(table[:, 5] + (stops - firsts) * np.log(2 * np.pi * unit)) / 2
        return table
