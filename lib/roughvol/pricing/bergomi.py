"""Models in which the logarithm of variance is Gaussian: rough Bergomi, and its classical rival."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from scipy import special

from roughvol import _checks
from roughvol._types import Floats
from roughvol.pricing import vix
from roughvol.pricing.base import Effort, Range, between
from roughvol.pricing.curves import ForwardVariance
from roughvol.pricing.monte_carlo import Simulated, Stepper, causal, twinned


def _levels(curve: ForwardVariance, years: float, variance: Floats) -> np.ndarray:
    """What makes each step's expected variance the curve's, if its logarithm has that variance."""
    cells = np.diff(curve.total(np.linspace(0, years, len(variance) + 1)))
    return (np.log(np.maximum(cells, 1e-30)) / 2 - variance / 4).astype(np.float32)[:, None]


def _deviations(driver: np.ndarray, size: float, levels: np.ndarray) -> np.ndarray:
    logs = driver * np.float32(size / 2)
    logs += levels
    return np.exp(logs, out=logs)


@dataclass(frozen=True, kw_only=True)
class RoughBergomi(Simulated):
    r"""The model of Bayer, Friz and Gatheral, simulated by the hybrid scheme.

    Notes
    -----
    :math:`V_t = \xi_0(t) \exp(\eta Y_t - \eta^2 t^{2H} / 2)`, where
    :math:`Y_t = \sqrt{2H} \int_0^t (t-s)^{H-1/2} dW_s`, and the price's noise has the correlation
    :math:`\rho` with W. In Y the latest step is exact, and each earlier one has the kernel's mean.
    """

    hurst: float = 0.1
    eta: float = 1.9
    rho: float = -0.8

    name: ClassVar = "rough-bergomi"
    ranges: ClassVar = {"hurst": Range(0.01, 0.5), "eta": Range(0.1, 8, True), "rho": Range(-1, 1)}

    def __post_init__(self) -> None:
        super().__post_init__()
        _checks.inside("hurst", self.hurst, 0, 1)
        between("eta", self.eta, 0)
        between("rho", self.rho, -1, 1)

    @property
    def _share(self) -> float:
        return self.rho

    def _notes(self, years: float) -> list[str]:
        return ["With rho above 0 the price may be no martingale."] * bool(self.rho > 0)

    def _stepper(self, expiries: Floats, n_steps: int) -> Stepper:
        # Y on a unit of time. It is self-similar, so one product serves every expiry.
        h, alpha = self.hurst, self.hurst + 0.5
        means = np.sqrt(2 * h) * np.diff(np.arange(n_steps + 1) ** alpha) / alpha / n_steps**h
        rest = np.sqrt(max(n_steps ** (-2 * h) - means[0] ** 2, 0))  # of the latest step's variance
        kernel = causal(means).astype(np.float32)
        variance = np.append(0, np.cumsum(means[:-1] ** 2) + rest**2)
        sizes = self.eta * expiries**h
        levels = [
            _levels(self._xi, t, s**2 * variance) for t, s in zip(expiries, sizes, strict=True)
        ]

        def steps(normals: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
            driver = kernel @ normals[:n_steps]
            driver[1:] += np.float32(rest) * normals[n_steps + 1 :]
            driver, shocks = twinned(driver), twinned(normals[:n_steps])
            for size, own in zip(sizes, levels, strict=True):
                yield _deviations(driver, size, own), shocks

        return steps

    def _vix_prices(self, years: Floats, log_strikes: Floats, effort: Effort) -> Floats:
        def sampler(expiry: float) -> vix.Sampler:
            # At expiry the forward variances are jointly lognormal, so no path is needed.
            edges = expiry * np.linspace(0, 1, 401) ** 4
            powers = (vix.AHEAD[:, None] + edges) ** (2 * self.hurst)
            loadings = self.eta * np.sqrt(np.diff(powers))
            vectors, sizes, _ = np.linalg.svd(loadings, full_matrices=False)
            root = vectors * np.sign(vectors[0]) * sizes
            cells = np.diff(self._xi.total(expiry + vix.EDGES)) / vix.EDGES[-1]
            weights = cells * np.exp(-(root**2).sum(axis=1) / 2)
            return lambda normals: weights @ np.exp(root @ twinned(normals))

        return vix.prices(sampler, len(vix.AHEAD), years, log_strikes, effort)


@dataclass(frozen=True, kw_only=True)
class TwoFactorBergomi(Simulated):
    r"""The classical rival, in which two exponential kernels stand for the power law.

    Notes
    -----
    :math:`\log V_t` is :math:`\sum_i \eta_i \int_0^t e^{-\kappa_i (t-s)} dW^i_s`, plus what keeps
    the mean on the curve. The two noises have the correlation `rho12`, and the price has `rho1`
    with the first. `chi`, from -1 to 1, places `rho2` within what those two allow.
    """

    eta1: float = 8.0
    kappa1: float = 30.0
    eta2: float = 2.0
    kappa2: float = 1.0
    rho12: float = 0.7
    rho1: float = -0.8
    chi: float = -0.5

    name: ClassVar = "two-factor-bergomi"
    ranges: ClassVar = {
        "eta1": Range(0.1, 60, True),
        "kappa1": Range(1, 500, True),
        "eta2": Range(0.1, 20, True),
        "kappa2": Range(0.01, 30, True),
        **dict.fromkeys(["rho12", "rho1", "chi"], Range(-1, 1)),
    }

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in ("eta1", "kappa1", "eta2", "kappa2"):
            between(name, getattr(self, name), 0)
        for name in ("rho12", "rho1", "chi"):
            between(name, getattr(self, name), -1, 1)

    @property
    def rho2(self) -> float:
        """The price's correlation with the second factor."""
        return self.rho12 * self.rho1 + np.sqrt(1 - self.rho12**2) * self._loadings[1]

    @property
    def _loadings(self) -> tuple[float, float]:
        return self.rho1, self.chi * np.sqrt(1 - self.rho1**2)

    @property
    def _share(self) -> float:
        return min(float(np.hypot(*self._loadings)), 1)

    def _stepper(self, expiries: Floats, n_steps: int) -> Stepper:
        def kernel(eta: float, kappa: float, step: float) -> Floats:
            mean = eta * np.sqrt(step) * special.exprel(-kappa * step)
            return causal(mean * np.exp(-kappa * step * np.arange(n_steps)))

        kernels, levels = [], []
        for t in expiries:
            first = kernel(self.eta1, self.kappa1, t / n_steps)
            second = kernel(self.eta2, self.kappa2, t / n_steps)
            both = np.hstack([first + self.rho12 * second, np.sqrt(1 - self.rho12**2) * second])
            kernels.append(both.astype(np.float32))
            levels.append(_levels(self._xi, t, (both**2).sum(axis=1)))
        a, b = (float(x / (self._share or 1)) for x in self._loadings)

        def steps(normals: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
            shocks = twinned(a * normals[:n_steps] + b * normals[n_steps:])
            for both, own in zip(kernels, levels, strict=True):
                yield _deviations(twinned(both @ normals), 1, own), shocks

        return steps
