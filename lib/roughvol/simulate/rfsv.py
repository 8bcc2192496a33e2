"""A market with rough volatility, seen tick by tick."""

import numpy as np
import pandas as pd

from roughvol import _checks
from roughvol._types import Seed
from roughvol.errors import RoughvolError
from roughvol.simulate.fractional import fou
from roughvol.simulate.zones import zone_prices, zone_variance

_BARS_A_DAY = 288  # of five minutes


def rfsv_proxies(
    n_days: int = 2000,
    steps_per_day: int = 20_000,
    *,
    hurst: float = 0.14,
    nu: float = 0.3,
    alpha: float = 5e-4,
    mean: float = -5.0,
    tick: float = 5e-4,
    eta: float = 0.25,
    start_price: float = 5.0,
    seed: Seed = 0,
) -> pd.DataFrame:
    """Simulate the RFSV model with prices on a tick grid, and measure each day's variance.

    The defaults are those of Section 3.4 of Gatheral, Jaisson and Rosenbaum (2014), which gives
    no `start_price`. At 5 the price changes a few hundred times in a typical hour, mostly by
    one tick.

    Returns
    -------
    DataFrame
        A row per day, with three variances scaled to 24 hours: `spot`, the true one at 10:00;
        `zones`, the uncertainty-zone estimate from 10:00 to 11:00; `realized`, the 5-minute
        realized variance from 08:00 to 16:00. An estimate is NaN where the price moved too little
        to make it.
    """
    _checks.whole("n_days", n_days)
    _checks.whole("steps_per_day", steps_per_day, least=_BARS_A_DAY)
    _checks.inside("start_price", start_price, low=tick)
    rng, step = np.random.default_rng(seed), 1 / steps_per_day
    volatility = fou(n_days * steps_per_day, hurst, nu, alpha, mean, step=step, seed=rng)[:-1]
    np.exp(volatility, out=volatility)
    prices = rng.standard_normal(len(volatility))
    prices[1:] *= volatility[:-1]
    prices *= np.sqrt(step)
    prices += 1
    prices[0] = start_price
    prices = zone_prices(np.cumprod(prices, out=prices), tick, eta).reshape(n_days, -1)
    if prices.min() <= tick:
        raise RoughvolError("the simulated price fell to one tick: raise start_price")

    ten, eleven = (round(hour / 24 * steps_per_day) for hour in (10, 11))
    zones = np.zeros(n_days)
    for day, hour in enumerate(prices[:, ten : eleven + 1]):
        try:
            zones[day] = zone_variance(hour, tick) * steps_per_day / (eleven - ten)
        except RoughvolError:
            zones[day] = np.nan
    bars = np.rint(np.linspace(8, 16, _BARS_A_DAY // 3 + 1) / 24 * steps_per_day).astype(int)
    realized = 3 * np.sum(np.diff(np.log(prices[:, bars])) ** 2, axis=1)
    spot = volatility[ten::steps_per_day] ** 2
    table = pd.DataFrame({"spot": spot, "zones": zones, "realized": realized}).rename_axis("day")
    return table.where(table > 0)
