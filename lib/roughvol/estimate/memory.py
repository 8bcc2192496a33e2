"""Autocovariances, and two classical tests for long memory."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from roughvol import _checks
from roughvol._rolling import trailing_sums
from roughvol._types import Floats
from roughvol.estimate._series import clean_series


def autocovariance(series: ArrayLike, max_lag: int, *, centre: bool = True) -> pd.Series:
    """The mean product of values 0 to `max_lag` steps apart, each over the pairs that exist.

    With ``centre=False`` the series' mean stays in.
    """
    _checks.whole("max_lag", max_lag)
    x = clean_series(series, least=2 * max_lag)
    x = x - x.mean() if centre else x
    lags = pd.RangeIndex(max_lag + 1, name="lag")
    return pd.Series([np.mean(x[lag:] * x[: len(x) - lag]) for lag in lags], lags)


def autocorrelation(series: ArrayLike, max_lag: int) -> pd.Series:
    """The autocovariance over the variance."""
    covariance = autocovariance(series, max_lag)
    return covariance / covariance[0]


def variance_of_sums(series: ArrayLike, max_span: int) -> pd.Series:
    r"""V(t): the variance of the sum of t consecutive values, for t from 1 to `max_span`.

    Notes
    -----
    If autocorrelations decay like :math:`t^{-\gamma}`, V grows like :math:`t^{2-\gamma}`.
    """
    _checks.whole("max_span", max_span)
    x = clean_series(series, least=2 * max_span)
    spans = pd.RangeIndex(1, max_span + 1, name="span")
    return pd.Series([trailing_sums(x, span)[span - 1 :].var() for span in spans], spans)


def fractional_difference(series: ArrayLike, d: float, warm_up: int = 100) -> Floats:
    r""":math:`(1 - L)^d` applied to the centred series, with all the history that each day has.

    The first `warm_up` values have too little and are left out.
    """
    _checks.whole("warm_up", warm_up, least=0)
    x = clean_series(series, least=warm_up + 2)
    k = np.arange(1, len(x))
    weights = np.r_[1.0, np.cumprod((k - 1 - d) / k)]
    return np.convolve(x - x.mean(), weights)[warm_up : len(x)]
