"""Quotes, run sizes and summary statistics for the two chapters on option pricing.

The chapters are "Pricing under rough volatility" and "Rough Heston, and which H?". `load` returns
the implied volatility surfaces of several days as `Quotes`. The other functions measure a surface's
skew, score fitted models, and average a statistic over the days. The time series that the chapters
compare with the quotes are in `options_history`.
"""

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
from roughvol.pricing.base import DAYS_PER_YEAR
from roughvol.pricing.calibration import DEFAULT_DAYS, MODELS

# For each profile, the arguments of `calibrate` and those of `Model.price`.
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
JOINT_DAYS = (7, 28)  # the range of days to expiry in Gatheral's joint fit to SPX and VIX options
# The ranges of days to expiry on which `held_out_error` fits a model, and on which it scores it.
_BEYOND_A_MONTH = (31, 731)
_FIRST_MONTH = (1, 30)
# The numbers that Gatheral's workshop prints for SPX options on 2023-02-15.
GATHERAL = {
    # Variance swap rates, by the position of the expiry among the day's expiries.
    "swaps": {0: 0.036529, 1: 0.031778, 2: 0.019801, 3: 0.021621, -1: 0.059465},
    "exponent": -0.240,  # of the power law of the at-the-money skew
}


@dataclass(frozen=True)
class Quotes:
    """The option surfaces of one underlying on one or more days, keyed by ``YYYY-MM-DD``."""

    days: dict[str, Surface]  # the options on the underlying
    vix: dict[str, Surface]  # the options on the VIX, on the days that have them
    chosen: str  # the day that the chapter studies in detail
    remark: str = ""  # a note for the reader, if the default data replaced the source asked for

    @property
    def all(self) -> list[Surface]:
        """Every surface: the underlying's, and then the VIX's."""
        return [*self.days.values(), *self.vix.values()]

    def basis(self, profile: str) -> Basis:
        """Return the `basis` of a `roughvol.report.Claim` that is tested on these quotes.

        It is ``"none"``, which means not tested, for simulated quotes, for a single day, which is
        no sample, and for the quick profile, whose fits are too coarse.
        """
        can_test = profile != "quick" and len(self.days) > 1 and not self.all[0].simulated
        return "substitute" if can_test else "none"


def load(source: str, date: str = "auto", profile: str = "standard") -> Quotes:
    """Load the option quotes of `source`, with `date` as the chosen day, by default the last.

    The source ``"auto"`` is the ``options`` data set if it is cached, and else ``embedded``. A
    build gives every chapter the same source, so one that holds no quotes also means that default.
    The quick profile keeps only the last three days and the chosen one.
    """
    default_source = "options" if "options" in catalog.cached_names() else "embedded"
    if source == "auto":
        source = default_source
    requested_day = None if date == "auto" else date
    # A data set of the library is loaded whole. Of a user's files, only the day asked for is read.
    is_data_set = catalog.is_data_set(source)
    try:
        surfaces = data.load_surfaces(source, None if is_data_set else requested_day)
    except NoQuotesError:
        remark = f"The data given holds no option quotes, so this chapter runs on {default_source}."
        return replace(load(default_source, date, profile), remark=remark)

    symbols = {surface.symbol for surface in surfaces}
    if len(symbols) > 1:
        raise RoughvolError(f"give the quotes of one underlying, not {', '.join(sorted(symbols))}")
    by_date = {f"{surface.date:%Y-%m-%d}": surface for surface in surfaces}
    if is_data_set and requested_day is not None and requested_day not in by_date:
        raise RoughvolError(
            f"{source} has no quotes of {requested_day}, only of {', '.join(by_date)}"
        )
    chosen = date if date in by_date else list(by_date)[-1]
    if profile == "quick":
        by_date = {day: by_date[day] for day in sorted({*list(by_date)[-3:], chosen})}

    find_vix_surface = vix_finder(source, separate_source=False)
    vix = {}
    for day, surface in by_date.items():
        with contextlib.suppress(RoughvolError):  # a day need not have VIX options
            vix[day] = find_vix_surface(surface)
    return Quotes(by_date, vix, chosen)


def beside(source: str) -> dict[str, Surface]:
    """Return real option surfaces by date, for a chapter on time series to show beside its data.

    There are none unless that chapter's `source` is ``"auto"`` and the quotes are cached.
    """
    return load("options").days if source == "auto" and "options" in catalog.cached_names() else {}


def skews(surface: Surface) -> pd.Series:
    """Return the absolute at-the-money skew, by years to expiry.

    Only expiries with a negative skew count, within the default range of days of `calibrate`.
    """
    terms = surface.term_structure()
    usable = (terms["expiry"] - surface.date).dt.days.between(*DEFAULT_DAYS) & (terms["skew"] < 0)
    if usable.sum() < 3:
        raise RoughvolError(f"{surface} needs three expiries with a negative skew, for a power law")
    return -terms["skew"][usable]


def exponent(sizes: pd.Series) -> float:
    """Return the exponent of a power law in time to expiry, fitted to a result of `skews`."""
    return float(power_law(sizes.index, sizes)[0])


