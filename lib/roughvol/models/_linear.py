"""What AR and HAR share: a regression on functions of the recent past."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from roughvol import _scales
from roughvol._scales import Scale
from roughvol._types import Floats
from roughvol.errors import AssetError
from roughvol.models._least_squares import rolling_ols
from roughvol.models.base import Forecaster, Plan
from roughvol.panel import Asset


def floored(forecasts: Floats, series: Floats, plan: Plan, label: str) -> Floats:
    """Raise forecasts to the lowest value of `series` in their window, with a note."""
    lowest = pd.Series(series).rolling(plan.window or len(series), min_periods=1).min()
    floor = lowest.to_numpy()[plan.origins, None]
    plan.counts[f"{label} was raised to the lowest value in its window"] += (
        forecasts < floor
    ).sum()
    return np.maximum(forecasts, floor)


@dataclass(kw_only=True)
class LinearForecaster(Forecaster):
    scale: Scale | None = None
    floor: bool = True
    weighted: bool = False
    name: str | None = None

    def __post_init__(self) -> None:
        if self.scale is not None:
            _scales.check("scale", self.scale)

    def _shape(self) -> tuple[int, int]:
        """How many days one row of features spans, and how many features there are."""
        raise NotImplementedError

    def _features(self, series: Floats, scale: Scale) -> Floats:
        """Features by days. The days before the first full span may hold anything."""
        raise NotImplementedError

    def _other_features(self, asset: Asset) -> list[Floats]:
        """Those that are not made of the series, each by day."""
        return []

    def min_days(self, horizon: int) -> int:
        span, n_features = self._shape()
        return span - 1 + horizon + 2 * (n_features + 1)  # two rows for each coefficient

    def forecast(self, asset: Asset, plan: Plan) -> Floats:
        scale = self.scale or plan.target
        series = _scales.convert(asset.variance[: plan.origins[-1] + 1], "variance", scale)
        mean, variance = self._predictive(asset, series, scale, plan)
        if np.isnan(mean).any():
            day = asset.dates[plan.origins[np.isnan(mean).any(axis=1)][0]]
            raise AssetError(
                asset.symbol,
                f"{self.label} cannot be fitted on {day:%Y-%m-%d}: "
                "the series is constant or repeats itself within the window",
            )
        if _scales.is_log(scale):
            return _scales.expectation(mean, variance, scale, plan.target)
        if self.floor or scale != plan.target:
            mean = floored(mean, series, plan, self.label)
        return _scales.convert(mean, scale, plan.target)

    def _predictive(
        self, asset: Asset, series: Floats, scale: Scale, plan: Plan
    ) -> tuple[Floats, Floats]:
        """Means and variances, origins by horizons, from a regression for each horizon."""
        skip = self._shape()[0] - 1
        # Logarithms are centred on a day that is always past, so that units cannot cost digits.
        centre = series[0] if _scales.is_log(scale) else 0.0
        features = self._features(series, scale)[:, skip:] - centre
        weights = None
        if self.weighted:
            level, logs = features.mean(axis=0), _scales.is_log(scale)
            weights = np.exp(-level / _scales.POWER[scale]) if logs else (series[0] / level) ** 2
        others = [row[skip : len(series)] for row in self._other_features(asset)]
        features = np.vstack([np.ones(features.shape[1]), features, *others])
        latest, serving = features[:, plan.origins[0] - skip :], plan.latest_fit
        mean, variance = np.empty((2, len(plan.horizons), len(plan.origins)))
        for column, horizon in enumerate(plan.horizons):
            lost = skip + horizon
            length = None if plan.window is None else plan.window - lost
            coefficients, residual = rolling_ols(
                features,
                series[lost:] - centre,
                plan.fits - lost,
                length,
                weights,
            )
            mean[column] = centre + np.einsum("kn,kn->n", coefficients.take(serving, 1), latest)
            variance[column] = residual[serving]
        return mean.T, variance.T
