"""Simulated daily files with stubs, filled days, other weeks, splits and other faults."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import roughvol as rv
from helpers import daily_prices, garman_klass, said, with_sunday_stubs
from roughvol.models import GARCH, Blend

NUMBERS = ["volatility", "annualised", "close_to_close", "var", "es"]
SEEDS = st.integers(0, 999)
PRICES = daily_prices(252)  # to Friday 18 December 2020


def forecast(prices, **options):
    panel = rv.read(prices, symbol="X", **options)
    return rv.forecast(panel, Blend.universal() if "High" in prices else GARCH()).iloc[0]


def check_alike(changed, clean, later=0):
    ours, wanted = forecast(changed), forecast(clean)
    assert list(ours[NUMBERS]) == pytest.approx(list(wanted[NUMBERS]), rel=1e-5)
    assert ours["date"] == wanted["date"] + pd.Timedelta(days=later)


@given(SEEDS, st.integers(80, 200), st.booleans())
def test_sunday_stubs_leave_the_forecast_as_it_was(seed, n, closes):
    prices = daily_prices(n + 1, seed)
    stubbed = with_sunday_stubs(prices)[:-1]  # which may end on a stub
    columns = ["Close"] if closes else prices.columns
    check_alike(stubbed[columns], prices[:-1][columns])


@given(SEEDS, st.sampled_from(["flat", "copied", "closes"]), st.sampled_from(["B", "D"]))
def test_filled_weekends_and_holidays_leave_the_forecast_as_it_was(seed, style, frequency):
    prices = daily_prices(200, seed) * np.random.default_rng(seed).uniform(1, 1.001, (200, 1))
    prices = prices.drop(prices.index[[20, 21, 70, 120, 121, 122, 180]])
    filled = prices.asfreq(frequency)
    if style == "flat":
        filled = filled.apply(lambda column: column.fillna(filled["Close"].ffill()))
    columns = ["Close"] if style == "closes" else prices.columns
    check_alike(filled.ffill()[columns], prices[columns])


@given(SEEDS, st.integers(80, 90), st.sampled_from([-2, -1, 1]))
def test_a_shifted_week_shifts_the_date_and_nothing_else(seed, n, days):
    prices = daily_prices(n, seed)
    check_alike(prices.shift(days, freq="D"), prices, later=days)


@given(SEEDS, st.integers(1, 119), st.sampled_from([2, 3, 4, 7, 10, 20, 1 / 5, 1 / 10, 1 / 100]))
def test_a_split_leaves_the_forecast_as_it_was(seed, day, ratio):
    prices = daily_prices(120, seed)
    check_alike(prices.mul(np.where(np.arange(120) < day, ratio, 1), axis=0), prices)


def test_a_stub_is_part_of_monday_with_a_note():
    panel = rv.read(with_sunday_stubs(PRICES))
    (asset,) = panel
    np.testing.assert_allclose(asset.variance, garman_klass(*PRICES.to_numpy().T))
    assert said(panel.notes, "Sunday to Monday on 50 days")


def test_stubs_of_a_realized_measure_add_up():
    (clean,) = rv.read(PRICES)
    table = pd.DataFrame({"rv": clean.variance, "ret": clean.returns}, clean.dates)[1:]
    mondays = table.index.day_of_week == 0
    stubs = table[mondays].assign(rv=lambda t: t["rv"] / 10, ret=0.001).shift(-1, freq="D")
    table.loc[mondays, "rv"] *= 0.9
    table.loc[mondays, "ret"] = (1 + table["ret"]) / 1.001 - 1
    (asset,) = rv.read(pd.concat([table, stubs]))
    np.testing.assert_allclose(
        [asset.variance, asset.returns], [clean.variance[1:], clean.returns[1:]]
    )


def test_a_saturday_stub_on_an_eastern_clock_joins_friday():
    mirrored = PRICES[::-1].rename(columns={"Open": "Close", "Close": "Open"})
    monday = pd.Timestamp("2020-06-01")

    def mirror(table):
        return table.set_axis(monday + pd.Timedelta(days=4) - (table.index - monday))

    stubbed = mirror(with_sunday_stubs(mirror(mirrored)))[::-1]
    (asset,) = rv.read(stubbed.rename(columns={"Open": "Close", "Close": "Open"}))
    assert (stubbed.index.day_of_week == 5).sum() > 40
    np.testing.assert_allclose(asset.variance, garman_klass(*PRICES.to_numpy().T))


@pytest.mark.parametrize(("mask", "year"), [("1111001", 252), ("1111111", 365), ("1111101", 302)])
def test_full_sundays_stay_and_the_year_is_the_weeks_whatever_the_end(mask, year):
    dates = pd.bdate_range("2023-01-01", periods=len(PRICES), freq="C", weekmask=mask)
    panel = rv.read(PRICES.set_axis(dates))
    for last in range(100, 107):
        row = rv.forecast(panel.between(end=dates[last]), Blend.universal()).iloc[0]
        assert row["date"] == dates[last + 1]
        assert row["annualised"] == pytest.approx(row["volatility"] * year**0.5)


def test_the_option_overrides_the_week():
    stubbed = with_sunday_stubs(PRICES)
    assert len(rv.read(stubbed, week="sun-fri", symbol="X")["X"]) == len(stubbed)
    coin = PRICES.set_axis(pd.date_range("2023-01-02", periods=len(PRICES)))["Close"]
    (asset,) = rv.read(coin, week="mon-fri")
    np.testing.assert_allclose(asset.returns, coin[coin.index.day_of_week < 5].pct_change()[1:])


def test_ties_that_the_tick_explains_are_kept_but_an_exchanges_holidays_go():
    closes = (PRICES["Close"] / 300).round(2)
    assert (closes.diff() == 0).sum() > 10
    assert len(rv.read(closes, symbol="X")["X"]) == len(closes) - 1
    closes["2020-04-10"] = closes["2020-04-09"]
    dates = rv.read(closes, symbol="X", exchange="XNYS")["X"].dates
    assert "2020-04-10" not in dates and len(dates) > len(closes) - 6


def test_frozen_prices_are_dropped_and_the_last_live_day_is_named():
    closes = PRICES[["Close"]].copy()
    closes.iloc[200:, 0] = closes.iloc[199, 0] * (1 + 1e-7 * np.sin(np.arange(52)))
    check_alike(closes, closes[:200])
    assert said(rv.read(closes).notes, "frozen", f"last live on {closes.index[199]:%Y-%m-%d}")
    closes.iloc[240:, 0] = 1.1 * PRICES["Close"][240:]
    assert rv.read(closes, symbol="X")["X"].dates[199] == closes.index[241]


@pytest.mark.parametrize("ratio", [2, 20])
def test_a_split_on_the_last_day_is_kept_if_asked(ratio):
    split = PRICES.mul(np.r_[np.full(len(PRICES) - 1, ratio), 1], axis=0)
    assert said(rv.read(split).notes, f"{ratio} for 1", "2020-12-18", "--splits keep")
    kept = rv.read(split, splits="keep", symbol="X")["X"].returns[-1]
    assert kept == pytest.approx(split["Close"].pct_change().iloc[-1])
    check_alike(split[["Close"]], PRICES[["Close"]])


@pytest.mark.parametrize(
    "bar", [(1, 1, 0.48, 0.5), (0.5, 0.62, 0.45, 0.5), (0.58, 0.585, 0.575, 0.58)]
)
def test_a_crash_is_no_split(bar):
    """A fall within the day, a gap on a wild day, and a gap by no split's ratio."""
    prices = PRICES.copy()
    prices.iloc[-1] = np.array(bar) * prices["Close"].iloc[-2]
    assert rv.read(prices, symbol="X")["X"].returns[-1] == pytest.approx(bar[-1] - 1)


