"""Each test's size and power, by simulation."""

import numpy as np
import pandas as pd
import pytest
from scipy import signal

import roughvol as rv
from helpers import ragged_panel
from roughvol.evaluate import diebold_mariano, median_ratio, model_confidence_set, qlike
from roughvol.models import HAR, RFSV, Naive


def overlapping_errors(rng, n, horizon, *shape):
    shocks = rng.standard_normal((n + horizon, *shape))
    return signal.lfilter(np.ones(horizon), 1, shocks, axis=0)[horizon:] / np.sqrt(horizon)


def as_losses(**models):
    return pd.concat({k: pd.DataFrame(v) for k, v in models.items()}, axis=1, names=["model", "s"])


def test_qlike_by_hand_and_its_best_forecast_is_the_mean():
    assert qlike([2, 1, 3], [1, 2, 3]) == pytest.approx([1 - np.log(2), np.log(2) - 0.5, 0])
    variance = np.random.default_rng(0).lognormal(size=500)
    scores = [qlike(variance, k * variance.mean()).mean() for k in (0.99, 1, 1.01)]
    assert np.argmin(scores) == 1


@pytest.mark.parametrize("target", ["volatility", "log_variance"])
def test_qlike_of_a_backtest_is_on_variances(target):
    panel = ragged_panel()
    v = panel["A"].variance
    result = rv.backtest(panel, Naive(), window=100, target=target)
    assert result.qlike().loc["A", "Naive"] == pytest.approx(qlike(v[100:], v[99:-1]).mean())
    assert result.losses("qlike")["Naive"].mean().to_dict() == pytest.approx(
        result.qlike()["Naive"].to_dict()
    )


@pytest.mark.parametrize(("n", "horizon"), [(180, 1), (1000, 10), (2000, 100), (900, 100)])
def test_diebold_mariano_has_its_size(n, horizon):
    losses = overlapping_errors(np.random.default_rng(0), n, horizon, 2000, 2) ** 2
    pvalues = [diebold_mariano(*pair, horizon).pvalue for pair in losses.transpose(1, 2, 0)]
    assert 0.03 < np.mean(np.less(pvalues, 0.05)) < 0.07


def test_diebold_mariano_has_power_and_a_sign():
    one, two = overlapping_errors(np.random.default_rng(0), 2000, 5, 2).T
    test = diebold_mariano(one**2, 1.5 * two**2, 5)
    assert test.statistic < 0
    assert test.pvalue < 0.01


@pytest.mark.parametrize("horizon", [1, 20])
def test_the_confidence_set_keeps_equal_models_and_drops_a_bad_one(horizon):
    rng, kept, dropped = np.random.default_rng(0), [], []
    for _ in range(150):
        losses = overlapping_errors(rng, 1000, horizon, 4) ** 2 * [1, 1, 1, 3]
        pvalues = model_confidence_set(pd.DataFrame(losses), horizon, n_draws=100)
        kept.append((pvalues[:3] > 0.1).all())
        dropped.append(pvalues[3] <= 0.1)
    assert 0.82 < np.mean(kept) < 0.97  # 0.9, within three standard errors
    assert np.mean(dropped) > 0.9


def test_identical_models_share_a_pvalue():
    losses = pd.DataFrame(np.random.default_rng(0).random((200, 2)) + np.array([0, 1]))
    assert list(model_confidence_set(losses.assign(twin=losses[0]))) == [1, 0, 1]


@pytest.mark.parametrize(("n", "horizon"), [(400, 1), (1000, 50), (700, 100)])
def test_the_interval_covers_when_assets_move_together(n, horizon):
    rng, covered = np.random.default_rng(0), []
    for _ in range(300):
        common, own = (overlapping_errors(rng, n, horizon, 2, k) for k in (1, 9))
        losses = (common + 0.5 * own) ** 2
        table = as_losses(a=0.8 * losses[:, 0], b=losses[:, 1])
        row = median_ratio(table, "b", horizon, n_draws=200).loc["a"]
        covered.append(row["low"] < 0.8 < row["high"])
    assert 0.91 < np.mean(covered) < 0.99


def test_the_median_ratio_of_a_ragged_panel():
    result = rv.backtest(ragged_panel(), [HAR(), RFSV()], window=200)
    row, ratios = median_ratio(result.losses(), "HAR").loc["RFSV"], result.mse("HAR")["RFSV"]
    assert (row["ratio"], row["wins"]) == pytest.approx((ratios.median(), (ratios < 1).mean()))


def test_too_few_or_missing_days_are_refused():
    x = np.random.default_rng(0).random(300)
    with pytest.raises(rv.RoughvolError, match="too few"):
        diebold_mariano(x, x[::-1], 100)
    with pytest.raises(rv.RoughvolError, match="missing"):
        diebold_mariano(x, np.where(x > 0.9, np.nan, x))
    with pytest.raises(rv.RoughvolError, match="same days"):
        median_ratio(as_losses(a=x, b=np.where(x > 0.9, np.nan, x)), "a")
