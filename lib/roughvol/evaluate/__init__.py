"""Backtests and their scores."""

from roughvol.evaluate.backtesting import backtest
from roughvol.evaluate.forecasts import Forecasts

__all__ = ["Forecasts", "backtest"]
