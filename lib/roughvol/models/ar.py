"""Autoregression."""

from dataclasses import dataclass
from typing import Literal

from roughvol import _checks
from roughvol._rolling import lagged
from roughvol._scales import Scale
from roughvol._types import Floats
from roughvol.errors import RoughvolError
from roughvol.models import _yule_walker
from roughvol.models._linear import LinearForecaster
from roughvol.models.base import Plan
from roughvol.panel import Asset


@dataclass
class AR(LinearForecaster):
    r"""A linear function of the last `order` days.

    Parameters
    ----------
    order
        The number of lags.
    method
        ``"ols"`` fits a regression for each horizon. ``"yule-walker"`` fits one day ahead from
        the window's autocovariances and iterates.
    scale, floor, weighted, name
        As for `HAR`.

    Notes
    -----
    .. math:: \hat x_{t+1} = c + \sum_{j=0}^{p-1} \phi_j x_{t-j}
    """

    order: int = 22
    method: Literal["ols", "yule-walker"] = "ols"

    def __post_init__(self) -> None:
        super().__post_init__()
        _checks.whole("the order of AR", self.order)
        _checks.one_of("method", self.method, ["ols", "yule-walker"])
        if self.weighted and self.method != "ols":
            raise RoughvolError("only the method ols can be weighted")

    def _default_name(self) -> str:
        return f"AR({self.order})"

    def _shape(self) -> tuple[int, int]:
        return self.order, self.order

    def _features(self, series: Floats, scale: Scale) -> Floats:
        return lagged(series, self.order).T

    def _predictive(
        self, asset: Asset, series: Floats, scale: Scale, plan: Plan
    ) -> tuple[Floats, Floats]:
        if self.method == "ols":
            return super()._predictive(asset, series, scale, plan)
        return _yule_walker.predictive(series, scale, plan, self.order)