def over_days(values: Iterable[float], *, ratio: bool = False) -> Estimate | float | None:
    """Return the mean of one value per day, with a confidence interval from Student's t.

    With `ratio` the mean is geometric. One value is returned as it is, and no value gives None.
    """
    sample = np.fromiter(values, np.float64)
    if len(sample) < 2:
        return float(sample[0]) if len(sample) else None
    if not ratio:
        return Estimate.of_mean(sample)
    log_mean = Estimate.of_mean(np.log(sample))
    return Estimate(*np.exp([log_mean.value, log_mean.low, log_mean.high]).tolist())


def with_interval(mean: Estimate | float | None) -> Estimate | None:
    """Return a result of `over_days` if it has a confidence interval, which one day cannot give."""
    return mean if isinstance(mean, Estimate) else None


def shape_errors(sizes: pd.Series) -> dict[str, float]:
    """Fit two term structures to a result of `skews`, and return their RMSEs in log-skew.

    ``"power law"`` is the shape under rough volatility. ``"one factor"`` is the shape under one
    mean-reverting factor, ``(x - 1 + exp(-x)) / x**2``, where x is the time to expiry times a speed
    of mean reversion that is chosen on a grid. Each shape's level is free, so its RMSE is the
    standard deviation of the residuals.
    """
    log_skew = np.log(sizes.to_numpy())
    years = sizes.index.to_numpy()
    speeds = np.geomspace(0.01, 1000, 400)
    x = speeds[:, None] * years
    one_factor_error = np.std(log_skew - np.log((x + np.expm1(-x)) / x**2), axis=1).min()
    power_law_error = np.std(log_skew - exponent(sizes) * np.log(years))
    return {"power law": power_law_error, "one factor": one_factor_error}


def in_days(table: Any) -> Any:
    """Return a Series or DataFrame with its index converted from years to calendar days."""
    return table.set_axis(pd.Index(table.index * DAYS_PER_YEAR, name="days"))


def parameters(fits: Mapping[str, Fit]) -> pd.DataFrame:
    """Return a row for each named fit, with its parameters and its errors in volatility points."""
    table = pd.DataFrame([fit.row() for fit in fits.values()], list(fits))
    error_names = {"rmse": "error", "vix_rmse": "VIX error"}
    errors = 100 * table.filter(error_names).rename(columns=error_names)
    table = table.drop(columns=["symbol", "date", "model", *error_names], errors="ignore")
    return table.join(errors)


def error(surface: Surface, model: Model, **options: Any) -> float:
    """Return the RMSE in implied volatility of a model, with its parameters and curve held fixed.

    `options` go to `calibrate`, and can select a range of expiries or strikes. The result is NaN if
    `calibrate` refuses, as it does when no quotes are in that range.
    """
    fixed = {name: getattr(model, name) for name in model.ranges}
    try:
        return calibrate(surface, model, fixed=fixed, curve=model._forward_variance, **options).rmse
    except RoughvolError:
        return np.nan


def held_out_error(surface: Surface, model: str, **options: Any) -> float:
    """Fit a model to the expiries beyond a month, and return its RMSE on those of the first month.

    The curve is from the variance swaps of all expiries, so only the smiles' shapes are held out.
    `options` go to `calibrate`. The result is NaN if either range has too few quotes.
    """
    try:
        fit = calibrate(surface, model, days=_BEYOND_A_MONTH, **options)
    except RoughvolError:
        if model not in MODELS:
            raise
        return np.nan
    return error(surface, fit.model, days=_FIRST_MONTH, **options)


def vix_error_over_flat(fit: Fit) -> float:
    """Return a joint fit's RMSE on the VIX's options, over that of the best flat smiles."""
    if fit.vix_quotes is None or fit.vix_rmse is None:
        raise RoughvolError("this fit had no options on the VIX: pass vix= to calibrate")
    market = fit.vix_quotes["mid_vol"]
    flat = market.groupby(fit.vix_quotes["years"]).transform("mean")
    return fit.vix_rmse / float(np.sqrt(np.mean((market - flat) ** 2)))


def vix_slopes(surface: Surface, models: Mapping[str, Model], **effort: Any) -> dict[str, float]:
    """Return the slope of the one-month VIX smile, for ``"market"`` and for each named model.

    The slope is that of a line through implied volatility against log-strike, for strikes from
    about 5% below the VIX future to 50% above. `effort` holds the Monte Carlo arguments of
    ``price_vix``, such as ``n_paths``.
    """
    smile = surface.smile(30 / DAYS_PER_YEAR)
    smile = smile[smile["log_strike"].between(-0.05, np.log(1.5))]
    log_strike = smile["log_strike"]
    vols = {"market": smile["mid_vol"]}
    for name, model in models.items():
        vols[name] = model.price_vix(smile["years"], log_strike, **effort)["volatility"].fillna(0)
    return {name: float(np.polyfit(log_strike, vol, 1)[0]) for name, vol in vols.items()}


def requoted(surface: Surface, model: Model, seed: int) -> Surface:
    """Return a synthetic surface: the same options, quoted at the model's prices with no spread.

    Each implied volatility gets Gaussian noise of a tenth of a volatility point.
    """
    quotes = surface.quotes.dropna(subset="mid_vol")
    vol = model.price(quotes["years"], quotes["log_strike"])["volatility"].to_numpy()
    vol = vol + np.random.default_rng(seed).normal(0, 0.001, len(vol))
    vol[~(vol > 0)] = np.nan
    return Surface(surface.symbol, surface.date, quotes.assign(bid_vol=vol, ask_vol=vol))
