"""The later days and the confidence intervals of the DeepVol report."""

import numpy as np
import pandas as pd
import pytest

import roughvol as rv
from roughvol import simulate
from roughvol.errors import RoughvolError
from roughvol.evaluate import DateBootstrap
from roughvol.models import GARCH
from roughvol.papers import deepvol
from roughvol.papers.deepvol_scores import Scoreboard


@pytest.fixture(scope="module")
def backtest():
    panel = simulate.market(8, end="2013-12-31")
    models = [GARCH(), GARCH(asymmetric=True)]
    return panel, rv.backtest(panel, models, window=300, refit=50, against="returns")


@pytest.fixture
def board(backtest):
    return Scoreboard(*backtest)


def test_what_is_resampled_changes_the_interval_and_not_the_number(board):
    for statistic in (
        lambda over: board.rate("NLL", ["GJR"], over=over),
        lambda over: board.least_gain(["GJR"], over=over),
        lambda over: board.gain("JointLoss (1%)", ["GJR"], over=over),
    ):
        over_assets, over_dates = statistic("assets"), statistic("dates")
        assert over_assets.value == pytest.approx(over_dates.value)
        assert over_assets.error != pytest.approx(over_dates.error)
        with pytest.raises(RoughvolError, match="source of chance"):
            statistic("years")


def test_a_rate_over_dates_counts_the_wins_in_each_draw(backtest, board):
    _, forecasts = backtest
    losses = forecasts.losses("qlike").sort_index()  # twice the NLL, but for a constant
    garch, gjr = (losses.xs(model, axis=1, level="model") for model in ("GARCH", "GJR"))
    bootstrap = DateBootstrap(len(losses))
    expected = bootstrap.estimate((bootstrap.means(garch - gjr) > 0).mean(axis=1)).clipped(0, 1)
    rate = board.rate("NLL", ["GJR"], over="dates")
    assert (rate.low, rate.high) == pytest.approx((expected.low, expected.high))
    daily_gain = board.by_date("NLL", "GARCH") - board.by_date("NLL", "GJR")
    np.testing.assert_allclose(daily_gain, (garch - gjr).mean(axis=1) / 2, atol=1e-5)


def test_a_gain_over_assets_has_the_standard_error_of_a_mean(board):
    gains = board.by_stock("NLL", "GARCH") - board.by_stock("NLL", "GJR")
    expected = 1.96 * gains.std() / np.sqrt(len(gains))
    assert board.gain("NLL", ["GJR"], over="assets").error == pytest.approx(expected, rel=0.15)


def test_a_scaled_model_has_its_factor_as_its_level(board):
    close = [board.scaled("GARCH", factor) for factor in (1.001, 1.0012)]
    assert [board.level([label]) for label in close] == pytest.approx([1.001, 1.0012])
    assert board.level(close) == pytest.approx(1.0011)


def test_the_least_gain_is_finite_if_the_rival_has_no_violation(board):
    assert np.isfinite(board.least_gain(["GARCH"], board.scaled("GARCH", 100), over="dates").error)


def load_studies(monkeypatch, panel):
    monkeypatch.setattr(deepvol.data, "load_or_default", lambda source, default: panel)
    study = deepvol.load("mine", None, 0)
    return study, deepvol.load_later("mine", study)


def test_the_later_study_tests_the_same_stocks_on_the_following_days(monkeypatch):
    market = simulate.market(6, start="2016-01-01", end="2024-03-29")
    delisted, *others = market
    panel = rv.Panel([delisted.between(end="2023-06-30"), *others], sources=market.sources)
    study, later = load_studies(monkeypatch, panel)
    assert (later.split, later.stop) == (study.stop, pd.Timestamp("2024-03-30"))
    for before, after in [(study.seen, later.seen), (study.unseen, later.unseen)]:
        assert list(after.symbols) == [s for s in before.symbols if s != delisted.symbol]
        pd.testing.assert_frame_equal(
            later.training(after).returns, before.select(after.symbols).returns
        )
    assert list(later.markets.index) == list(later.world.symbols)
    forecasts = later.test(later.unseen, [GARCH()])
    assert forecasts.series(later.unseen.symbols[0]).index[0] == pd.Timestamp("2023-04-03")


@pytest.mark.parametrize("end", ["2021-12-31", "2023-03-31", "2023-09-29"])
def test_there_is_no_later_study_without_enough_later_days(monkeypatch, end):
    assert load_studies(monkeypatch, simulate.market(6, start="2016-01-01", end=end))[1] is None
