"""Backtests, their scores, and tests of whether a difference in scores is more than luck."""

from roughvol.evaluate.backtesting import backtest
from roughvol.evaluate.forecasts import Forecasts
from roughvol.evaluate.losses import qlike
from roughvol.evaluate.significance import (
    Test,
    diebold_mariano,
    median_ratio,
    model_confidence_set,
)

__all__ = [
    "Forecasts",
    "Test",
    "backtest",
    "diebold_mariano",
    "median_ratio",
    "model_confidence_set",
    "qlike",
]
