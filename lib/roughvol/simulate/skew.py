"""The at-the-money skew of option prices when volatility is driven by a fractional process."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from roughvol import _checks
from roughvol._types import Seed


def atm_skew(
    expiries: ArrayLike,
    hurst: float,
    *,
    nu: float = 0.3,
    correlation: float = -0.7,
    volatility: float = 0.01,
    n_paths: int = 20_000,
    n_steps: int = 200,
    seed: Seed = 0,
) -> pd.Series:
    r"""The size of the slope of implied volatility in log-strike, at the money, by Monte Carlo.

    `expiries` are in days; `volatility`, `nu` and the result are in daily units.

    Notes
    -----
    Log-volatility is :math:`\nu \sqrt{2H} \int_0^t (t-s)^{H-1/2} dW_s` plus the drift that keeps
    the expected variance flat, and the price has the given `correlation` with W. Given W the
    price is lognormal, so calls and digitals are Black-Scholes values averaged over paths of W.
    The skew is the digital's gap from its Black-Scholes value, over vega.
    """
    _checks.inside("hurst", hurst, 0, 1)
    _checks.inside("correlation", correlation, -1, 1)
    _checks.whole("n_paths", n_paths, least=2)
    _checks.whole("n_steps", n_steps, least=2)
    days = pd.Index(np.atleast_1d(expiries), name="expiry", dtype=float)
    _checks.inside("every expiry", days.min())
    shocks = np.random.default_rng(seed).standard_normal((n_paths // 2, n_steps))
    shocks = np.concatenate([shocks, -shocks]) / np.sqrt(n_steps)

    # The driver on [0, 1], with the kernel averaged over each step. Self-similarity rescales it.
    age = np.maximum(np.subtract.outer(np.arange(n_steps), np.arange(n_steps + 1)), 0) / n_steps
    kernel = -np.diff(age ** (hurst + 0.5)) * n_steps * np.sqrt(2 * hurst) / (hurst + 0.5)
    driver, driver_variance = shocks @ kernel.T, np.mean(kernel**2, axis=1)

    skews = []
    for expiry in days:
        size = nu * expiry**hurst
        sigma = volatility * np.sqrt(expiry) * np.exp(size * driver - size**2 * driver_variance)
        total = np.mean(sigma**2, axis=1)
        forward = np.exp(correlation * np.sum(sigma * shocks, axis=1) - correlation**2 * total / 2)
        forward /= forward.mean()  # a martingale, also in the sample
        spread = np.sqrt((1 - correlation**2) * total)
        d2 = np.log(forward) / spread - spread / 2
        call, digital = np.mean(forward * ndtr(d2 + spread) - ndtr(d2)), np.mean(ndtr(d2))
        d1 = ndtri((1 + call) / 2)
        vega = np.sqrt(expiry / (2 * np.pi)) * np.exp(-(d1**2) / 2)
        skews.append(abs(ndtr(-d1) - digital) / vega)
    return pd.Series(skews, days, name="skew")
