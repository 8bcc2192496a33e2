"""Data and networks for which a claim is false by construction."""

import copy
from collections.abc import Callable, Collection
from dataclasses import replace

import numpy as np

from roughvol._types import Floats
from roughvol.errors import RoughvolError
from roughvol.models.neural import LSTM
from roughvol.panel import Asset, Panel, Source


def _changed(panel: Panel, change: Callable[[Asset], Asset]) -> Panel:
    return Panel(map(change, panel), sources=panel.sources, info=panel.info)


def reversed_returns(panel: Panel, symbols: Collection[str]) -> Panel:
    """The same market, but in these assets every rise is a fall, and every fall a rise."""
    return _changed(
        panel,
        lambda a: replace(a, returns=np.maximum(-a.returns, -1)) if a.symbol in symbols else a,
    )


def shuffled(panel: Panel, symbols: Collection[str], seed: int) -> Panel:
    """The same market, but these assets' days are in a random order: their past says nothing."""
    rng = np.random.default_rng(seed)

    def shuffle(asset: Asset) -> Asset:
        asset = asset.measured()
        order = rng.permutation(len(asset)) if asset.symbol in symbols else np.arange(len(asset))
        return replace(asset, variance=asset.variance[order], returns=asset.returns[order])

    return _changed(panel, shuffle)


def simulated(panel: Panel, path: Callable[[Asset], Floats]) -> Panel:
    """On each asset's measured days, the log-volatility that `path` simulates for it."""
    assets = (asset.measured() for asset in panel)
    made = (
        replace(a, variance=np.exp(2 * path(a)), returns=np.full(len(a), np.nan)) for a in assets
    )
    return Panel(made, sources=[Source("simulated", "", simulated=True)])


def mirrored(network: LSTM, name: str) -> LSTM:
    """What the same training gives on a market whose returns all have the other sign.

    That needs no training: the weights of the returns change sign, and nothing else.
    """
    if not network.returns or network.needs_training:
        raise RoughvolError(f"{network.label} must be trained, and read returns")
    mirror = copy.copy(network)
    mirror.name, mirror._weights = name, [weight.copy() for weight in network._weights]
    mirror._weights[0][:, :, 1] *= -1
    return mirror
