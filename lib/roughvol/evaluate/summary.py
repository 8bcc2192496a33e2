"""A backtest in a few rows."""

import numpy as np
import pandas as pd

from roughvol.errors import RoughvolError
from roughvol.evaluate.forecasts import Forecasts
from roughvol.evaluate.losses import Loss
from roughvol.evaluate.significance import median_ratio
from roughvol.evaluate.uncertainty import block_length

_LOSSES: tuple[Loss, ...] = ("qlike", "mse")


def summary(forecasts: Forecasts, relative_to: str, *, seed: int = 0) -> pd.DataFrame:
    """`median_ratio` in rows of (horizon, loss, model). With too few days, it has no interval."""
    tables = {}
    for horizon in forecasts.horizons:
        for loss in _LOSSES:
            losses = forecasts.losses(loss, horizon)
            try:
                block_length(len(losses), horizon)
            except RoughvolError:
                means = losses.mean().unstack("model")[list(forecasts.models)]
                ratios = means.div(means[relative_to], axis=0)
                found = {"ratio": ratios.median(), "low": np.nan, "high": np.nan}
                tables[horizon, loss] = pd.DataFrame(found | {"wins": (ratios < 1).mean()})
            else:
                tables[horizon, loss] = median_ratio(losses, relative_to, horizon, seed=seed)
    return pd.concat(tables, names=["horizon", "loss"])
