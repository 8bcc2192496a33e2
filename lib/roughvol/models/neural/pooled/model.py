"""`AdaptivePooled`, the default forecaster: one regression for all assets, adapted to each."""

import functools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, Self

import numpy as np
import pandas as pd

from roughvol import _checks, _scales
from roughvol._types import Floats
from roughvol.asset import Asset
from roughvol.data.sessions import trading_days
from roughvol.errors import AssetError, RoughvolError
from roughvol.models import _training_range
from roughvol.models.base import Plan
from roughvol.models.neural import _cache
from roughvol.models.neural.architectures import Weights
from roughvol.models.neural.network import Network
from roughvol.models.neural.pooled import adapting, examples, layers
from roughvol.models.neural.pooled.history import WARM_UP, History
from roughvol.models.neural.pooled.input_names import (
    GROUPS,
    N_STATE,
    N_TARGET_DAY,
    STATE_COLUMNS,
    STATE_INPUTS,
    TARGET_DAY_COLUMNS,
    TARGET_DAY_INPUTS,
)
from roughvol.models.neural.pooled.inputs import Inputs
from roughvol.models.neural.pooled.training import train
from roughvol.panel import Panel

_MIN_TRAINING_DAYS = 300  # summed over assets
# The model holds two sets of weights: for assets with a measured variance, and for closes alone.
_DATA_KINDS = ("a daily variance", "returns")


def _checked_inputs(state: np.ndarray) -> _training_range.InputStatistics:
    """Return the quantities whose range in training is kept, to warn of a forecast outside it."""
    return {
        "latest volatility over the level before it": np.exp(state[:, STATE_COLUMNS["surprise"]]),
        "the recent level over the usual": np.exp(-state[:, STATE_COLUMNS["mean_500d"]]),
    }


