"""GARCH(1,1) refitted on each of 900 days, on all of the embedded NASDAQ's returns so far."""

import numpy as np
from arch import arch_model
from measure import finish, row, timed

import roughvol as rv
from roughvol.models import GARCH

DAYS, SAMPLE = 900, 150
asset = rv.load("embedded")[".IXIC"].by_returns()
first = len(asset) - DAYS + 1


def warm_started():
    fits = [arch_model(100 * asset.returns[: first - 1], mean="Zero").fit(disp="off")]
    for stop in range(first, first + SAMPLE):
        model = arch_model(100 * asset.returns[:stop], mean="Zero")
        fits.append(model.fit(disp="off", starting_values=fits[-1].params))
    return [fit.loglikelihood / fit.nobs + np.log(100) for fit in fits[1:]]


ours, table = timed(lambda: GARCH().estimate(asset, first), 7)
peer, likelihoods = timed(warm_started)
reached = table["log_likelihood"].to_numpy()[:SAMPLE] / np.arange(first, first + SAMPLE)
speed = (peer / (SAMPLE + 1)) / (ours / DAYS)
row("garch: daily refits, times faster than warm-started arch", speed, at_least=200)
row(
    "garch: most by which arch's likelihood a day is higher", max(likelihoods - reached), None, 1e-6
)
finish()
