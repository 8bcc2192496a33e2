"""How often each warning fires on ordinary data. It needs the real data sets in ROUGHVOL_DATA."""

from collections import Counter

import numpy as np
import pandas as pd
from measure import finish, row

import roughvol as rv
from roughvol import _warnings
from roughvol.data import cache_dir, load_surfaces
from roughvol.data.catalog import cached_names
from roughvol.models.neural import pretrained

DATES, ASSETS = 30, 40  # drawn from each data set
MOST = 5  # percent of a data set's cases that may get a warning
QUOTES = ("options", "spx-chains", "deribit", "spx-surfaces")  # each read as a user's file is
BARS = ("us-stocks", "europe-stocks", "india-stocks")
FILES = ("us-etfs", "futures")  # read whole as a user's file is, without the catalogue's cleaning


def forecast_warnings(name, rng):
    """Forecasts from random dates. Daily bars are read as a file saved on that day."""
    path, model = cache_dir() / f"{name}.parquet", pretrained("pooled")
    whole = rv.read(path) if name in FILES else rv.load(name)
    symbols = list(rng.permutation(whole.symbols)[:ASSETS])
    bars = pd.read_parquet(path, filters=[("symbol", "in", symbols)]) if name in BARS else None
    days = np.unique(np.concatenate([whole[symbol].dates[100:] for symbol in symbols]))
    counts, forecasts = Counter(), 0
    for day in pd.DatetimeIndex(rng.choice(days, DATES)):
        listed = [s for s in symbols if day in whole[s].dates[100:]]
        if bars is None:
            panel = whole.select(listed).between(end=day)
        else:
            panel = rv.read(bars[bars["symbol"].isin(listed) & (bars["date"] <= day)])
        table = rv.forecast(panel, model, skip_unusable=True)
        forecasts += len(listed)
        fired = {(note.kind, s) for note in table.attrs["warnings"] for s in note.symbols or [note]}
        counts.update(kind for kind, _ in fired)
        counts["any"] += len({symbol for _, symbol in fired})
    return counts, forecasts


def surface_warnings(name):
    """Every day of a set of quotes. A day that is refused counts as a warning."""
    refusals = []
    surfaces = load_surfaces(cache_dir() / f"{name}.parquet", on_error=refusals.append)
    counts = Counter(kind for x in surfaces for kind in {note.kind for note in x.warnings})
    counts["refused"] = len(refusals)
    counts["any"] = len(refusals) + sum(bool(surface.warnings) for surface in surfaces)
    return counts, len(surfaces) + len(refusals)


def show(name, counts, cases):
    row(f"{name}: percent of {cases} with a warning", 100 * counts.pop("any") / cases, at_most=MOST)
    for kind, count in (+counts).most_common():
        row(f"  {kind}", 100 * count / cases)


if __name__ == "__main__":
    generator = np.random.default_rng(0)
    with _warnings.silenced():
        for name in cached_names():
            if name in QUOTES:
                show(name, *surface_warnings(name))
            elif name != "vix":
                show(name, *forecast_warnings(name, generator))
    finish()
