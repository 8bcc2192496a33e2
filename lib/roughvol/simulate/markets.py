"""A whole market, whose mechanism is known."""

import hashlib

import numpy as np
import pandas as pd

from roughvol import _checks
from roughvol.panel import Asset, Panel, Source
from roughvol.simulate.fractional import fou

_DECAYS = np.array([[0.5], [0.95]])  # of the fast and the slow average of returns


def market(
    n_assets: int = 48,
    n_sectors: int = 4,
    *,
    start: str = "2010-01-01",
    end: str = "2020-12-31",
    hurst: float = 0.1,
    leverage: float = 0.2,
    feedback: float = 0.15,
    n_bars: int = 78,
    sector_specific: bool = False,
    weekends: bool = False,
    seed: int = 0,
) -> Panel:
    """Simulated stocks, with their sectors in ``panel.info["sector"]``.

    Log-volatility is rough, with a part from the market, the sector and the stock. To it is added
    ``feedback * z**2 - leverage * z``, where z, between -2 and 2, is the stock's recent trend.
    One stock in five is listed late.

    Parameters
    ----------
    n_bars
        The variance is measured as from this many returns a day: 78 is five minutes, and 7 is
        about as noisy as the daily range. It changes nothing else in the market.
    sector_specific
        Reverse the leverage in every other sector, so that no one mechanism fits all stocks.
    weekends
        Trade every day, as coins do.
    """
    for name, value in {"n_assets": n_assets, "n_sectors": n_sectors, "n_bars": n_bars}.items():
        _checks.whole(name, value)
    days = pd.date_range(*_checks.period(start, end), freq="D" if weekends else "B")
    _checks.whole("the number of days", len(days), least=2)
    rng, sector = np.random.default_rng(seed), np.arange(n_assets) % n_sectors

    def mixed(factors: np.ndarray) -> np.ndarray:
        """Days by assets, from the market's, the sectors' and the stocks' own factors."""
        parts = factors[:1], factors[1 + sector], factors[1 + n_sectors :]
        return (0.35**0.5 * parts[0] + 0.15**0.5 * parts[1] + 0.5**0.5 * parts[2]).T

    n_factors = 1 + n_sectors + n_assets
    rough = mixed(
        np.array([fou(len(days) - 1, hurst, 0.22, 5e-3, seed=rng) for _ in range(n_factors)])
    )
    shocks = mixed(rng.standard_normal((n_factors, len(days))))
    slope = leverage * np.where(sector_specific & (sector % 2 == 1), -1, 1)
    volatility, averages = np.empty_like(rough), np.zeros((2, n_assets))
    for day in range(len(days)):
        z = 2 * np.tanh(averages.mean(axis=0) / 2)
        volatility[day] = np.exp(rough[day] + feedback * z**2 - slope * z)
        averages = _DECAYS * averages + np.sqrt(1 - _DECAYS**2) * volatility[day] * shocks[day] / 2
    volatility *= rng.uniform(0.008, 0.02, n_assets)
    returns = np.expm1(volatility * shocks)
    listed = np.where(
        np.arange(n_assets) % 5 == 4, rng.integers(len(days) // 8 + 1, size=n_assets), 0
    )
    variance = volatility**2 * rng.chisquare(n_bars, volatility.shape) / n_bars

    symbols = [f"SIM{i:03d}" for i in range(n_assets)]
    assets = [
        Asset(s, days, variance[:, i], returns[:, i])[listed[i] :] for i, s in enumerate(symbols)
    ]
    digest = hashlib.sha256(variance.tobytes() + returns.tobytes()).hexdigest()
    source = Source("simulated", digest, True, f"variance from {n_bars} returns a day")
    info = pd.DataFrame({"sector": [f"Sector {k + 1}" for k in sector]}, index=symbols)
    return Panel(assets, sources=[source], info=info)
