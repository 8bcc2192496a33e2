import numpy as np
import pandas as pd
import pytest

import roughvol as rv
from helpers import daily_prices
from roughvol import data


def write_indices(folder, rv_values=(1e-4, 0.0, 2e-4)):
    days = pd.bdate_range("2020-01-06", periods=3)
    table = pd.DataFrame({"date": days, "symbol": "X", "rv": rv_values, "ret": 0.01})
    table.to_parquet(folder / "indices.parquet")


def test_without_a_cache_the_default_is_the_embedded_prices(empty_cache):
    panel = data.load_or_default("auto", "indices")
    assert panel.symbols == [".IXIC", ".SPX"]
    assert not panel.simulated
    spx = panel[".SPX"]
    # Both describe the same days, though the range misses overnight returns.
    assert 0.5 < spx.variance.mean() / np.nanvar(spx.returns) < 1


def test_a_named_set_is_never_swapped_for_the_default(empty_cache):
    with pytest.raises(rv.RoughvolError, match=r"'indices' is not in .*roughvol data fetch"):
        data.load_or_default("indices", "indices")


def test_a_mistyped_cache_is_refused(tmp_path, monkeypatch):
    monkeypatch.setenv("ROUGHVOL_DATA", str(tmp_path / "nowhere"))
    with pytest.raises(rv.RoughvolError, match="not a folder"):
        data.load_or_default("auto", "indices")


def test_cleaning_reports_what_it_drops(empty_cache):
    write_indices(empty_cache)
    panel = rv.load("indices")
    assert list(panel["X"].measured().variance) == [1e-4, 2e-4]
    assert "Dropped the variance of 1 day: it is not positive (X: 1)." in panel.notes


def test_a_cache_of_a_later_format_is_refused(empty_cache):
    write_indices(empty_cache)
    (empty_cache / "FORMAT").write_text("2\n")
    with pytest.raises(rv.RoughvolError, match="upgrade"):
        rv.load("indices")


def test_a_damaged_table_is_named(empty_cache):
    (empty_cache / "indices.parquet").write_bytes(b"PAR1 cut short")
    with pytest.raises(rv.RoughvolError, match=r"indices\.parquet is not a readable"):
        rv.load("indices")


def test_a_near_miss_gets_a_suggestion():
    with pytest.raises(rv.RoughvolError, match="Did you mean 'indices'"):
        rv.load("indice")


def test_parkinson_is_unbiased_for_a_brownian_price():
    log_price = np.cumsum(np.random.default_rng(0).normal(0, 0.01 / 70, (2000, 4900)), axis=1)
    estimate = data.parkinson(np.exp(log_price.max(axis=1)), np.exp(log_price.min(axis=1)))
    assert estimate.mean() == pytest.approx(1e-4, rel=0.05)


def test_a_folder_named_futures_is_still_read_as_files(empty_cache, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(rv.RoughvolError, match="roughvol data fetch futures"):
        rv.load("futures")
    (tmp_path / "futures").mkdir()
    daily_prices(300).to_csv(tmp_path / "futures" / "CL.csv")
    assert rv.load("futures").symbols == ["CL"]
