import numpy as np
import pandas as pd
import pytest

import roughvol as rv
from roughvol import data

GOOD = (100, 104, 98, 102, 51)


def load(folder, *bars):
    table = pd.DataFrame(bars, columns=["open", "high", "low", "close", "adj_close"], dtype=float)
    days = pd.bdate_range("2020-01-06", periods=len(bars))
    table.assign(symbol="X", date=days).to_parquet(folder / "us-stocks.parquet")
    return rv.load("us-stocks")


def test_garman_klass_by_hand_and_on_a_brownian_price(empty_cache):
    by_hand = 0.5 * np.log(104 / 98) ** 2 - 0.386294 * np.log(1.02) ** 2
    assert load(empty_cache, GOOD)["X"].variance == pytest.approx([by_hand])
    price = np.exp(np.cumsum(np.random.default_rng(0).normal(0, 0.01 / 70, (2000, 4900)), axis=1))
    high, low = np.maximum(price.max(axis=1), 1), np.minimum(price.min(axis=1), 1)
    estimate = data.garman_klass(1, high, low, price[:, -1])
    assert estimate.mean() == pytest.approx(1e-4, rel=0.05)
    assert estimate.std() < data.parkinson(high, low).std()


@pytest.mark.parametrize(
    ("bar", "column", "reason"),
    [
        ((100, 100, 100, 100, 50), "variance", "not above the low"),
        ((100, 104, 0, 102, 51), "variance", "missing or not positive"),
        ((105, 104, 98, 102, 51), "variance", "outside the range"),
        ((100, 104, 0.98, 102, 51), "variance", "beyond the open and close"),
        ((100, 104, 98, 102, -3), "return", "adjusted close is missing"),
        ((100, 104, 98, 102, 90), "return", "jumps"),
        ((1, 1.04, 0.98, 1.02, 0.51), "return", "factor of 10"),
    ],
)
def test_each_rule_drops_one_value_and_says_so(empty_cache, bar, column, reason):
    panel = load(empty_cache, GOOD, GOOD, bar)
    assert list(panel.to_frame().iloc[2].isna().loc[lambda s: s].index) == [column]
    assert panel.notes[-1].startswith(f"Dropped the {column} of 1 day")
    assert reason in panel.notes[-1]


def test_a_real_crash_is_kept_and_returns_are_adjusted(empty_cache):
    panel = load(empty_cache, GOOD, (50, 52, 49, 51, 51), (45, 46, 20, 20.4, 20.4))
    assert panel["X"].returns[1:] == pytest.approx([0, -0.6])
    assert np.isfinite(panel["X"].variance).all()
