"""From one day's options on one underlying to a surface."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from roughvol.data.quotes import contracts, parity
from roughvol.errors import RoughvolError, listed
from roughvol.panel import Source
from roughvol.pricing import Surface
from roughvol.pricing.base import YEAR

CLOSE, _OPEN = pd.Timedelta("16:00:00"), pd.Timedelta("09:30:00")
_KEY = ["expiry", "settlement", "strike", "call"]


def surface_of(
    symbol: str, time: pd.Timestamp, options: pd.DataFrame, source: Source, notes: list[str]
) -> Surface:
    title, said = f"{symbol} {time:%Y-%m-%d}", list[str]()
    options = _one_each(title, options, said)
    day = options["expiry"]
    # Until 2015 a listed option's date was the Saturday after it settled.
    day = day - pd.to_timedelta((options["listed"] & (day.dt.day_of_week == 5)).astype(int), "D")
    ends = day + CLOSE - (CLOSE - _OPEN) * (options["settlement"] == "AM").astype(int)
    options = options.assign(years=(ends - time) / pd.Timedelta(days=YEAR))
    if not (live := options["years"] > 0).any():
        raise RoughvolError(f"{title}: every option had expired by then. Is the date right?")
    if not live.all():
        said.append(f"{(~live).sum():,} options had expired, and were left out.")
    if options["listed"].any() and symbol not in contracts.ROOTS:
        said.append("the options are taken to be European. Early exercise would bias the results.")
    if crossed := ((options["bid"] > options["ask"]) & (options["ask"] > 0))[live].sum():
        said.append(f"{crossed:,} options have a bid above the ask.")
    smiles = list(_smiles(options[live], said))
    if not smiles:
        raise RoughvolError(
            f"{title}: no strike has a bid and an ask for both its call and its put, so parity "
            "gives no forward. Give both, or a column named forward"
        )
    notes = [*notes, *(f"{title}: {note}" for note in said)]
    return Surface(symbol, time, pd.concat(smiles), sources=[source], notes=notes)


def _one_each(title: str, options: pd.DataFrame, said: list[str]) -> pd.DataFrame:
    # Old files list an option for each exchange too, beside the best of them all.
    options = options.sort_values("venue", kind="stable")
    options = options[(options["venue"] == "") | ~options.duplicated([*_KEY, "root"])]
    if (adjusted := options["root"].str.contains(r"\d$") & options["listed"]).any():
        said.append(f"{adjusted.sum():,} adjusted contracts were left out.")
    options = options[~adjusted].drop_duplicates([*_KEY, "bid", "ask"])
    if (twice := options.duplicated(_KEY, keep=False)).any():
        first = options[twice].iloc[0]
        rows = options[twice & (options[_KEY] == first[_KEY]).all(axis=1)]
        places = [f"{file}, line {line}" for line, file in rows["file"].items()]
        raise RoughvolError(
            f"{title}: the {'call' if first['call'] else 'put'} of {first['expiry']:%Y-%m-%d} at "
            f"{first['strike']:g} has several prices ({listed(places)}). If they settle at "
            "different times, add a column root, or settlement with AM or PM"
        )
    return options


def _smiles(options: pd.DataFrame, said: list[str]) -> Iterator[pd.DataFrame]:
    from scipy import ndimage  # slow to import

    groups = dict(iter(options.groupby("years")))
    years = np.array(list(groups))
    discounts = np.array([parity.discount_of(own, t) for t, own in groups.items()])
    known = np.isfinite(discounts)
    # Wide spreads can spoil one expiry's rate, so each is the median of it and its neighbours'.
    rates = ndimage.median_filter(-np.log(discounts[known]) / years[known], 5, mode="nearest")
    rates = np.interp(years, years[known], rates) if known.any() else np.zeros(len(years))
    if not known.any():
        said.append("parity gives no discount, so the rate of interest is taken to be zero.")
    lost = []
    for (t, own), discount in zip(groups.items(), np.exp(-rates * years), strict=True):
        if (forward := parity.forward_of(own, discount)) > 0:
            yield parity.smile(own, t, forward, discount)
        else:
            lost.append(f"{own['expiry'].iloc[0]:%Y-%m-%d}")
    if lost:
        said.append(f"parity gives no forward for {listed(lost)}, which were left out.")
