"""What one expiry's quotes say. `k` is the log-strikes in order, and `vol` the mid volatilities."""

import numpy as np
from scipy import special

from roughvol._types import Floats

LEAST = 5  # two-sided quotes in a smile


def at_the_money(k: Floats, vol: Floats, years: float) -> tuple[float, float]:
    """The volatility and its slope, from a parabola through half a standard deviation each side."""
    reach = max(np.interp(0, k, vol) * np.sqrt(years) / 2, np.sort(np.abs(k))[LEAST - 1])
    near = np.abs(k) <= reach
    level, slope, _ = np.polynomial.polynomial.polyfit(k[near] / reach, vol[near], 2)
    return float(level), float(slope / reach)


def variance_swap(k: Floats, vol: Floats, years: float) -> float:
    """The annual variance that the log contract implies, with flat wings beyond the last quotes.

    That is the mean of the implied variance over a standard normal d2, as Fukasawa showed. It needs
    no prices far from the money, where they are least sure.
    """
    deviation = vol * np.sqrt(years)
    z = k / deviation + deviation / 2  # which is -d2, and rises with k if there is no arbitrage
    order, grid = np.argsort(z), np.linspace(-7, 7, 2801)
    middles = (grid[1:] + grid[:-1]) / 2
    return float(np.interp(middles, z[order], vol[order] ** 2) @ np.diff(special.ndtr(grid)))
