"""The DeepVol paper's scores, with intervals over stocks or dates, and over seeds."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from roughvol import evaluate
from roughvol._types import Floats
from roughvol.evaluate import DateBootstrap, Estimate, Forecasts
from roughvol.panel import Panel
from roughvol.papers.deepvol import ROWS


def _scores(returns: Floats, volatility: Floats, row: str) -> Floats:
    """Each day's part in a row of the paper's tables."""
    if row == "NLL":
        return evaluate.nll(returns, volatility)
    level = 0.01 if "(1%)" in row else 0.025
    var = evaluate.value_at_risk(volatility, level)
    if row.startswith("violation"):
        return (returns < var) / level
    if row.startswith("Qloss"):
        return evaluate.quantile_loss(returns, var, level)
    return evaluate.joint_loss(returns, var, evaluate.expected_shortfall(volatility, level), level)


def _over_seeds(draws: Sequence[Floats], estimate: Callable[[Floats], Estimate]) -> Estimate:
    found = estimate(np.mean(draws, axis=0))
    return found.with_seeds([own[0] for own in draws]) if len(draws) > 1 else found


class Scoreboard:
    """Backtests of one panel and period. Where `models` are several seeds, it gives their mean.

    The paper's tables are of the same dates as ours and of other stocks, so `rate`, `mean` and
    `least_gain` resample stocks. Only `gain` asks about other dates, and resamples those.
    """

    def __init__(self, panel: Panel, *backtests: Forecasts, seed: int = 0) -> None:
        self.volatility: dict[str, pd.DataFrame] = {}
        for forecasts in backtests:
            series = {symbol: forecasts.series(symbol) for symbol in forecasts.symbols}
            for model in forecasts.models:
                self.volatility[model] = pd.DataFrame({s: t[model] for s, t in series.items()})
        first = next(iter(self.volatility.values())).sort_index()
        self._returns, self._seed = panel.returns.reindex_like(first).where(first.notna()), seed
        n = first.shape[1]
        counts = np.random.default_rng(seed).multinomial(n, np.full(n, 1 / n), 1000)
        self._stocks = np.vstack([np.ones(n), counts]) / n
        self._means: dict[tuple[str, str], Floats] = {}

    def rate(self, row: str, models: Sequence[str], rival: str = "GARCH") -> Estimate:
        """The share of series on which the model has the lower loss."""
        wins = (self.by_stock(row, model) < self.by_stock(row, rival) for model in models)
        return self._over_stocks([self._stocks @ own for own in wins]).clipped(0, 1)

    def mean(self, row: str, models: Sequence[str]) -> Estimate:
        return self._over_stocks([self._stocks @ self.by_stock(row, model) for model in models])

    def least_gain(self, models: Sequence[str], rival: str = "GARCH") -> Estimate:
        """The least of the seven means' gains, each as a share of the rival's mean."""

        def gain(row: str, model: str) -> Floats:
            own, other = (self._stocks @ self.by_stock(row, name) for name in (model, rival))
            best = row.startswith("violation")
            return (np.abs(other - best) - np.abs(own - best)) / np.abs(other)

        return self._over_stocks([np.min([gain(r, m) for r in ROWS], axis=0) for m in models])

    def gain(self, row: str, models: Sequence[str], rivals: Sequence[str] = ("GARCH",)) -> Estimate:
        """The mean fall in the loss, over series and days. Several `rivals` are paired by seed."""
        bootstrap, draws = DateBootstrap(len(self._returns), seed=self._seed), []
        for model, rival in zip(models, np.resize(rivals, len(models)), strict=True):
            gaps = self._daily(row, rival) - self._daily(row, model)
            total, count = bootstrap.means(np.c_[np.nansum(gaps, 1), np.isfinite(gaps).sum(1)]).T
            draws.append(total / count)
        return _over_seeds(draws, bootstrap.estimate)

    def by_stock(self, row: str, model: str) -> Floats:
        if (row, model) not in self._means:
            self._means[row, model] = np.nanmean(self._daily(row, model), axis=0)
        return self._means[row, model]

    def best_factor(self, row: str, model: str) -> float:
        """The multiple of the model's forecasts, from 0.9 to 1.4, that has the least mean loss."""
        return float(
            min(np.arange(90, 141) / 100, key=lambda k: np.nanmean(self._daily(row, model, k)))
        )

    def _daily(self, row: str, model: str, factor: float = 1) -> Floats:
        returns = self._returns.to_numpy()
        volatility = self.volatility[model].reindex_like(self._returns).to_numpy()
        daily, scored = np.full(returns.shape, np.nan), np.isfinite(returns)
        daily[scored] = _scores(100 * returns[scored], 100 * factor * volatility[scored], row)
        return daily

    def _over_stocks(self, draws: Sequence[Floats]) -> Estimate:
        def estimate(own: Floats) -> Estimate:
            value, error = float(own[0]), 1.96 * float(own[1:].std())
            return Estimate(value, value - error, value + error)

        return _over_seeds(draws, estimate)
