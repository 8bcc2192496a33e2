"""The at-the-money skew of option prices when volatility is driven by a fractional process."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from roughvol import _checks
from roughvol._types import Seed
from roughvol.pricing import RoughBergomi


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
    the expected variance flat, and the price has the given `correlation` with W. That is
    `roughvol.pricing.RoughBergomi`.
    """
    _checks.inside("correlation", correlation, -1, 1)
    days = pd.Index(np.atleast_1d(expiries), name="expiry", dtype=float)
    _checks.inside("every expiry", days.min())
    # With a day as the unit of time. Log-variance moves twice as far as log-volatility.
    model = RoughBergomi(hurst=hurst, eta=2 * abs(nu), rho=correlation, curve=volatility**2)
    skews = np.abs(model.skew(days, n_paths=n_paths, n_steps=n_steps, seed=seed).to_numpy())
    return pd.Series(skews, days, name="skew")
