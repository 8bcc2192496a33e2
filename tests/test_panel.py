import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from helpers import ragged_panel, rough_asset, with_variance
from roughvol import Asset, AssetError, Panel, RoughvolError, Source
from roughvol._rolling import trailing_sums


def test_a_shuffled_long_table_gives_the_same_panel():
    table = ragged_panel().to_frame()
    again = Panel.from_frame(table.sample(frac=1, random_state=0)).to_frame()
    pd.testing.assert_frame_equal(again, table)


@pytest.mark.parametrize(("bad", "cause"), [(0, "not positive"), (-1, "not pos"), (np.inf, "inf")])
def test_a_bad_variance_is_refused_with_its_asset_and_day(bad, cause):
    with pytest.raises(AssetError, match=f"A: .*{cause}.* on 2010-01-06"):
        with_variance(rough_asset(n=4), [1, 1, bad, 1])


def test_a_repeated_day_is_refused():
    with pytest.raises(AssetError, match=r"X: the day is repeated .* 2020-01-02"):
        Asset("X", ["2020-01-02", "2020-01-02"], [1, 2], [0, 0])


def test_a_time_zone_does_not_move_the_day():
    table = pd.DataFrame({"symbol": "A", "date": ["2020-07-01 00:00+01:00"], "variance": 1.0})
    assert Panel.from_frame(table)["A"].dates[0] == pd.Timestamp("2020-07-01")


def test_a_period_includes_both_ends_and_names_the_assets_that_it_loses():
    panel = ragged_panel().between("2010-01-05", "2010-01-08")
    assert list(panel["A"].dates.day) == [5, 6, 7, 8]
    assert panel.notes == ("No data in the period for B.",)


@pytest.mark.parametrize("day", ["01/02/2010", "2010", "2010-13-01", 2010])
def test_an_ambiguous_date_is_refused(day):
    with pytest.raises(RoughvolError, match="YYYY-MM-DD"):
        ragged_panel().between(end=day)


def test_each_asset_keeps_its_source():
    real, fake = Source("real", "0"), Source("fake", "1", simulated=True)
    one = Panel([rough_asset("A")], sources=[real])
    both = one.union(Panel([rough_asset("A", seed=1), rough_asset("B")], sources=[fake]))
    assert both["A"] is one["A"]
    assert both.simulated
    assert both.select("A").sources == (real,)


@given(st.lists(st.integers(-99, 99), min_size=1, max_size=40), st.integers(1, 45))
def test_trailing_sums_equal_a_loop(values, length):
    expected = [sum(values[max(t + 1 - length, 0) : t + 1]) for t in range(len(values))]
    assert list(trailing_sums(np.array(values, float), length)) == expected
