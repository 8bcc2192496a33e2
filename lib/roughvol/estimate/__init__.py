"""Roughness, autocovariances and long-memory diagnostics."""

from roughvol.estimate.kernel import ar_kernel
from roughvol.estimate.memory import (
    autocorrelation,
    autocovariance,
    fractional_difference,
    variance_of_sums,
)
from roughvol.estimate.scaling import (
    Roughness,
    hurst,
    moments,
    pooled_roughness,
    power_law,
    roughness,
    zeta,
)
from roughvol.estimate.smoothing import smoothing_factor

__all__ = [
    "Roughness",
    "ar_kernel",
    "autocorrelation",
    "autocovariance",
    "fractional_difference",
    "hurst",
    "moments",
    "pooled_roughness",
    "power_law",
    "roughness",
    "smoothing_factor",
    "variance_of_sums",
    "zeta",
]
