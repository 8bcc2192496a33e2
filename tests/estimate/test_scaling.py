import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import roughvol as rv
from helpers import rough_asset, with_variance
from roughvol import Panel, estimate
from roughvol.estimate import pooled_roughness
from roughvol.papers.volatility_is_rough import TABLE_C1
from roughvol.simulate import fbm


@pytest.mark.parametrize("hurst", [0.05, 0.1, 0.3, 0.5])
def test_h_and_nu_are_recovered_from_exact_fbm(hurst):
    path = 0.3 * fbm(200_000, hurst, seed=1)
    assert estimate.roughness(path) == pytest.approx((hurst, 0.3), abs=0.005)
    zeta = estimate.zeta(path)
    np.testing.assert_allclose(zeta / zeta.index, hurst, atol=0.005)


@given(st.floats(1e-3, 1e3), st.floats(-20, 20))
def test_h_ignores_units_and_level(scale, shift):
    path = fbm(300, 0.2)
    hurst, nu = estimate.roughness(path)
    assert estimate.roughness(scale * path + shift) == pytest.approx((hurst, scale * nu))


def test_unusable_assets_are_refused_or_skipped_by_name():
    flat = with_variance(rough_asset("FLAT"), np.full(700, 1e-4))
    panel = rv.Panel([rough_asset(), flat, rough_asset("NEW", 20)])
    with pytest.raises(rv.AssetError, match="FLAT: the series is constant"):
        estimate.hurst(panel)
    table = estimate.hurst(panel, skip_unusable=True)
    assert list(table.index) == ["A"]
    assert "NEW: too short" in table.attrs["notes"][1]


@pytest.mark.parametrize(("name", "window"), [("one hour", 1 / 24), ("eight hours", 1 / 3)])
def test_table_c1_to_three_decimals(name, window):
    lags = np.arange(1, 101)
    m2 = 0.3**2 * lags**0.28 * estimate.smoothing_factor(window / lags, 0.14)
    slope, intercept = np.polyfit(np.log(lags), np.log(m2), 1)
    assert [round(np.exp(intercept / 2), 3), round(slope / 2, 3)] == list(TABLE_C1.loc[name])


def test_the_smoothing_factor_matches_averaged_paths():
    days = fbm(20_000 * 96, 0.3, step=1 / 96, seed=0)[1:].reshape(-1, 96)
    measured = np.mean(np.diff(days[:, :32].mean(axis=1)) ** 2)
    assert measured == pytest.approx(estimate.smoothing_factor(1 / 3, 0.3), rel=0.03)


def test_pooling_recovers_h_from_assets_too_short_to_show_it_alone():
    panel = Panel(rough_asset(f"A{i}", 150 + 10 * i, seed=i) for i in range(40))
    hurst, nu = pooled_roughness(panel)
    assert hurst == pytest.approx(0.12, abs=0.015)
    assert nu == pytest.approx(0.3, abs=0.015)
