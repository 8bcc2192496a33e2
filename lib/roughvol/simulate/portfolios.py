"""Artificial portfolios of real or simulated assets."""

import numpy as np

from roughvol import _checks
from roughvol._types import Floats, Seed
from roughvol.panel import Asset, Panel

_SIZES = (20, 30)


def random_portfolio(returns: Floats, rng: np.random.Generator) -> Floats:
    """One portfolio's returns from assets by days, with NaN where an asset does not trade."""
    size = rng.integers(_SIZES[0], _SIZES[1] + 1)
    if size > len(returns):
        size = rng.integers((len(returns) + 1) // 2, len(returns) + 1)
    members, weights = returns[rng.choice(len(returns), size, replace=False)], 1 - rng.random(size)
    trades = np.isfinite(members)
    held = weights @ trades
    return weights @ np.where(trades, members, 0) / np.where(held < weights.sum() / 2, np.nan, held)


def portfolios(panel: Panel, n: int, *, seed: Seed = 0) -> Panel:
    """`n` portfolios of 20 to 30 of the assets, with random positive weights, as returns only.

    Weights are restored daily among the members that trade. A day on which those hold under half
    of the weight is left out. In a pool too small for that, a portfolio takes half or more of it.
    """
    _checks.whole("n", n)
    table, rng = panel.returns.sort_index(), np.random.default_rng(seed)
    returns, unmeasured = np.ascontiguousarray(table.T), np.full(len(table), np.nan)
    assets = (
        Asset(f"portfolio {i + 1}", table.index, unmeasured, random_portfolio(returns, rng))
        for i in range(n)
    )
    return Panel((a[np.isfinite(a.returns)] for a in assets), sources=panel.sources)
