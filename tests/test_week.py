import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import roughvol as rv
from helpers import rough_asset, said
from roughvol.models import GARCH, HAR

MASKS = {"mon-fri": "1111100", "sun-thu": "1111001", "mon-sun": "1111111", "mon-sat": "1111110"}


def days(week, start="2020-01-01", n=200):
    return pd.bdate_range(start, periods=n, freq="C", weekmask=MASKS[week])


@given(st.sampled_from(list(MASKS)), st.integers(0, 99), st.integers(60, 300))
def test_holidays_and_stray_days_do_not_change_the_week(week, seed, n):
    rng, dates = np.random.default_rng(seed), days(week, n=n)
    strays = dates[0] + pd.to_timedelta(rng.choice(n, 2, replace=False), "D")
    assert rv.Week.of(dates[rng.random(n) > 0.05].union(strays)) == rv.Week(week)


@given(st.sampled_from(list(MASKS)), st.integers(0, 6))
def test_the_next_days_are_those_of_a_plain_loop(week, shift):
    day = pd.Timestamp("2024-01-01") + pd.Timedelta(days=shift)
    later = [d for d in pd.date_range(day, periods=30)[1:] if MASKS[week][d.day_of_week] == "1"]
    assert list(rv.Week(week).after(day, 9)) == later[:9]


def test_a_market_that_moved_its_week_has_the_new_one():
    assert rv.Week.of(days("sun-thu", n=900).union(days("mon-fri", "2023-06-19", 45))) == rv.Week()


def test_a_part_of_an_asset_keeps_the_week_and_the_exchange():
    asset = rv.Asset("A", days("sun-thu"), np.ones(200), np.zeros(200), exchange="XSAU")
    for part in (asset[:2], asset.between(end="2020-01-02"), asset.by_returns()):
        assert (part.week.name, part.exchange) == ("sun-thu", "XSAU")
    with pytest.raises(rv.RoughvolError, match="unknown week"):
        rv.Week("mon-tue")


@pytest.mark.parametrize(
    ("exchange", "last", "following", "assumed"),
    [
        ("XNYS", "2023-04-06", ["2023-04-10", "2023-04-11"], False),  # Good Friday
        (None, "2023-04-06", ["2023-04-07", "2023-04-10"], False),
        ("XBOM", "2040-03-02", ["2040-03-05", "2040-03-06"], True),
    ],
)
def test_a_forecast_skips_known_holidays(exchange, last, following, assumed):
    a = rough_asset(n=100)
    asset = rv.Asset(
        "A", pd.bdate_range(end=last, periods=100), a.variance, a.returns, None, exchange
    )
    table = rv.forecast(rv.Panel([asset]), HAR(), horizon=2)
    assert list(table["date"]) == list(pd.to_datetime(following))
    assert said(table.attrs["notes"], "knows no holidays") == assumed


def test_a_forecast_stops_where_the_price_froze():
    a = rough_asset(n=300)
    frozen = rv.Asset(
        "A", a.dates, a.variance * np.nan, np.where(np.arange(300) < 250, a.returns, 0)
    )
    ours, live = (rv.forecast(rv.Panel([x]), GARCH()) for x in (frozen, frozen[:250]))
    assert ours.equals(live)
    assert said(ours.attrs["notes"], f"{a.dates[249]:%Y-%m-%d}", "frozen")
