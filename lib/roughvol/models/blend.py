"""A mix of a forecast from past volatility and one from past returns."""

from dataclasses import dataclass, replace
from typing import Self

from roughvol import _scales
from roughvol._types import Floats
from roughvol.errors import RoughvolError
from roughvol.models.base import Forecaster, Plan
from roughvol.models.qrh import QRH
from roughvol.models.rfsv import RFSV
from roughvol.panel import Asset


@dataclass
class Blend(Forecaster):
    """``(1 - weight) * rough + weight * feedback``, in volatility."""

    rough: RFSV
    feedback: QRH
    weight: float = 0.1
    name: str | None = None

    def __post_init__(self) -> None:
        if not 0 <= self.weight <= 1:
            raise RoughvolError(f"a blend's weight must be from 0 to 1, not {self.weight!r}")

    @classmethod
    def universal(cls, weight: float = 0.1, name: str | None = None) -> Self:
        """With the five numbers that Rosenbaum and Zhang (2022) propose for every stock."""
        return cls(RFSV(hurst=0.055, correction=1.03), QRH(a=0.043, b=0.74, c=0.55), weight, name)

    @property
    def max_horizon(self) -> int:
        return self.feedback.max_horizon

    def min_days(self, horizon: int) -> int:
        return max(self.rough.min_days(horizon), self.feedback.min_days(horizon))

    def forecast(self, asset: Asset, plan: Plan) -> Floats:
        levels = replace(plan, target="volatility")
        rough, feedback = (model.forecast(asset, levels) for model in (self.rough, self.feedback))
        mixed = (1 - self.weight) * rough + self.weight * feedback
        return _scales.convert(mixed, "volatility", plan.target)
