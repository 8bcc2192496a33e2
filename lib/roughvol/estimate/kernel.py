"""The weights that an unconstrained autoregression gives to the past."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from roughvol import _checks
from roughvol._rolling import lagged
from roughvol.errors import RoughvolError
from roughvol.estimate._series import clean_series


def ar_kernel(series: ArrayLike, order: int) -> pd.DataFrame:
    """Least-squares `weight` of each of the last `order` values, and its standard `error`.

    The errors are White's, which allow the size of shocks to vary, scaled for the lost degrees
    of freedom.
    """
    _checks.whole("order", order)
    x = clean_series(series, least=3 * order + 2)
    features = np.column_stack([np.ones(len(x)), lagged(x - x.mean(), order)])[order - 1 : -1]
    if np.linalg.matrix_rank(features) <= order:
        raise RoughvolError("the series repeats itself, so its lags cannot be told apart")
    influence = np.linalg.pinv(features)
    weights = influence @ x[order:]
    residuals = x[order:] - features @ weights
    variance = influence**2 @ residuals**2 * len(residuals) / (len(residuals) - order - 1)
    lags = pd.RangeIndex(1, order + 1, name="lag")
    return pd.DataFrame({"weight": weights[1:], "error": np.sqrt(variance[1:])}, lags)


def kernel_misfit(series: ArrayLike, weights: ArrayLike) -> float:
    """The F statistic of the hypothesis that `weights`, latest first, are the series' own.

    It sets the error of the one-day forecast with these weights against that of a free
    autoregression. If they are true it is near 1.
    """
    given = np.asarray(weights, dtype=np.float64)
    order, x = len(given), clean_series(series, least=3 * len(given) + 2)
    past, following = lagged(x, order)[order - 1 : -1], x[order:]
    past = past - past.mean(axis=0)
    free = np.linalg.lstsq(past.T @ past, past.T @ following)[0]
    fixed, least = (np.var(following - past @ own) for own in (given, free))
    return float((fixed / least - 1) * (len(past) - order - 1) / order)