@pytest.mark.parametrize("layout", ["bonus issue", "copied close", "returns", "devaluation"])
def test_a_doubtful_jump_is_named_and_dropped_if_asked(layout):
    ratio = {"bonus issue": 1.7, "devaluation": 0.5}.get(layout, 4)
    split = PRICES.mul(np.r_[np.full(200, ratio), np.ones(52)], axis=0)
    table = {
        "bonus issue": split,
        "copied close": split.assign(**{"Adj Close": split["Close"]}),
        "returns": split["Close"].pct_change().rename("return"),
        "devaluation": split["Close"],
    }[layout]
    panel, day = rv.read(table), PRICES.index[200]
    assert said(panel.notes, "may be a split", f"{day:%Y-%m-%d}", "--splits drop")
    assert panel.returns.loc[day].item() == pytest.approx(split["Close"].pct_change()[day])
    assert rv.read(table, splits="drop").returns.abs().max().item() < 0.1


@pytest.mark.parametrize("fill", ["bfill", "interpolate", "zero"])
def test_weekends_that_are_filled_in_other_ways(fill):
    days = PRICES[["Close"]].asfreq("D")
    check_alike(days.fillna(0) if fill == "zero" else getattr(days, fill)(), PRICES[["Close"]])


def test_a_forecast_from_before_a_market_moved_its_week_keeps_the_old_one():
    moved = pd.concat([PRICES[:152].shift(-1, freq="D"), PRICES[152:]])
    panel = rv.read(moved)
    early = rv.forecast(panel.between(end="2020-06-04"), Blend.universal())
    assert (len(moved), early["date"].item()) == (sum(map(len, panel)), pd.Timestamp("2020-06-07"))
    assert forecast(moved)["date"] == pd.Timestamp("2020-12-21")


def test_a_close_that_is_the_open_is_named():
    panel = rv.read(PRICES.assign(Close=PRICES["Open"]))
    assert said(panel.notes, "Warning", "close is in effect the open", "a day late")
    wanted = np.log(PRICES["High"] / PRICES["Low"]) ** 2 / (4 * np.log(2))
    np.testing.assert_allclose(panel.variance.iloc[:, 0], wanted)
    assert said(rv.read(PRICES.assign(Open=PRICES["Close"])).notes, "open is in effect the close")
    assert not said(rv.read(PRICES).notes, "Warning")


@pytest.mark.parametrize("frequency", ["B", "D"])
def test_a_midnight_that_slips_to_2300_keeps_its_day(frequency):
    dates = pd.date_range("2023-03-01", periods=40, freq=frequency)
    slip = pd.to_timedelta(((dates > "2023-03-12") & (dates < "2023-03-27")).astype(int), "h")
    stamps = (dates - slip).strftime("%d.%m.%Y %H:%M:%S.000 GMT+0200").rename("Local time")
    assert list(rv.read(PRICES[:40].set_axis(stamps), symbol="X")["X"].dates) == list(dates)


def test_a_sunday_to_thursday_market_may_be_stamped_at_its_open():
    prices = PRICES.shift(-17, freq="h").tz_localize("UTC")
    assert rv.read(prices, symbol="X")["X"].week.name == "sun-thu"
