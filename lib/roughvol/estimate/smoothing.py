"""What averaging over part of a day does to measured roughness."""

import numpy as np
from numpy.typing import ArrayLike

from roughvol import _checks
from roughvol._types import Floats
from roughvol.errors import RoughvolError


def smoothing_factor(theta: ArrayLike, hurst: float) -> Floats:
    r"""The share of m(2, lag) that is left when fBm is averaged over `theta` times the lag.

    Notes
    -----
    Appendix C of Gatheral, Jaisson and Rosenbaum (2014): with :math:`p = 2H + 2`,

    .. math:: f(\theta) = \frac{(1+\theta)^p - 2 - 2\theta^p + (1-\theta)^p}{p (p-1) \theta^2}
    """
    _checks.inside("hurst", hurst, 0, 1)
    theta = np.asarray(theta, dtype=np.float64)
    if not ((theta >= 0) & (theta <= 1)).all():
        raise RoughvolError("theta, the averaging window over the lag, must be from 0 to 1")
    p = 2 * hurst + 2
    # Below 1e-4 the second difference cancels to noise, and is 1 to within 1e-9.
    safe = np.maximum(theta, 1e-4)
    between = ((1 + safe) ** p - 2 + (1 - safe) ** p) / (p * (p - 1) * safe**2)
    return np.where(theta < 1e-4, 1.0, between) - 2 * theta ** (2 * hurst) / (p * (p - 1))
