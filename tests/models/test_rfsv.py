import math

import numpy as np
import pandas as pd
import pytest

import roughvol as rv
from helpers import rough_asset
from roughvol.estimate import roughness
from roughvol.models import RFSV, forecast_weights
from roughvol.papers import volatility_is_rough as paper
from roughvol.simulate import fbm


@pytest.mark.parametrize("first_age", ["midpoint", "s*"])
@pytest.mark.parametrize("n_lags", [1, 50, 500])
def test_the_variance_forecast_equals_a_plain_loop(first_age, n_lags):
    asset = rough_asset(n=620)
    x = asset.log_volatility
    model = RFSV(first_age=first_age, n_lags=n_lags)
    result = rv.backtest(rv.Panel([asset]), model, window=200, horizons=[1, 5], target="variance")
    for origin in (199, 454, 455, 498, 499, 614):
        h, nu = roughness(x[origin - 199 : origin + 1])
        ages = [j + 0.5 for j in range(min(n_lags, origin + 1))]
        if first_age == "s*":
            ages[0] = (0.5 - h) ** (1 / (1 - (0.5 - h)))
        weights = [1 / ((age + 5) * age ** (h + 0.5)) for age in ages]
        mean = sum(w * x[origin - j] for j, w in enumerate(weights)) / sum(weights)
        c = math.gamma(1.5 - h) / (math.gamma(h + 0.5) * math.gamma(2 - 2 * h))
        expected = math.exp(2 * mean + 2 * c * nu**2 * 5 ** (2 * h))
        assert result.series("A", 5)["RFSV"][asset.dates[origin + 5]] == pytest.approx(expected)
        assert forecast_weights(h, 5, len(ages), first_age) == pytest.approx(
            np.divide(weights, sum(weights))
        )


@pytest.mark.parametrize("first_age", ["midpoint", "s*"])
@pytest.mark.parametrize("n_lags", [1, 50, 500, 900])
def test_a_fixed_h_gives_the_same_forecast_alone_as_among_other_horizons(first_age, n_lags):
    """Alone it is a convolution."""
    panel, model = rv.Panel([rough_asset()]), RFSV(hurst=0.1, first_age=first_age, n_lags=n_lags)
    alone, among = (rv.backtest(panel, model, window=200, horizons=h) for h in (5, [1, 5]))
    np.testing.assert_allclose(alone.series("A"), among.series("A", 5), rtol=1e-12)


def test_on_fbm_the_error_is_near_that_of_the_best_linear_forecast():
    x = fbm(30_000, 0.1, seed=3)
    asset = rv.Asset("A", pd.date_range("1950-01-01", periods=len(x)), np.exp(2 * x), 0 * x)
    mse = rv.backtest(rv.Panel([asset]), RFSV(hurst=0.1), target="log_volatility").mse()
    k = np.abs(np.subtract.outer(np.arange(500), np.arange(500)))
    covariance = ((k + 1) ** 0.2 - 2 * k**0.2 + np.abs(k - 1) ** 0.2) / 2
    assert mse.loc["A", "RFSV"] == pytest.approx(1 / np.linalg.inv(covariance)[0, 0], rel=0.03)


@pytest.mark.real("indices-2014")
def test_table_5_1_of_the_paper():
    panel = rv.load("indices-2014").between(end=paper.END).select([".SPX", ".GDAXI"])
    mse = rv.backtest(
        panel, RFSV(look_ahead=True), window=500, horizons=[1, 5, 20], target="log_variance"
    ).mse()["RFSV"]
    ratio = mse.div(np.log(panel.variance).var(), level=0)
    np.testing.assert_allclose(ratio, paper.TABLE_5_1["RFSV"][ratio.index], atol=0.001)
