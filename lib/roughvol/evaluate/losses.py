"""Losses of a forecast of variance."""

from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from roughvol._types import Floats
from roughvol.errors import RoughvolError

Loss: TypeAlias = Literal["mse", "qlike"]


def qlike(variance: ArrayLike, forecast: ArrayLike) -> Floats:
    """``r - log(r) - 1``, where r is the realized `variance` over its `forecast`.

    It is zero for a perfect forecast, has no units, and punishes too low a forecast the most.
    """
    actual, expected = (np.asarray(x, dtype=np.float64) for x in (variance, forecast))
    if not ((actual > 0).all() and (expected > 0).all()):
        raise RoughvolError("QLIKE needs positive variances and forecasts")
    ratio = actual / expected
    return ratio - np.log(ratio) - 1
