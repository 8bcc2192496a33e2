"""Bootstrap confidence intervals for the scores in the DeepVol paper's tables.

The DeepVol report puts its backtests in a `Scoreboard`, and asks it for the statistics that its
claims rest on. Each comes as an `Estimate`, whose 95% interval covers the sampling error over
stocks or over dates, and the variation between training seeds.

A statistic is passed around as an array of *draws*. Element 0 is its value in the actual sample,
and the other elements are its values in the bootstrap samples.
"""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Literal, TypeAlias

import numpy as np
import pandas as pd

from roughvol import _checks, evaluate
from roughvol._types import Floats
from roughvol.evaluate import DateBootstrap, Estimate, Forecasts
from roughvol.panel import Panel
from roughvol.papers.deepvol import ROWS

Over: TypeAlias = Literal["assets", "dates"]  # what a confidence interval resamples

_N_STOCK_DRAWS = 1000


def _row_score(returns: Floats, volatility: Floats, row: str) -> Floats:
    """Return the score named by `row` for each pair of a return and its forecast volatility."""
    if row == "NLL":
        return evaluate.nll(returns, volatility)
    level = 0.01 if "(1%)" in row else 0.025
    value_at_risk = evaluate.value_at_risk(volatility, level)
    if row.startswith("violation"):
        return (returns < value_at_risk) / level
    if row.startswith("Qloss"):
        return evaluate.quantile_loss(returns, value_at_risk, level)
    shortfall = evaluate.expected_shortfall(volatility, level)
    return evaluate.joint_loss(returns, value_at_risk, shortfall, level)


def _normal_interval(draws: Floats) -> Estimate:
    """Return the sample's value, with a 95% interval from the bootstrap standard error."""
    value = float(draws[0])
    half_width = 1.96 * float(draws[1:].std())
    return Estimate(value, value - half_width, value + half_width)


def _mean_over_seeds(
    draws_by_seed: Sequence[Floats], interval: Callable[[Floats], Estimate] = _normal_interval
) -> Estimate:
    """Return a statistic's mean over seeds, with the interval widened by that mean's error."""
    estimate = interval(np.mean(draws_by_seed, axis=0))
    if len(draws_by_seed) == 1:
        return estimate
    return estimate.with_seeds([draws[0] for draws in draws_by_seed])


