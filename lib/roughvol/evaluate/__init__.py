"""Backtests and forecasts, their scores, and tests of statistical significance."""

from roughvol.evaluate.asset_bootstrap import over_assets
from roughvol.evaluate.backtesting import backtest
from roughvol.evaluate.comparing import Comparison
from roughvol.evaluate.coverage import coverage
from roughvol.evaluate.forecasting import forecast
from roughvol.evaluate.forecasts import Forecasts
from roughvol.evaluate.jackknives import hurst_jackknife, jackknife, variogram_jackknife
from roughvol.evaluate.losses import qlike
from roughvol.evaluate.risk import (
    christoffersen,
    expected_shortfall,
    joint_loss,
    kupiec,
    nll,
    quantile_loss,
    value_at_risk,
    violation_ratio,
)
from roughvol.evaluate.significance import (
    Test,
    diebold_mariano,
    median_ratio,
    model_confidence_set,
)
from roughvol.evaluate.summary import summary
from roughvol.evaluate.uncertainty import DateBootstrap, Estimate

__all__ = [
    "Comparison",
    "DateBootstrap",
    "Estimate",
    "Forecasts",
    "Test",
    "backtest",
    "christoffersen",
    "coverage",
    "diebold_mariano",
    "expected_shortfall",
    "forecast",
    "hurst_jackknife",
    "jackknife",
    "joint_loss",
    "kupiec",
    "median_ratio",
    "model_confidence_set",
    "nll",
    "over_assets",
    "qlike",
    "quantile_loss",
    "summary",
    "value_at_risk",
    "variogram_jackknife",
    "violation_ratio",
]
