"""Deng's (2019) network from past to future log-volatilities."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, Self

import numpy as np

from roughvol import _checks, _scales
from roughvol._rolling import lagged, trailing_means
from roughvol._types import Floats, Ints
from roughvol.errors import AssetError
from roughvol.models import _familiar
from roughvol.models.base import Plan
from roughvol.models.neural._backend import tf
from roughvol.models.neural.members import (
    Architecture,
    Tensor,
    Weights,
    evaluate,
    glorot,
    seeded_starts,
    stack,
)
from roughvol.models.neural.network import Network
from roughvol.models.neural.training import Member, Schedule, train
from roughvol.panel import Asset, Panel, each_asset

_VALIDATION = 0.15  # the latest share of the training days


@dataclass(frozen=True)
class Dense(Architecture):
    """One hidden layer, then two matrices that are not trained: A and its inverse.

    The loss is the mean square of A times the errors. The output layer is multiplied by the
    inverse, which changes neither the loss nor what the network can express. Without it the
    weighted loss is so flat along the overall level of volatility that Adam barely learns that.
    """

    hidden: int

    def shapes(self) -> list[tuple[int, ...]]:
        length, hidden, ahead = self.length, self.hidden, self.ahead
        return [(length, hidden), (hidden, 1), (hidden, ahead), (ahead, 1), *[(ahead, ahead)] * 2]

    def initial(self, rng: np.random.Generator) -> Weights:
        # A small start: random weights would leave noise in the forecast when validation stops
        # the training early.
        first, *zeros, _, _ = self.shapes()
        rest = [np.zeros(shape, np.float32) for shape in zeros]
        return [
            glorot(rng, *first) / np.float32(10),
            *rest,
            *[np.eye(self.ahead, dtype=np.float32)] * 2,
        ]

    def apply(self, weights: Sequence[Tensor], inputs: Tensor) -> Tensor:
        days = tf.transpose(inputs[:, :, 0], [1, 0, 2])
        hidden = tf.nn.relu(tf.matmul(weights[0], days, transpose_a=True) + weights[1])
        return tf.matmul(weights[5], tf.matmul(weights[2], hidden, transpose_a=True) + weights[3])

    def losses(self, weights: Sequence[Tensor], errors: Tensor) -> Tensor:
        return super().losses(weights, tf.matmul(weights[4], errors))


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
    steps: int = 1000
    batch_size: int = 128
    learning_rate: float = 1e-3
    n_seeds: int = 5

    def __post_init__(self) -> None:
        for name in ("n_lags", "horizon", "hidden", "steps", "batch_size", "n_seeds"):
            _checks.whole(name, getattr(self, name))
        _checks.whole("seed", self.seed, least=0)
        _checks.inside("learning_rate", self.learning_rate)
        _checks.one_of("loss", self.loss, ["plain", "weighted"])

    @property
    def _architecture(self) -> Dense:
        return Dense(self.n_lags, self.horizon, self.hidden)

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
        schedule = Schedule(self.steps, self.batch_size, self.learning_rate, (0, 1, 2, 3))
        data = np.tile(np.concatenate(series), (2, 1))
        trained = train(self._architecture, stack(first), data, members, schedule, self.label)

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
        held = max(int(_VALIDATION * len(asset)), self.horizon + 20)
        training = np.arange(self.n_lags - 1, len(asset) - held - self.horizon)
        if len(training) < 2 * self.horizon + 20:
            least = self.n_lags + 4 * self.horizon + 40
            raise AssetError(
                asset.symbol, f"too short: {len(asset)} training days; {self.label} needs {least}"
            )
        if np.ptp(asset.variance[training]) == 0:
            raise AssetError(asset.symbol, "the variance is constant")
        return training, np.arange(len(asset) - held - 1, len(asset) - self.horizon)

    def _targets(self, series: Floats, origins: Ints) -> Floats:
        return series[origins[:, None] + np.arange(1, self.horizon + 1)]

    def _whitening(self, targets: Floats) -> np.ndarray:
        """The matrix A for which the loss is |A errors|^2."""
        if self.loss == "plain":
            return np.eye(self.horizon)
        variances, directions = np.linalg.eigh(np.atleast_2d(np.cov(targets.T)))
        return (directions / np.sqrt(variances)).T

    def _run(self, weights: Weights, series: Floats, origins: Ints) -> Floats:
        windows = lagged(series, self.n_lags)[origins, ::-1].T[:, None]
        return evaluate(self._architecture, weights, windows).mean(axis=0).T
