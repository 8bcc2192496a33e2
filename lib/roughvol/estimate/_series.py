"""The check that every estimator makes of its input."""

import numpy as np
from numpy.typing import ArrayLike

from roughvol._types import Floats
from roughvol.errors import RoughvolError


def clean_series(values: ArrayLike, least: int) -> Floats:
    """One finite series that varies and has at least `least` values."""
    series = np.asarray(values, dtype=np.float64)
    if series.ndim != 1:
        raise RoughvolError(f"expected one series, not an array of shape {series.shape}")
    if len(series) < least:
        raise RoughvolError(f"too short: {len(series)} values, where {least} are needed")
    if not np.isfinite(series).all():
        raise RoughvolError(f"value {np.argmin(np.isfinite(series))} of the series is not finite")
    if np.ptp(series) == 0:
        raise RoughvolError("the series is constant")
    return series
