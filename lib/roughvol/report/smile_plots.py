"""The figure of a surface: quotes, and the smiles of fitted models."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from roughvol.pricing import Fit, Surface
from roughvol.pricing.calibration import MODELS
from roughvol.report.colors import color
from roughvol.report.names import named
from roughvol.report.plots import finish
from roughvol.report.style import subplots

_DASHES = dict(zip(MODELS, ["-", "-.", "-", "--", ":"], strict=True))


def _spread(years: pd.Series, n: int) -> list[float]:
    """At most `n` of the expiries, about evenly spread in their logarithm."""
    left, chosen = list(years.unique()), []
    for aim in np.geomspace(left[0], left[-1], min(n, len(left))):
        chosen.append(left.pop(int(np.argmin(np.abs(np.log(np.array(left) / aim))))))
    return sorted(chosen)


def _panel(ax: Axes, surface: Surface, years: float, tables: Mapping[str, pd.DataFrame]) -> None:
    own = {name: table[table["years"] == years] for name, table in tables.items()}
    quotes = next(iter(own.values()))
    k, (bid, ask) = quotes["log_strike"], 100 * quotes[["bid_vol", "ask_vol"]].to_numpy().T
    ax.vlines(k, bid, ask, color="#aaaaaa", linewidth=2, label="bid to ask")
    ax.plot(k, (bid + ask) / 2, ".", color="#777777", markersize=2)
    for name, table in own.items():
        if "model_vol" in table:
            vols, dashes = 100 * table["model_vol"], _DASHES.get(name, "-")
            ax.plot(k, vols, dashes, color=color(name), label=named(name), linewidth=1.3)
    days = (quotes["expiry"].iloc[0] - surface.date).days
    ax.set_title(f"{days:,} day{'s' * (days != 1)}")
    ax.locator_params(axis="x", nbins=4)


def smiles(
    surface: Surface, fits: Sequence[Fit] = (), n: int = 6, *, title: bool = False
) -> Figure:
    """`n` expiries' quotes, with the `fits` to that surface on them.

    If the fits are also to the VIX, a row of its smiles follows. A `title` names the surface.
    """
    parts = {"": {fit.model.name: fit.quotes for fit in fits}}
    if not fits:
        parts = {"": {"": pd.concat(map(surface.smile, surface.term_structure().index))}}
    if on_vix := {fit.model.name: fit.vix_quotes for fit in fits if fit.vix_quotes is not None}:
        parts, n = parts | {"VIX, ": on_vix}, min(n, 3)
    panels = [
        (prefix, years, tables)
        for prefix, tables in parts.items()
        for years in _spread(next(iter(tables.values()))["years"], n)
    ]
    figure, axes = subplots(len(panels))
    name = f"{surface}{' (simulated)' * surface.simulated}: " * title
    for ax, (prefix, years, tables) in zip(axes, panels, strict=True):
        _panel(ax, surface, years, tables)
        ax.set_title(prefix + ax.get_title())
    return finish(figure, axes, f"{name}log of strike over forward", "implied volatility (%)")
