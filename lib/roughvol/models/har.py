"""Corsi's heterogeneous autoregression."""

from dataclasses import dataclass, field

import numpy as np

from roughvol import _checks, _scales
from roughvol._rolling import trailing_sums
from roughvol._scales import Scale
from roughvol._types import Floats
from roughvol.errors import RoughvolError
from roughvol.models._linear import LinearForecaster


@dataclass
class HAR(LinearForecaster):
    r"""A regression on the averages of the last day, week and month, one for each horizon.

    Parameters
    ----------
    lags
        The lengths of the averages, in days.
    log_of_mean
        On a logarithmic scale, take the logarithm of each average, not the average of logarithms.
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

    def __post_init__(self) -> None:
        super().__post_init__()
        self.lags = tuple(self.lags)
        for lag in self.lags:
            _checks.whole("a lag of HAR", lag)
        if not self.lags or len(set(self.lags)) < len(self.lags):
            raise RoughvolError(f"HAR needs one or more distinct lags, not {self.lags}")

    def _shape(self) -> tuple[int, int]:
        return max(self.lags), len(self.lags)

    def _features(self, series: Floats, scale: Scale) -> Floats:
        if self.log_of_mean and _scales.is_log(scale):
            return np.log([trailing_sums(np.exp(series), lag) / lag for lag in self.lags])
        return np.array([trailing_sums(series, lag) / lag for lag in self.lags])
