"""What the two chapters on options share: their quotes, their sizes, and their sums over days."""

import contextlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from roughvol import data
from roughvol._types import Basis
from roughvol.data import catalog
from roughvol.data.quotes.layouts import NoQuotesError
from roughvol.data.quotes.loading import vix_finder
from roughvol.errors import RoughvolError
from roughvol.estimate import power_law
from roughvol.evaluate import Estimate
from roughvol.pricing import Fit, Model, Surface, calibrate
from roughvol.pricing.base import YEAR
from roughvol.pricing.calibration import DAYS

# The arguments of `calibrate`, and of `price`.
FITTING: dict[str, dict[str, Any]] = {
    "quick": {"n_paths": 600, "n_steps": 24, "max_expiries": 4, "max_iterations": 8},
    "standard": {},
    "paper": {"n_paths": 40_000, "n_steps": 256, "max_expiries": None},
}
PRICING: dict[str, dict[str, Any]] = {
    "quick": {"n_paths": 4000, "n_steps": 48},
    "standard": {"n_paths": 100_000},
    "paper": {"n_paths": 400_000, "n_steps": 256},
}
JOINT_DAYS = (7, 28)  # the expiries of Gatheral's joint fit
GATHERAL = {  # for 2023-02-15: by the place of the expiry
    "swaps": {0: 0.036529, 1: 0.031778, 2: 0.019801, 3: 0.021621, -1: 0.059465},
    "exponent": -0.240,
}


@dataclass(frozen=True)
class Quotes:
    days: dict[str, Surface]  # by date
    vix: dict[str, Surface]
    chosen: str  # the day to study closely
    remark: str = ""

    @property
    def all(self) -> list[Surface]:
        return [*self.days.values(), *self.vix.values()]

    def basis(self, profile: str) -> Basis:
        """One day is no sample, and the quick fits are too coarse."""
        fair = profile != "quick" and len(self.days) > 1 and not self.all[0].simulated
        return "substitute" if fair else "none"


def load(source: str, date: str = "auto", profile: str = "standard") -> Quotes:
    """A build gives every chapter the same `source`, so one without quotes means the default."""
    default = "options" if "options" in catalog.cached() else "embedded"
    source, day = default if source == "auto" else source, None if date == "auto" else date
    named = source in (*catalog.CACHED, *catalog.BUILT_IN)
    try:
        days = data.load_surfaces(source, None if named else day)
    except NoQuotesError:
        said = f"The data given holds no option quotes, so this chapter runs on {default}."
        return replace(load(default, date, profile), remark=said)
    if len(symbols := {own.symbol for own in days}) > 1:
        raise RoughvolError(f"give the quotes of one underlying, not {', '.join(sorted(symbols))}")
    by_date = {f"{own.date:%Y-%m-%d}": own for own in days}
    if named and day not in (None, *by_date):
        raise RoughvolError(f"{source} has no quotes of {day}, only of {', '.join(by_date)}")
    chosen = day if day in by_date else list(by_date)[-1]
    if profile == "quick":
        by_date = {own: by_date[own] for own in sorted({*list(by_date)[-3:], str(chosen)})}
    find, vix = vix_finder(source, apart=False), {}
    for key, own in by_date.items():
        with contextlib.suppress(RoughvolError):  # a day need not have them
            vix[key] = find(own)
    return Quotes(by_date, vix, str(chosen))


def beside(source: str) -> dict[str, Surface]:
    """The real quotes by date, for a chapter on prices that runs on the book's own data."""
    return load("options").days if source == "auto" and "options" in catalog.cached() else {}


def skews(surface: Surface) -> pd.Series:
    """The size of each skew that falls to the right, by years, on the expiries of a calibration."""
    terms = surface.term_structure()
    within = (terms["expiry"] - surface.date).dt.days.between(*DAYS) & (terms["skew"] < 0)
    if within.sum() < 3:
        raise RoughvolError(f"{surface} needs three expiries with a negative skew, for a power law")
    return -terms["skew"][within]


def exponent(sizes: pd.Series) -> float:
    return float(power_law(sizes.index, sizes)[0])


def over_days(values: Iterable[float], *, ratio: bool = False) -> Estimate | float | None:
    """The mean, with Student's interval if there are two days or more. Of ratios, the geometric."""
    sample = np.fromiter(values, np.float64)
    if len(sample) < 2:
        return float(sample[0]) if len(sample) else None
    if not ratio:
        return Estimate.of_mean(sample)
    logs = Estimate.of_mean(np.log(sample))
    return Estimate(*np.exp([logs.value, logs.low, logs.high]).tolist())


def shape_errors(sizes: pd.Series) -> dict[str, float]:
    """The root mean square error in log-skew of a power law, and of one mean-reverting factor."""
    logs, t = np.log(sizes.to_numpy()), sizes.index.to_numpy()
    x = np.geomspace(0.01, 1000, 400)[:, None] * t
    classical = np.std(logs - np.log((x + np.expm1(-x)) / x**2), axis=1).min()
    return {"power law": np.std(logs - exponent(sizes) * np.log(t)), "one factor": classical}


def in_days(table: Any) -> Any:
    return table.set_axis(pd.Index(table.index * YEAR, name="days"))


def parameters(fits: Mapping[str, Fit]) -> pd.DataFrame:
    """A row for each fit, with errors in volatility points."""
    table = pd.DataFrame([fit.row() for fit in fits.values()], list(fits))
    errors = {"rmse": "error", "vix_rmse": "VIX error"}
    points = 100 * table.filter(errors).rename(columns=errors)
    return table.drop(columns=["symbol", "date", "model", *errors], errors="ignore").join(points)


def error(surface: Surface, model: Model, **options: Any) -> float:
    """The rmse of a model as it stands, or NaN if no quotes are in the ranges of `options`."""
    fixed = {name: getattr(model, name) for name in model.ranges}
    try:
        return calibrate(surface, model, fixed=fixed, curve=model._xi, **options).rmse
    except RoughvolError:
        return np.nan


def vix_slopes(surface: Surface, models: Mapping[str, Model], **effort: Any) -> dict[str, float]:
    """The slope of the month's VIX smile from its future to 50% above, in the market and models."""
    smile = surface.smile(30 / YEAR)
    smile = smile[smile["log_strike"].between(-0.05, np.log(1.5))]
    k, vols = smile["log_strike"], {"market": smile["mid_vol"]}
    for name, model in models.items():
        vols[name] = model.price_vix(smile["years"], k, **effort)["volatility"].fillna(0)
    return {name: float(np.polyfit(k, vol, 1)[0]) for name, vol in vols.items()}


def requoted(surface: Surface, model: Model, seed: int) -> Surface:
    """The same options at `model`'s prices, with a tenth of a volatility point of noise."""
    quotes = surface.quotes.dropna(subset="mid_vol")
    vol = model.price(quotes["years"], quotes["log_strike"])["volatility"].to_numpy()
    vol = vol + np.random.default_rng(seed).normal(0, 0.001, len(vol))
    vol[~(vol > 0)] = np.nan
    return Surface(surface.symbol, surface.date, quotes.assign(bid_vol=vol, ask_vol=vol))
