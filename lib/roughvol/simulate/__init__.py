"""Simulated volatility, prices and order flow. Every function that draws takes a `seed`."""

from roughvol.simulate.fractional import fbm, fgn, fou, fou_autocovariance
from roughvol.simulate.hawkes import ExponentialKernel, PowerLawKernel, hawkes, hawkes_intensity
from roughvol.simulate.markets import market
from roughvol.simulate.measured import measured_variances
from roughvol.simulate.portfolios import portfolios
from roughvol.simulate.rfsv import rfsv_proxies
from roughvol.simulate.skew import atm_skew
from roughvol.simulate.zones import zone_eta, zone_prices, zone_variance

__all__ = [
    "ExponentialKernel",
    "PowerLawKernel",
    "atm_skew",
    "fbm",
    "fgn",
    "fou",
    "fou_autocovariance",
    "hawkes",
    "hawkes_intensity",
    "market",
    "measured_variances",
    "portfolios",
    "rfsv_proxies",
    "zone_eta",
    "zone_prices",
    "zone_variance",
]
