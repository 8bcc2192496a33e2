"""Formulas that two layers share: variance from daily bars, and the Gaussian likelihood."""

import numpy as np
from numpy.typing import ArrayLike

from roughvol._types import Floats


def parkinson(high: ArrayLike, low: ArrayLike) -> Floats:
    r"""Variance from the day's range.

    Notes
    -----
    :math:`\log(H/L)^2 / (4 \log 2)`, unbiased for a Brownian log-price watched without a break.
    """
    return np.log(np.divide(high, low, dtype=np.float64)) ** 2 / (4 * np.log(2))


def garman_klass(open: ArrayLike, high: ArrayLike, low: ArrayLike, close: ArrayLike) -> Floats:
    r"""Variance from the day's four prices: less noisy than `parkinson`, if the opens are sound.

    Notes
    -----
    :math:`\log(H/L)^2 / 2 - (2 \log 2 - 1) \log(C/O)^2`.
    """
    body = np.log(np.divide(close, open, dtype=np.float64))
    return 2 * np.log(2) * parkinson(high, low) - (2 * np.log(2) - 1) * body**2


def gaussian_nll(returns: Floats, volatility: Floats) -> Floats:
    """`roughvol.evaluate.nll`, without its checks."""
    return np.log(2 * np.pi) / 2 + np.log(volatility) + (returns / volatility) ** 2 / 2
