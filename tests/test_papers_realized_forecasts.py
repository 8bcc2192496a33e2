import numpy as np
import pytest

import roughvol as rv
from helpers import rough_asset
from roughvol.papers import realized_forecasts as paper

ASSET = rough_asset("A", 900, 1)
N_TRAINING = 700


def first_forecast(model, horizon):
    """The forecast made on the last training day, in a backtest that goes on past it."""
    forecasts = rv.backtest(
        rv.Panel([ASSET]),
        [model],
        start=ASSET.dates[N_TRAINING],
        window=None,
        refit=None,
        horizons=[horizon],
        target="log_volatility",
    )
    return forecasts.series("A")[model.label].iloc[0]


@pytest.mark.parametrize("horizon", [1, 10, 100])
def test_the_ridge_is_least_squares_with_a_row_of_penalty_for_each_weight(horizon):
    known, n_lags = ASSET.log_volatility[:N_TRAINING], paper.N_LAGS
    ends = np.arange(n_lags, N_TRAINING - paper.N_HORIZONS + 1)
    inputs = np.array([[1, *known[end - n_lags : end]] for end in ends])
    penalty = np.sqrt(paper.RIDGE * known.var() * len(ends)) * np.eye(n_lags + 1)[1:]
    targets = np.r_[known[ends + horizon - 1], np.zeros(n_lags)]
    weights = np.linalg.lstsq(np.vstack([inputs, penalty]), targets)[0]
    expected = weights @ [1, *known[-n_lags:]]
    assert first_forecast(paper.Ridge(), horizon) == pytest.approx(expected)


@pytest.mark.parametrize("horizon", [1, 100])
def test_the_weights_of_the_average_halve_in_its_half_life(horizon):
    weights = 0.5 ** (np.arange(N_TRAINING)[::-1] / 22)
    expected = np.average(ASSET.log_volatility[:N_TRAINING], weights=weights)
    assert first_forecast(paper.Average(22), horizon) == pytest.approx(expected)


def test_the_departure_is_the_residual_of_a_line_on_logarithmic_axes():
    lags = np.arange(1, 101)
    power_law, bent = 0.1 * lags**0.3, 1 - np.exp(-lags / 10)
    line = np.polyval(np.polyfit(np.log(lags), np.log(bent), 1), np.log(lags))
    expected = np.sqrt(np.mean((np.log(bent) - line) ** 2))
    assert paper.departure([power_law, bent]) == pytest.approx([0, expected])
