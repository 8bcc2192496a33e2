"""Confidence intervals over assets, on fixed dates.

They say whether other assets would have given the same result on the same dates, which is the
question when we repeat a paper's experiment on its dates with other assets. They say nothing of
other years: for that, see `DateBootstrap`.
"""

from collections.abc import Callable
from typing import TypeVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from roughvol import _checks
from roughvol._types import Floats
from roughvol.errors import RoughvolError
from roughvol.evaluate.uncertainty import Estimate, estimate_from_draws

Table = TypeVar("Table", pd.Series, pd.DataFrame)


class AssetBootstrap:
    """Draws of assets with replacement. Each asset is replaced by one with its label in `groups`.

    `positions` has the shape (1 + draws, assets), and its first row is the sample itself.
    """

    def __init__(self, groups: ArrayLike, n_draws: int, seed: int) -> None:
        _checks.integer("n_draws", n_draws, least=100)
        codes, labels = pd.factorize(np.asarray(groups), use_na_sentinel=False)
        degrees_of_freedom = len(codes) - len(labels)
        if degrees_of_freedom < 1:
            raise RoughvolError("an interval over assets needs two or more assets in one group")
        rng = np.random.default_rng(seed)
        self.positions = np.tile(np.arange(len(codes)), (1 + n_draws, 1))
        for code in range(len(labels)):
            members = np.flatnonzero(codes == code)
            self.positions[1:, members] = rng.choice(members, (n_draws, len(members)))
        small_sample_factor = np.sqrt(len(codes) / degrees_of_freedom)
        self._critical_value = special.stdtrit(degrees_of_freedom, 0.975) * small_sample_factor

    def estimate(self, draws: Floats, *, log: bool = False) -> Estimate:
        """Turn a statistic of each row of `positions` into an estimate with its interval."""
        return estimate_from_draws(draws, self._critical_value, log)


def over_assets(
    table: Table,
    statistic: Callable[[Table], float] = pd.Series.median,
    *,
    groups: ArrayLike | None = None,
    log: bool = False,
    n_draws: int = 1000,
    seed: int = 0,
) -> Estimate:
    """Estimate a statistic of per-asset numbers, with a bootstrap confidence interval over assets.

    Parameters
    ----------
    table : Series or DataFrame
        One row for each of two or more assets.
    statistic : callable, default the median of a Series
        Takes a table like `table`, in which rows may repeat, and returns a number. A bootstrap
        suits means and medians, but not a maximum or a minimum.
    groups : array_like, optional
        A label for each row, such as its sector. Rows are then resampled within each group.
    log : bool, default False
        Whether the interval is symmetric in the logarithm, as suits a ratio.
    n_draws : int, default 1000
        The number of bootstrap samples, at least 100.
    seed : int, default 0
        Seeds the draws.

    Returns
    -------
    Estimate
        The statistic of the table, with its 95% confidence interval. The dates are held fixed, so
        the interval does not say whether the result would hold in other years.

    See Also
    --------
    Comparison.over : The same for statistics of a backtest's losses.

    Examples
    --------
    >>> import pandas as pd
    >>> from roughvol import evaluate
    >>> ratios = pd.Series([0.95, 0.96, 0.97, 0.97, 0.98, 0.99, 1.01])
    >>> median = evaluate.over_assets(ratios)
    >>> median.value, median.high < 1
    (0.97, True)
    """
    labels = np.zeros(len(table)) if groups is None else np.asarray(groups)
    if labels.shape != (len(table),):
        raise RoughvolError(f"groups must hold one label for each of the {len(table)} assets")
    bootstrap = AssetBootstrap(labels, n_draws, seed)
    draws = np.array([statistic(table.iloc[rows]) for rows in bootstrap.positions])
    return bootstrap.estimate(draws, log=log)
