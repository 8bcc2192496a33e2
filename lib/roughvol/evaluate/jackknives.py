"""Block jackknives over dates, for estimates that are not means over days.

`jackknife` removes each block of days from the panel, and suits any statistic. For the Hurst
exponent that is wrong: the days on both sides of a removed block become neighbours, and their
differences are large changes that never happened. `variogram_jackknife` and `hurst_jackknife`
therefore take the changes first, and leave out blocks of those.
"""

from collections.abc import Callable, Mapping, Sequence

import numpy as np
import pandas as pd

from roughvol import _checks
from roughvol._types import Floats
from roughvol.errors import AssetError, RoughvolError
from roughvol.estimate.scaling import power_law
from roughvol.evaluate.uncertainty import Estimate
from roughvol.panel import Panel


def _estimates(
    whole_sample: Mapping[str, float],
    replicates: Sequence[Mapping[str, float]],
    variance_factor: float = 1.0,
) -> dict[str, Estimate]:
    """Return each statistic with the jackknife's interval, from a replicate for each block."""
    estimates = {}
    for name, value in whole_sample.items():
        spread = Estimate.of_mean([replicate[name] for replicate in replicates]).error
        half_width = (len(replicates) - 1) * spread * np.sqrt(variance_factor)
        estimates[name] = Estimate(
            float(value), float(value - half_width), float(value + half_width)
        )
    return estimates


def jackknife(
    panel: Panel, statistics: Callable[[Panel], Mapping[str, float]], n_blocks: int = 8
) -> dict[str, Estimate]:
    """Estimate statistics of a panel, with confidence intervals from a block jackknife over dates.

    It serves estimates that are not means over days, such as a regression's coefficients. For the
    Hurst exponent use `hurst_jackknife`, because this function's interval is too wide there.

    Parameters
    ----------
    panel : Panel
        The data.
    statistics : callable
        Takes a panel, and returns numbers by name.
    n_blocks : int, default 8
        The number of blocks of dates, each of which is left out in turn. The days on both sides of
        a missing block become neighbours, so a block should be much longer than the lags in use.

    Returns
    -------
    dict of str to Estimate
        Each statistic of the whole panel, with its 95% confidence interval.
    """
    _checks.integer("n_blocks", n_blocks, least=2)
    dates = pd.DatetimeIndex(np.unique(np.concatenate([asset.dates for asset in panel])))
    replicates = []
    for block in np.array_split(np.arange(len(dates)), n_blocks):
        first, last = dates[block[0]], dates[block[-1]]
        shortened = (asset[(asset.dates < first) | (asset.dates > last)] for asset in panel)
        assets = [asset for asset in shortened if len(asset)]
        replicates.append(statistics(Panel(assets, sources=panel.sources, info=panel.info)))
    return _estimates(statistics(panel), replicates)


