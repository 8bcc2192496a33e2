import numpy as np
import pytest
from scipy import special

import roughvol as rv
from helpers import rough_asset, with_variance
from roughvol.models import HAR, QRH, RFSV, Blend, forecast_weights, kernel_factors
from roughvol.papers.universality import Market


def forecasts(asset, model, **options):
    return rv.backtest(rv.Panel([asset]), model, **options).series(asset.symbol)[model.label]


def trend_by_hand(asset, n_known):
    known = asset.returns[:n_known]
    r = (asset.returns - known.mean()) / known.std()
    weights, rates = kernel_factors(0.055)
    kernel = weights @ np.exp(-np.outer(rates / 250, np.arange(len(r)))) / weights.sum()
    return np.convolve(r, kernel)[: len(r)]


def test_the_factors_match_known_values_and_the_power_law():
    assert kernel_factors(0.01)[1][-1] == pytest.approx(542.32, abs=0.005)
    weights, rates = kernel_factors(0.055)
    assert weights[[0, -1]] == pytest.approx([0.0282, 6.7071], abs=5e-5)
    t = np.geomspace(1 / 250, 1, 9)
    exact = t**-0.445 / special.gamma(0.555)
    slower = weights[0] / (3.92**0.445 - 1)  # the geometric series of the factors left out
    ratio = (np.exp(-np.outer(t, rates)) @ weights + slower) / exact
    assert ratio.max() < 1  # each factor is the exponential of a mean rate: Jensen's inequality
    assert np.ptp(ratio) < 0.01  # and the power is right


def test_the_five_numbers_by_hand():
    asset = rough_asset()
    z = trend_by_hand(asset, 300)[-2]
    feedback = np.sqrt(asset.variance[:300].mean() * (0.043 * (z - 0.74) ** 2 + 0.55))
    rough = 1.03 * np.exp(forecast_weights(0.055) @ asset.log_volatility[-2::-1][:500])
    ours = forecasts(asset, Blend.universal(), window=300).iloc[-1]
    assert ours == pytest.approx(0.9 * rough + 0.1 * feedback)


def test_the_rolling_fit_equals_a_parabola_through_the_window():
    asset = rough_asset()
    z = trend_by_hand(asset, 300)
    parabola = np.polyfit(z[-301:-2], asset.variance[-300:-1], 2)
    assert forecasts(asset, QRH(), window=300).iloc[-1] ** 2 == pytest.approx(
        np.polyval(parabola, z[-2])
    )


def test_known_parameters_are_recovered():
    asset = rough_asset()
    variance = np.r_[1, 0.2 * (trend_by_hand(asset, 700)[:-1] + 0.5) ** 2 + 0.6]
    a, b, c = QRH().estimate(with_variance(asset, variance))
    assert (a * variance.mean(), b, c * variance.mean()) == pytest.approx((0.2, -0.5, 0.6))


def test_misuse_is_named():
    asset = rough_asset()
    with pytest.raises(rv.RoughvolError, match="all of a, b and c"):
        QRH(a=0.1)
    with pytest.raises(rv.RoughvolError, match="not both"):
        RFSV(nu=0.3, correction=1.03)
    with pytest.raises(rv.RoughvolError, match="up to a horizon of 1"):
        forecasts(asset, Blend.universal(), window=300, horizons=5)
    with pytest.raises(rv.AssetError, match="X: the model needs returns"):
        forecasts(
            rv.Asset("X", asset.dates, asset.variance, np.nan * asset.returns), QRH(), window=300
        )


@pytest.mark.real("dow30")
def test_the_five_numbers_beat_har_on_the_dow():
    scores = Market.of("Dow", rv.load("dow30")).test([HAR(), Blend.universal()]).mse("HAR")
    assert scores["Blend"].median() < 0.98


@pytest.mark.parametrize("scale", ["variance", "volatility"])
def test_either_fit_recovers_an_exact_parabola(scale):
    asset = rough_asset()
    z = QRH().trend((asset.returns - asset.returns.mean()) / asset.returns.std())
    variance = np.r_[1, 0.2 * (z[:-1] + 0.4) ** 2 + 0.5]
    variance[:200] = 3  # these days set the unit, and are not fitted
    changed = rv.Asset("A", asset.dates, variance, asset.returns)
    a, b, c = QRH().estimate(changed, scale, start=asset.dates[200])
    assert (a * variance.mean(), b, c * variance.mean()) == pytest.approx((0.2, -0.4, 0.5), 1e-4)
