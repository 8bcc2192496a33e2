"""Forecasters. Each works in `roughvol.backtest`, and so does a subclass of `Forecaster`."""

from roughvol.models.ar import AR
from roughvol.models.base import Forecaster, Plan
from roughvol.models.blend import Blend
from roughvol.models.exact_fbm import ExactFBM
from roughvol.models.garch import GARCH
from roughvol.models.har import HAR, TunedHAR
from roughvol.models.naive import Naive
from roughvol.models.path_dependent import PathDependent
from roughvol.models.pooled import Pooled
from roughvol.models.qrh import QRH, kernel_factors
from roughvol.models.rescaled import Rescaled
from roughvol.models.rfsv import RFSV, forecast_weights, lognormal_factor

__all__ = [
    "AR",
    "GARCH",
    "HAR",
    "QRH",
    "RFSV",
    "Blend",
    "ExactFBM",
    "Forecaster",
    "Naive",
    "PathDependent",
    "Plan",
    "Pooled",
    "Rescaled",
    "TunedHAR",
    "forecast_weights",
    "kernel_factors",
    "lognormal_factor",
]
