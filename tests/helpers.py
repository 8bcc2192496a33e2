"""Simulated inputs for tests."""

import importlib.util
import os
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from roughvol import Asset, Panel
from roughvol.data import cache_dir
from roughvol.simulate import fou

ROOT = Path(__file__).parents[1]
BROWSER = next(
    filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None
)
FOUNDATIONS = ("fractional-brownian-motion", "measuring-volatility", "lstm-from-scratch")
TUTORIAL = "your-own-data"
BLIND_TEST = "blind-test"
PAPERS = (
    "volatility-is-rough",
    "realized-forecasts",
    "universality",
    "crypto-winter",
    "deepvol",
    "pricing",
)


def rough_asset(symbol="A", n=700, seed=0, start="2010-01-04"):
    rng = np.random.default_rng(seed)
    volatility = np.exp(fou(n - 1, 0.12, 0.3, 1e-3, -4.6, seed=rng))
    returns = volatility * rng.standard_normal(n)
    return Asset(symbol, pd.bdate_range(start, periods=n), volatility**2, returns)


def with_variance(asset, variance):
    return Asset(asset.symbol, asset.dates, variance, asset.returns)


def ragged_panel():
    """Different starts, ends and holidays, and days that lack a variance or a return."""
    a, b = rough_asset("A", 520, 1), rough_asset("B", 420, 2, "2010-04-01")
    c = rough_asset("C", 560, 3)[np.arange(560) % 11 != 3]
    variance, returns = c.variance.copy(), c.returns.copy()
    variance[[40, 330, 331]], returns[[0, 350]] = np.nan, np.nan
    return Panel([a, b, Asset("C", c.dates, variance, returns)])


def bars(start, days, minutes=5, seed=0):
    """Round-the-clock bars in UTC."""
    n = days * 1440 // minutes
    path = 100 * np.exp(np.random.default_rng(seed).normal(0, 1e-3, 3 * n + 1).cumsum())
    inside = np.lib.stride_tricks.sliding_window_view(path, 4)[::3]
    prices = {
        "open": inside[:, 0],
        "high": inside.max(1),
        "low": inside.min(1),
        "close": inside[:, 3],
    }
    return pd.DataFrame(prices, pd.date_range(start, periods=n, freq=f"{minutes}min", tz="UTC"))


def sample(name, folder="samples"):
    """A real vendor's file beside the cache. Without it, the test skips."""
    path = cache_dir() / folder / name
    if not path.exists():
        pytest.skip(f"needs {folder}/{name} in ROUGHVOL_DATA")
    return path


def daily_prices(n=80, seed=0):
    """Daily bars around 1,000, in cents, whose volatility is rough."""
    rng, asset = np.random.default_rng(seed), rough_asset(n=n, seed=seed, start="2020-01-02")
    steps = rng.standard_normal((n, 50)) * asset.volatility[:, None] / np.sqrt(50)
    path = 1000 * np.exp(steps.cumsum()).reshape(n, 50)
    prices = {"Open": path[:, 0], "High": path.max(1), "Low": path.min(1), "Close": path[:, -1]}
    return pd.DataFrame(prices, asset.dates.rename("Date")).round(2)


def edit(path, old, new):
    path.write_text(path.read_text().replace(old, new))


def garman_klass(first, high, low, last):
    return 0.5 * np.log(high / low) ** 2 - (2 * np.log(2) - 1) * np.log(last / first) ** 2


def with_sunday_stubs(prices):
    """The same weeks, with each Monday's first trades in a row of their own, on the Sunday."""
    mondays = prices[prices.index.day_of_week == 0]
    start, towards = mondays["Open"], 0.9 * mondays["Open"] + 0.1 * mondays["Close"]
    stubs = pd.DataFrame(
        {"Open": start, "High": np.maximum(start, towards), "Low": np.minimum(start, towards)}
    ).assign(Close=towards)
    rest = prices.assign(Open=towards.combine_first(prices["Open"]))
    return pd.concat([stubs.shift(-1, freq="D"), rest]).sort_index()


def said(notes, *parts):
    """Whether one note holds all the parts."""
    return any(all(part in note for part in parts) for note in notes)


_HIDING = """
import sys
from importlib.machinery import PathFinder

class Hiding(PathFinder):
    @classmethod
    def find_spec(cls, name, *rest):
        return None if name in MODULES else super().find_spec(name, *rest)

sys.meta_path[sys.meta_path.index(PathFinder)] = Hiding
"""


def without(folder, modules):
    """An environment in which Python finds none of those modules, as if they were not installed."""
    folder.mkdir()
    (folder / "sitecustomize.py").write_text(_HIDING.replace("MODULES", repr(sorted(modules))))
    return {"PYTHONPATH": os.pathsep.join([str(folder), str(ROOT / "lib")])}


def script(name):
    """A module of scripts/."""
    spec = importlib.util.spec_from_file_location(name, ROOT / "scripts" / f"{name}.py")
    spec.loader.exec_module(module := importlib.util.module_from_spec(spec))
    return module
