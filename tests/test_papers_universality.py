"""The helpers that the replication report on Rosenbaum and Zhang (2022) calls."""

import numpy as np
import pandas as pd
import pytest

import roughvol as rv
from roughvol import simulate
from roughvol.evaluate import Comparison, Estimate
from roughvol.models import HAR, RFSV, Blend
from roughvol.panel import Panel
from roughvol.papers import universality as paper

BOUNDS = [pd.Timestamp(day) for day in ("2002-01-01", "2008-01-01", "2013-01-01")]


def embedded_market(stop=BOUNDS[-1]):
    panel = rv.load("embedded").between(BOUNDS[0], stop - pd.Timedelta(days=1))
    return paper.Market("indices", panel, *BOUNDS[:2], stop)


@pytest.fixture(scope="module")
def comparison():
    market = paper.Market.of("toy", simulate.market(5, seed=0))
    blends = [Blend.universal(weight, name=str(weight)) for weight in (0, 0.2, 0.5, 1)]
    return Comparison(market.test([HAR(), RFSV(), *blends]), n_draws=100).over("assets")


def test_a_later_market_is_scored_from_the_end_of_the_test_period():
    market = embedded_market()
    later = paper.later_market(market, "embedded")
    assert (later.split, later.panel.symbols) == (market.stop, market.panel.symbols)
    dates = later.test([HAR()]).losses().index
    assert market.stop <= dates[0] < market.stop + pd.Timedelta(days=7)
    assert dates[-1] == later.stop - pd.Timedelta(days=1)


def test_there_is_no_later_market_with_few_later_days_or_simulated_data():
    last_day = max(asset.dates[-1] for asset in rv.load("embedded"))
    assert paper.later_market(embedded_market(last_day - pd.Timedelta(days=90)), "embedded") is None
    assert paper.later_market(paper.Market.of("toy", simulate.market(2)), "unused") is None


def test_retraining_years_are_the_last_four_and_leave_out_an_asset_that_has_ended():
    market = embedded_market()
    ended, lasting = market.panel
    panel = Panel([ended.between(end="2010-12-31"), lasting])
    years = paper.retraining_years(paper.Market("indices", panel, *BOUNDS))
    assert [year.name for year in years] == [f"from Jan {year}" for year in range(2009, 2013)]
    assert [len(year.panel) for year in years] == [2, 2, 1, 1]
    for year in years:
        assert year.split - year.first == market.split - market.first
        assert set(year.test([HAR()]).losses().index.year) == {year.split.year}


def test_the_gain_kept_is_a_ratio_of_median_gains(comparison):
    gains = 1 - comparison.forecasts.mse("HAR").median()
    share = paper.gain_kept(comparison, "0.2", "RFSV")
    assert share.value == pytest.approx(gains["0.2"] / gains["RFSV"])
    assert paper.gain_kept(comparison, "RFSV", "RFSV") == Estimate(1, 1, 1)


def test_the_best_weight_is_that_of_a_regression_on_the_gap_between_the_forecasts(comparison):
    slopes = []
    for symbol in comparison.forecasts.symbols:
        series = comparison.forecasts.series(symbol)
        gap = series["1"] - series["0"]
        slopes.append(gap @ (series["actual"] - series["0"]) / (gap @ gap))
    best = paper.best_weight(comparison, {0: "0", 0.2: "0.2", 0.5: "0.5"})
    assert best.value == pytest.approx(np.median(slopes))
    assert best.low < best.value < best.high


@pytest.mark.parametrize("n_assets", [1, 20])
def test_a_slope_estimate_adds_the_assets_to_the_interval_over_seeds(n_assets):
    rng = np.random.default_rng(0)
    columns = pd.MultiIndex.from_product([["alpha", "beta"], [1, 2, 3]])
    slopes = [pd.DataFrame(rng.normal(size=(n_assets, 6)), columns=columns) for _ in range(4)]
    over_seeds = paper.over_seeds(slopes, lambda means: means["beta", 2])
    estimate = paper.slope_estimate(slopes, lambda alpha, beta: beta[1], n_draws=100)
    assert (estimate.value, estimate.seeds) == (pytest.approx(over_seeds.value), 4)
    if n_assets == 1:
        assert estimate.error == pytest.approx(over_seeds.error)
    else:
        assert estimate.error > 1.01 * over_seeds.error


def test_the_largest_estimate_has_the_largest_of_each_end():
    precise, vague = Estimate(2, 1.5, 2.5, seeds=5), Estimate(1, -2, 4, seeds=5)
    assert paper.largest([precise, vague]) == Estimate(2, 1.5, 4, seeds=5)
    assert paper.largest([precise, None]) is None
