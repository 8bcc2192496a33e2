"""`Comparison`: any statistic of a backtest's mean losses, with a confidence interval.

The interval covers the sampling error over dates, by a block bootstrap, or that over assets on the
same dates. It optionally covers the variation between the seeds with which a network was trained.
"""

import copy
from collections.abc import Callable, Iterable, Mapping
from typing import Literal, Self

import numpy as np
import pandas as pd

from roughvol import _checks
from roughvol._types import Floats
from roughvol.errors import RoughvolError
from roughvol.evaluate.asset_bootstrap import AssetBootstrap
from roughvol.evaluate.forecasts import Forecasts
from roughvol.evaluate.losses import Loss
from roughvol.evaluate.uncertainty import DateBootstrap, Estimate


class Comparison:
    """Statistics of the models' mean losses, with confidence intervals from a `DateBootstrap`.

    `over` gives intervals over assets instead.

    Parameters
    ----------
    forecasts : Forecasts
        The backtest.
    loss : {"mse", "qlike"}, default "mse"
        The loss that is averaged over days.
    horizons : sequence of int, optional
        The horizons that count. The default is all of the backtest's.
    seeds : mapping of str to Forecasts, optional
        For a network's label, a backtest of the same days whose models are that network's seeds.
        The intervals then cover the randomness of training too. If `forecasts` has that label, it
        is the ensemble, and these are its parts from `split`. If not, each seed is a whole network,
        and a statistic is the mean over the seeds.
    n_draws : int, default 1000
        The number of bootstrap samples.
    seed : int, default 0
        Seeds the bootstrap.

    Examples
    --------
    >>> import roughvol as rv
    >>> panel = rv.load("embedded").between(end="2018-12-31")
    >>> forecasts = rv.backtest(panel, ["naive", "har"], start="2016-01-01")
    >>> ratio = rv.evaluate.Comparison(forecasts).ratio("har", "naive")
    >>> ratio.low < ratio.value < ratio.high < 1
    True
    """

    def __init__(
        self,
        forecasts: Forecasts,
        loss: Loss = "mse",
        horizons: Iterable[int] | None = None,
        *,
        seeds: Mapping[str, Forecasts] | None = None,
        n_draws: int = 1000,
        seed: int = 0,
    ) -> None:
        self.forecasts = forecasts
        self._loss = loss
        self._seeds = dict(seeds or {})
        self._horizons = [forecasts._one_horizon(h) for h in horizons or forecasts.horizons]
        dates_by_symbol = self._scored_dates(forecasts)
        self._dates = np.unique(np.concatenate(list(dates_by_symbol.values())))
        for label, seed_forecasts in self._seeds.items():
            if not _same_dates(self._scored_dates(seed_forecasts), dates_by_symbol):
                raise RoughvolError(f"the seeds of {label} are scored on other assets or days")
        self._draws = {"n_draws": n_draws, "seed": seed}
        self._date_bootstrap = DateBootstrap(len(self._dates), max(self._horizons), **self._draws)
        self._bootstrap: DateBootstrap | AssetBootstrap | None = self._date_bootstrap

    def over(
        self, source: Literal["dates", "assets", "seeds"], *, groups: pd.Series | None = None
    ) -> Self:
        """Return the same comparison, with confidence intervals over another source of chance.

        The point estimates stay the same, and any `seeds` are always covered.

        Parameters
        ----------
        source : {"dates", "assets", "seeds"}
            ``"dates"`` asks whether a result would hold in other years. ``"assets"`` asks whether
            other assets would give it on the same dates; with one asset, only the seeds are left.
            ``"seeds"`` holds both the dates and the assets fixed.
        groups : Series, optional
            For ``"assets"``, a label for each symbol. An asset is then replaced only by one of its
            group, which a statistic needs if it picks assets by their position.

        Returns
        -------
        Comparison
            A new comparison.
        """
        _checks.one_of("source of chance", source, ["dates", "assets", "seeds"])
        symbols = self.forecasts.symbols
        if groups is not None and source != "assets":
            raise RoughvolError(f"groups are for resampling assets, not {source}")
        if groups is not None and not set(symbols) <= set(groups.index):
            missing = next(symbol for symbol in symbols if symbol not in groups.index)
            raise RoughvolError(f"groups has no label for {missing}")
        labels = np.zeros(len(symbols)) if groups is None else groups[symbols].to_numpy()
        comparison = copy.copy(self)
        if source == "dates":
            comparison._bootstrap = self._date_bootstrap
        elif source == "assets" and pd.Series(labels).duplicated().any():
            comparison._bootstrap = AssetBootstrap(labels, **self._draws)
        else:
            comparison._bootstrap = None
        return comparison

    def ratio(self, model: str, rival: str) -> Estimate:
        """Estimate the median over assets of one model's loss divided by another's.

        Parameters
        ----------
        model, rival : str
            The labels of the numerator and the denominator. Losses are summed over the horizons.

        Returns
        -------
        Estimate
            The ratio, which is below one if `model` is the better, with its 95% interval.
        """

        def median_ratio(model_losses: Floats, rival_losses: Floats) -> Floats:
            return np.nanmedian(model_losses.sum(axis=2) / rival_losses.sum(axis=2), axis=1)

        return self.estimate(median_ratio, model, rival, log=True)

    def estimate(
        self, statistic: Callable[..., Floats], *models: str, log: bool = False
    ) -> Estimate:
        """Estimate any statistic of the models' mean losses.

        Parameters
        ----------
        statistic : callable
            Takes an array of mean losses for each model, of the shape (draws, assets, horizons),
            and returns one number for each draw.
        *models : str
            The labels of the models whose losses `statistic` takes, in that order.
        log : bool, default False
            Whether the interval is symmetric in the logarithm, as suits a ratio.

        Returns
        -------
        Estimate
            The statistic of the sample, with its 95% confidence interval.
        """
        for model in models:
            _checks.one_of("model", model, dict.fromkeys([*self.forecasts.models, *self._seeds]))
        resampled_losses = {
            model: self._mean_losses(self.forecasts, model, resample=True)
            for model in models
            if model in self.forecasts.models
        }
        seed_counts = [len(self._seeds[model].models) for model in models if model in self._seeds]
        n_seeds = min(seed_counts, default=0)

        def seed_losses(model: str, index: int, resample: bool) -> Floats:
            seed_forecasts = self._seeds[model]
            return self._mean_losses(seed_forecasts, seed_forecasts.models[index], resample)

        def on_draws(index: int) -> Floats:
            """The statistic of each draw. A model that exists only as seeds uses seed `index`."""
            losses = [
                resampled_losses[m] if m in resampled_losses else seed_losses(m, index, True)
                for m in models
            ]
            return statistic(*losses)

        def on_sample(index: int) -> float:
            """The statistic of the sample itself, with seed `index` of every seeded model."""
            losses = [
                seed_losses(m, index, False) if m in self._seeds else resampled_losses[m][:1]
                for m in models
            ]
            return statistic(*losses)[0]

        n_repeats = 1 if set(models) <= set(resampled_losses) else n_seeds
        draws = np.mean([on_draws(index) for index in range(n_repeats)], axis=0)
        if self._bootstrap is None:
            estimate = Estimate(float(draws[0]), float(draws[0]), float(draws[0]))
        else:
            estimate = self._bootstrap.estimate(draws, log=log)
        if n_seeds > 1:
            return estimate.with_seeds([on_sample(index) for index in range(n_seeds)])
        return estimate

    def _scored_dates(self, forecasts: Forecasts) -> dict[str, np.ndarray]:
        """Return each asset's scored days at the shortest horizon, which include all others."""
        shortest = forecasts._one_horizon(min(self._horizons))
        return {
            symbol: forecasts._aligned(symbol, shortest).dates.to_numpy()
            for symbol in forecasts.symbols
        }

    def _mean_losses(self, forecasts: Forecasts, model: str, resample: bool) -> Floats:
        """Return one model's mean losses: (draws, assets, horizons). Draw 0 is the sample."""
        one_model = forecasts._select_model(model)
        losses = np.full((len(one_model.symbols), len(self._horizons), len(self._dates)), np.nan)
        for row, (symbol, dates) in enumerate(self._scored_dates(one_model).items()):
            positions = self._dates.searchsorted(dates)
            for column, horizon in enumerate(self._horizons):
                (daily_losses,) = one_model._aligned(symbol, horizon).losses(self._loss)
                # A longer horizon is first scored later, so it lacks the first few dates.
                losses[row, column, positions[len(positions) - len(daily_losses) :]] = daily_losses
        if resample and isinstance(self._bootstrap, DateBootstrap):
            by_series = losses.reshape(-1, len(self._dates))
            return self._bootstrap.means(by_series.T).reshape(-1, *losses.shape[:2])
        sample_means = np.nanmean(losses, axis=2)
        if resample and isinstance(self._bootstrap, AssetBootstrap):
            return sample_means[self._bootstrap.positions]
        return sample_means[np.newaxis]


def _same_dates(left: Mapping[str, np.ndarray], right: Mapping[str, np.ndarray]) -> bool:
    """Return whether two backtests have the same assets, in the same order, on the same days."""
    return list(left) == list(right) and all(np.array_equal(left[s], right[s]) for s in left)