class Scoreboard:
    """Statistics of the paper's scores, with confidence intervals, for one panel and period.

    In the methods, `row` is one of `roughvol.papers.deepvol.ROWS`. `models` holds the labels of one
    model trained with several seeds, or a single label, and a statistic is the mean over them.

    The paper's tables are of the same dates as the chapter's but of other stocks, so `rate`, `mean`
    and `least_gain` resample stocks. `gain` asks about other dates, and resamples blocks of those.
    The argument `over` changes what is resampled, and leaves the point estimate as it is.

    Parameters
    ----------
    panel : Panel
        The assets, whose returns are scored.
    *backtests : Forecasts
        One-day forecasts of volatility, for the same assets and days.
    seed : int, default 0
        The seed of the bootstraps.

    Attributes
    ----------
    volatility : dict of str to pandas.DataFrame
        Each model's forecasts, dates by symbols. A chapter may add more under new labels.
    """

    def __init__(self, panel: Panel, *backtests: Forecasts, seed: int = 0) -> None:
        self.volatility: dict[str, pd.DataFrame] = {}
        for forecasts in backtests:
            by_symbol = {symbol: forecasts.series(symbol) for symbol in forecasts.symbols}
            for model in forecasts.models:
                self.volatility[model] = pd.DataFrame(
                    {symbol: table[model] for symbol, table in by_symbol.items()}
                )
        # The first model's forecasts set which days of which stocks are scored.
        template = next(iter(self.volatility.values())).sort_index()
        self._returns = panel.returns.reindex_like(template).where(template.notna())
        self._seed = seed
        # Multiplying a value for each stock by these weights gives the draws of its mean.
        n_stocks = template.shape[1]
        rng = np.random.default_rng(seed)
        counts = rng.multinomial(n_stocks, np.full(n_stocks, 1 / n_stocks), _N_STOCK_DRAWS)
        self._stock_weights = np.vstack([np.ones(n_stocks), counts]) / n_stocks
        self._stock_means: dict[tuple[str, str], Floats] = {}  # the cache of `by_stock`

    def rate(
        self, row: str, models: Sequence[str], rival: str = "GARCH", *, over: Over = "assets"
    ) -> Estimate:
        """Return the share of stocks on which the model's mean score is lower than the rival's."""
        interval = self._interval(over)
        if over == "assets":
            wins = [self.by_stock(row, model) < self.by_stock(row, rival) for model in models]
            return _mean_over_seeds([self._stock_weights @ won for won in wins]).clipped(0, 1)
        rival_scores = self._daily_scores(row, rival)
        draws_by_seed = []
        for model in models:
            gains = self._date_bootstrap.means(rival_scores - self._daily_scores(row, model))
            # A stock that has no day in a draw is left out of that draw.
            draws_by_seed.append((gains > 0).sum(axis=1) / np.isfinite(gains).sum(axis=1))
        return _mean_over_seeds(draws_by_seed, interval).clipped(0, 1)

    def mean(self, row: str, models: Sequence[str]) -> Estimate:
        """Return the mean score over stocks, with an interval over stocks."""
        return _mean_over_seeds([self._mean_draws(row, model) for model in models])

    def least_gain(
        self, models: Sequence[str], rival: str = "GARCH", *, over: Over = "assets"
    ) -> Estimate:
        """Return the smallest of the seven improvements in mean score, as a share of the rival's.

        It is positive only if the model beats the rival in every row of the paper's table.
        """
        interval = self._interval(over)
        rival_means = {row: self._mean_draws(row, rival, over) for row in ROWS}

        def relative_gain(row: str, model: str) -> Floats:
            model_mean, rival_mean = self._mean_draws(row, model, over), rival_means[row]
            ideal = 1 if row.startswith("violation") else 0
            gain = np.abs(rival_mean - ideal) - np.abs(model_mean - ideal)
            # In a short, calm sample the rival may have no violation, and so a mean of zero.
            return gain / np.where(rival_mean == 0, 1, np.abs(rival_mean))

        def smallest_gain(model: str) -> Floats:
            return np.min([relative_gain(row, model) for row in ROWS], axis=0)

        return _mean_over_seeds([smallest_gain(model) for model in models], interval)

    def gain(
        self,
        row: str,
        models: Sequence[str],
        rivals: Sequence[str] = ("GARCH",),
        *,
        over: Over = "dates",
    ) -> Estimate:
        """Return the rival's score minus the model's, averaged over all stocks and days.

        Several `rivals` are paired with `models` in order, seed by seed.
        """
        interval = self._interval(over)
        draws_by_seed = []
        for model, rival in zip(models, np.resize(rivals, len(models)), strict=True):
            gains = self._daily_scores(row, rival) - self._daily_scores(row, model)
            axis = 1 if over == "dates" else 0
            sums = np.c_[np.nansum(gains, axis=axis), np.isfinite(gains).sum(axis=axis)]
            if over == "dates":
                total, count = self._date_bootstrap.means(sums).T
            else:
                total, count = (self._stock_weights @ sums).T
            draws_by_seed.append(total / count)
        return _mean_over_seeds(draws_by_seed, interval)

    def level(self, models: Sequence[str], rival: str = "GARCH") -> float:
        """Return the median, over all stocks and days, of the model's forecast over the rival's."""
        ratios = (self.volatility[model] / self.volatility[rival] for model in models)
        return float(np.mean([np.nanmedian(ratio) for ratio in ratios]))

    def scaled(self, model: str, factor: float) -> str:
        """Add `factor` times a model's forecasts as a new model, and return its label."""
        label = f"{model} times {factor}"
        self.volatility[label] = factor * self.volatility[model]
        return label

    def by_date(self, row: str, model: str) -> Floats:
        """Return each day's mean score over its stocks."""
        return np.nanmean(self._daily_scores(row, model), axis=1)

    def by_stock(self, row: str, model: str) -> Floats:
        """Return each stock's mean score over its days."""
        if (row, model) not in self._stock_means:
            self._stock_means[row, model] = np.nanmean(self._daily_scores(row, model), axis=0)
        return self._stock_means[row, model]

    def best_factor(self, row: str, model: str) -> float:
        """Return the multiple of the model's forecasts, from 0.9 to 1.4, with the lowest score."""

        def mean_score(factor: float) -> float:
            return float(np.nanmean(self._daily_scores(row, model, factor)))

        return float(min(np.arange(90, 141) / 100, key=mean_score))

    @cached_property
    def _date_bootstrap(self) -> DateBootstrap:
        return DateBootstrap(len(self._returns), seed=self._seed)

    def _interval(self, over: Over) -> Callable[[Floats], Estimate]:
        """Return the function that turns draws of stocks, or of dates, into an estimate."""
        _checks.one_of("source of chance", over, ["assets", "dates"])
        return self._date_bootstrap.estimate if over == "dates" else _normal_interval

    def _mean_draws(self, row: str, model: str, over: Over = "assets") -> Floats:
        """Return the draws of the mean score over stocks."""
        if over == "dates":
            return np.nanmean(self._date_bootstrap.means(self._daily_scores(row, model)), axis=1)
        return self._stock_weights @ self.by_stock(row, model)

    def _daily_scores(self, row: str, model: str, factor: float = 1) -> Floats:
        """Return the scores of `factor` times the forecasts, dates by stocks, or NaN."""
        returns = self._returns.to_numpy()
        volatility = self.volatility[model].reindex_like(self._returns).to_numpy()
        scored = np.isfinite(returns)
        scores = np.full(returns.shape, np.nan)
        # The paper's scores are of returns in per cent.
        scores[scored] = _row_score(100 * returns[scored], 100 * factor * volatility[scored], row)
        return scores
