"""The benchmark: tomorrow is like today."""

from dataclasses import dataclass

import numpy as np

from roughvol import _scales
from roughvol._types import Floats
from roughvol.models.base import Forecaster, Plan
from roughvol.panel import Asset


@dataclass(kw_only=True)
class Naive(Forecaster):
    """The latest volatility, at every horizon."""

    name: str | None = None

    def forecast(self, asset: Asset, plan: Plan) -> Floats:
        latest = _scales.convert(asset.variance[plan.origins], "variance", plan.target)
        return np.repeat(latest[:, None], len(plan.horizons), axis=1)
