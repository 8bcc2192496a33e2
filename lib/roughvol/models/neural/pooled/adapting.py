"""What each asset's own past adds to the shared forecast. All is in logarithms of volatility."""

import numpy as np

from roughvol._rolling import decaying_mean
from roughvol._types import Floats
from roughvol.models.base import Plan
from roughvol.models.har import HAR, TUNED_WINDOW
from roughvol.models.neural.pooled.layers import WILDEST
from roughvol.panel import Asset

_REACH = 44  # days ahead, past which the HAR's window holds too few separate cases
_BLOCK = 10  # days between refits
_MEMORY = 700  # days
_RIDGE = 1000  # days of evidence that the shared coefficients are worth, one day ahead
_LEVEL_MEMORY, _LEVEL_PRIOR = 500, 300  # the same two for the level


def har(asset: Asset, path: Floats, horizon: int, power: int) -> tuple[Floats, Floats]:
    """The tuned HAR's forecast of `path` from each day, and how far to trust it, from 0 to 1."""
    model, forecasts = HAR(), np.full(len(path), np.nan)
    least = model.min_days(horizon)
    if len(path) >= least and 2 * least < TUNED_WINDOW:
        origins = np.arange(least - 1, len(path))
        plan = Plan(origins, (horizon,), "log_volatility", TUNED_WINDOW, 1)
        mean, variance = model._predictive(asset, path, "log_volatility", plan)
        forecasts[origins] = (mean + power * variance / 2)[:, 0]
    rows = np.maximum(np.arange(len(path)) - least, 0)
    trust = rows / (rows + 20 + horizon) * min(_REACH / horizon, 1) ** 2
    return np.nan_to_num(forecasts), np.isfinite(forecasts) * trust


def slopes(inputs: Floats, errors: Floats, horizon: int) -> Floats:
    """Each day's correction, from a ridge regression of the errors known by then on `inputs`.

    `inputs` is days by inputs, and `errors[t]` is of the forecast made on day t, which is known
    `horizon` days later. The intercept is fitted but left to `level`.
    """
    from scipy.signal import lfilter  # slow to import

    n, k = len(inputs), inputs.shape[1] + 1
    rows = np.column_stack([np.ones(len(errors)), inputs[: len(errors)], errors.clip(-1, 1)])
    # Each row is moved to the day on which it is known, and a block ends on a day of refitting.
    known = np.zeros((((n - 1) // _BLOCK + 1) * _BLOCK, k + 1))
    arrived = known[horizon + _BLOCK - 1 :]
    arrived[:] = rows[: len(arrived)]
    blocks = known.reshape(-1, _BLOCK, k + 1)
    sums = lfilter([1], [1, _BLOCK / _MEMORY - 1], blocks.transpose(0, 2, 1) @ blocks, axis=0)
    penalty = np.diag([10] + [_RIDGE * horizon] * (k - 1))
    fitted = np.linalg.solve(sums[:, :k, :k] + penalty, sums[:, :k, k:])[:, 1:, 0]
    return np.einsum("nk,nk->n", inputs, fitted[np.arange(n) // _BLOCK])


def level(errors: Floats, n_days: int, horizon: int, power: int) -> Floats:
    """Each day's correction, which moves outcome over forecast towards a mean of one."""
    if not len(errors):
        return np.zeros(n_days)
    excess = np.exp(np.minimum(power * errors, WILDEST)) - 1
    seen = _LEVEL_MEMORY * (1 - (1 - 1 / _LEVEL_MEMORY) ** np.arange(1, len(errors) + 1))
    mean = decaying_mean(excess, _LEVEL_MEMORY) * seen / (seen + _LEVEL_PRIOR * np.sqrt(horizon))
    return np.append(np.zeros(horizon), np.log1p(mean)) / power
