"""`DeepVol`, the universal volatility model of Liu, Tran, Wang, Gerlach and Kohn (2023).

This module turns a panel's returns into training batches and a validation loss, and the network's
outputs into forecasts. `sequences` describes the network, `sequence_training` trains it, and
`kernel_sequences` or `keras_sequences` runs it. Inside the model, returns are in percent.
"""

import dataclasses
import hashlib
import os
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from roughvol import _checks, _device, _scales
from roughvol._formulas import gaussian_nll
from roughvol._rolling import trailing_means
from roughvol._types import Floats, Ints
from roughvol.asset import Asset
from roughvol.errors import AssetError, RoughvolError
from roughvol.models import _training_range
from roughvol.models.base import Plan
from roughvol.models.neural import _cache, engines, sequences
from roughvol.models.neural.architectures import Weights
from roughvol.models.neural.engines import Engine
from roughvol.models.neural.network import Network
from roughvol.models.neural.sequence_training import Predictor, train
from roughvol.panel import Panel
from roughvol.simulate.portfolios import random_portfolio

if TYPE_CHECKING:
    import tensorflow as tf

_MIN_RETURNS = 20  # for an asset to be trained on or forecast
_VALIDATION_SERIES = 128  # the number of series, stocks and portfolios together
_MAX_KERNEL_UNITS = 128  # Keras takes wider networks; at 128 the kernel is still twice as fast


def _traits(returns: Floats, origins: Ints) -> _training_range.InputStatistics:
    """Return the statistic at each origin that is compared with its range in training."""
    quarterly_rms = np.sqrt(trailing_means(returns**2, 63))
    return {"a quarter's daily volatility in percent": quarterly_rms[origins]}


def _drop_missing(returns: Floats) -> Floats:
    return returns[np.isfinite(returns)]


