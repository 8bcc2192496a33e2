"""From one day's options on one underlying to a surface."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from roughvol._types import Floats
from roughvol.data.quotes import contracts, parity
from roughvol.errors import RoughvolError, listed
from roughvol.panel import Source
from roughvol.pricing import Surface
from roughvol.pricing.base import YEAR

CLOSE = pd.Timedelta("16:00:00")
_CLOCKS = {"AM": "09:30", "PM": "16:00", "": "16:00"}
_RATES = -0.05, 1  # a year, outside which a discount is taken for noise
_MIXED = "The options may be on more than one underlying: add a column named symbol"
KEY = ["expiry", "settlement", "strike", "call"]  # which tell one option from another


def surface_of(
    symbol: str, time: pd.Timestamp, options: pd.DataFrame, source: Source, notes: list[str]
) -> Surface:
    title, said = f"{symbol} {time:%Y-%m-%d}", list[str]()
    files = options[~options["named"]].groupby(["expiry", "settlement", "call"])["file"].nunique()
    if (files > 1).any():
        raise RoughvolError(f"{title}: several files have the same expiry. {_MIXED}")
    options = _one_each(title, options, said)
    day = options["expiry"]
    # Until 2015 a listed option's date was the Saturday after it settled.
    day = day - pd.to_timedelta((options["listed"] & (day.dt.day_of_week == 5)).astype(int), "D")
    ends = day + pd.to_timedelta(options["settlement"].map(lambda x: f"{_CLOCKS.get(x, x)}:00"))
    options = options.assign(years=(ends - time) / pd.Timedelta(days=YEAR))
    if not (live := options["years"] > 0).any():
        raise RoughvolError(f"{title}: every option had expired by then. Is the date right?")
    if not live.all():
        said.append(f"{(~live).sum():,} options had expired, and were left out.")
    if options["listed"].any() and symbol not in contracts.ROOTS:
        said.append("the options are taken to be European. Early exercise would bias the results.")
    odd = options["root"][(options["settlement"] == "") & (options["root"] != "")]
    if symbol in contracts.ROOTS and (strange := sorted(set(odd) - set(contracts.ROOTS))):
        said.append(f"the root {listed(strange)} is not known, and is taken to settle at 16:00.")
    if crossed := ((options["bid"] > options["ask"]) & (options["ask"] > 0))[live].sum():
        said.append(f"{crossed:,} options have a bid above the ask.")
    smiles = list(_smiles(title, options[live], said))
    if not smiles:
        raise RoughvolError(
            f"{title}: parity gives no forward. That takes a strike whose call and put both have a "
            "bid above zero and an ask above that; or else a column named forward"
        )
    notes = [*notes, *(f"{title}: {note}" for note in said)]
    return Surface(symbol, time, pd.concat(smiles), sources=[source], notes=notes)


def _one_each(title: str, options: pd.DataFrame, said: list[str]) -> pd.DataFrame:
    # Old files list an option for each exchange too, beside the best of them all.
    options = options.sort_values("venue", kind="stable")
    options = options[(options["venue"] == "") | ~options.duplicated([*KEY, "root"])]
    if (adjusted := options["root"].str.contains(r"\d$") & options["listed"]).any():
        said.append(f"{adjusted.sum():,} adjusted contracts were left out.")
    options = options[~adjusted].drop_duplicates([*KEY, "bid", "ask"])
    if (twice := options.duplicated(KEY, keep=False)).any():
        first = options[twice].iloc[0]
        rows = options[twice & (options[KEY] == first[KEY]).all(axis=1)]
        places = [f"{file}, line {line}" for line, file in rows["file"].items()]
        raise RoughvolError(
            f"{title}: the {'call' if first['call'] else 'put'} of {first['expiry']:%Y-%m-%d} at "
            f"{first['strike']:g} has several prices ({listed(places)}). If they settle at "
            "different times, add a column root, or settlement with AM or PM"
        )
    return options


def _discounts(title: str, groups: dict[float, pd.DataFrame], said: list[str]) -> Floats:
    from scipy import ndimage  # slow to import

    years = np.array(list(groups))
    slopes = np.array([parity.discount_of(own) for own in groups.values()])
    if np.isfinite(slopes).any() and not 0.2 < (typical := np.nanmedian(slopes)) < 2:
        raise RoughvolError(
            f"{title}: call less put falls by {typical:.3g} for each unit of strike, and should by "
            "about 1. Are the strikes and the prices in the same units, and the types right?"
        )
    rates = -np.log(np.where(slopes > 0, slopes, np.nan)) / years
    known = (_RATES[0] <= rates) & (rates <= _RATES[1])
    given = np.array([parity.stated(own, "discount") for own in groups.values()])
    if known.any():
        # Wide spreads can spoil one expiry's rate, so each is the median of it and its neighbours'.
        smooth = ndimage.median_filter(rates[known], 5, mode="nearest")
        rates = np.interp(years, years[known], smooth)
    else:
        rates = np.zeros(len(years))
        if np.isnan(given).any():
            said.append("parity gives no discount, so the rate of interest is taken to be zero.")
    return np.where(np.isnan(given), np.exp(-rates * years), given)


def _smiles(title: str, options: pd.DataFrame, said: list[str]) -> Iterator[pd.DataFrame]:
    groups, lost, before = dict(iter(options.groupby("years"))), [], np.nan
    for (t, own), discount in zip(groups.items(), _discounts(title, groups, said), strict=True):
        forward, expiry = parity.forward_of(own, discount), f"{own['expiry'].iloc[0]:%Y-%m-%d}"
        if not forward > 0:
            lost.append(expiry)
            continue
        if max(forward / before, before / forward) > 2:
            raise RoughvolError(f"{title}: the forward leaps at {expiry}. {_MIXED}")
        before = forward
        yield parity.smile(own, t, forward, discount)
    if lost:
        said.append(f"parity gives no forward for {listed(lost)}, which were left out.")
