import numpy as np
import pandas as pd
import pytest

import roughvol as rv
from helpers import ragged_panel, rough_asset, with_variance
from roughvol.evaluate import Estimate, hurst_jackknife, jackknife, variogram_jackknife


def median_h(table):
    return {"H": np.median(table["hurst"])}


def test_the_jackknife_of_a_mean_is_the_interval_of_its_blocks_means():
    asset = rough_asset(n=400)
    found = jackknife(rv.Panel([asset]), lambda panel: {"mean": panel["A"].log_volatility.mean()})
    blocks = Estimate.of_mean(asset.log_volatility.reshape(8, -1).mean(axis=1))
    assert (found["mean"].low, found["mean"].high) == pytest.approx((blocks.low, blocks.high))


def test_the_estimates_are_those_of_hurst():
    panel = ragged_panel()
    found = hurst_jackknife(panel, lambda table: table.stack(), max_lag=20)
    for (symbol, column), value in rv.estimate.hurst(panel, 20)[["hurst", "nu"]].stack().items():
        assert found[symbol, column].value == pytest.approx(value)


def test_no_change_is_taken_across_a_block_that_is_left_out():
    """Every change of a straight line is the same, so its H is exactly 1 in any part of it."""
    line = rv.Panel([with_variance(rough_asset(n=800), np.exp(np.linspace(-12, -6, 800)))])
    assert hurst_jackknife(line, median_h)["H"].error == pytest.approx(0, abs=1e-9)
    assert jackknife(line, lambda part: median_h(rv.estimate.hurst(part)))["H"].error > 0.1


@pytest.mark.parametrize(
    ("n_days", "n_assets", "hurst"), [(420, 1, 0.1), (730, 1, 0.3), (730, 3, 0.1), (3000, 1, 0.1)]
)
def test_the_interval_covers_a_known_h_95_times_in_100(n_days, n_assets, hurst):
    rng, blank = np.random.default_rng(29), rough_asset(n=n_days)

    def panel():
        common, *specific = (
            rv.simulate.fbm(n_days - 1, hurst, seed=rng) for _ in range(1 + n_assets)
        )
        return rv.Panel(
            rv.Asset(
                str(i), blank.dates, np.exp(0.5 * common + 0.3 * path), blank.returns, blank.week
            )
            for i, path in enumerate(specific)
        )

    found = [hurst_jackknife(panel(), median_h)["H"] for _ in range(250)]
    # The bounds are two binomial standard errors from 95%.
    assert 0.922 <= np.mean([h.low < hurst < h.high for h in found]) <= 0.978


def test_an_asset_within_one_block_is_missing_from_that_replicate():
    panel = rv.Panel([rough_asset("long", 1600), rough_asset("short", 70)])
    seen = []
    variogram_jackknife(panel, lambda table: seen.append(list(table)) or {})
    assert pd.Series(map(len, seen)).value_counts().to_dict() == {2: 16, 1: 1}
    with pytest.raises(rv.RoughvolError, match="short: too short: 70 values"):
        variogram_jackknife(panel, dict, max_lag=50)
