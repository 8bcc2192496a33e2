"""Value at risk and expected shortfall, their scores, and tests of their coverage.

Both are returns, so they are negative: a VaR of -0.03 is a loss of 3%.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from roughvol import _checks
from roughvol._formulas import gaussian_nll
from roughvol._types import Flags, Floats
from roughvol.errors import RoughvolError
from roughvol.evaluate.significance import Test


def _arrays(*values: ArrayLike) -> list[Floats]:
    arrays = [np.asarray(value, dtype=np.float64) for value in values]
    if not all(array.size and np.isfinite(array).all() for array in arrays):
        raise RoughvolError("a return or a forecast is missing or infinite")
    return arrays


def _volatility(volatility: ArrayLike) -> Floats:
    (sigma,) = _arrays(volatility)
    if (sigma <= 0).any():
        raise RoughvolError("a volatility must be positive")
    return sigma


def _violations(returns: ArrayLike, var: ArrayLike, level: float) -> Flags:
    _checks.inside("level", level, 0, 0.5)
    y, q = _arrays(returns, var)
    return y < q


def value_at_risk(volatility: ArrayLike, level: float = 0.01) -> Floats:
    """The `level` quantile of a Gaussian return with mean zero."""
    _checks.inside("level", level, 0, 0.5)
    return _volatility(volatility) * special.ndtri(level)


def expected_shortfall(volatility: ArrayLike, level: float = 0.01) -> Floats:
    """The mean of that return, given that it is below its `value_at_risk`."""
    density = np.exp(-(value_at_risk(1, level) ** 2) / 2) / np.sqrt(2 * np.pi)
    return -_volatility(volatility) * density / level


def nll(returns: ArrayLike, volatility: ArrayLike) -> Floats:
    """Each day's Gaussian negative log-likelihood."""
    (y,), sigma = _arrays(returns), _volatility(volatility)
    return gaussian_nll(y, sigma)


def quantile_loss(returns: ArrayLike, var: ArrayLike, level: float = 0.01) -> Floats:
    """Each day's ``(level - violated) * (return - var)``, least in mean at the true quantile."""
    return (level - _violations(returns, var, level)) * np.subtract(returns, var)


def joint_loss(returns: ArrayLike, var: ArrayLike, es: ArrayLike, level: float = 0.01) -> Floats:
    """Each day's asymmetric Laplace score of VaR and ES: (8) of Liu and others (2023)."""
    (shortfall,) = _arrays(es)
    if (shortfall >= 0).any():
        raise RoughvolError("expected shortfall must be negative: it is a return, not a loss")
    pinball = quantile_loss(returns, var, level)
    return -np.log((level - 1) / shortfall) - pinball / (level * shortfall)


def violation_ratio(returns: ArrayLike, var: ArrayLike, level: float = 0.01) -> float:
    """How often the return is below its VaR, over how often it should be."""
    return float(_violations(returns, var, level).mean() / level)


def _log_likelihood(hits: Flags, chance: float | None = None) -> float:
    """Of independent violations; by default with the chance that fits best."""
    k, n = hits.sum(), hits.size
    chance = k / max(n, 1) if chance is None else chance
    return special.xlogy(k, chance) + special.xlogy(n - k, 1 - chance)


def kupiec(returns: ArrayLike, var: ArrayLike, level: float = 0.01) -> Test:
    """Likelihood-ratio test that violations come as often as they should."""
    hits = _violations(returns, var, level)
    statistic = max(2 * (_log_likelihood(hits) - _log_likelihood(hits, level)), 0)
    return Test(float(statistic), float(special.chdtrc(1, statistic)))


def christoffersen(returns: ArrayLike, var: ArrayLike, level: float = 0.01) -> Test:
    """Test of conditional coverage: `kupiec`'s, and that one violation does not bring another."""
    hits = _violations(returns, var, level)
    if hits.ndim != 1 or len(hits) < 2:
        raise RoughvolError("Christoffersen's test needs one series of two or more days")
    eve, day = hits[:-1], hits[1:]
    clustering = _log_likelihood(day[eve]) + _log_likelihood(day[~eve]) - _log_likelihood(day)
    statistic = kupiec(returns, var, level).statistic + max(2 * clustering, 0)
    return Test(float(statistic), float(special.chdtrc(2, statistic)))


def scores(returns: Floats, volatility: Floats, level: float) -> dict[str, float]:
    """One series' row of `Forecasts.risk`. The losses are of returns in percent."""
    y, sigma = 100 * returns, 100 * volatility
    var, es = value_at_risk(sigma, level), expected_shortfall(sigma, level)
    return {
        "violation_ratio": violation_ratio(y, var, level),
        "quantile_loss": quantile_loss(y, var, level).sum(),
        "joint_loss": joint_loss(y, var, es, level).mean(),
        "nll": nll(y, sigma).mean(),
        "kupiec": kupiec(y, var, level).pvalue,
        "christoffersen": christoffersen(y, var, level).pvalue,
    }
