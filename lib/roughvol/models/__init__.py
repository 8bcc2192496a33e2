"""Forecasters. Each works in `roughvol.backtest`, and so does a subclass of `Forecaster`."""

from roughvol.models.ar import AR
from roughvol.models.base import Forecaster, Plan
from roughvol.models.har import HAR
from roughvol.models.naive import Naive
from roughvol.models.rfsv import RFSV, forecast_weights

__all__ = ["AR", "HAR", "RFSV", "Forecaster", "Naive", "Plan", "forecast_weights"]
