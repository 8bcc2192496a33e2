"""The inputs from which each release's stored files were made. They must never change."""

import numpy as np
import pandas as pd

import roughvol as rv

DEEPVOL = {"units": 4, "crop": 50, "steps": 120, "n_stocks": 4, "n_portfolios": 4}


def panel():
    """Simulated with whole numbers, so that it is the same on every machine."""
    assets, day = [], np.arange(400)
    for k, symbol in enumerate("ABC", 1):
        noise = (day**3 * (7 + 6 * k) + day * 31) % 101
        volatility = (60 + abs(day * k % 120 - 60) + noise / 2) / 10_000 * np.where(day > 385, 4, 1)
        returns = volatility * ((day**2 * (11 + 2 * k) + day * 17) % 67 - 33) / 20
        dates = pd.bdate_range("2021-01-04", periods=len(day))
        assets.append(rv.Asset(symbol, dates, volatility * volatility, returns))
    return rv.Panel(assets)


def forecasts(network):
    """Of the last 20 days, which hold a crash."""
    return rv.backtest(panel(), network, window=380).to_frame()["forecast"].tolist()
