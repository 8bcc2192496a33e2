"""The rough model against smooth ones with noise: by likelihood, and out of sample."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from roughvol._rolling import lagged
from roughvol._types import Floats
from roughvol.estimate.factors import FactorModel, Kind, fit_factors
from roughvol.evaluate import DateBootstrap, Estimate
from roughvol.panel import Asset, Panel
from roughvol.papers import controls

PARAMETERS: dict[Kind, int] = {"rough": 4, "one factor": 3, "two factors": 5}
HORIZONS = (1, 20)
_LAGS, _WARM_UP, _TRAINING = 300, 30, 2 / 3


def _without_weekdays(asset: Asset, known: int) -> Floats:
    """Log-volatility less each weekday's mean on the first `known` days. No model has a week."""
    x, weekday = asset.log_volatility, asset.dates.day_of_week
    means = pd.Series(x[:known]).groupby(weekday[:known]).mean()
    return x - means.reindex(weekday, fill_value=x[:known].mean()).to_numpy()


def _errors(model: FactorModel, x: Floats, horizon: int) -> tuple[Floats, float]:
    """The error of the forecast for each day from the `horizon`-th, and its expected variance."""
    weights, variance = model.predictor(horizon, _LAGS)
    changes = lagged(np.diff(x, prepend=x[0]), _LAGS, fill=0.0)[:-horizon]
    return x[horizon:] - x[:-horizon] - changes @ weights, variance


@dataclass(frozen=True)
class Contest:
    """Each kind of model, fitted to each asset of a panel."""

    panel: Panel
    models: dict[Kind, dict[str, FactorModel]]
    scores: pd.DataFrame  # Whittle's log-likelihood less the number of parameters: assets by kinds

    @classmethod
    def of(cls, panel: Panel, kinds: Iterable[Kind] = PARAMETERS) -> "Contest":
        series = {a.symbol: _without_weekdays(a.measured(), len(a)) for a in panel}
        fits = {kind: {s: fit_factors(x, kind) for s, x in series.items()} for kind in kinds}
        models = {kind: {s: model for s, (model, _) in own.items()} for kind, own in fits.items()}
        scores = {
            k: {s: fit[1] - PARAMETERS[k] for s, fit in own.items()} for k, own in fits.items()
        }
        return cls(panel, models, pd.DataFrame(scores))

    def simulated(self, kind: Kind, rng: np.random.Generator) -> Panel:
        """The panel as it would be if each asset obeyed its fitted model of that kind."""
        return controls.simulated(
            self.panel, lambda a: self.models[kind][a.symbol].simulate(len(a), seed=rng) - 5
        )

    def gain(self, rival: Kind, seed: int) -> Estimate:
        """The rough model's gain in log-likelihood in 1,000 days, at the median asset.

        It is the sum of each day's, so that dates can be resampled. Each parameter costs 1.
        """
        daily = {}
        for asset in (a.measured() for a in self.panel):
            x, both = _without_weekdays(asset, len(asset)), []
            for kind in ("rough", rival):
                errors, variance = _errors(self.models[kind][asset.symbol], x, 1)
                both.append(
                    -(np.log(variance) + errors**2 / variance) / 2 - PARAMETERS[kind] / len(x)
                )
            daily[asset.symbol] = pd.Series(both[0] - both[1], asset.dates[1:])[_WARM_UP:]
        table = pd.DataFrame(daily).sort_index()
        bootstrap = DateBootstrap(len(table), seed=seed)
        return bootstrap.estimate(1000 * np.nanmedian(bootstrap.means(table), axis=1))


def out_of_sample(
    panel: Panel, rivals: Iterable[Kind], seed: int
) -> dict[tuple[Kind, int], Estimate]:
    """By rival and horizon, the rough model's squared error over the rival's, at the median asset.

    Each model is fitted once, on the first two thirds of an asset's days, and scored on the rest.
    """
    kinds: list[Kind] = ["rough", *rivals]
    squares: dict[tuple[Kind, int], dict[str, pd.Series]] = {
        (k, h): {} for k in kinds for h in HORIZONS
    }
    for asset in (a.measured() for a in panel):
        known = int(_TRAINING * len(asset))
        x = _without_weekdays(asset, known)
        for kind in kinds:
            model, _ = fit_factors(x[:known], kind)
            for h in HORIZONS:
                errors = pd.Series(_errors(model, x, h)[0], asset.dates[h:])
                squares[kind, h][asset.symbol] = errors[known - 1 :] ** 2
    found = {}
    for h in HORIZONS:
        tables = {kind: pd.DataFrame(squares[kind, h]).sort_index() for kind in kinds}
        bootstrap = DateBootstrap(len(tables["rough"]), h, seed=seed)
        means = {kind: bootstrap.means(table) for kind, table in tables.items()}
        for kind in kinds[1:]:
            ratios = np.nanmedian(means["rough"] / means[kind], axis=1)
            found[kind, h] = bootstrap.estimate(ratios, log=True)
    return found


def long_enough(panel: Panel) -> Panel | None:
    """The assets whose last third can test a forecast at the longest horizon."""
    symbols = [a.symbol for a in panel if len(a.measured()) >= 16 * max(HORIZONS)]
    return panel.select(symbols) if symbols else None
