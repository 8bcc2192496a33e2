"""A daily-refit HAR on the embedded S&P 500: 4,031 forecasts from 1,000-day windows."""

import numpy as np
import pandas as pd
from arch.univariate import HARX
from measure import finish, row, timed
from statsmodels.regression.rolling import RollingOLS

import roughvol as rv
from roughvol.models import HAR

WINDOW = 1000
spx = rv.load("embedded")[".SPX"]
x = spx.volatility


def ours(asset=spx):
    return rv.backtest(rv.Panel([asset]), HAR(floor=False), window=WINDOW).series(".SPX")["HAR"]


def statsmodels():
    features = np.column_stack(
        [np.ones(len(x)), *(pd.Series(x).rolling(lag).mean() for lag in (1, 5, 22))]
    )[21:]
    fit = RollingOLS(x[22:], features[:-1], window=WINDOW - 22).fit(params_only=True)
    return np.sum(fit.params * features[1:], axis=1)[WINDOW - 23 : -1]


def arch(series=x, first=0):
    windows = (series[t : t + WINDOW] for t in range(first, len(series) - WINDOW))
    fits = (HARX(past, lags=[1, 5, 22], rescale=False).fit(disp="off") for past in windows)
    return [fit.forecast().mean.iloc[-1, 0] for fit in fits]


def gap(one, other):
    return np.max(np.abs(np.divide(one, other) - 1))


seconds, forecasts = timed(ours, 30)
row("HAR: milliseconds", 1e3 * seconds)
for name, peer, repeats, target in [("RollingOLS", statsmodels, 5, 10), ("arch", arch, 1, 1000)]:
    peer_seconds, expected = timed(peer, repeats)
    row(f"HAR: times faster than {name}", peer_seconds / seconds, at_least=target)
    row(f"HAR: largest relative gap from {name}", gap(forecasts, expected), at_most=1e-8)

crash = np.where(np.arange(1700) == 500, 1e4 * x[500], x[:1700])
after = ours(rv.Asset(".SPX", spx.dates[:1700], crash**2, spx.returns[:1700]))[501:]
row("HAR: gap from arch after a 10,000-fold crash day", gap(after, arch(crash, 501)), at_most=1e-8)
finish()
