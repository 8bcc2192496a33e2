"""Daily variance from daily bars."""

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
