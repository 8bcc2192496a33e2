"""The kinds of figure that chapters draw. Each returns a Matplotlib figure to adjust or show."""

import itertools
from collections.abc import Collection, Mapping, Sequence
from typing import TypeAlias

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure

from roughvol._types import Floats
from roughvol.estimate.scaling import power_law
from roughvol.report.colors import color, of_model, palette
from roughvol.report.names import named
from roughvol.report.style import COLORS, GREY, plain_log_ticks, short_dates, subplots

Table: TypeAlias = pd.DataFrame | pd.Series

_MARKERS = "os^Dv<>"
_DASHES = ("-", "--", "-.", ":")  # a second cue beside colour


def finish(figure: Figure, axes: list[Axes], x: str, y: str) -> Figure:
    """Label the axes once, and put one legend above them."""
    if len(axes) == 1:
        axes[0].set(xlabel=x, ylabel=y)
    else:
        figure.supxlabel(x)
        figure.supylabel(y)
    entries: dict[str, Artist] = {}
    for ax in axes:
        handles, labels = ax.get_legend_handles_labels()
        entries.update(zip(labels, handles, strict=True))
        for axis in (ax.xaxis, ax.yaxis):
            if axis.get_scale() == "log":
                plain_log_ticks(axis)
    if len(entries) > 1:
        across = min(len(entries), max(1, 92 // (max(map(len, entries)) + 8)))
        figure.legend(
            list(entries.values()), list(entries), loc="outside upper center", ncols=across
        )
    return figure


def lines(
    tables: Table | Mapping[str, Table],
    *,
    x: str,
    y: str,
    points: Collection[str] = (),
    log: str = "",
    level: float | Sequence[float] = (),
    columns: int | None = None,
    height: float | None = None,
    share_y: bool = False,
) -> Figure:
    """Each column against the index. A mapping gives a titled panel for each table.

    Parameters
    ----------
    x, y
        The labels of the axes, with units.
    points
        The columns to draw as markers.
    log
        The logarithmic axes: ``"x"``, ``"y"`` or ``"xy"``.
    level
        Heights at which to draw a grey reference line.
    columns, height, share_y
        The layout, as for `subplots`.
    """
    titled = tables if isinstance(tables, Mapping) else {"": tables}
    frames = {title: pd.DataFrame(table) for title, table in titled.items()}
    names = list(dict.fromkeys(name for frame in frames.values() for name in frame))
    colors = palette(names)
    markers = dict(zip([n for n in names if n in points], itertools.cycle(_MARKERS)))
    dashes = dict(zip([n for n in names if n not in points], itertools.cycle(_DASHES)))
    figure, axes = subplots(len(frames), columns, height=height, share_y=share_y)
    for ax, (title, frame) in zip(axes, frames.items(), strict=True):
        for name in frame:
            curve, dense = frame[name].dropna(), frame[name].count() > 600
            ax.plot(
                curve.index,
                curve.to_numpy(),
                label=str(name),
                color=colors[name],
                marker=markers.get(name, ""),
                linestyle="-" if dense and name in dashes else dashes.get(name, ""),
                linewidth=0.6 if dense else None,
            )
        for value in np.atleast_1d(level):
            ax.axhline(value, color=GREY, linewidth=0.8, zorder=1)
        ax.set_title(title)
        if isinstance(frame.index, pd.DatetimeIndex):
            short_dates(ax)
        ax.set(**{f"{axis}scale": "log" for axis in log})
    return finish(figure, axes, x, y)


def moment_scaling(tables: Mapping[str, pd.DataFrame], *, lag_unit: str = "days") -> Figure:
    """Tables from `roughvol.estimate.moments` on log-log axes, with their fitted power laws."""
    figure, axes = subplots(len(tables), share_y=True, height=3.0)
    for ax, (title, table) in zip(axes, tables.items(), strict=True):
        lags = table.index.to_numpy()
        for q, own, marker in zip(table, itertools.cycle(COLORS), itertools.cycle(_MARKERS)):
            exponent, factor = power_law(lags, table[q])
            ax.loglog(lags, table[q], marker, color=own, markersize=3, label=f"q = {q:g}")
            ax.loglog(lags, factor * lags**exponent, color=own, linewidth=0.8)
        ax.set_title(title)
    return finish(figure, axes, f"lag Δ ({lag_unit})", "moment m(q, Δ)")


def histograms(
    samples: Mapping[str, Floats | pd.Series],
    *,
    x: str,
    curves: Mapping[str, pd.DataFrame] | None = None,
    bins: int = 40,
) -> Figure:
    """A panel for each sample, with that title's `curves` on top, or else its median."""
    figure, axes = subplots(len(samples))
    for ax, (title, sample) in zip(axes, samples.items(), strict=True):
        ax.hist(sample, bins=bins, density=True, color="#bbbbbb")
        ax.set_title(title)
        if curves is None:
            ax.axvline(np.median(sample), color="black")
            ax.set_title(f"{title} (median {np.median(sample):.3f})")
        else:
            for name, dash in zip(curves[title], itertools.cycle(_DASHES)):
                ax.plot(curves[title][name], dash, label=name)
    return finish(figure, axes, x, "density")


def _name_rows(ax: Axes, title: str, names: Sequence[str]) -> None:
    ax.set_yticks(range(len(names)), [named(str(name)) for name in names])
    ax.set(title=title, ylim=(len(names) - 0.5, -0.5))


def boxes(
    tables: pd.DataFrame | Mapping[str, pd.DataFrame],
    *,
    x: str,
    y: str = "",
    level: float | None = 1.0,
    columns: int | None = None,
) -> Figure:
    """A horizontal box for each column, over its rows. A mapping gives a panel for each table.

    A box spans the quartiles, and its whiskers the 5th to the 95th percentile. A grey line
    stands at `level`.
    """
    titled = tables if isinstance(tables, Mapping) else {"": tables}
    names = list(dict.fromkeys(name for table in titled.values() for name in table))
    height = 0.5 + 0.27 * len(names)
    figure, axes = subplots(len(titled), columns, height=height, share_y=True)
    for ax, (title, table) in zip(axes, titled.items(), strict=True):
        present = [name for name in table if table[name].notna().any()]
        drawn = ax.boxplot(
            [table[name].dropna() for name in present],
            positions=[names.index(name) for name in present],
            orientation="horizontal",
            whis=(5, 95),
            widths=0.6,
            showfliers=False,
            patch_artist=True,
            manage_ticks=False,
            medianprops={"color": "black", "linewidth": 2},
        )
        for name, box in zip(present, drawn["boxes"], strict=True):
            own = of_model(name) or of_model(title) or GREY
            box.set(edgecolor=own, facecolor=to_rgba(own, 0.35))
        if level is not None:
            ax.axvline(level, color=GREY, linewidth=1, zorder=1)
        _name_rows(ax, title, names)
        ax.locator_params(axis="x", nbins=10 if len(axes) == 1 else 4)
    return finish(figure, axes, x, y)


def bands(tables: Mapping[str, Mapping[str, pd.DataFrame]], *, x: str, y: str) -> Figure:
    """A panel for each title. In it, each named table's mean row, with one standard deviation."""
    figure, axes = subplots(len(tables))
    for ax, (title, own) in zip(axes, tables.items(), strict=True):
        for (name, table), dash in zip(own.items(), itertools.cycle(_DASHES)):
            mean, spread = table.mean(), table.std(ddof=0)
            ax.plot(mean, dash, label=name)
            ax.fill_between(mean.index, mean - spread, mean + spread, alpha=0.25, linewidth=0)
        ax.axhline(0, color=GREY, linewidth=0.8, zorder=1)
        ax.set_title(title)
    return finish(figure, axes, x, y)


def forest(tables: Mapping[str, pd.DataFrame], *, x: str, limit: float = np.inf) -> Figure:
    """A panel for each table of `roughvol.evaluate.median_ratio`. Past `limit` is an arrow."""
    names = list(next(iter(tables.values())).index)
    figure, axes = subplots(len(tables), height=0.5 + 0.24 * len(names), share_y=True)
    for ax, (title, table) in zip(axes, tables.items(), strict=True):
        for place, (name, row) in enumerate(table.loc[names].iterrows()):
            if row["ratio"] <= limit:
                ax.hlines(place, row["low"], min(row["high"], limit), color=color(name))
                ax.plot(row["ratio"], place, "o", color=color(name))
            else:
                ax.plot(limit, place, ">", color=color(name))
        ax.axvline(1, color=GREY, linewidth=1, zorder=1)
        _name_rows(ax, title, names)
    return finish(figure, axes, x, "")
