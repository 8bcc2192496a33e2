"""A message's advice is followed as it is printed, and must give the right numbers."""

import re

import numpy as np
import pandas as pd
import pytest

from helpers import bars, daily_prices, garman_klass, rough_asset
from roughvol.data import realized_measures

PRICES, ASSET = daily_prices(), rough_asset(n=80)
VARIANCE = garman_klass(*PRICES.to_numpy().T)
RETURNS = PRICES["Close"].pct_change()[1:]
WEEK = bars("2023-02-06", 5)
ADVICE = re.compile(r'(--[a-z-]+ (?!too)(?:"[^"]+"|\S+?))(?= \(in Python|[.,]?$| --)', re.MULTILINE)


def session(zone, first, last):
    return WEEK.tz_convert(zone).between_time(first, last)


def rv_of(table):
    return realized_measures(table)["rv"]


def measure(name, values):
    return pd.DataFrame({name: values}, ASSET.dates)


NEW_YORK, LONDON = session("America/New_York", "09:30", "15:55"), session("UTC", "08:00", "16:25")
MUMBAI, LONG = session("Asia/Kolkata", "09:15", "15:25"), session("UTC", "09:00", "23:25")
ODD = session("UTC", "05:00", "10:55")
TYPES = pd.concat({k: measure("rv", x * ASSET.variance) for k, x in {"A b": 1, "C": 2}.items()})
FLOWS = pd.DataFrame(
    {"Virta": ASSET.returns * 1e9, "Oma hinta": PRICES["Close"].to_numpy()}, PRICES.index
)
FIRST_DAYS = PRICES[:7].set_axis(PRICES.index[:7].strftime("%d/%m/%Y"))

# A table, how to save it, and the variance (or the returns) that following the advice must give.
REFUSED = {
    "round the clock": (WEEK.tz_localize(None), {}, rv_of(WEEK)),
    "a coin": (bars("2023-02-06", 9).tz_localize(None), {}, rv_of(bars("2023-02-06", 9))),
    "local times": (NEW_YORK.tz_localize(None), {}, rv_of(NEW_YORK)),
    "times in UTC": (NEW_YORK.tz_convert(None), {}, rv_of(NEW_YORK)),
    "Mumbai": (MUMBAI.tz_localize(None), {}, rv_of(MUMBAI)),
    "London": (LONDON.tz_localize(None), {}, rv_of(LONDON)),
    "long hours": (LONG.tz_localize(None), {}, rv_of(LONG)),
    "three exchanges": (LONDON, {}, rv_of(LONDON)),
    "no exchange": (ODD, {}, rv_of(ODD)),
    "no exchange, no zone": (ODD.tz_localize(None), {}, rv_of(ODD)),
    "midnight in Tokyo": (PRICES.tz_localize("Asia/Tokyo").tz_convert("UTC"), {}, VARIANCE),
    "midnight in Sydney": (PRICES.tz_localize("Australia/Sydney").tz_convert("UTC"), {}, VARIANCE),
    "day or month": (FIRST_DAYS, {}, VARIANCE[:7]),
    "annual": (measure("volatility", np.sqrt(252 * ASSET.variance)), {}, ASSET.variance),
    "annual percent": (measure("rvol", np.sqrt(2.52e6 * ASSET.variance)), {}, ASSET.variance),
    "percent squared": (measure("rv", 1e4 * ASSET.variance), {}, ASSET.variance),
    "two kinds of row": (TYPES.rename_axis(["Kind", "date"]), {}, ASSET.variance),
    "percent returns": (measure("ret", 100 * ASSET.returns), {}, ASSET.returns),
    "unknown close": (FLOWS, {}, RETURNS),
    "two closes": (PRICES[["Close", "Close"]], {}, RETURNS),
    "no header": (PRICES[["Close", "Open"]], {"header": False}, RETURNS),
    "three rows": (PRICES[["Close"]][:3].set_axis(["ABC"], axis=1), {}, RETURNS[:2]),
    "thousands": ((PRICES[["Close"]] / 7).round(3), {"sep": ";", "float_format": "%.3f"}, RETURNS),
}


def values(table):
    return table["variance" if table["variance"].notna().any() else "return"]


@pytest.mark.parametrize("case", REFUSED)
def test_each_option_that_a_refusal_offers_works(command, case):
    table, style, wanted = REFUSED[case]
    table.to_csv("X.csv", **style)
    refused, message = command("read X.csv")
    assert refused is None
    offered = ADVICE.findall(re.sub(r", or if it names the assets.*", "", message))
    assert offered, message
    for advice in offered:
        read, said = command(f"read X.csv {advice}")
        assert read is not None, said
        np.testing.assert_allclose(
            values(read), wanted, rtol=1e-6, atol=2e-5 * (case == "thousands")
        )


def test_a_column_that_names_the_assets(command):
    TYPES.rename_axis(["Kind", "date"]).to_csv("X.csv")
    advice = ADVICE.findall(command("read X.csv")[1])[-1]
    assert set(command(f"read X.csv {advice}")[0]["symbol"]) == {"A b", "C"}


def test_a_range_under_unknown_headings(command):
    PRICES.set_axis(["Open", "Ylin", "Alin hinta", "Close"], axis=1).to_csv("X.csv")
    advice = ADVICE.findall(command("read X.csv")[1])
    np.testing.assert_allclose(values(command(f"read X.csv {' '.join(advice)}")[0]), VARIANCE)


@pytest.mark.parametrize("share", [0.25, 0.08])
def test_sparse_bars_are_told_which_step_keeps_their_days(command, share):
    table = bars("2023-02-27", 33, 1).tz_convert("America/New_York").between_time("09:30", "15:59")
    table = table[table.index.day_of_week < 5]
    table[np.random.default_rng(0).random(len(table)) < share].to_csv("X.csv")
    before, said = command("read X.csv --exchange XNYS")
    assert before is None or before["variance"].count() < 20
    (advice,) = ADVICE.findall(said)
    assert command(f"read X.csv --exchange XNYS {advice}")[0]["variance"].count() == 25


@pytest.mark.parametrize(
    "wrong", ["--exchange XNYS", "--exchange 24/7", "--step 7min --exchange 05:00-11:00"]
)
def test_a_wrong_option_is_answered_with_a_right_one(command, wrong):
    ODD.to_csv("X.csv")
    refused, message = command(f"read X.csv {wrong}")
    (advice,) = ADVICE.findall(message)
    assert refused is None and command(f"read X.csv {wrong} {advice}")[0]["variance"].count() == 5


def test_an_impossible_h_is_explained(command):
    noise, days = (
        np.random.default_rng(1).normal(0, 0.5, 300),
        pd.bdate_range("2020-01-01", periods=300),
    )
    pd.DataFrame({"rv": 1e-4 * np.exp(np.diff(noise, prepend=0))}, days).to_csv("noise.csv")
    table, said = command("hurst noise.csv")
    assert table["hurst"].item() < 0 and "H is not above 0 for noise" in said
    advice = re.search(r"--method \w+", said)[0]
    assert command(f"hurst noise.csv {advice}")[0]["hurst"].item() > 0
    assert "held at the edge" in command("forecast noise.csv --model rfsv")[1]
    assert "H is not" not in command("hurst embedded")[1]
