"""Putting assets on one scale, so that one model can serve them all."""

from typing import NamedTuple

import numpy as np

from roughvol._types import Floats
from roughvol.errors import AssetError
from roughvol.panel import Asset

MAX_DAYS = 1512  # six years, the training period of Rosenbaum and Zhang (2022)
MIN_DAYS = 30


class Standardised(NamedTuple):
    unit: float  # the volatility that became 1
    volatility: Floats
    returns: Floats


def standardise(
    asset: Asset, last: int, *, returns: bool = True, centre: bool = True
) -> Standardised:
    """Volatility over its root mean square, and returns less their mean over their deviation.

    The statistics come from at most six years up to the day `last`. A missing return becomes 0,
    which is no news. With ``returns=False`` they are not needed, and are all 0. With
    ``centre=False`` they keep their mean.
    """
    known = slice(max(last + 1 - MAX_DAYS, 0), last + 1)
    unit = float(np.sqrt(asset.variance[known].mean()))
    if not returns:
        return Standardised(unit, asset.volatility / unit, np.zeros(len(asset)))
    sample = asset.returns[known][np.isfinite(asset.returns[known])]
    if len(sample) < MIN_DAYS - 1 or np.ptp(sample) == 0:
        raise AssetError(
            asset.symbol,
            f"the model needs returns, and those up to {asset.dates[last]:%Y-%m-%d} are "
            "missing, too few or constant",
        )
    scores = np.nan_to_num((asset.returns - centre * sample.mean()) / sample.std())
    return Standardised(unit, asset.volatility / unit, scores)
