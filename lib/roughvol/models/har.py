"""Corsi's heterogeneous autoregression."""

from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from roughvol import _checks, _scales
from roughvol._rolling import trailing_sums
from roughvol._scales import Scale
from roughvol._types import Floats
from roughvol.errors import AssetError, RoughvolError
from roughvol.models import _yule_walker
from roughvol.models._linear import LinearForecaster
from roughvol.models.base import Plan
from roughvol.panel import Asset

TUNED_WINDOW = 630  # days, after Chassot and Audrino


@dataclass
class HAR(LinearForecaster):
    r"""A regression on the averages of the last day, week and month, one for each horizon.

    Parameters
    ----------
    lags
        The lengths of the averages, in days.
    log_of_mean
        On a logarithmic scale, take the logarithm of each average, not the average of logarithms.
    leverage
        Also regress on the average fall over each of the `lags`. A rise counts as no fall.
    method
        As for `AR`. ``"yule-walker"`` is for the plain HAR only.
    scale
        The scale of the regression; by default the backtest's target. From a logarithmic scale
        to a level, the forecast gets the lognormal correction of the residual variance.
    floor
        Raise a forecast in levels to the lowest value in its window, so that it is positive.
        It can be turned off only where `scale` is the target.
    weighted
        Weigh each day by the inverse square of its level, so that a few wild days do not rule the
        fit; on a logarithmic scale, by the inverse of its volatility. A day's level is the mean
        of its averages.
    name
        The model's column in tables.

    Notes
    -----
    .. math:: \hat x_{t+h} = c + \sum_{l} \beta_l \frac{1}{l} \sum_{j=0}^{l-1} x_{t-j}
    """

    lags: tuple[int, ...] = (1, 5, 22)
    log_of_mean: bool = field(default=False, kw_only=True)
    leverage: bool = field(default=False, kw_only=True)
    method: Literal["ols", "yule-walker"] = field(default="ols", kw_only=True)

    def __post_init__(self) -> None:
        super().__post_init__()
        self.lags = tuple(self.lags)
        for lag in self.lags:
            _checks.whole("a lag of HAR", lag)
        if not self.lags or len(set(self.lags)) < len(self.lags):
            raise RoughvolError(f"HAR needs one or more distinct lags, not {self.lags}")
        _checks.one_of("method", self.method, ["ols", "yule-walker"])
        if self.method != "ols" and (self.weighted or self.log_of_mean or self.leverage):
            raise RoughvolError("weighted, log_of_mean and leverage need the method ols")

    def _shape(self) -> tuple[int, int]:
        return max(self.lags), len(self.lags) * (1 + self.leverage)

    def _features(self, series: Floats, scale: Scale) -> Floats:
        if self.log_of_mean and _scales.is_log(scale):
            return np.log([trailing_sums(np.exp(series), lag) / lag for lag in self.lags])
        return np.array([trailing_sums(series, lag) / lag for lag in self.lags])

    def _other_features(self, asset: Asset) -> list[Floats]:
        if not self.leverage:
            return []
        if not (falls := np.maximum(-np.nan_to_num(asset.returns), 0)).any():
            raise AssetError(asset.symbol, f"{self.label} needs returns, and none is negative")
        return [trailing_sums(falls, lag) / lag for lag in self.lags]

    def _predictive(
        self, asset: Asset, series: Floats, scale: Scale, plan: Plan
    ) -> tuple[Floats, Floats]:
        if self.method == "ols":
            return super()._predictive(asset, series, scale, plan)
        averages = np.array([(np.arange(max(self.lags)) < lag) / lag for lag in self.lags])
        return _yule_walker.predictive(series, scale, plan, max(self.lags), averages)


@dataclass
class TunedHAR(HAR):
    """A HAR in logarithms on at most the latest 630 days, which is the one to beat."""

    scale: Scale | None = field(default="log_variance", kw_only=True)

    def _default_name(self) -> str:
        return "tuned HAR"

    def forecast(self, asset: Asset, plan: Plan) -> Floats:
        window = min(plan.window or TUNED_WINDOW, TUNED_WINDOW)
        if window < (least := self.min_days(max(plan.horizons))):
            raise RoughvolError(
                f"{self.label} needs {least} days for that horizon, and has {window}"
            )
        return super().forecast(asset, replace(plan, window=window))
