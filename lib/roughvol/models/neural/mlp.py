"""Deng's (2019) network from past to future log-volatilities."""

import itertools
from dataclasses import dataclass
from typing import Literal, Self

import numpy as np

from roughvol import _checks, _scales
from roughvol._rolling import lagged, trailing_means
from roughvol._types import Floats, Ints
from roughvol.errors import AssetError
from roughvol.models import _familiar
from roughvol.models.base import Plan
from roughvol.models.neural.architectures import Dense, Weights, seeded_starts, stack
from roughvol.models.neural.network import Network
from roughvol.models.neural.training import Member, Schedule, train
from roughvol.panel import Asset, Panel, each_asset

_VALIDATION = 0.15  # the latest share of the training days


@dataclass(kw_only=True, eq=False)
class MLP(Network):
    r"""For each asset, a network with one hidden layer that forecasts all horizons at once.

    Parameters
    ----------
    n_lags, horizon, hidden
        The numbers of inputs, outputs and hidden ReLU units.
    loss
        ``"plain"`` is :math:`\delta^T \delta` for the vector of errors :math:`\delta`, and
        ``"weighted"`` is :math:`\delta^T \Sigma^{-1} \delta`, with the targets' covariance.
    centre
        Take the mean of this many latest days off the inputs, and add it to the outputs. Without it
        the network must learn to pass the level through, and validation stops it long before.
        The book takes 5.
    steps, batch_size, learning_rate
        Of Adam. Each network keeps the weights with the least plain error on the latest 15% of
        its training days, which no training target reaches into.
    n_seeds, seed
        The forecast is the mean of `n_seeds` networks.
    name
        The model's column in tables.
    """

    n_lags: int = 200
    horizon: int = 100
    hidden: int = 32
    loss: Literal["plain", "weighted"] = "plain"
    centre: int = 0
    steps: int = 1000
    batch_size: int = 128
    learning_rate: float = 1e-3
    n_seeds: int = 5

    def __post_init__(self) -> None:
        for name in ("n_lags", "horizon", "hidden", "steps", "batch_size", "n_seeds"):
            _checks.whole(name, getattr(self, name))
        _checks.whole("seed", self.seed, least=0)
        _checks.whole("centre", self.centre, least=0)
        _checks.inside("centre", self.centre, -1, self.n_lags + 1)
        _checks.inside("learning_rate", self.learning_rate)
        _checks.one_of("loss", self.loss, ["plain", "weighted"])

    @property
    def _architecture(self) -> Dense:
        return Dense(self.n_lags, self.horizon, self.hidden, self.centre)

    def _shapes(self) -> list[tuple[int, ...]]:
        # After the networks: the mean and deviation of log-volatility, and each horizon's error.
        networks = [(self.n_seeds, *shape) for shape in self._architecture.shapes()]
        return [*networks, (2,), (self.horizon,)]

    @property
    def max_horizon(self) -> int:
        return self.horizon

    def min_days(self, horizon: int) -> int:
        return self.n_lags

    def fit(self, panel: Panel) -> Self:
        """Train a network for each asset that is long enough. Targets stay inside the panel."""
        splits, _ = each_asset(
            (a.measured() for a in panel), self._split, skip_unusable=True, light=True
        )
        assets = [panel[symbol].measured() for symbol in splits]
        scalers = np.array([(a.log_volatility.mean(), a.log_volatility.std()) for a in assets])
        series = [(a.log_volatility - m) / s for a, (m, s) in zip(assets, scalers, strict=True)]
        starts = seeded_starts(self._architecture, self.seed, self.n_seeds)

        first, members, offset = [], [], 0
        for x, (training, validation) in zip(series, splits.values(), strict=True):
            whitening = self._whitening(self._targets(x, training))
            for weights, seed in starts:
                first.append([*weights[:4], whitening, np.linalg.inv(whitening)])
                members.append(Member(offset + training, seed, offset + validation))
            offset += len(x)
        schedule = Schedule(self.steps, self.batch_size, self.learning_rate, (0, 1, 2, 3), "keras")
        data = np.tile(np.concatenate(series), (2, 1))
        trained, self.seconds = train(
            self._architecture, stack(first), data, members, schedule, self.label
        )

        errors = []
        for i, (x, split) in enumerate(zip(series, splits.values(), strict=True)):
            own, origins = (
                [w[i * self.n_seeds :][: self.n_seeds] for w in trained],
                np.hstack(split),
            )
            errors.append(np.mean((self._run(own, x, origins) - self._targets(x, origins)) ** 2, 0))
        self._keep([*trained, scalers, np.array(errors)], assets, each=True)
        self._ranges = _familiar.ranges(
            self._traits(x, np.hstack(split))
            for x, split in zip(series, splits.values(), strict=True)
        )
        return self

    def split(self, n_parts: int = 5) -> list[Self]:
        """As for `LSTM`."""
        return self._by_seeds(n_parts, len(self._architecture.shapes()))

    def forecast(self, asset: Asset, plan: Plan) -> Floats:
        *weights, (mean, deviation), errors = self._weights_for(asset.symbol)
        wanted = np.array(plan.horizons) - 1
        series = (asset.log_volatility - mean) / deviation
        outputs = self._run(weights, series, plan.origins)
        _familiar.warn(self.label, self._ranges, self._traits(series, plan.origins), plan)
        variance = errors[wanted] * deviation**2
        forecast = mean + deviation * outputs[:, wanted]
        return _scales.expectation(forecast, variance, "log_volatility", plan.target)

    def _traits(self, series: Floats, origins: Ints) -> _familiar.Traits:
        return {"a month's standardised log-volatility": trailing_means(series, 22)[origins]}

    def _split(self, asset: Asset) -> tuple[Ints, Ints]:
        """The origins of the training windows and of the validation windows."""
        training, validation = self._origins(len(asset))
        if len(training) < (fewest := 2 * self.horizon + 20):
            lengths = itertools.count(self.n_lags + 4 * self.horizon + 40)
            least = next(n for n in lengths if len(self._origins(n)[0]) >= fewest)
            raise AssetError(
                asset.symbol, f"too short: {len(asset)} training days; {self.label} needs {least}"
            )
        if np.ptp(asset.variance[training]) == 0:
            raise AssetError(asset.symbol, "the variance is constant")
        return training, validation

    def _origins(self, n_days: int) -> tuple[Ints, Ints]:
        held, stop = max(int(_VALIDATION * n_days), self.horizon + 20), n_days - self.horizon
        return np.arange(self.n_lags - 1, stop - held), np.arange(n_days - held - 1, stop)

    def _targets(self, series: Floats, origins: Ints) -> Floats:
        return series[origins[:, None] + np.arange(1, self.horizon + 1)]

    def _whitening(self, targets: Floats) -> np.ndarray:
        """The matrix A for which the loss is |A errors|^2."""
        if self.loss == "plain":
            return np.eye(self.horizon)
        variances, directions = np.linalg.eigh(np.atleast_2d(np.cov(targets.T)))
        return (directions / np.sqrt(variances)).T

    def _run(self, weights: Weights, series: Floats, origins: Ints) -> Floats:
        """The members' mean output, (origins, horizons). In NumPy, which loads no TensorFlow."""
        windows = lagged(series, self.n_lags)[origins, ::-1].T
        first, bias, second, offset, _, inverse = (weight.astype(np.float64) for weight in weights)
        level = windows[-self.centre :].mean(axis=0) if self.centre else 0.0
        hidden = np.maximum(first.mT @ (windows - level) + bias, 0)
        return (level + (inverse @ (second.mT @ hidden + offset)).mean(axis=0)).T
