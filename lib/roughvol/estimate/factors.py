"""Rough and smooth models of log-volatility, fitted to one spectrum so as to compare them."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft, special

from roughvol import _checks
from roughvol._types import Floats, Seed
from roughvol.estimate._series import clean_series
from roughvol.estimate.spectral import LEAST_DAYS, periodogram

Kind: TypeAlias = Literal["rough", "one factor", "two factors"]

HURST_RANGE = (0.005, 0.5)
_RATES, _SIZES = np.log([1e-4, 5]), np.log([1e-3, 100])  # a day; over a daily change's deviation
_ALIASES = 2 * np.pi * np.arange(-6, 7)[:, None]  # the next would add under 0.2%
# The noise; then nu and the rate of each factor; then H.
_STARTS: dict[str, list[tuple[float, ...]]] = {
    "rough": [(0.4, 0.9, 0.002, 0.1), (0.6, 0.4, 0.02, 0.4)],
    "one factor": [(0.6, 0.3, 0.02), (0.4, 0.9, 0.3)],
    "two factors": [(0.5, 0.2, 0.01, 0.6, 0.4), (0.6, 0.1, 0.003, 0.3, 0.1)],
}


@dataclass(frozen=True)
class FactorModel:
    r"""Daily averages of a sum of fractional Ornstein-Uhlenbeck processes, plus white noise.

    Attributes
    ----------
    noise
        The standard deviation of a day's error.
    nus, rates, hurst
        Each factor follows :math:`dX = \nu\,dW^H - \alpha X\,dt`, with its own nu and rate.
    """

    noise: float
    nus: tuple[float, ...]
    rates: tuple[float, ...]
    hurst: float = 0.5

    def density(self, frequency: Floats) -> Floats:
        r"""The spectral density of the daily changes, at frequencies in :math:`(0, \pi]`."""
        squares, gain = (frequency + _ALIASES) ** 2, 2 - 2 * np.cos(frequency)
        factors = sum(nu**2 / (a**2 + squares) for nu, a in zip(self.nus, self.rates, strict=True))
        constant = special.gamma(2 * self.hurst + 1) * np.sin(np.pi * self.hurst)
        averaged = constant * gain * np.sum(factors * squares ** (-0.5 - self.hurst), axis=0)
        return gain * (averaged + self.noise**2) / (2 * np.pi)

    def _grid(self, half: int) -> Floats:
        """From 0 to pi. The first is just above 0, where a slow factor has not yet fallen away."""
        return self.density(np.pi * np.r_[0.25, 1 : half + 1] / half)

    def predictor(self, horizon: int = 1, n_lags: int = 300) -> tuple[Floats, float]:
        """The best linear forecast of the change over `horizon` days, and its error's variance.

        It is weights on the last `n_lags` daily changes, latest first.
        """
        from scipy.linalg import solve_toeplitz

        _checks.whole("horizon", horizon)
        _checks.whole("n_lags", n_lags)
        half = 8 * (n_lags + horizon)
        covariance = 2 * np.pi * fft.irfft(self._grid(half), 2 * half)
        steps = np.arange(1, horizon + 1)
        with_past = covariance[np.arange(n_lags)[:, None] + steps].sum(axis=1)
        weights = solve_toeplitz(covariance[:n_lags], with_past)
        total = covariance[np.abs(steps[:, None] - steps)].sum()
        return weights, float(total - weights @ with_past)

    def simulate(self, n_days: int, *, seed: Seed = 0) -> Floats:
        """A measured log-volatility with this spectrum, from 0."""
        _checks.whole("n_days", n_days, least=2)
        half = fft.next_fast_len(2 * n_days, real=True)
        shocks = fft.rfft(np.random.default_rng(seed).standard_normal(2 * half))
        changes = fft.irfft(shocks * np.sqrt(2 * np.pi * self._grid(half)), 2 * half)
        return np.r_[0, changes[: n_days - 1].cumsum()]


def fit_factors(log_volatility: ArrayLike, kind: Kind) -> tuple[FactorModel, float]:
    """The model with the greatest Whittle likelihood, and that log-likelihood.

    ``"one factor"`` and ``"two factors"`` are smooth, with H = 1/2, and have 3 and 5 parameters.
    ``"rough"`` is one factor with H free from 0.005 to 1/2, and has 4.
    """
    from scipy.optimize import least_squares  # slow to import

    _checks.one_of("model", kind, _STARTS)
    changes = np.diff(clean_series(log_volatility, least=LEAST_DAYS))
    frequency, counts, totals = periodogram(changes)
    unit, pairs = changes.std(), 1 + (kind == "two factors")
    bounds = np.array(
        [_SIZES, *[_SIZES, _RATES] * pairs, *[np.log(HURST_RANGE)] * (kind == "rough")]
    )

    def model(logs: Floats) -> FactorModel:
        noise, *rest = np.exp(logs).tolist()
        nus, rates = (tuple(rest[i : 2 * pairs : 2]) for i in (0, 1))
        return FactorModel(unit * noise, tuple(unit * nu for nu in nus), rates, *rest[2 * pairs :])

    def deviances(logs: Floats) -> Floats:
        """Their squares add up to a constant less twice the log-likelihood."""
        ratio = totals / counts / model(logs).density(frequency)
        return np.sign(ratio - 1) * np.sqrt(2 * counts * np.maximum(ratio - 1 - np.log(ratio), 0))

    fits = (
        least_squares(deviances, np.log(start), bounds=bounds.T, ftol=1e-6, max_nfev=60)
        for start in _STARTS[kind]
    )
    best = model(min(fits, key=lambda fit: fit.cost).x)
    density = best.density(frequency)
    return best, float(-counts @ np.log(density) - np.sum(totals / density))
