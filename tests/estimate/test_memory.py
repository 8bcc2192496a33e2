import numpy as np
from statsmodels.api import OLS, add_constant
from statsmodels.tsa.stattools import acovf
from statsmodels.tsa.tsatools import lagmat

from roughvol import estimate
from roughvol.simulate import fgn


def test_autocovariance_agrees_with_statsmodels():
    x = fgn(500, 0.7) + 3
    np.testing.assert_allclose(estimate.autocovariance(x, 20), acovf(x, adjusted=True, nlag=20))


def test_sums_of_fractional_noise_grow_like_t_to_the_2h():
    v = estimate.variance_of_sums(fgn(200_000, 0.7), 20)
    np.testing.assert_allclose(v, v.index**1.4, rtol=0.03)


def test_fractional_differences_of_order_one_and_of_two_halves():
    x = np.random.default_rng(0).standard_normal(300)
    np.testing.assert_allclose(estimate.fractional_difference(x, 1, 1), np.diff(x), atol=1e-12)
    c = x - x.mean()
    by_hand = c[3] - c[2] / 2 - c[1] / 8 - c[0] / 16
    np.testing.assert_allclose(estimate.fractional_difference(x, 0.5, 3)[0], by_hand)


def test_the_ar_kernel_agrees_with_statsmodels():
    x = fgn(400, 0.8) - 5
    lags, y = lagmat(x, 6, trim="both", original="sep")
    fit = OLS(y, add_constant(lags)).fit(cov_type="HC1")
    np.testing.assert_allclose(estimate.ar_kernel(x, 6), np.c_[fit.params, fit.bse][1:])
