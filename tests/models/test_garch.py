import numpy as np
import pandas as pd
import pytest
from arch import arch_model
from hypothesis import given
from hypothesis import strategies as st

import roughvol as rv
from roughvol.models import GARCH, HAR, _garch_fit

pytestmark = pytest.mark.filterwarnings("ignore::arch.utility.exceptions.DataScaleWarning")


def of_returns(returns):
    dates = pd.bdate_range("2000-01-03", periods=len(returns))
    return rv.Asset("A", dates, np.full(len(returns), np.nan), returns)


def simulated(n, alpha=0.08, beta=0.9, gamma=0.0, seed=0):
    shocks, variance, returns = np.random.default_rng(seed).standard_normal(n), 1.0, []
    for shock in shocks:
        returns.append(r := variance**0.5 * shock)
        variance = 0.02 + (alpha + gamma * (r < 0)) * r**2 + beta * variance
    return of_returns(np.array(returns) / 100)


def oracle(returns, asymmetric=False):
    return arch_model(100 * returns, mean="Zero", o=int(asymmetric))


def shortfall(row, returns, asymmetric=False):
    """How far our fit is below arch's, per day, by arch's own likelihood."""
    model = oracle(returns, asymmetric)
    ours = [1e4 * row["omega"], row["alpha"], *[row["gamma"]] * asymmetric, row["beta"]]
    ours[1:] = np.maximum(ours[1:], [0, -ours[1], 0] if asymmetric else 0)
    theirs = model.fit(disp="off", show_warning=False)
    feasible = theirs.params.iloc[1:] @ ([1, 0.5, 1] if asymmetric else [1, 1]) <= 1 + 1e-6
    return feasible * (theirs.loglikelihood - model.fix(ours).loglikelihood) / len(returns)


@pytest.mark.parametrize("asymmetric", [False, True])
def test_each_refit_and_forecast_equals_arch(asymmetric):
    asset = simulated(900, 0.04, gamma=0.08)
    model = GARCH(asymmetric=asymmetric)
    forecasts = rv.backtest(
        rv.Panel([asset]), model, window=600, horizons=[1, 5], target="variance"
    )
    for origin in (599, 700, 890):
        fit = oracle(asset.returns[origin - 599 : origin + 1], asymmetric).fit(
            disp="off", tol=1e-12
        )
        expected = fit.forecast(horizon=5).variance.to_numpy()[-1] / 1e4
        for horizon in (1, 5):
            ours = forecasts.series("A", horizon).loc[asset.dates[origin + horizon], model.label]
            assert ours == pytest.approx(expected[horizon - 1], rel=2e-3)


def test_the_likelihood_is_the_one_that_arch_computes():
    asset = simulated(1000)
    row = GARCH().estimate(asset).iloc[0]
    fixed = oracle(asset.returns).fix([1e4 * row["omega"], row["alpha"], row["beta"]])
    assert row["log_likelihood"] == pytest.approx(fixed.loglikelihood + 1000 * np.log(100))


def test_known_parameters_are_recovered():
    row = GARCH(asymmetric=True).estimate(simulated(30_000, 0.03, 0.88, 0.12)).iloc[0]
    assert list(row[["alpha", "gamma", "beta"]]) == pytest.approx([0.03, 0.12, 0.88], abs=0.012)


@given(st.floats(0, 0.2), st.floats(0.3, 1), st.integers(0, 999), st.booleans())
def test_it_reaches_archs_likelihood_from_white_noise_to_integrated(alpha, total, seed, asymmetric):
    asset = simulated(500, alpha, total - alpha, seed=seed)
    row = GARCH(asymmetric=asymmetric).estimate(asset, 480).iloc[-1]
    assert row["converged"]
    assert shortfall(row, asset.returns, asymmetric) < 1e-6


@pytest.mark.real("us-stocks", "europe-stocks", "india-stocks")
@pytest.mark.parametrize("name", ["us-stocks", "europe-stocks", "india-stocks"])
def test_after_years_of_daily_refits_it_reaches_archs_likelihood_on_every_real_stock(name):
    gaps, persistence = {}, []
    for asset in (a.by_returns() for a in rv.load(name).between("2005-01-01", "2023-03-31")):
        if len(asset) >= 100:
            fits = GARCH().estimate(asset, max(len(asset) - 900, 60))
            assert fits["converged"].all(), asset.symbol
            gaps[asset.symbol] = shortfall(fits.iloc[-1], asset.returns)
            persistence.append(fits["alpha"].iloc[-1] + fits["beta"].iloc[-1])
    assert not {symbol: gap for symbol, gap in gaps.items() if gap > 1e-6}
    assert max(persistence) > 0.995


def test_in_sample_variances_equal_archs():
    asset = simulated(500)
    model = GARCH(look_ahead=True)
    ours = rv.backtest(rv.Panel([asset]), model, window=None, min_history=21).series("A")["GARCH"]
    theirs = oracle(asset.returns).fit(disp="off", tol=1e-12).conditional_volatility
    np.testing.assert_allclose(ours, theirs[21:] / 100, rtol=2e-3)


def test_a_fit_that_fails_is_reported(monkeypatch):
    def failing(*arguments, refit=_garch_fit.refit):
        table = refit(*arguments)
        table[:3, 6] = 0
        return table

    monkeypatch.setattr(_garch_fit, "refit", failing)
    notes = rv.backtest(rv.Panel([simulated(300)]), GARCH(), window=200).notes
    assert notes == ("The fit of GARCH did not converge in 3 of 100 forecasts (A: 3).",)
    notes = rv.backtest(rv.Panel([simulated(300)]), GARCH(), window=200, horizons=[1, 5]).notes
    assert notes == ("The fit of GARCH did not converge in 6 of 200 forecasts (A: 6).",)


def test_refusals():
    with pytest.raises(rv.AssetError, match=r"A: .*constant"):
        GARCH().estimate(of_returns(np.zeros(100)))
    with pytest.raises(rv.RoughvolError, match=r"HAR needs a daily variance.*garch"):
        rv.backtest(rv.Panel([simulated(300)]), HAR(), window=200)
