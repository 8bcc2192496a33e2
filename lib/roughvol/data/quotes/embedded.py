"""The options that need no cache: simulated quotes from a model of known parameters."""

import hashlib

import numpy as np
import pandas as pd

from roughvol.panel import Source
from roughvol.pricing import ForwardVariance, RoughBergomi, Surface
from roughvol.pricing.base import YEAR

DATE, SYMBOLS = pd.Timestamp("2018-12-31"), ("SIM", "SIMVIX")
PARAMETERS = {"hurst": 0.1, "eta": 1.9, "rho": -0.8}
_DAYS = {"SIM": [7, 14, 21, 28, 49, 91, 182, 364, 728], "SIMVIX": [14, 28, 49, 91, 182]}


def simulated_surface(symbol: str) -> Surface:
    model = RoughBergomi(curve=ForwardVariance.reverting(0.03, 0.045, 2), **PARAMETERS)
    years = np.array(_DAYS[symbol])[:, None] / YEAR
    effort = {"n_paths": 40_000, "seed": 2018}
    if symbol == "SIM":
        found = model.price(years, np.linspace(-6, 2, 41) * 0.17 * np.sqrt(years), **effort)
        forward, spread = 100.0, 0.002
    else:
        found = model.price_vix(years, np.linspace(-1.5, 2.5, 17) * years**0.3 * 0.7, **effort)
        forward, spread = found["future"], 0.03
    quotes = found[["years"]].assign(
        forward=forward,
        strike=forward * np.exp(found["log_strike"]),
        bid_vol=found["volatility"] - spread,
        ask_vol=found["volatility"] + spread,
    )
    what = ", ".join(f"{name} {value:g}" for name, value in PARAMETERS.items())
    measure = f"options from rough Bergomi with {what}"
    digest = hashlib.sha256(repr([measure, _DAYS, effort]).encode()).hexdigest()
    return Surface(symbol, DATE, quotes, sources=[Source("embedded", digest, True, measure)])
