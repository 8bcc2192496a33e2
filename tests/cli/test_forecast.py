import numpy as np
import pandas as pd
import pytest
from PIL import Image

import roughvol as rv
from helpers import daily_prices
from roughvol.cli import main
from roughvol.models.named import MODELS, by_name

PRICES = daily_prices(400)


@pytest.fixture
def run(command):
    PRICES.to_csv("X.csv")
    PRICES["Close"].to_csv("closes.csv")
    return command


@pytest.mark.parametrize("name", MODELS)
def test_a_forecast_is_what_a_backtest_makes_of_the_next_day(run, name):
    table, _ = run(f"forecast X.csv --model {name} --window 300 --end {PRICES.index[-2]:%Y-%m-%d}")
    assert list(table.columns[:4]) == ["symbol", "date", "model", "volatility"]
    later = rv.backtest(rv.read("X.csv"), by_name(name), start=PRICES.index[-1], window=300).series(
        "X"
    )
    assert table["date"].item() == f"{later.index[0]:%Y-%m-%d}"
    assert table["volatility"].item() == pytest.approx(later[name].item(), rel=1e-5)
    assert 0.3 < table["volatility"].item() / np.mean(rv.read("X.csv")["X"].volatility[-20:]) < 3


def test_the_default_is_the_blend_and_risk_includes_the_night(run):
    gaps = np.exp(np.random.default_rng(0).normal(0, 0.02, len(PRICES)).cumsum())
    PRICES.mul(gaps, axis=0).to_csv("gaps.csv")
    table, _ = run("forecast gaps.csv --level 0.025 --plot out.png")
    row, asset = table.iloc[0], rv.read("gaps.csv")["gaps"][1:]
    sigma = row["volatility"] * np.sqrt(np.sum(asset.returns**2) / asset.variance.sum())
    assert row["model"] == "blend" and sigma > 1.2 * row["volatility"]
    expected = [row["volatility"] * 252**0.5, -1.95996 * sigma, -2.33780 * sigma]
    assert list(row[["annualised", "var", "es"]]) == pytest.approx(expected, rel=1e-4)
    with Image.open("out.png") as image:
        assert len(np.unique(image)) > 10


def test_the_default_gives_way_with_a_note(run):
    table, said = run("forecast closes.csv")
    assert table["model"].item() == "garch" and "using garch" in said
    table, said = run("forecast X.csv --horizon 6")
    assert "using rfsv" in said
    assert list(pd.to_datetime(table["date"])) == list(
        pd.bdate_range(PRICES.index[-1], periods=7)[1:]
    )


def test_closes_alone_serve_the_models_of_returns(run):
    table, said = run("backtest closes.csv --models garch,gjr,qrh,deepvol --window 300")
    assert list(table["n"]) == [99] * 4 and "size of each day's return" in said


def test_a_backtest_within_the_training_dates_says_so(run):
    PRICES.set_axis(pd.bdate_range("2012-01-02", periods=400)).to_csv("old.csv")
    assert "not out of sample" in run("backtest old.csv --models lstm --window 300")[1]
    assert "not out of sample" not in run("backtest X.csv --models lstm --window 300")[1]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("forecast closes.csv --model har", "needs a daily variance"),
        ("forecast X.csv --model blend --horizon 2", "up to a horizon of 1"),
        ("forecast X.csv --horizon 0", "at least 1"),
        ("forecast X.csv --level 5", "between 0 and 0.5"),
        ("forecast X.csv --end 2020-01-20", "too short"),
        ("forecast X.csv --plot X.csv", "would be overwritten"),
        ("hurst closes.csv", "no day has a variance"),
        ("read X.csv --column close", "ROLE=NAME"),
        ("read embedded --decimal ,", "is for files"),
    ],
)
def test_a_mistake_gives_one_message(run, capsys, line, message):
    assert main(line.split()) == 1
    assert message in capsys.readouterr().err.splitlines()[-1]
