"""Rough volatility: data, simulation, estimation, forecasting and evaluation."""

from roughvol.data import load
from roughvol.errors import AssetError, RoughvolError
from roughvol.evaluate import Forecasts, backtest
from roughvol.panel import Asset, Panel, Source

__all__ = [
    "Asset",
    "AssetError",
    "Forecasts",
    "Panel",
    "RoughvolError",
    "Source",
    "backtest",
    "load",
]
