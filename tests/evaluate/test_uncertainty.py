import numpy as np
import pandas as pd
import pytest
from arch.bootstrap import CircularBlockBootstrap
from scipy import stats

import roughvol as rv
from helpers import ragged_panel
from roughvol.evaluate import Comparison, DateBootstrap, Estimate, median_ratio
from roughvol.models import HAR, RFSV, Forecaster, Naive


class Off(Forecaster):
    """Yesterday's volatility times a factor."""

    def __init__(self, name, factor):
        self.name, self.factor = name, factor

    def forecast(self, asset, plan):
        return self.factor * asset.volatility[plan.origins, None]


def run(*models, **options):
    return rv.backtest(ragged_panel(), models, window=100, **options)


def test_a_mean_has_students_interval_and_seeds_add_theirs_in_squares():
    values = [1.0, 2.0, 4.0, 9.0]
    low, high = stats.ttest_1samp(values, 0).confidence_interval()
    ours = Estimate.of_mean(values)
    assert (ours.value, ours.low, ours.high) == pytest.approx((4, low, high))
    both = Estimate(0, -1, 2).with_seeds(values)
    assert (both.low, both.high) == pytest.approx((-np.hypot(1, high - 4), np.hypot(2, high - 4)))
    assert both.seeds == 4
    with pytest.raises(rv.RoughvolError, match="two or more"):
        Estimate.of_mean([1.0])


def test_a_ratio_equals_median_ratios_and_sums_over_horizons():
    forecasts = run(HAR(), RFSV(), horizons=[1, 5])
    row = median_ratio(forecasts.losses("qlike", 5), "HAR", 5).loc["RFSV"]
    ours = Comparison(forecasts, "qlike", [5]).ratio("RFSV", "HAR")
    assert [ours.value, ours.low, ours.high] == pytest.approx(list(row[["ratio", "low", "high"]]))
    summed = forecasts.mse().groupby("symbol").sum()
    both = Comparison(forecasts).ratio("RFSV", "HAR")
    assert both.value == pytest.approx((summed["RFSV"] / summed["HAR"]).median())


def test_seeds_that_disagree_widen_the_interval_of_an_ensemble_and_of_repeats():
    whole, parts = run(Naive(), Off("net", 0.9)), run(*(Off(str(f), f) for f in (0.5, 0.9, 1.4)))
    each = whole.join(parts).mse("Naive").median()[list(parts.models)]
    alone = Comparison(whole).ratio("net", "Naive")
    ensemble = Comparison(whole, seeds={"net": parts}).ratio("net", "Naive")
    expected = alone.with_seeds(each)
    assert (ensemble.value, ensemble.low, ensemble.seeds) == pytest.approx(
        (alone.value, expected.low, 3)
    )
    repeats = Comparison(whole, seeds={"other": parts}).ratio("other", "Naive")
    assert repeats.value == pytest.approx(each.mean())
    assert repeats.error > Estimate.of_mean(each).error > alone.error


def test_misuse_is_named():
    with pytest.raises(rv.RoughvolError, match="other assets or days"):
        Comparison(run(Naive()), seeds={"Naive": run(HAR(), start="2011-03-01")})
    with pytest.raises(rv.RoughvolError, match="unknown model 'HAR'"):
        Comparison(run(Naive())).ratio("HAR", "Naive")
    with pytest.raises(rv.RoughvolError, match="100 dates by assets"):
        DateBootstrap(100).means(pd.DataFrame(np.ones((3, 100))))


def test_with_whole_blocks_the_bootstrap_draws_the_dates_that_arch_draws():
    values = np.random.default_rng(0).normal(size=(1000, 2))
    peer = CircularBlockBootstrap(20, values, seed=np.random.default_rng(5))
    expected = peer.apply(lambda draw: draw.mean(axis=0), 100)
    means = DateBootstrap(1000, n_draws=100, seed=5).means(values)
    np.testing.assert_allclose(means[1:], expected, atol=1e-12)


def test_over_assets_is_the_plain_bootstrap_of_a_mean_and_covers_a_known_median():
    rng = np.random.default_rng(0)
    values = pd.Series(rng.normal(size=40))
    ours = rv.evaluate.over_assets(values, pd.Series.mean)
    assert (ours.value, ours.error) == pytest.approx(
        (values.mean(), Estimate.of_mean(values).error), rel=0.05
    )
    samples = (pd.Series(rng.standard_t(4, 29)) for _ in range(100))
    found = [rv.evaluate.over_assets(sample, np.median, n_draws=100) for sample in samples]
    assert 0.9 <= np.mean([median.low < 0 < median.high for median in found]) < 1


def test_assets_are_resampled_only_within_their_groups():
    values = pd.Series([0.0, 0.0, 0.0, 9.0, 9.0])
    assert rv.evaluate.over_assets(values, np.mean).error > 1
    assert rv.evaluate.over_assets(values, np.mean, groups=list("aaabb")).error == pytest.approx(0)
    with pytest.raises(rv.RoughvolError, match="one label for each of the 5"):
        rv.evaluate.over_assets(values, groups=["a"])
    with pytest.raises(rv.RoughvolError, match="two or more assets"):
        rv.evaluate.over_assets(values[:1])


def test_a_comparison_over_assets_or_seeds_keeps_the_number_and_changes_the_interval():
    whole, parts = run(HAR(), Off("net", 0.9)), run(*(Off(str(f), f) for f in (0.8, 0.9, 1.1)))
    by_asset, by_seed = whole.mse("HAR")["net"], whole.join(parts).mse("HAR").median()[2:]
    comparison = Comparison(whole)
    over_dates = comparison.ratio("net", "HAR")
    over_assets = comparison.over("assets").ratio("net", "HAR")
    expected = rv.evaluate.over_assets(by_asset, log=True)
    assert (over_assets.value, over_assets.low) == pytest.approx((over_dates.value, expected.low))
    assert comparison.over("assets").over("dates").ratio("net", "HAR") == over_dates
    singles = pd.Series(range(3), whole.symbols)
    assert comparison.over("assets", groups=singles).ratio("net", "HAR").error == 0
    over_seeds = Comparison(whole, seeds={"net": parts}).over("seeds").ratio("net", "HAR")
    assert over_seeds.error == pytest.approx(Estimate.of_mean(by_seed).error)
    with pytest.raises(rv.RoughvolError, match="no label for C"):
        comparison.over("assets", groups=singles[:2])
