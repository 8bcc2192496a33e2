import numpy as np
import pytest
from scipy import integrate, special

from roughvol import RoughvolError
from roughvol.simulate import fbm, fgn, fou, fou_autocovariance


@pytest.mark.parametrize(("n", "hurst"), [(1, 0.3), (7, 0.05), (7, 0.5), (8, 0.9)])
def test_fbm_has_the_exact_covariance(n, hurst):
    rng = np.random.default_rng(0)
    paths = np.array([fbm(n, hurst, step=1 / n, seed=rng) for _ in range(8000)])
    s, t = np.meshgrid(*[np.arange(n + 1) / n] * 2)
    exact = (s ** (2 * hurst) + t ** (2 * hurst) - np.abs(s - t) ** (2 * hurst)) / 2
    np.testing.assert_allclose(paths.T @ paths / len(paths), exact, atol=0.05)  # 3 standard errors


def test_a_seed_fixes_the_path():
    assert np.array_equal(fgn(50, 0.1, seed=4), fgn(50, 0.1, seed=4))
    assert not np.array_equal(fgn(50, 0.1, seed=4), fgn(50, 0.1, seed=5))


@pytest.mark.parametrize("hurst", [0, 1, np.nan])
def test_an_impossible_h_is_refused(hurst):
    with pytest.raises(RoughvolError, match="hurst must be between 0 and 1"):
        fbm(10, hurst)


def test_at_one_half_the_autocovariance_is_the_ordinary_one():
    lags = np.array([0, 0.5, 3, 40, 5000])
    exact = 0.3**2 / (2 * 0.2) * np.exp(-0.2 * lags)
    np.testing.assert_allclose(fou_autocovariance(lags, 0.5, 0.3, 0.2), exact, atol=1e-11)


@pytest.mark.parametrize("hurst", [0.14, 0.53])
@pytest.mark.parametrize("lag", [0.5, 4, 250])
def test_the_autocovariance_equals_the_spectral_form(hurst, lag):
    def density(x):
        return x ** (1 - 2 * hurst) / (0.5**2 + x**2)

    near = integrate.quad(lambda x: density(x) * np.cos(lag * x), 0, 1, limit=500)[0]
    far = integrate.quad(density, 1, np.inf, weight="cos", wvar=lag)[0]
    exact = special.gamma(2 * hurst + 1) * np.sin(np.pi * hurst) / np.pi * (near + far)
    assert fou_autocovariance(lag, hurst, 1, 0.5) == pytest.approx(exact, abs=1e-7)


def test_simulated_fou_has_that_autocovariance():
    x = fou(1_000_000, 0.14, 0.3, 0.5, -5, step=0.02) + 5
    measured = [np.mean(x[k:] * x[: len(x) - k]) for k in (0, 10, 50)]
    np.testing.assert_allclose(measured, fou_autocovariance([0, 0.2, 1], 0.14, 0.3, 0.5), atol=1e-3)