def variogram_jackknife(
    panel: Panel,
    statistics: Callable[[pd.DataFrame], Mapping[str, float]],
    *,
    max_lag: int = 30,
    n_blocks: int = 16,
) -> dict[str, Estimate]:
    """Estimate statistics of the assets' variograms, with confidence intervals over dates.

    An asset's variogram is the mean squared change in its log-volatility at each lag. The dates are
    cut into blocks, and each replicate leaves out, in all assets, the changes whose middle day is
    in one block.

    Parameters
    ----------
    panel : Panel
        The assets. Each needs at least ``2 * max_lag`` days with a variance.
    statistics : callable
        Takes a DataFrame of variograms, with a row for each lag and a column for each symbol, and
        returns numbers by name. A replicate lacks any asset whose changes were all left out.
    max_lag : int, default 30
        The longest lag, in days. Blocks should be longer than this.
    n_blocks : int, default 16
        The number of blocks of dates.

    Returns
    -------
    dict of str to Estimate
        Each statistic of the whole panel, with its 95% confidence interval.

    See Also
    --------
    hurst_jackknife : The same for statistics of the assets' Hurst exponents.

    Notes
    -----
    A change near the edge of a block overlaps changes in the next, so the blocks are not quite
    independent. The jackknife's variance is therefore multiplied by one plus half of `max_lag` over
    a block's length in days. That factor was chosen by simulation: without it, the interval for H
    covers only about 90% of paths that have two or three years of days.
    """
    _checks.integer("max_lag", max_lag, least=2)
    _checks.integer("n_blocks", n_blocks, least=2)
    assets = [asset.measured() for asset in panel]
    for asset in assets:
        if len(asset) < 2 * max_lag:
            raise AssetError(
                asset.symbol, f"too short: {len(asset)} values, where {2 * max_lag} are needed"
            )
    dates = np.unique(np.concatenate([asset.dates for asset in assets]))
    if len(dates) < 2 * n_blocks:
        raise RoughvolError(f"{len(dates)} days are too few for {n_blocks} blocks")
    lags = pd.RangeIndex(1, max_lag + 1, name="lag")
    sums = np.empty((n_blocks, max_lag, len(assets)))
    counts = np.empty_like(sums)
    for column, asset in enumerate(assets):
        log_volatility = asset.log_volatility
        block_of_day = dates.searchsorted(asset.dates.to_numpy()) * n_blocks // len(dates)
        for lag in lags:
            squares = (log_volatility[lag:] - log_volatility[:-lag]) ** 2
            blocks = block_of_day[lag // 2 :][: len(squares)]
            sums[:, lag - 1, column] = np.bincount(blocks, squares, n_blocks)
            counts[:, lag - 1, column] = np.bincount(blocks, minlength=n_blocks)

    def statistics_of(kept_sums: Floats, kept_counts: Floats) -> Mapping[str, float]:
        means = kept_sums / np.where(kept_counts > 0, kept_counts, np.nan)
        return statistics(pd.DataFrame(means, lags, panel.symbols).dropna(axis="columns"))

    all_sums, all_counts = sums.sum(axis=0), counts.sum(axis=0)
    replicates = [
        statistics_of(all_sums - block_sums, all_counts - block_counts)
        for block_sums, block_counts in zip(sums, counts, strict=True)
    ]
    overlap_factor = 1 + max_lag / (2 * len(dates) / n_blocks)
    return _estimates(statistics_of(all_sums, all_counts), replicates, overlap_factor)


def hurst_jackknife(
    panel: Panel,
    statistics: Callable[[pd.DataFrame], Mapping[str, float]],
    *,
    max_lag: int = 30,
    n_blocks: int = 16,
) -> dict[str, Estimate]:
    """Estimate statistics of the assets' Hurst exponents, with confidence intervals over dates.

    Parameters
    ----------
    panel : Panel
        The assets. Each needs at least ``2 * max_lag`` days with a variance.
    statistics : callable
        Takes a DataFrame with a row for each symbol and the columns ``hurst`` and ``nu``, as from
        `roughvol.estimate.hurst`, and returns numbers by name.
    max_lag : int, default 30
        The longest lag, in days.
    n_blocks : int, default 16
        The number of blocks of dates, as in `variogram_jackknife`.

    Returns
    -------
    dict of str to Estimate
        Each statistic of the whole panel, with its 95% confidence interval. The interval covers
        sampling error, and not the bias that measurement noise and daily averaging cause.

    Examples
    --------
    >>> import roughvol as rv
    >>> panel = rv.load("embedded")
    >>> found = rv.evaluate.hurst_jackknife(panel, lambda table: table.median())
    >>> round(found["hurst"].value, 2), round(found["hurst"].error, 2)
    (0.07, 0.02)
    """

    def statistics_of(variograms: pd.DataFrame) -> Mapping[str, float]:
        exponents, factors = power_law(variograms.index, variograms)
        columns = {"hurst": exponents / 2, "nu": np.sqrt(factors)}
        return statistics(pd.DataFrame(columns, variograms.columns.rename("symbol")))

    return variogram_jackknife(panel, statistics_of, max_lag=max_lag, n_blocks=n_blocks)
