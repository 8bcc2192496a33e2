import numpy as np
import pytest

from roughvol import estimate, simulate


def test_the_price_moves_only_past_a_zone():
    efficient = [100, 100.7, 100.8, 100.3, 100.2, 102.9]
    assert list(simulate.zone_prices(efficient, 1, 0.25)) == [100, 100, 101, 101, 100, 103]


def test_eta_and_the_variance_are_recovered_where_squared_ticks_are_not():
    steps = np.random.default_rng(0).normal(0, 2e-6, 4_000_000)
    prices = simulate.zone_prices(np.exp(np.cumsum(steps)), 1e-4, 0.25)
    truth = np.sum(steps**2)
    assert simulate.zone_eta(prices, 1e-4) == pytest.approx(0.25, abs=0.03)
    assert simulate.zone_variance(prices, 1e-4) == pytest.approx(truth, rel=0.06)
    assert np.sum(np.diff(np.log(prices)) ** 2) > 1.7 * truth


def test_both_proxies_measure_a_nearly_constant_variance():
    table = simulate.rfsv_proxies(60, 20_000, nu=1e-6)
    np.testing.assert_allclose(table.mean(), np.exp(-10), rtol=0.08)


def test_hawkes_counts_have_the_theoretical_mean_and_variance():
    events = simulate.hawkes(400_000, 0.5, 0.5, simulate.ExponentialKernel(), seed=1)
    counts = np.histogram(events, 2000, (0, 400_000))[0]
    assert counts.mean() / 200 == pytest.approx(0.5 / (1 - 0.5), rel=0.01)
    assert counts.var() / 200 == pytest.approx(0.5 / (1 - 0.5) ** 3, rel=0.1)


def test_the_power_law_intensity_is_the_sum_over_events_and_predicts_their_number():
    kernel = simulate.PowerLawKernel(0.6)
    events = simulate.hawkes(2000, 2, 0.9, kernel, seed=2)
    rate = simulate.hawkes_intensity(events, 2000, 2, 0.9, kernel, step=0.01)
    direct = 2 + np.sum(0.9 * 0.6 / (1 + 1500 - events[events < 1500]) ** 1.6)
    assert rate[150_000 - 1] == pytest.approx(direct, rel=0.005)
    assert abs(rate.sum() * 0.01 - len(events)) < 3 * np.sqrt(len(events))


@pytest.mark.parametrize("hurst", [0.1, 0.5])
def test_the_short_skew_matches_its_closed_form(hurst):
    expiries = np.array([0.5, 1, 2])
    skew = simulate.atm_skew(expiries, hurst, nu=0.1, n_paths=40_000)
    level = 0.7 * 0.1 * np.sqrt(2 * hurst) / ((hurst + 0.5) * (hurst + 1.5))
    np.testing.assert_allclose(skew, level * expiries ** (hurst - 0.5), rtol=0.05)
    assert estimate.power_law(expiries, skew)[0] == pytest.approx(hurst - 0.5, abs=0.01)
