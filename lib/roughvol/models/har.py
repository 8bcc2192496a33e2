"""Corsi's heterogeneous autoregression."""

from dataclasses import dataclass

import numpy as np

from roughvol import _checks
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
    scale
        The scale of the regression; by default the backtest's target. From a logarithmic scale
        to a level, the forecast gets the lognormal correction of the residual variance.
    floor
        Raise a forecast in levels to the lowest value in its window, so that it is positive.
        It can be turned off only where `scale` is the target.
    name
        The model's column in tables.

    Notes
    -----
    .. math:: \hat x_{t+h} = c + \sum_{l} \beta_l \frac{1}{l} \sum_{j=0}^{l-1} x_{t-j}
    """

    lags: tuple[int, ...] = (1, 5, 22)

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
        return np.array([trailing_sums(series, lag) / lag for lag in self.lags])
