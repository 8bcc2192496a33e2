"""A table with a column for each of 5,000 simulated assets, and one that is over the limit."""

import contextlib
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from measure import finish, row, timed

import roughvol as rv

ASSETS = 5000


def closes(days):
    rng = np.random.default_rng(0)
    prices = 100 * np.exp(rng.normal(0, 0.02, (days, ASSETS)).cumsum(axis=0))
    prices[np.arange(days)[:, None] < rng.integers(-4 * days, days // 2, ASSETS)] = (
        np.nan
    )  # listings
    index = pd.bdate_range("2014-01-02", periods=days, name="Date")
    return pd.DataFrame(prices.round(2), index, [f"S{i}" for i in range(ASSETS)])


def refuse(file):
    with contextlib.suppress(rv.RoughvolError):
        return rv.read(file)


with tempfile.TemporaryDirectory() as folder:
    file = Path(folder) / "wide.csv"
    for days, style in [(250, {}), (2500, {}), (1000, {"sep": ";", "decimal": ","})]:
        closes(days).to_csv(file, **style)
        ours, panel = timed(lambda: rv.read(file))
        assert len(panel) == ASSETS
        peer, _ = timed(lambda style=style: pd.read_csv(file, **style))
        what = f"{days:,} days" + ", decimal commas" * bool(style)
        row(f"wide: {what}, over pandas.read_csv's time", ours / peer, at_most=10)
    names = ",".join(f"S{i}" for i in range(200_000))
    file.write_text(f"Date,{names}\n" + ("2024-01-02" + ",1.5" * 200_000 + "\n") * 50)
    refused, panel = timed(lambda: refuse(file))
    assert panel is None
    row(
        "wide: refusing 200,000 columns, over that last time of read_csv", refused / peer, at_most=1
    )
finish()
