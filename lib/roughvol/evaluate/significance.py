"""Is a difference in losses more than luck? Each test allows for dependence over time."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import fft, special

from roughvol import _checks
from roughvol._types import Floats
from roughvol.errors import RoughvolError
from roughvol.evaluate.uncertainty import DateBootstrap, block_length


class Test(NamedTuple):
    """A test's statistic and p-value."""

    statistic: float
    pvalue: float


def _finite(values: ArrayLike) -> Floats:
    array = np.asarray(values, dtype=np.float64)
    if not np.isfinite(array).all():
        raise RoughvolError("a loss is missing or infinite: compare models on the same days")
    return array


def diebold_mariano(loss: ArrayLike, other: ArrayLike, horizon: int = 1) -> Test:
    """Two-sided test that two daily losses have the same mean. Negative favours the first.

    Notes
    -----
    Forecasts `horizon` days ahead overlap, so their errors stay correlated for that long. The
    variance of the mean difference comes from its k slowest cosine waves, with
    ``k = min(0.4 n^(2/3), n / (3 horizon))``, and the statistic is Student's t with k degrees of
    freedom. That keeps the size where a normal approximation rejects too often.
    """
    _checks.whole("horizon", horizon)
    one, two = _finite(loss), _finite(other)
    if one.ndim != 1 or one.shape != two.shape:
        raise RoughvolError(f"need two series of one length, not {one.shape} and {two.shape}")
    difference, n = one - two, len(one)
    k = int(min(0.4 * n ** (2 / 3), n / (3 * horizon)))
    if k < 2:
        raise RoughvolError(f"{n} days are too few to test forecasts {horizon} days ahead")
    if np.ptp(difference) == 0:
        raise RoughvolError("the two losses differ by a constant, so there is nothing to test")
    variance = np.mean(fft.dct(difference, norm="ortho")[1 : k + 1] ** 2)
    statistic = difference.mean() / np.sqrt(variance / n)
    return Test(float(statistic), float(2 * special.stdtr(k, -abs(statistic))))


def model_confidence_set(
    losses: pd.DataFrame, horizon: int = 1, *, n_draws: int = 1000, seed: int = 0
) -> pd.Series:
    """Each model's p-value in `arch`'s model confidence set. Above 0.1, it is in the 90% set.

    `losses` is days by models, or a table from `Forecasts.losses`, which is averaged each day
    over the assets that trade.
    """
    from arch.bootstrap import MCS

    if losses.columns.nlevels > 1:
        losses = losses.T.groupby(level="model", sort=False).mean().T
    _finite(losses)
    distinct = losses.T.drop_duplicates().T  # a tie has no variance, and would stall the search
    if distinct.shape[1] < 2:
        raise RoughvolError("a model confidence set needs two models whose losses differ")
    length = block_length(len(losses), horizon)
    test = MCS(distinct, 0.1, n_draws, length, bootstrap="circular", seed=seed)
    test.compute()
    twin = {m: next(d for d in distinct if losses[m].equals(losses[d])) for m in losses}
    return pd.Series({m: test.pvalues["Pvalue"][d] for m, d in twin.items()}, name="pvalue")


def median_ratio(
    losses: pd.DataFrame, relative_to: str, horizon: int = 1, *, n_draws: int = 1000, seed: int = 0
) -> pd.DataFrame:
    """For each model, the median over assets of its mean loss over that of `relative_to`.

    Parameters
    ----------
    losses
        A table from `Forecasts.losses`, at that `horizon`.

    Returns
    -------
    DataFrame
        Models by `ratio`; `low` and `high`, a 95% interval; and `wins`, the share of assets on
        which the model has the lower loss.

    Notes
    -----
    The interval is from a `DateBootstrap`, and symmetric in the logarithm of the ratio.
    """
    models = list(losses.columns.unique("model"))
    _checks.one_of("model", relative_to, models)
    if (losses < 0).any(axis=None):
        raise RoughvolError("a ratio of losses has no meaning when some are negative")
    base = losses[relative_to]
    bootstrap = DateBootstrap(len(losses), horizon, n_draws=n_draws, seed=seed)
    reference = bootstrap.means(base)
    reference[reference == 0] = np.nan

    rows = {}
    for model in models:
        own = losses[model][base.columns]
        if not own.isna().equals(base.isna()):
            raise RoughvolError(f"{model} and {relative_to} are not scored on the same days")
        ratios = bootstrap.means(own) / reference
        median = bootstrap.estimate(np.nanmedian(ratios, axis=1), log=True)
        rows[model] = median.value, median.low, median.high, np.mean(ratios[0] < 1)
    table = pd.DataFrame.from_dict(rows, orient="index", columns=["ratio", "low", "high", "wins"])
    return table.rename_axis("model")
