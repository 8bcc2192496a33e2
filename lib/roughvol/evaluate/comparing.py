"""Any comparison of the models of a backtest, with an interval over dates and seeds."""

from collections.abc import Callable, Iterable, Mapping

import numpy as np

from roughvol import _checks
from roughvol._types import Floats
from roughvol.errors import RoughvolError
from roughvol.evaluate.forecasts import Forecasts
from roughvol.evaluate.losses import Loss
from roughvol.evaluate.uncertainty import DateBootstrap, Estimate


class Comparison:
    """Statistics of the models' mean losses, with intervals from a `DateBootstrap`.

    Parameters
    ----------
    forecasts, loss, horizons
        What is scored; by default every horizon.
    seeds
        For a network's label, a backtest of the same days whose models are its seeds. Intervals
        then cover the luck of training too. If `forecasts` has that label, it is the ensemble, and
        these are its parts from `split`. If not, each seed is a whole network, and a statistic is
        the mean over them.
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
        self.forecasts, self._loss, self._seeds = forecasts, loss, dict(seeds or {})
        self._horizons = [forecasts._one_horizon(h) for h in horizons or forecasts.horizons]
        days = self._days(forecasts)
        self._dates = np.unique(np.concatenate(list(days.values())))
        for label, own in self._seeds.items():
            theirs = self._days(own)
            if list(theirs) != list(days) or not all(
                map(np.array_equal, theirs.values(), days.values())
            ):
                raise RoughvolError(f"the seeds of {label} are scored on other assets or days")
        self._bootstrap = DateBootstrap(
            len(self._dates), max(self._horizons), n_draws=n_draws, seed=seed
        )

    def ratio(self, model: str, rival: str) -> Estimate:
        """The median over assets of one's loss over the other's, each summed over the horizons."""
        return self.estimate(
            lambda a, b: np.nanmedian(a.sum(axis=2) / b.sum(axis=2), axis=1), model, rival, log=True
        )

    def estimate(
        self, statistic: Callable[..., Floats], *models: str, log: bool = False
    ) -> Estimate:
        """`statistic` takes each model's mean losses, (draws, assets, horizons), to (draws).

        With `log` the interval is symmetric in the logarithm, as suits a ratio.
        """
        for model in models:
            _checks.one_of("model", model, dict.fromkeys([*self.forecasts.models, *self._seeds]))
        whole = {m: self._means(self.forecasts, m) for m in models if m in self.forecasts.models}
        n = min((len(self._seeds[m].models) for m in models if m in self._seeds), default=0)

        def of_seed(i: int, resample: bool) -> Floats:
            means = []
            for model in models:
                if (own := self._seeds.get(model)) and not (resample and model in whole):
                    means.append(self._means(own, own.models[i], resample))
                else:
                    means.append(whole[model][: None if resample else 1])
            return statistic(*means)

        repeats = 1 if set(models) <= set(whole) else n
        draws = np.mean([of_seed(i, True) for i in range(repeats)], axis=0)
        found = self._bootstrap.estimate(draws, log=log)
        return found.with_seeds([of_seed(i, False)[0] for i in range(n)]) if n > 1 else found

    def _days(self, forecasts: Forecasts) -> dict[str, np.ndarray]:
        """Each asset's scored days at the shortest horizon, which hold those of the others."""
        shortest = forecasts._one_horizon(min(self._horizons))
        return {s: forecasts._part(s, shortest).dates.to_numpy() for s in forecasts.symbols}

    def _means(self, forecasts: Forecasts, model: str, resample: bool = True) -> Floats:
        one = forecasts._only(model)
        table = np.full((len(one.symbols), len(self._horizons), len(self._dates)), np.nan)
        for daily, (symbol, days) in zip(table, self._days(one).items(), strict=True):
            rows = self._dates.searchsorted(days)
            for own, horizon in zip(daily, self._horizons, strict=True):
                (losses,) = one._loss(one._part(symbol, horizon), self._loss)
                own[rows[len(rows) - len(losses) :]] = losses
        flat = table.reshape(-1, len(self._dates))
        means = self._bootstrap.means(flat.T) if resample else np.nanmean(flat, axis=1)
        return means.reshape(-1, *table.shape[:2])
