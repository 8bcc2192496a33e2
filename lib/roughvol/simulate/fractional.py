"""Fractional Brownian motion and the fractional Ornstein-Uhlenbeck process."""

import functools

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft, special

from roughvol import _checks
from roughvol._types import Floats, Seed


def _fgn_autocovariance(n: int, hurst: float) -> Floats:
    """Half the second difference of k^(2H) at k = 0..n, in a form that keeps its digits."""
    k = np.arange(2.0, n + 1)
    tail = np.expm1(2 * hurst * np.log1p(1 / k))
    tail += np.expm1(2 * hurst * np.log1p(-1 / k))
    tail *= k ** (2 * hurst) / 2
    return np.r_[1.0, 2 ** (2 * hurst - 1) - 1, tail]


def _scales(half: int, hurst: float) -> Floats:
    """The deviation at each frequency."""
    scale = fft.dct(_fgn_autocovariance(half, hurst), type=1, overwrite_x=True)
    # The eigenvalues are non-negative for every H; the clip only meets rounding.
    np.sqrt(np.maximum(scale, 0, out=scale), out=scale)
    scale[1:-1] /= np.sqrt(2)  # these frequencies have a real and an imaginary part
    return scale


_kept_scales = functools.lru_cache(maxsize=4)(_scales)  # a study draws many paths of one law


def fgn(n: int, hurst: float, *, seed: Seed = 0) -> Floats:
    """`n` unit-variance increments of fractional Brownian motion, with the exact law.

    Notes
    -----
    Circulant embedding: the covariances, wrapped round a circle, form a matrix that the Fourier
    transform diagonalises. Independent Gaussians are scaled by the roots of its eigenvalues and
    transformed back.
    """
    _checks.whole("n", n)
    _checks.inside("hurst", hurst, 0, 1)
    half = fft.next_fast_len(n, real=True)
    scale = (_kept_scales if half <= 2**20 else _scales)(half, float(hurst))
    spectrum = np.random.default_rng(seed).standard_normal(2 * half + 2).view(np.complex128)
    spectrum *= scale
    del scale
    return fft.irfft(spectrum, 2 * half, norm="ortho", overwrite_x=True)[:n].copy()


def fbm(n: int, hurst: float, *, step: float = 1.0, seed: Seed = 0) -> Floats:
    """Exact fractional Brownian motion at the `n` + 1 times 0, `step`, ..., `n` * `step`."""
    _checks.inside("step", step)
    return np.r_[0.0, np.cumsum(fgn(n, hurst, seed=seed))] * step**hurst


def fou(
    n: int,
    hurst: float,
    nu: float,
    alpha: float,
    mean: float = 0.0,
    *,
    step: float = 1.0,
    seed: Seed = 0,
) -> Floats:
    r"""A fractional Ornstein-Uhlenbeck path at `n` + 1 times, started at its mean.

    Notes
    -----
    Euler steps of :math:`dX = \nu\,dW^H - \alpha (X - m)\,dt` on exact fBm, which are accurate
    when `alpha` * `step` is small.
    """
    from scipy import signal  # slow to import

    _checks.inside("nu", nu)
    _checks.inside("step", step)
    if alpha != 0:
        _checks.inside("alpha times step", alpha * step, 0, 1)
    shocks = np.r_[0.0, fgn(n, hurst, seed=seed)]
    path = signal.lfilter([nu * step**hurst], [1, alpha * step - 1], shocks)
    path += mean
    return path


def fou_autocovariance(lags: ArrayLike, hurst: float, nu: float, alpha: float) -> Floats:
    r"""The exact autocovariance of the stationary fractional Ornstein-Uhlenbeck process.

    Notes
    -----
    With :math:`x = \alpha \Delta`,

    .. math:: \frac{\nu^2}{2 \alpha^{2H}} \Big(
              \tfrac12 \int e^{-|y|} |x + y|^{2H} dy - x^{2H} \Big)

    This replaces (3.5) of Gatheral, Jaisson and Rosenbaum (2014), whose integral diverges for
    H < 1/2. Cut at y = -x and y = 0, the integral is three special functions.
    """
    _checks.inside("hurst", hurst, 0, 1)
    _checks.inside("alpha", alpha)
    x, p = alpha * np.abs(np.asarray(lags, dtype=np.float64)), 2 * hurst + 1
    left = np.exp(-x) * special.gamma(p)
    middle = x**p / p * special.hyp1f1(1, p + 1, -x)
    near, far = np.minimum(x, 100), np.maximum(x, 100)  # exp(x) overflows; hyperu is poor near 0
    right = np.where(
        x < 100,
        np.exp(near) * special.gamma(p) * special.gammaincc(p, near),
        special.hyperu(1 - p, 1 - p, far),
    )
    return nu**2 / (2 * alpha ** (2 * hurst)) * ((left + middle + right) / 2 - x ** (2 * hurst))
