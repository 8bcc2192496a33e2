"""The forward variance curve: today's expectation of the variance at each later time."""

from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from roughvol import _checks
from roughvol._types import Floats
from roughvol.errors import RoughvolError


class ForwardVariance:
    """A curve through the annual `variances` of the variance swaps that end at `years`.

    Their total variance is joined by a monotone cubic, so the forward variance is continuous and
    never negative. Beyond the last swap it stays at its mean over the second half of that swap.
    """

    def __init__(self, years: ArrayLike, variances: ArrayLike) -> None:
        from scipy.interpolate import PchipInterpolator  # slow to import

        t, v = (np.atleast_1d(np.asarray(x, float)) for x in (years, variances))
        if t.ndim != 1 or t.shape != v.shape or not len(t) or not np.isfinite([t, v]).all():
            raise RoughvolError("a curve needs one finite variance for each of its years")
        self.years, self.variances = t, v
        t, total = np.append(0, t), np.append(0, t * v)
        if (np.diff(t) <= 0).any() or (np.diff(total) <= 0).any():
            raise RoughvolError(
                "a curve's years must rise from 0, and so must years times variance"
            )
        self._total = PchipInterpolator(t, total)
        self._last = float(total[-1] - self._total(t[-1] / 2)) / (t[-1] / 2)

    @classmethod
    def flat(cls, variance: float) -> Self:
        """The same annual variance at all times."""
        _checks.inside("variance", variance)
        return cls(1, variance)

    @classmethod
    def reverting(cls, spot: float, mean: float, reversion: float, hurst: float = 0.5) -> Self:
        r"""The curve of a Heston model whose variance starts at `spot` and reverts to `mean`.

        It is :math:`\theta + (V_0 - \theta) E_\alpha(-\lambda t^\alpha)`, where E is
        Mittag-Leffler's function and :math:`\alpha = H + 1/2`, for up to 50 years.
        """
        for name, value in {"spot": spot, "mean": mean, "hurst": hurst}.items():
            _checks.inside(name, value)
        if not (reversion >= 0 and hurst <= 0.5):
            raise RoughvolError("reversion must not be negative, and hurst not above 0.5")
        t, alpha = np.geomspace(1e-8, 50, 2000), hurst + 0.5
        # The mean of E up to t, by inverting its Laplace transform along a parabola.
        u = np.linspace(-3, 3, 33)
        z, dz = 4.2 * (1 + 1j * u) ** 2, 4.2 * (1 + 1j * u) * (u[1] - u[0]) / np.pi
        terms = np.exp(z) * dz * z ** (alpha - 2) / (z**alpha + reversion * t[:, None] ** alpha)
        return cls(t, mean + (spot - mean) * terms.sum(axis=1).real)

    def total(self, years: ArrayLike) -> Floats:
        """The expected variance summed from now to `years`."""
        t, last = np.asarray(years, float), self.years[-1]
        return self._total(np.minimum(t, last)) + self._last * np.maximum(t - last, 0)

    def __call__(self, years: ArrayLike) -> Floats:
        """The annual forward variance at those times."""
        t, last = np.asarray(years, float), self.years[-1]
        return np.where(t > last, self._last, self._total(np.minimum(t, last), 1))

    def smoothed(self, n_knots: int = 4, until: float = np.inf) -> "ForwardVariance":
        """The nearest curve whose logarithm is a broken line in the root of time.

        That takes out weekends and news days, which some models cannot follow. Only the swaps up to
        the first beyond `until` years count.
        """
        from scipy.optimize import least_squares

        _checks.whole("n_knots", n_knots)
        kept = slice(self.years.searchsorted(until) + 1)
        years, variances = self.years[kept], self.variances[kept]
        knots = np.quantile(np.sqrt(years), np.linspace(0, 1, min(n_knots, len(years))))
        t = np.linspace(0, np.sqrt(years[-1]), 201) ** 2

        def total(logs: Floats) -> Floats:
            forward = np.exp(np.interp(np.sqrt((t[1:] + t[:-1]) / 2), knots, logs))
            return np.append(0, np.cumsum(forward * np.diff(t)))

        def gaps(logs: Floats) -> Floats:
            return np.log(np.interp(years, t, total(logs)) / (years * variances))

        usual = np.full(len(knots), np.log(variances.mean()))
        logs = least_squares(gaps, usual, bounds=(usual - 5, usual + 5)).x
        return ForwardVariance(t[1:], total(logs)[1:] / t[1:])

    def __repr__(self) -> str:
        first, last = np.sqrt(self.variances[[0, -1]])
        return f"<ForwardVariance: swaps from {first:.1%} to {last:.1%} in volatility>"


def rising(years: Floats, totals: Floats) -> ForwardVariance:
    """The curve through those total variances, with neighbours pooled wherever they fall."""
    from scipy.optimize import isotonic_regression

    fitted = isotonic_regression(totals)
    starts, sizes = fitted.blocks[:-1], np.diff(fitted.blocks)
    middles = np.add.reduceat(years, starts) / sizes
    untied = fitted.x[starts] * (1 + 1e-9 * np.arange(len(starts)))
    return ForwardVariance(middles, untied / middles)
