"""A known volatility, and what each way of measuring makes of it."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from roughvol._formulas import garman_klass
from roughvol._types import Seed
from roughvol.errors import RoughvolError

_BARS = 78  # of five minutes, in a session of six and a half hours


def measured_variances(log_volatility: ArrayLike, *, seed: Seed = 0) -> pd.DataFrame:
    """Simulate a price each minute, and measure each day's variance.

    Parameters
    ----------
    log_volatility
        Days by 78: the logarithm of the daily volatility during each five minutes.

    Returns
    -------
    DataFrame
        A row for each day: the `true` variance; realized variance from 78 `5-minute` returns and
        from six of 65 minutes (`hourly`); and Garman-Klass variance from the day's `range`.
    """
    path = np.asarray(log_volatility, dtype=np.float64)
    if path.ndim != 2 or path.shape[1] != _BARS or not np.isfinite(path).all():
        raise RoughvolError(
            f"give a finite log-volatility of shape (days, {_BARS}), not {path.shape}"
        )
    volatility, days = np.exp(path), len(path)
    shocks = np.random.default_rng(seed).standard_normal((days, _BARS, 5))
    minutes = shocks * volatility[..., None] / np.sqrt(5 * _BARS)
    prices = np.exp(minutes.reshape(days, -1).cumsum(axis=1))
    high, low = np.maximum(prices.max(axis=1), 1), np.minimum(prices.min(axis=1), 1)
    columns = {
        "true": np.mean(volatility**2, axis=1),
        "5-minute": np.sum(minutes.sum(axis=2) ** 2, axis=1),
        "hourly": np.sum(minutes.reshape(days, 6, -1).sum(axis=2) ** 2, axis=1),
        "range": garman_klass(1, high, low, prices[:, -1]),
    }
    return pd.DataFrame(columns).rename_axis("day")
