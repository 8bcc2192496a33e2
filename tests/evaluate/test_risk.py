import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import roughvol as rv
from helpers import ragged_panel
from roughvol import evaluate
from roughvol.models import GARCH

RETURNS = np.array([1.0, -3.0, 0.5, -2.0])


def test_var_and_es_are_the_tabulated_ones():
    assert evaluate.value_at_risk(2, 0.01) == pytest.approx(-4.6527, abs=1e-4)
    assert evaluate.expected_shortfall(2, 0.01) == pytest.approx(-5.3304, abs=1e-4)
    tail = stats.norm.expect(lambda x: x, ub=stats.norm.ppf(0.025), conditional=True)
    assert evaluate.expected_shortfall(1, 0.025) == pytest.approx(tail)


def test_the_scores_of_a_case_worked_by_hand():
    # With a VaR of -2 at 10%, only -3 is a violation: the return of -2 is not below it.
    pinball = [0.1 * 3, 0.9 * 1, 0.1 * 2.5, 0]
    np.testing.assert_allclose(evaluate.quantile_loss(RETURNS, -2, 0.1), pinball)
    assert evaluate.violation_ratio(RETURNS, -2, 0.1) == 2.5
    joint = math.log(2.5 / 0.9) + np.array([1.2, 3.6, 1.0, 0])
    np.testing.assert_allclose(evaluate.joint_loss(RETURNS, -2, -2.5, 0.1), joint)
    assert evaluate.nll(-3, 2) == pytest.approx(0.918939 + 0.693147 + 1.125, abs=1e-6)


def test_the_coverage_tests_of_a_case_worked_by_hand():
    returns = -np.array([0, 0, 1, 1, 0, 0, 0, 1, 0, 0])
    log = math.log
    unconditional = 2 * (3 * log(0.3) + 7 * log(0.7) - 3 * log(0.1) - 7 * log(0.9))
    assert evaluate.kupiec(returns, -0.5, 0.1) == pytest.approx(
        (unconditional, stats.chi2.sf(unconditional, 1))
    )
    # One of three after a violation and two of six otherwise: no sign of clusters.
    assert evaluate.christoffersen(returns, -0.5, 0.1) == pytest.approx(
        (unconditional, math.exp(-unconditional / 2))
    )
    together = -np.array([0, 0, 1, 1, 1, 0, 0, 0, 0, 0])
    apart = 2 * log(2 / 3) + log(1 / 3) + log(1 / 6) + 5 * log(5 / 6)
    clustering = 2 * (apart - 3 * log(1 / 3) - 6 * log(2 / 3))
    statistic = evaluate.christoffersen(together, -0.5, 0.1).statistic
    assert statistic == pytest.approx(unconditional + clustering)


@pytest.mark.parametrize("test", [evaluate.kupiec, evaluate.christoffersen])
def test_a_true_var_is_rejected_one_time_in_twenty(test):
    draws = np.random.default_rng(0).standard_normal((1000, 2000))
    var = evaluate.value_at_risk(1, 0.05)
    assert 0.03 < np.mean([test(row, var, 0.05).pvalue < 0.05 for row in draws]) < 0.07
    assert test(np.ones(2000), var, 0.05).pvalue < 1e-6  # no violation at all


@given(st.floats(0.5, 0.85) | st.floats(1.2, 2), st.sampled_from([0.01, 0.025]))
def test_every_loss_is_least_at_the_true_volatility(wrong, level):
    returns = stats.norm.ppf((np.arange(20_000) + 0.5) / 20_000)

    def losses(sigma):
        var, es = evaluate.value_at_risk(sigma, level), evaluate.expected_shortfall(sigma, level)
        pinball = evaluate.quantile_loss(returns, var, level)
        joint = evaluate.joint_loss(returns, var, es, level)
        return np.mean([pinball, joint, evaluate.nll(returns, sigma)], axis=1)

    assert (losses(1) < losses(wrong)).all()


def test_a_backtest_is_scored_in_percent_on_the_days_with_a_return():
    panel = ragged_panel()
    forecasts = rv.backtest(panel, GARCH(), window=200, against="returns")
    sigma, days = forecasts.series("C")["GARCH"], panel["C"].by_returns()[200:]
    assert list(sigma.index) == list(days.dates)
    expected = -stats.norm.logpdf(100 * days.returns, scale=100 * sigma).mean()
    assert forecasts.risk().loc["C", ("nll", "GARCH")] == pytest.approx(expected)
    with pytest.raises(rv.AssetError, match=r"C: .*no return"):
        rv.backtest(panel, GARCH(), window=200).risk()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: evaluate.value_at_risk(1, 0.99), "between 0 and 0.5"),
        (lambda: evaluate.nll([1, np.nan], 1), "missing"),
        (lambda: evaluate.nll(1, 0), "positive"),
        (lambda: evaluate.joint_loss(RETURNS, -2, 2.5), "must be negative"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(rv.RoughvolError, match=message):
        call()
