"""Roughness from the scaling of moments: Section 2 of Gatheral, Jaisson and Rosenbaum (2014)."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from roughvol import _checks
from roughvol._rolling import trailing_sums
from roughvol._types import Floats, Ints
from roughvol.errors import RoughvolError
from roughvol.estimate._series import clean_series

ORDERS = (0.5, 1.0, 1.5, 2.0, 3.0)
LAGS = range(1, 31)


class Roughness(NamedTuple):
    """The Hurst exponent, and the standard deviation `nu` of a one-step increment."""

    hurst: float
    nu: float


def power_law(x: ArrayLike, y: ArrayLike) -> tuple[Floats, Floats]:
    """The exponent and the factor of ``y = factor * x**exponent``, by least squares in logs.

    `y` may have a column per curve.
    """
    x, y = np.asarray(x, dtype=np.float64), np.asarray(y, dtype=np.float64)
    if len(np.unique(x)) < 2 or not ((x > 0).all() and (y > 0).all()):
        raise RoughvolError("a power law needs two or more points, all positive")
    log_x, log_y = np.log(x), np.log(y)
    centred = log_x - log_x.mean()
    exponent = centred @ log_y / (centred @ centred)
    return exponent, np.exp(log_y.mean(axis=0) - exponent * log_x.mean())


def moments(
    path: ArrayLike, orders: Iterable[float] = ORDERS, lags: Iterable[int] = LAGS
) -> pd.DataFrame:
    r"""The mean absolute increment of `path` to each power: lags by orders.

    Notes
    -----
    :math:`m(q, \Delta) = \langle |x_{t+\Delta} - x_t|^q \rangle`, over all starting days.
    """
    orders, lags = list(orders), list(lags)
    for lag in lags:
        _checks.whole("a lag", lag)
    x = clean_series(path, least=2 * max(lags))
    sizes = (np.abs(x[lag:] - x[:-lag]) for lag in lags)
    return pd.DataFrame(
        [[np.mean(size**q) for q in orders] for size in sizes],
        index=pd.Index(lags, name="lag"),
        columns=pd.Index(orders, name="q"),
    )


def zeta(
    path: ArrayLike, orders: Iterable[float] = ORDERS, lags: Iterable[int] = LAGS
) -> pd.Series:
    r"""The slope :math:`\zeta_q` of log moment on log lag, by order. For fBm it is :math:`qH`."""
    table = moments(path, orders, lags)
    return pd.Series(power_law(table.index, table)[0], table.columns, name="zeta")


def roughness(path: ArrayLike, lags: Iterable[int] = LAGS) -> Roughness:
    r"""H and nu of one path, such as a log-volatility.

    Notes
    -----
    Fits :math:`m(2, \Delta) = \nu^2 \Delta^{2H}`, so that :math:`H = \zeta_2 / 2`.
    """
    second = moments(path, [2], lags)[2]
    if (second == 0).any():
        raise RoughvolError(f"the series repeats itself every {second.idxmin()} steps")
    exponent, factor = power_law(second.index, second)
    return Roughness(float(exponent / 2), float(np.sqrt(factor)))


def rolling_second_moments(path: Floats, ends: Ints, window: int | None, max_lag: int) -> Floats:
    """m(2, lag) in the `window` days up to each of `ends`: lags 1 to `max_lag` by ends."""
    first = 0 if window is None else max(ends[0] - window + 1, 0)
    path, ends = path[first : ends[-1] + 1], ends - first
    days = ends + 1 if window is None else np.minimum(ends + 1, window)
    second = np.empty((max_lag, len(ends)))
    for lag in range(1, max_lag + 1):
        squares = (path[lag:] - path[:-lag]) ** 2
        sums = trailing_sums(squares, None if window is None else window - lag)
        second[lag - 1] = sums[ends - lag] / (days - lag)
    return second