@dataclass(kw_only=True, eq=False)
class AdaptivePooled(Network):
    """The default forecaster: a regression shared by all assets, which adapts to each of them.

    ``roughvol forecast --model pooled`` and ``rv.forecast(prices)`` run a trained instance of this
    class, ``pretrained("pooled")``. It takes any measure of daily variance, or closing prices
    alone. `coefficients` lists what it has learned.

    Parameters
    ----------
    seed : int, default 0
        Seeds the draws of the training examples and of the batches.
    name : str, optional
        The model's label in tables. The default is ``"pooled"``.
    inputs : tuple of str, default all five
        The groups of inputs to use beside past volatility: ``"returns"``; ``"market"``, the
        medians across the panel; ``"calendar"``, weekdays, holidays and recurring events;
        ``"noise"``, how noisy the measure of variance is; and ``"habits"``, how the asset has
        responded to returns and to the market so far. `describe_inputs` lists their members.
    hidden : int, default 0
        The units of a hidden layer on the same inputs, beside the linear part. The shipped model
        has none.
    har_weight : float, default 0.3
        The weight of the asset's tuned HAR in the logarithm of the one-day forecast, from 0 to
        2/3. It grows by half up to a horizon of 22 days, and fades beyond 44.
    adapt : bool, default True
        Whether each asset corrects the bias and a few coefficients from its own past errors.
    closes : bool, default True
        Whether to train the second set of weights, which serves closing prices alone.
    rows : int, default 1_500_000
        The largest number of training examples.
    steps : int, default 4000
        The number of steps of the Adam optimiser.

    See Also
    --------
    roughvol.models.Pooled : A simpler regression, which ``--model pooled`` does not run.

    Notes
    -----
    The logarithm of the forecast is the asset's current level of log-volatility plus a linear
    function of 100 unit-free inputs, with coefficients that all assets share. That forecast is
    mixed with the asset's own tuned HAR, and corrected by what the asset's past errors show. The
    model reads all of an asset's past, whatever the backtest's window. Beyond 250 days ahead, the
    shared coefficients are those of 250 days.

    A day with a return and no variance counts, with a variance imputed from that return. A forecast
    of a close-to-close return sees only the markets that had closed by the asset's own close.

    Examples
    --------
    >>> from roughvol.models.neural import pretrained
    >>> model = pretrained("pooled")
    >>> coefficients = model.coefficients()
    >>> coefficients.shape  # the intercept and 100 inputs, at five horizons
    (101, 5)
    >>> model.describe_inputs().loc["trend_4d", "meaning"]
    '4-day mean standardised return, times sqrt(4)'
    >>> bool(coefficients.loc["trend_4d", 1] < 0)  # the leverage effect: falls raise volatility
    True
    """

    inputs: tuple[str, ...] = GROUPS
    hidden: int = 0
    har_weight: float = 0.3
    adapt: bool = True
    closes: bool = True
    rows: int = 1_500_000
    steps: int = 4000

    needs_variance = False
    imputes_variance = True
    keeps_to_closed_markets = True

    def __post_init__(self) -> None:
        self.inputs = tuple(self.inputs)
        for group in self.inputs:
            _checks.one_of("input", group, GROUPS)
        _checks.integer("hidden", self.hidden, least=0)
        _checks.integer("seed", self.seed, least=0)
        _checks.integer("rows", self.rows)
        _checks.integer("steps", self.steps)
        if not 0 <= self.har_weight <= 2 / 3:
            raise RoughvolError(f"har_weight must be from 0 to 2/3, not {self.har_weight!r}")

    def _default_name(self) -> str:
        return "pooled"

    def _shapes(self) -> list[tuple[int, ...]]:
        return [(len(_DATA_KINDS), *shape) for shape in layers.weight_shapes(self.hidden)]

    def min_days(self, horizon: int) -> int:
        """Return the number of days of history that a forecast needs.

        Parameters
        ----------
        horizon : int
            The number of days ahead. It does not affect the result.

        Returns
        -------
        int
            Ten days.
        """
        return WARM_UP

    def fit(self, panel: Panel, *others: Panel) -> Self:
        """Train the shared coefficients on one panel or several.

        Parameters
        ----------
        panel : Panel
            A market, whose assets see one another.
        *others : Panel
            Further markets, such as other asset classes.

        Returns
        -------
        AdaptivePooled
            This model, trained.
        """
        total_seconds = 0.0
        weight_sets: list[Weights] = []
        training_assets: list[Asset] = []
        for closes_only in (False, True):
            panels = () if closes_only and not self.closes else (panel, *others)
            markets = _usable_markets(panels, closes_only)
            n_days = sum(len(asset) for market in markets for asset in market)
            if n_days < _MIN_TRAINING_DAYS:
                shapes = layers.weight_shapes(self.hidden)
                weight_sets.append([np.zeros(shape, np.float32) for shape in shapes])
                continue
            (*weight_set, limits), seconds = _cache.load_or_train(
                self._cache_key(markets, closes_only),
                functools.partial(self._train_weight_set, markets, closes_only),
            )
            weight_sets.append(weight_set)
            total_seconds += seconds
            if not training_assets:
                names = _checked_inputs(np.zeros((1, N_STATE)))
                self._ranges = {
                    name: (float(low), float(high))
                    for name, (low, high) in zip(names, limits, strict=True)
                }
            training_assets += [asset for market in markets for asset in market]
        if not training_assets:
            raise RoughvolError(f"{self.label} needs {_MIN_TRAINING_DAYS} days to train on")
        weights = [np.stack(pair) for pair in zip(*weight_sets, strict=True)]
        self._store_weights(weights, training_assets, per_asset=False)
        self.seconds = total_seconds
        return self

    def _train_weight_set(self, markets: Sequence[Sequence[Asset]], closes_only: bool) -> Weights:
        """Return the weights for one kind of data, followed by an array of the training ranges."""
        n_days = sum(len(asset) for market in markets for asset in market)
        training_set = examples.draw(
            markets,
            min(self.rows, 5 * n_days),
            self.seed,
            closes_only=closes_only,
            use_market="market" in self.inputs,
        )
        weight_decay = (2e-3 if self.hidden else 3e-4) + 200 / n_days
        weights = train(training_set, self.inputs, self.hidden, self.steps, weight_decay, self.seed)
        ranges = _training_range.training_ranges([_checked_inputs(training_set.state)])
        return [*weights, np.array(list(ranges.values()))]

    def _cache_key(self, markets: Sequence[Sequence[Asset]], closes_only: bool) -> object:
        """Return all that `_train_weight_set` depends on, or None for a subclass's unknown code."""
        if type(self) is not AdaptivePooled:
            return None
        data = [
            [
                (a.symbol, a.dates.to_numpy(), a.variance, a.returns, repr(a.week), a.exchange)
                for a in market
            ]
            for market in markets
        ]
        return self.inputs, self.hidden, self.rows, self.steps, self.seed, closes_only, data

    @staticmethod
    def describe_inputs() -> pd.DataFrame:
        """List the model's inputs.

        An input about volatility uses its logarithm, adjusted for the day of the week. The "level"
        is the ten-day mean of that logarithm, and an "n-day mean" is an exponential moving average
        whose newest day has the weight 1/n. A standardised return is the return over the
        volatility at the current level.

        Returns
        -------
        pandas.DataFrame
            Indexed by the input's name, with the columns `group` and `meaning`.
        """
        table = pd.DataFrame([*STATE_INPUTS, *TARGET_DAY_INPUTS])
        return table.set_index("name").rename_axis("input")

    def coefficients(
        self, target: Literal["volatility", "variance"] = "volatility", *, closes_only: bool = False
    ) -> pd.DataFrame:
        """List the trained linear coefficients that all assets share.

        They give the logarithm of the forecast volatility less the asset's current level, before
        the mixing with the HAR and the asset's own corrections. A hidden layer, if there is one,
        adds to that. The inputs are correlated, so no coefficient is an effect on its own.

        Parameters
        ----------
        target : {"volatility", "variance"}, default "volatility"
            Whether the forecast is the expected volatility, or the square root of the expected
            variance. With `closes_only` it is always the second, as in the forecasts.
        closes_only : bool, default False
            Whether to list the weights for closing prices alone, and not for a measured variance.

        Returns
        -------
        pandas.DataFrame
            A row for the intercept and for each input of `describe_inputs`, and a column for each
            of the horizons 1, 2, 5, 22 and 250. Other horizons interpolate in the logarithm.
        """
        _checks.one_of("target", target, ["volatility", "variance"])
        _, _, output_weights, intercepts, _ = self._weight_set(self.label, closes_only)
        rows = np.vstack([intercepts, output_weights[:N_STATE], output_weights[-N_TARGET_DAY:]])
        by_horizon = rows.reshape(len(rows), len(layers.HEAD_HORIZONS), 2)
        power = 2 if closes_only else _scales.POWER[target]
        return pd.DataFrame(
            by_horizon[:, :, power - 1],
            index=pd.Index(["intercept", *STATE_COLUMNS, *TARGET_DAY_COLUMNS], name="input"),
            columns=pd.Index(layers.HEAD_HORIZONS, name="horizon"),
        )

    def market_signals(self, asset: Asset) -> Mapping[str, Floats]:
        """Return the asset's series of which the model sees the median across the panel.

        Parameters
        ----------
        asset : Asset
            One asset of the panel.

        Returns
        -------
        mapping of str to numpy.ndarray
            Its recent levels of volatility and trends in returns, with a value for each day. It is
            empty if ``"market"`` is not among the `inputs`.
        """
        return History(asset).market_signals() if "market" in self.inputs else {}

    def forecast(self, asset: Asset, plan: Plan) -> Floats:
        """Make one asset's forecasts. `roughvol.backtest` and `roughvol.forecast` call this.

        Parameters
        ----------
        asset : Asset
            The asset to forecast. Each forecast uses only the days up to its origin.
        plan : Plan
            The origins, horizons and scale of the forecasts, and the market's medians.

        Returns
        -------
        numpy.ndarray
            The forecasts on the scale of ``plan.target``, of the shape (origins, horizons).
        """
        asset = asset[: plan.origins[-1] + 1]
        history = History(asset)
        weights = self._weight_set(asset.symbol, history.closes_only)
        # The mean absolute return is below the standard deviation, which is the root of a variance.
        power = 2 if history.closes_only else _scales.POWER[plan.target]
        market = {name: medians[: len(asset)] for name, medians in plan.market.items()}
        inputs = Inputs(history, market, trading_days(asset, max(plan.horizons)))
        state = inputs.state().T
        adaptive_inputs = inputs.adaptive()
        _, from_state, gates = layers.forward_state(weights, state)

        # Forecast from every day, not only from the origins: the corrections need the past errors.
        every_day = np.arange(len(asset))
        by_horizon = []
        for horizon in plan.horizons:
            target_day = inputs.target_day(every_day, horizon).T
            shares = layers.head_shares(np.array([horizon]))
            outputs = layers.forward_target_day(weights, from_state, gates, target_day, shares)
            shared = outputs[:, power - 1] + history.level
            seasonal = target_day[:, TARGET_DAY_COLUMNS["target_weekday_effect"]]
            by_horizon.append(
                self._adapt(asset, history, shared, adaptive_inputs, seasonal, horizon, power)
            )
        if not history.closes_only:
            _training_range.count_out_of_range(
                self.label, self._ranges, _checked_inputs(state[plan.origins]), plan
            )
        log_volatility = np.column_stack(by_horizon)[plan.origins] + np.log(history.unit)
        return _scales.convert(log_volatility, "log_volatility", plan.target)

    def _weight_set(self, symbol: str, closes_only: bool) -> Weights:
        """Return the weights for one kind of data, or refuse if they were never trained."""
        weights = [pair[int(closes_only)].astype(float) for pair in self._weights_for(symbol)]
        _, _, _, intercepts, _ = weights
        if not intercepts.any():
            kind = _DATA_KINDS[int(closes_only)]
            raise AssetError(symbol, f"{self.label} was not trained to forecast from {kind}")
        return weights

    def _adapt(
        self,
        asset: Asset,
        history: History,
        shared: Floats,
        adaptive_inputs: list[Floats],
        seasonal: Floats,
        horizon: int,
        power: int,
    ) -> Floats:
        """Take the `shared` forecast from each day through the three steps of `adapting`."""
        har, reliability = adapting.har_forecast(asset, history.adjusted, horizon, power)
        har_gap = reliability * np.clip(har + seasonal - shared, -1, 1)
        har_weight = self.har_weight * (1 + min(np.log(horizon) / np.log(22), 1) / 2)
        forecasts = shared + har_weight * har_gap
        if not self.adapt:
            return forecasts

        # Like the other regressors, the last two are divided by their typical sizes.
        regressors = np.column_stack([*adaptive_inputs, har_gap / 0.125, seasonal / 0.1])
        errors = history.log_volatility[horizon:] - forecasts[:-horizon]
        forecasts = forecasts + adapting.ridge_correction(regressors, errors, horizon)

        unclipped_errors = np.log(asset.volatility[horizon:] / history.unit) - forecasts[:-horizon]
        return forecasts + adapting.bias_correction(unclipped_errors, len(asset), horizon, power)


def _usable_markets(panels: Sequence[Panel], closes_only: bool) -> list[list[Asset]]:
    """Return each panel's assets that are long enough, on the days that have the data needed."""
    markets = []
    for panel in panels:
        assets = (asset.by_returns() if closes_only else asset.measured() for asset in panel)
        markets.append([asset for asset in assets if len(asset) > examples.MIN_DAYS])
    return [market for market in markets if market]
