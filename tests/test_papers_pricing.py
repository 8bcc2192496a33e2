"""The helpers that the chapters on options share with their reports."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from roughvol import data, pricing
from roughvol.errors import RoughvolError
from roughvol.papers import options, options_history


@pytest.fixture(scope="module")
def heston_quotes():
    model = pricing.Heston(reversion=3, nu=0.6, rho=-0.7)
    return options.requoted(data.load_surface("embedded"), model, seed=0)


def with_quotes(surface, quotes):
    return pricing.Surface(surface.symbol, surface.date, quotes)


def test_only_several_days_give_an_interval():
    assert options.with_interval(options.over_days([])) is None
    assert options.with_interval(options.over_days([1.0])) is None
    assert options.with_interval(options.over_days([1.0, 3.0])).value == 2


def test_the_held_out_error_is_of_the_first_month(heston_quotes):
    quotes = heston_quotes.quotes
    tilt = np.where(quotes["years"] < 30 / 365, -0.5 * quotes["log_strike"], 0)
    tilted = quotes.assign(bid_vol=quotes["bid_vol"] + tilt, ask_vol=quotes["ask_vol"] + tilt)
    assert options.held_out_error(heston_quotes, "heston") < 0.004
    assert options.held_out_error(with_quotes(heston_quotes, tilted), "heston") > 0.01


@pytest.mark.parametrize("kept", ["years < 0.08", "years > 0.09"])
def test_there_is_no_held_out_error_without_both_ranges(heston_quotes, kept):
    surface = with_quotes(heston_quotes, heston_quotes.quotes.query(kept))
    assert np.isnan(options.held_out_error(surface, "heston"))


def test_the_held_out_error_refuses_an_unknown_model(heston_quotes):
    with pytest.raises(RoughvolError, match="hestn"):
        options.held_out_error(heston_quotes, "hestn")


def test_each_expiry_has_its_own_flat_smile(heston_quotes):
    fit = pricing.calibrate(heston_quotes, "heston", max_expiries=3)
    with pytest.raises(RoughvolError, match="no options on the VIX"):
        options.vix_error_over_flat(fit)
    quotes = pd.DataFrame({"years": [0.1, 0.1, 0.2, 0.2], "mid_vol": [0.9, 1.1, 0.5, 0.7]})
    joint = replace(fit, vix_quotes=quotes, vix_rmse=0.05)
    assert options.vix_error_over_flat(joint) == pytest.approx(0.5)


def test_the_later_agreement_shares_no_day_with_the_papers():
    index = data.load("embedded").select([".SPX"])
    (asset,) = index
    table = pd.DataFrame({"forecast": asset.volatility}, asset.dates)
    table["VIX"] = table["forecast"] * np.where(table.index > options_history.END, 2, 1.4)
    for later, ratio in {False: 1.4, True: 2}.items():
        found = options_history.agreement(table, index, seed=0, later=later)
        assert found["ratio"].value == pytest.approx(ratio)
