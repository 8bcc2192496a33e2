"""One log-linear regression for all assets, fitted to the loss that scores it."""

from dataclasses import dataclass, field
from typing import Self

import numpy as np
import pandas as pd

from roughvol import _checks, _scales
from roughvol._rolling import decaying_mean, lagged
from roughvol._types import Floats, Ints
from roughvol.errors import RoughvolError
from roughvol.models import _familiar
from roughvol.models.base import Forecaster, Plan
from roughvol.panel import Asset, Panel

GROUPS = ("returns", "weekday", "quarter")
_WARM_UP = 30
_QUARTER = 63  # trading days from one report of earnings to the next
_RIDGE = 1e-4  # for each row


def _newton(x: Floats, y: Floats) -> Floats:
    """The b with the least mean of ``y exp(-x b) + x b``, which is QLIKE less a constant."""
    penalty = _RIDGE * len(y) * np.diag(np.arange(x.shape[1]) > 0)

    def loss(b: Floats) -> float:
        return float(np.sum(y * np.exp(-x @ b) + x @ b) + b @ penalty @ b / 2)

    b: np.ndarray = np.linalg.solve(x.T @ x + penalty, x.T @ np.log(y))
    for _ in range(50):
        ratio, before = y * np.exp(-x @ b), loss(b)
        step = np.linalg.solve((x.T * ratio) @ x + penalty, x.T @ (ratio - 1) - penalty @ b)
        while loss(b + step) > before:
            step /= 2
        b = b + step
        if np.abs(step).max() < 1e-8:
            return b
    raise RoughvolError("the pooled regression did not converge: look for outliers")


def _traits(asset: Asset, origins: Ints) -> _familiar.Traits:
    latest, level, usual = (decaying_mean(asset.volatility, days)[origins] for days in (1, 10, 500))
    return {
        "latest volatility over the recent level": latest / level,
        "the recent level over the usual": level / usual,
    }


@dataclass
class Pooled(Forecaster):
    """The logarithm of the forecast is linear in averages of the past over many time scales.

    Every input is relative to the asset's own recent level, so one set of coefficients serves all
    assets. They minimise QLIKE, for each horizon and for volatility and variance apart.

    Parameters
    ----------
    inputs
        Beside past volatility: ``"returns"`` (trends, falls, and the size of returns),
        ``"weekday"``, and ``"quarter"`` (surprises a whole number of quarters before the day
        forecast, which is when earnings are reported).
    cap
        In training, an outcome counts as at most this many times the recent level of volatility,
        so that a few explosions do not raise every forecast.
    horizons
        Those that `fit` prepares.
    name
        The model's column in tables.
    """

    inputs: tuple[str, ...] = GROUPS
    cap: float = np.inf
    horizons: tuple[int, ...] = (1, 5, 22)
    name: str | None = None
    _coefficients: dict[tuple[int, int], Floats] = field(
        default_factory=dict, init=False, repr=False
    )
    _ranges: _familiar.Ranges | None = field(default=None, init=False, repr=False)

    def __post_init__(self) -> None:
        for group in self.inputs:
            _checks.one_of("input", group, GROUPS)
        if not self.cap > 1:
            raise RoughvolError(f"cap must be above 1, not {self.cap!r}")
        for horizon in self.horizons or [0]:
            _checks.whole("a horizon", horizon)

    @property
    def needs_training(self) -> bool:
        return not self._coefficients

    @property
    def max_horizon(self) -> int:
        return max(self.horizons)

    @property
    def n_parameters(self) -> int:
        """Of one horizon, once trained."""
        return max(map(len, self._coefficients.values()), default=0)

    def min_days(self, horizon: int) -> int:
        return _WARM_UP

    def fit(self, panel: Panel) -> Self:
        assets = [asset.measured() for asset in panel]
        assets = [asset for asset in assets if len(asset) > _WARM_UP + self.max_horizon]
        if sum(map(len, assets)) < 300:
            raise RoughvolError(f"{self.label} needs 300 days of variance to train on")
        self._coefficients = {}
        for horizon in self.horizons:
            rows, outcomes = [], []
            for asset in assets:
                level, x = self._features(asset, horizon)
                rows.append(x[_WARM_UP:-horizon])
                outcomes.append(asset.volatility[_WARM_UP + horizon :] / level[_WARM_UP:-horizon])
            x, y = np.vstack(rows), np.minimum(np.concatenate(outcomes), self.cap)
            self._coefficients |= {(horizon, power): _newton(x, y**power) for power in (1, 2)}
        self._ranges = _familiar.ranges(_traits(a, np.arange(_WARM_UP, len(a))) for a in assets)
        self.trained_until = pd.Timestamp(max(asset.dates[-1] for asset in assets))
        return self

    def forecast(self, asset: Asset, plan: Plan) -> Floats:
        scale = _scales.without_log(plan.target)
        power, columns = _scales.POWER[scale], []
        for horizon in plan.horizons:
            if (horizon, power) not in self._coefficients:
                raise RoughvolError(f"{self.label} is not trained for a horizon of {horizon}")
            level, x = (part[plan.origins] for part in self._features(asset, horizon))
            columns.append(level**power * np.exp(x @ self._coefficients[horizon, power]))
        _familiar.warn(self.label, self._ranges, _traits(asset, plan.origins), plan)
        return _scales.convert(np.column_stack(columns), scale, plan.target)

    def _features(self, asset: Asset, horizon: int) -> tuple[Floats, Floats]:
        """Each day's level of volatility, and days by inputs."""
        sigma, path = asset.volatility, asset.log_volatility
        level = decaying_mean(sigma, 10)
        columns = [np.ones(len(asset))]
        columns += [np.log(decaying_mean(sigma, days) / level) for days in (1, 2, 4, 30, 100, 500)]
        columns += [decaying_mean(path, days) - np.log(level) for days in (4, 30)]
        if "returns" in self.inputs:
            returns = np.nan_to_num(asset.returns)
            z = 5 * np.tanh(returns / level / 5)
            for days in (1, 4, 20):
                trend = decaying_mean(z, days) * np.sqrt(days)
                columns += [trend, np.abs(trend)]
            columns += [np.log(0.2 + decaying_mean(z**2, days)) for days in (4, 30)]
        if "weekday" in self.inputs:
            columns += [asset.dates.day_of_week == day for day in (0, 1, 3, 4, 5, 6)]
        if "quarter" in self.inputs:
            surprise = np.maximum(path - np.r_[path[0], decaying_mean(path, 10)[:-1]], 0)
            past = lagged(surprise, 8 * _QUARTER + 4, fill=0.2)  # about the usual surprise
            for quarters in ((1,), (2, 3), (4,), (5, 6, 7), (8,)):
                for spread in (0, 2):
                    lags = np.add.outer(
                        _QUARTER * np.array(quarters), np.arange(-spread, spread + 1)
                    )
                    columns.append(past[:, np.maximum(lags.ravel() - horizon, 0)].mean(axis=1))
        return level, np.column_stack(columns)