@dataclass(kw_only=True, eq=False)
class DeepVol(Network):
    """One LSTM for all assets, from past returns to the next day's close-to-close volatility.

    This is the model of Liu, Tran, Wang, Gerlach and Kohn (2023). Like GARCH, it needs only
    returns, and is fitted by Gaussian likelihood. The defaults are much smaller than the paper's
    network, ``DeepVol(layers=3, units=400, crop=None, learning_rate=1e-3, decay=False)``.

    Parameters
    ----------
    seed : int, default 0
        The seed of the initial weights, the batches and the validation set.
    name : str, optional
        The model's column in tables. By default it is ``"DeepVol"``.
    layers : int, default 1
        The number of stacked LSTM layers.
    units : int, default 32
        The number of units in each layer.
    crop : int or None, default 300
        A step trains on this many consecutive days of each series, or on all days if None.
    n_stocks : int, default 32
        The number of assets in a batch.
    n_portfolios : int, default 32
        The number of random portfolios in a batch. They augment the data, and are drawn anew for
        each step, as by `roughvol.simulate.portfolios`.
    steps : int, default 1500
        The number of Adam steps. The gradient's norm is clipped at 1.
    learning_rate : float, default 0.01
        Adam's learning rate at the first step.
    decay : bool, default True
        Whether the learning rate falls towards zero on a cosine schedule.
    validation : float, default 0.15
        The latest share of the dates, which is held out. The likelihood on those dates is computed
        every 100 steps and at the end, and the weights with the best one are kept.
    average : float, optional
        If given, keep instead the mean of the weights that were validated in this last share of
        the steps. Sampling error decides which of many near-ties is best, so the book and the
        shipped network use 0.9.

    Attributes
    ----------
    history : pandas.Series or None
        After `fit`, the mean negative log-likelihood on the validation dates, indexed by step.

    See Also
    --------
    pretrained : ``pretrained("deepvol")`` is a trained `DeepVol`.
    LSTM : A network that reads a measure of daily variance, and standardises each asset.

    Notes
    -----
    The network reads returns in percent and does not standardise them, so scaling the returns does
    not simply scale the forecast. It reads an asset's whole past, whatever the backtest's window,
    and skips missing returns.

    References
    ----------
    Liu, C., Tran, M.-N., Wang, C., Gerlach, R. and Kohn, R. (2023). DeepVol: A deep transfer
    learning approach for universal asset volatility modeling. arXiv:2309.02072.
    """

    layers: int = 1
    units: int = 32
    crop: int | None = 300
    n_stocks: int = 32
    n_portfolios: int = 32
    steps: int = 1500
    learning_rate: float = 1e-2
    decay: bool = True
    validation: float = 0.15
    average: float | None = None
    history: pd.Series | None = field(default=None, init=False, repr=False)

    needs_variance = False
    of_returns = True

    def __post_init__(self) -> None:
        for name in ("layers", "units", "n_stocks", "steps"):
            _checks.integer(name, getattr(self, name))
        for name in ("n_portfolios", "seed"):
            _checks.integer(name, getattr(self, name), least=0)
        if self.crop is not None:
            _checks.integer("crop", self.crop, least=2)
        _checks.in_open_interval("learning_rate", self.learning_rate)
        _checks.in_open_interval("validation", self.validation, 0, 1)
        if self.average is not None:
            _checks.in_open_interval("average", self.average, 0, 1)

    def _shapes(self) -> list[tuple[int, ...]]:
        n_gates = 4 * self.units
        shapes: list[tuple[int, ...]] = []
        for input_width in [1] + [self.units] * (self.layers - 1):
            shapes += [(input_width, n_gates), (self.units, n_gates), (n_gates,)]
        return [*shapes, (self.units, 1), (1,)]

    @property
    def max_horizon(self) -> int:
        """The longest horizon that the model forecasts, which is 1 day."""
        return 1

    def min_days(self, horizon: int) -> int:
        """Return the number of days of history that a forecast needs.

        Parameters
        ----------
        horizon : int
            How many days ahead the forecast is. It does not affect the result.

        Returns
        -------
        int
            21, the number of daily closes that give 20 returns.
        """
        return _MIN_RETURNS + 1

    def fit(
        self,
        panel: Panel,
        *,
        checkpoints: str | os.PathLike[str] | None = None,
        strategy: "tf.distribute.Strategy | None" = None,
        engine: Engine = "auto",
    ) -> Self:
        """Train the network on the returns of all assets.

        Parameters
        ----------
        panel : Panel
            The training data. Assets with fewer than 20 non-zero returns before the validation
            dates are left out.
        checkpoints : str or path-like, optional
            A folder in which the training is saved every 30 seconds. The file's name is a hash of
            the settings and the data, so repeating the call resumes from it.
        strategy : tf.distribute.Strategy, optional
            How Keras shares a batch among devices. By default it uses all GPUs.
        engine : {"auto", "kernel", "keras"}, default "auto"
            What runs the training: the compiled CPU kernel, or Keras. ``"auto"`` is the kernel,
            unless there is a GPU, a `strategy`, or more than 128 units in a layer. The engines take
            the same steps, and differ only in rounding.

        Returns
        -------
        DeepVol
            This model, trained.

        Raises
        ------
        RoughvolError
            If no asset is usable, the training diverges, a checkpoint is damaged, or a `strategy`
            is given with ``engine="kernel"``.
        """
        if strategy and engine == "kernel":
            raise RoughvolError("a strategy needs Keras: drop the strategy, or use engine='keras'")
        engine = engines.choose(engine, self.units > _MAX_KERNEL_UNITS or bool(strategy))
        table, split = self._training_table(panel)
        returns = np.ascontiguousarray(table.T)
        file_name = self._checkpoint_name(returns)

        def train_network() -> Weights:
            weights, scores = train(
                sequences.initial_weights(self.layers, self.units, self.seed),
                self._learning_rates(),
                self._batches(returns[:, :split]),
                self._validator(returns, split),
                label=self.label,
                checkpoint=Path(checkpoints) / file_name if checkpoints else None,
                engine=engine,
                strategy=strategy,
                average=self.average,
            )
            return [*weights, np.array(scores)]  # the cache holds one list of arrays

        # The key covers neither a subclass's code nor a strategy, and a checkpoint already keeps
        # the run.
        cacheable = type(self) is DeepVol and not checkpoints and not strategy
        cache_key = (
            (self._checkpoint_name(returns, ignore_name=True), engine) if cacheable else None
        )
        arrays, self.seconds = _cache.load_or_train(cache_key, train_network)
        *weights, scores = arrays
        self._store_weights(weights, list(panel.select(table.columns)), per_asset=False)
        stocks = map(_drop_missing, returns[:, :split])
        self._ranges = _training_range.training_ranges(
            _traits(stock, np.arange(_MIN_RETURNS - 1, len(stock))) for stock in stocks
        )
        self.history = pd.Series(
            scores[:, 1], pd.Index(scores[:, 0].astype(int), name="step"), name="validation NLL"
        )
        return self

    def volatility(self, returns: ArrayLike) -> Floats:
        """Return the forecast of the next day's volatility that is made after each return.

        Parameters
        ----------
        returns : array_like
            Daily returns in decimals, so that 0.01 is 1%, oldest first. If the array has two
            dimensions, each row is a separate series.

        Returns
        -------
        numpy.ndarray
            Daily volatilities in decimals, in the shape of `returns`.

        Raises
        ------
        RoughvolError
            If the model is not trained, or `returns` is empty or has a missing value.

        Examples
        --------
        The forecast rises after a large loss.

        >>> from roughvol.models.neural import pretrained
        >>> sigma = pretrained("deepvol").volatility([0.01, -0.01] * 20 + [-0.05])
        >>> sigma[-2:].round(3).tolist()
        [0.012, 0.019]
        """
        series = np.asarray(returns, dtype=np.float64)
        if series.ndim not in (1, 2) or not series.size or not np.isfinite(series).all():
            raise RoughvolError("give one or more series of returns, with none missing")
        from roughvol.models.neural import kernel_sequences  # loads numba

        predict: Predictor = kernel_sequences.predict
        if self.units > _MAX_KERNEL_UNITS and _device.has_gpu():
            from roughvol.models.neural import keras_sequences

            predict = keras_sequences.predict
        weights = self._weights_for("")  # one network serves every symbol
        sigma = predict(weights, list(100 * np.atleast_2d(series)))
        return np.reshape(sigma, series.shape) / 100

    def forecast(self, asset: Asset, plan: Plan) -> Floats:
        """Make one asset's forecasts. `roughvol.backtest` and `roughvol.forecast` call this.

        Parameters
        ----------
        asset : Asset
            The asset to forecast. Each forecast uses only the days up to its origin.
        plan : Plan
            The origins, horizons and scale of the forecasts.

        Returns
        -------
        numpy.ndarray
            The forecasts on the scale of ``plan.target``, with a row for each origin and a column
            for each horizon.

        Raises
        ------
        AssetError
            If the asset has fewer than 20 returns up to the first origin, or all are zero.
        """
        has_return = np.isfinite(asset.returns)
        returns = asset.returns[has_return]
        # For each origin, the position in `returns` of the latest return up to that day.
        latest = np.cumsum(has_return)[plan.origins] - 1
        n_known = latest[0] + 1
        if n_known < _MIN_RETURNS or not returns[:n_known].any():
            raise AssetError(
                asset.symbol,
                f"{self.label} needs {_MIN_RETURNS} returns, and those up to "
                f"{asset.dates[plan.origins[0]]:%Y-%m-%d} are missing, too few or constant",
            )
        sigma = self.volatility(returns)
        _training_range.count_out_of_range(
            self.label, self._ranges, _traits(100 * returns, latest), plan
        )
        return _scales.convert(sigma[latest, None], "volatility", plan.target)

    def _training_table(self, panel: Panel) -> tuple[pd.DataFrame, int]:
        """Return the usable assets' returns in percent by date, and the first validation row."""
        table = 100 * panel.returns.sort_index().dropna(how="all")
        split = len(table) - max(round(self.validation * len(table)), 1)
        n_nonzero = (table.iloc[:split].fillna(0) != 0).sum()
        table = table.loc[:, n_nonzero >= _MIN_RETURNS]
        if table.iloc[split:].count().sum() == 0:
            raise RoughvolError(
                f"{self.label} needs an asset with {_MIN_RETURNS} returns that are not zero to "
                "train on, and later ones to validate on"
            )
        return table, split

    def _learning_rates(self) -> Floats:
        """Return the learning rate of each step."""
        rates = np.full(self.steps, self.learning_rate)
        if self.decay:
            rates *= (1 + np.cos(np.pi * np.arange(self.steps) / self.steps)) / 2
        return rates

    def _checkpoint_name(self, returns: Floats, ignore_name: bool = False) -> str:
        """Return a file name that is a hash of the settings and the training data."""
        names = [f.name for f in dataclasses.fields(self) if f.init]
        if self.average is None:
            names.remove("average")  # so that checkpoints of releases without this field are found
        if ignore_name:  # the label has no effect on training
            names.remove("name")
        settings = [getattr(self, name) for name in names]
        digest = hashlib.sha256(repr((settings, returns.shape)).encode() + returns.tobytes())
        return f"deepvol-{digest.hexdigest()[:16]}.npz"

    def _batches(self, returns: Floats) -> Callable[[int], NDArray[np.float32]]:
        """Return a function from a step's number to its batch, drawn from `returns` (assets, days).

        The rows of a batch are random crops of `n_stocks` assets, and then `n_portfolios` new
        random portfolios. Each row skips its missing days, and is padded with NaN at the end.
        """
        stocks = [_drop_missing(row) for row in returns]
        n_days = returns.shape[1]
        length = n_days if self.crop is None else self.crop
        span = min(length, n_days)
        # A portfolio's period is drawn in proportion to the number of returns in it, which matters
        # when few assets have a long history.
        n_trading = np.isfinite(returns).sum(axis=0)
        period_sizes = np.lib.stride_tricks.sliding_window_view(n_trading, span).sum(axis=1)

        def batch_at(step: int) -> NDArray[np.float32]:
            rng = np.random.default_rng([self.seed, step])
            rows = []
            for i in rng.choice(len(stocks), self.n_stocks, replace=len(stocks) < self.n_stocks):
                start = rng.integers(max(len(stocks[i]) - length, 0) + 1)
                rows.append(stocks[i][start : start + length])
            probabilities = period_sizes / period_sizes.sum()
            for start in rng.choice(len(period_sizes), self.n_portfolios, p=probabilities):
                portfolio = random_portfolio(returns[:, start : start + span], rng)
                rows.append(_drop_missing(portfolio))
            return sequences.pad_with_nan(rows, length)

        return batch_at

    def _validator(self, returns: Floats, split: int) -> Callable[[Predictor, Weights], float]:
        """Return a function that gives the mean negative log-likelihood on the validation days.

        The validation set is fixed, and mixes stocks and portfolios in the proportions of a batch.
        The network reads each series from its start, and is scored from the day `split` on.
        """
        rng = np.random.default_rng(self.seed)
        batch_size = self.n_stocks + self.n_portfolios
        n_portfolios = round(_VALIDATION_SERIES * self.n_portfolios / batch_size)
        still_trading = rng.permutation(np.flatnonzero(np.isfinite(returns[:, split:]).any(axis=1)))
        # If there are too few such assets, np.resize repeats them.
        rows = [*returns[np.resize(still_trading, _VALIDATION_SERIES - n_portfolios)]]
        rows += [random_portfolio(returns, rng) for _ in range(n_portfolios)]
        all_series = [_drop_missing(row) for row in rows]
        # The position of each series' first scored return. Its very first return has no forecast.
        starts = [max(np.isfinite(row[:split]).sum(), 1) for row in rows]
        targets = np.concatenate(
            [series[start:] for series, start in zip(all_series, starts, strict=True)]
        )

        def validate(predict: Predictor, weights: Weights) -> float:
            forecasts = predict(weights, all_series)
            # Each return is scored against the forecast that was made one return earlier.
            sigma = np.concatenate(
                [row[start - 1 : -1] for row, start in zip(forecasts, starts, strict=True)]
            )
            if not np.isfinite(sigma).all():
                return np.nan
            return float(gaussian_nll(targets, sigma).mean())

        return validate
