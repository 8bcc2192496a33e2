"""The figure of a forecast: the latest days, and a fan."""

import pandas as pd
from matplotlib.figure import Figure

from roughvol.panel import Panel
from roughvol.report.colors import color
from roughvol.report.plots import finish
from roughvol.report.style import GREY, short_dates, subplots

MOST = 12  # assets


def outlook(panel: Panel, forecasts: pd.DataFrame, days: int = 90, *, interval: float) -> Figure:
    """The latest `days`, and the rows of `roughvol.forecast` with that `interval`."""
    symbols = list(forecasts["symbol"].unique())
    figure, axes = subplots(min(len(symbols), MOST))
    for ax, symbol in zip(axes, symbols, strict=False):
        own, asset = forecasts[forecasts["symbol"] == symbol], panel[symbol].measured()
        past = (asset if len(asset) else panel[symbol].by_returns())[-max(days, 2 * len(own)) :]
        label = "measured" if len(asset) else "size of the return"
        ax.plot(past.dates, 100 * past.volatility, color=GREY, linewidth=0.9, label=label)
        model = own["model"].iloc[0]
        bands = sorted([(interval, ["low", "high"]), (0.5, ["q25", "q75"])], reverse=True)
        for (chance, ends), alpha in zip(bands, (0.2, 0.4), strict=True):
            low, high = 100 * own[ends].to_numpy().T
            style: dict = {
                "color": color(model),
                "alpha": alpha,
                "label": f"{100 * chance:g}% interval",
            }
            if len(own) > 1:
                ax.fill_between(own["date"], low, high, linewidth=0, **style)
            else:
                ax.vlines(own["date"], low, high, linewidth=7, **style)
        ax.plot(
            own["date"],
            100 * own["volatility"],
            "o-" if len(own) < 6 else "-",
            color=color(model),
            label=f"{model} forecast",
        )
        ax.set(title=symbol + " (simulated)" * panel.simulated, ylim=(0, None))
        short_dates(ax)
    more = f" (the first {MOST} of {len(symbols)} assets)" if len(symbols) > MOST else ""
    return finish(figure, axes, f"date{more}", "daily volatility (%)")
