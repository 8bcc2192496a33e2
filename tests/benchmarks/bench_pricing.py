"""Rough Heston against QuantLib, rough Bergomi against plain NumPy, and one calibration."""

import tracemalloc

import numpy as np
import QuantLib as ql
from measure import finish, row, timed
from scipy import signal

import roughvol as rv
from roughvol import pricing
from roughvol.data.catalog import cached

DAYS, STRIKES = np.geomspace(7, 730, 10).round().astype(int), np.linspace(70, 130, 50)
HESTON = pricing.RoughHeston(hurst=0.1, reversion=0.3, nu=0.4, rho=-0.7, curve=0.04)


def adams(**sizes):
    today = ql.Settings.instance().evaluationDate = ql.Date(2, 1, 2023)
    zero = ql.YieldTermStructureHandle(ql.FlatForward(today, 0.0, ql.Actual365Fixed()))
    spot = ql.QuoteHandle(ql.SimpleQuote(100))
    model = ql.RoughHestonModel(ql.HestonProcess(zero, zero, spot, 0.04, 0.3, 0.04, 0.4, -0.7), 0.1)
    engine, prices = ql.AnalyticRoughHestonEngine(model, *sizes.values()), []
    for days in DAYS:
        for strike in STRIKES:
            payoff = ql.PlainVanillaPayoff(ql.Option.Call, strike)
            option = ql.VanillaOption(payoff, ql.EuropeanExercise(today + int(days)))
            option.setPricingEngine(engine)
            prices.append(option.NPV())
    return np.array(prices)


def fourier():
    return 100 * HESTON.price(DAYS[:, None] / 365, np.log(STRIKES / 100))["call"].to_numpy()


truth = adams(order=192, steps=4096)
(ours, found), (peer, theirs) = timed(fourier, 9), timed(adams, 9)
row("pricing: a rough Heston surface, times faster than QuantLib's Adams", peer / ours, at_least=2)
row(
    "pricing: its largest error on a spot of 100, QuantLib's", error := np.abs(theirs - truth).max()
)
row("pricing: ours", np.abs(found - truth).max(), at_most=error)

H, ETA, RHO, XI, YEARS, STEPS = 0.07, 1.9, -0.9, 0.235**2, 0.25, 312
K = np.array([-0.1787, 0, 0.1041])
BERGOMI = pricing.RoughBergomi(hurst=H, eta=ETA, rho=RHO, curve=XI)


def plain(n_paths=20_000):
    """The hybrid scheme with no variance reduction. The standard errors of its three prices."""
    step, a = YEARS / STEPS, H - 0.5
    dw, own, other = np.random.default_rng(0).standard_normal((3, n_paths, STEPS)) * np.sqrt(step)
    kernel = np.diff(np.arange(STEPS + 1) ** (a + 1)) / (a + 1) * step**a
    y = signal.fftconvolve(dw, kernel[None], axes=1)[:, :STEPS]
    y += np.sqrt(step ** (2 * a) / (2 * a + 1) - kernel[0] ** 2) * own
    t = step * np.arange(1, STEPS)
    v = XI * np.exp(ETA * np.sqrt(2 * H) * y[:, :-1] - ETA**2 * t ** (2 * H) / 2)
    v = np.column_stack([np.full(n_paths, XI), v])
    last = np.exp(
        np.sum(np.sqrt(v) * (RHO * dw + np.sqrt(1 - RHO**2) * other) - v * step / 2, axis=1)
    )
    payoffs = np.maximum(np.where(K < 0, -1, 1) * (last[:, None] - np.exp(K)), 0)
    return payoffs.mean(axis=0), payoffs.std(axis=0) / np.sqrt(n_paths)


def turbo(n_paths=100_000):
    return BERGOMI.price(YEARS, K, n_paths=n_paths, n_steps=STEPS)


(ours, table), (peer, (prices, errors)) = timed(turbo, 5), timed(plain, 5)
in_vol = errors * table["volatility_error"] / table["error"]
speed = peer * np.mean(in_vol**2) / (ours * np.mean(table["volatility_error"] ** 2))
row("pricing: rough Bergomi, times faster than plain NumPy at an equal error", speed, at_least=50)
gap = np.abs(prices - table[["call", "put"]].min(axis=1)) / errors
row("pricing: their largest gap, in standard errors", gap.max(), at_most=3)
peaks = []
for n_paths in (10_000, 1_000_000):
    tracemalloc.start()
    turbo(n_paths)
    peaks.append(tracemalloc.get_traced_memory()[1] / 1e6)
    tracemalloc.stop()
row(
    f"pricing: memory for 100 times the paths, over {peaks[0]:.1f} MB",
    peaks[1] / peaks[0],
    None,
    1.1,
)

real = "options" in cached()
surface = rv.load_surface("options", "2023-02-15") if real else rv.load_surface("embedded")
for name in ("rough-bergomi", "rough-heston"):
    seconds, _ = timed(lambda name=name: pricing.calibrate(surface, name), 1)
    row(f"pricing: seconds to calibrate {name} to {surface}", seconds)
finish()
