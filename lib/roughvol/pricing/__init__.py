"""Options: Black's formula, surfaces of quotes, five models, and their calibration.

Time is in years of 365.25 days, and volatilities are annual and in decimals.
"""

from roughvol.pricing.base import Model
from roughvol.pricing.bergomi import RoughBergomi, TwoFactorBergomi
from roughvol.pricing.black_formula import black, implied_volatility
from roughvol.pricing.calibration import Fit, calibrate
from roughvol.pricing.curves import ForwardVariance
from roughvol.pricing.heston import Heston, RoughHeston
from roughvol.pricing.quadratic import QuadraticRoughHeston
from roughvol.pricing.surface import Surface

__all__ = [
    "Fit",
    "ForwardVariance",
    "Heston",
    "Model",
    "QuadraticRoughHeston",
    "RoughBergomi",
    "RoughHeston",
    "Surface",
    "TwoFactorBergomi",
    "black",
    "calibrate",
    "implied_volatility",
]
