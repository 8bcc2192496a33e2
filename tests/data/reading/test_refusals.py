"""Doubt and damage get a message that names the cause, and the option that it names works."""

import gzip
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import roughvol as rv
from helpers import bars, daily_prices, rough_asset, sample
from roughvol.data.reading import sources

GOOD = "date,close\n2020-01-02,10.5\n"


def read(tmp_path, text, **options):
    (tmp_path / "X.csv").write_text(text, encoding="utf-8")
    return rv.read(tmp_path / "X.csv", **options)["X"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (GOOD + "2020-01-03,225.24.00\n", r"line 3: close is '225\.24\.00'"),
        (GOOD + "\n\n2020-01-03,1O.5\n", "line 5: close is '1O.5'"),
        (GOOD + "2020-01-03,inf\n", "line 3.*finite"),
        (GOOD + "2020-13-03,10\n", "line 3.*2020-13-03"),
        (GOOD + "9999-01-03,10\n", "line 3.*9999"),
        (GOOD + "yesterday,10\n", "line 3.*not a date"),
        (GOOD + ",10\n", "line 3.*not a date"),
        (GOOD + "2020-01-03,10,5\n", "line 3: 3 fields"),
        (GOOD + "2020-01-02,10.6\n", "2020-01-02, in X.csv, line 2 and in X.csv, line 3"),
        ("date,open,close\n2020-01-02,1,2\n2020-01-03,1", "line 3: 2 fields"),
        ("date,close\nxx,10\n2020-01-03,11\n2020-01-06,12\n", "line 2.*not a date"),
        ("date,close,close\n2020-01-02,1,2\n", "2 columns named close"),
        ("date,open,high\n2020-01-02,1,2\n", "--column close="),
        ("symbol,date,close\n,2020-01-02,1\n", "line 2.*needs a symbol"),
        ("date,close\n", "no row with a date"),
        ("<html><body>Too many requests</body></html>", "no row with a date"),
        ("", "empty"),
        ("date,close\n" + "".join(f"20{y}-01-13,1{y}\n" for y in range(10, 24)), "days apart"),
    ],
)
def test_damage_is_refused_with_its_place(tmp_path, text, message):
    with pytest.raises(rv.RoughvolError, match=message):
        read(tmp_path, text)


def test_the_mangled_vendor_file_is_refused():
    with pytest.raises(rv.RoughvolError, match=r"line \d+: .*not a number"):
        rv.read(sample("daily_excel_mangled_AAPL.csv"))


def test_day_or_month_first(tmp_path):
    text = "date,close\n01/02/2020,10\n02/02/2020,11\n03/02/2020,12\n"
    with pytest.raises(rv.RoughvolError, match="2020-02-01 or 2020-01-02: give --date-order"):
        read(tmp_path, text)
    assert read(tmp_path, text, date_order="dmy").dates[-1] == pd.Timestamp("2020-02-03")


def test_thousands_or_decimals(tmp_path):
    text = "date;close\n2020-01-02;999\n2020-01-03;1,001\n"
    with pytest.raises(rv.RoughvolError, match=r"line 3.*--decimal"):
        read(tmp_path, text)
    assert read(tmp_path, text, decimal=".").returns == pytest.approx([2 / 999])


@pytest.mark.parametrize("returns", [True, False])
@pytest.mark.parametrize(
    ("name", "units", "convert"),
    [
        ("rv", "daily-volatility", np.sqrt),
        ("variance", "annual-variance", lambda v: 252 * v),
        ("rv", "daily-variance-percent", lambda v: 1e4 * v),
        ("volatility", "daily-variance", lambda v: v),
        ("volatility", "annual-volatility", lambda v: np.sqrt(252 * v)),
        ("volatility", "annual-volatility-percent", lambda v: 100 * np.sqrt(252 * v)),
    ],
)
def test_variance_or_volatility_annualised_or_not(name, units, convert, returns):
    asset = rough_asset(n=100, seed=3)
    columns = {name: convert(asset.variance)} | ({"return": asset.returns} if returns else {})
    table = pd.DataFrame(columns, asset.dates)
    with pytest.raises(rv.RoughvolError, match="Give --units"):
        rv.read(table)
    np.testing.assert_allclose(
        rv.read(table, units=units, symbol="X")["X"].variance, asset.variance
    )


def test_returns_in_percent():
    asset = rough_asset()
    table = pd.DataFrame({"ret": 100 * asset.returns}, asset.dates)
    with pytest.raises(rv.RoughvolError, match="--return-units percent"):
        rv.read(table)
    (ours,) = rv.read(table, return_units="percent")
    np.testing.assert_allclose(ours.returns, asset.returns)


@pytest.mark.parametrize("zone", ["Asia/Tokyo", "Europe/London"])
def test_a_local_midnight_written_in_utc(zone):
    table = daily_prices().tz_localize(zone).tz_convert("UTC")
    with pytest.raises(rv.RoughvolError, match=r"Sunday to Thursday.*--time-zone"):
        rv.read(table)
    (asset,) = rv.read(table, time_zone=zone)
    assert list(asset.dates) == list(daily_prices().index)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda t: t.tz_localize(None), "--time-zone"),
        (lambda t: t.between_time("08:00", "16:25"), "XLON and XETR and XPAR alike.*--exchange"),
        (lambda t: pd.concat([t, 2 * t[5:6]]), "rows 6 and 577: two different bars"),
        (lambda t: t.assign(low=0.0), "most bars have a price"),
    ],
)
def test_doubtful_bars(change, message):
    with pytest.raises(rv.RoughvolError, match=message):
        rv.read(change(bars("2021-03-01", 2)))


def test_a_few_unsound_bars_are_dropped_with_a_note():
    table = bars("2021-03-01", 2)
    panel = rv.read(table.assign(low=table["low"].mask(table.index.hour == 1, 0)))
    assert any("24, first DataFrame, row 13" in note for note in panel.notes)
    np.testing.assert_array_equal(panel.variance, rv.read(table[table.index.hour != 1]).variance)


def test_unknown_names_can_be_given(tmp_path):
    text = "Tag;Wert;Notiz\n2020-01-02;10;x\n2020-01-03;11;y\n"
    with pytest.raises(rv.RoughvolError, match="--column"):
        read(tmp_path, text)
    for column in ("wert", 2):
        assert read(tmp_path, text, columns={"close": column}).returns == pytest.approx([0.1])


def test_sizes_past_the_limits_are_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(sources, "MAX_FILE_BYTES", 10_000)
    (tmp_path / "plain.csv").write_bytes(big := b"0" * 20_000)
    (tmp_path / "small.gz").write_bytes(gzip.compress(big))
    with zipfile.ZipFile(tmp_path / "small.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("X.csv", big)
    for path in tmp_path.iterdir():
        with pytest.raises(rv.RoughvolError, match="over the limit"):
            rv.read(path)


def test_a_sheet_with_one_far_cell_and_deep_archives_are_refused(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1000000"] = 1
    book.save(tmp_path / "far.xlsx")
    with pytest.raises(rv.RoughvolError, match="cells"):
        rv.read(tmp_path / "far.xlsx")
    (tmp_path / "deep.gz").write_bytes(gzip.compress(gzip.compress(gzip.compress(GOOD.encode()))))
    with pytest.raises(rv.RoughvolError, match="nested"):
        rv.read(tmp_path / "deep.gz")


@given(
    st.sampled_from(["X.csv", "X.csv.gz", "X.zip", "X.parquet", "X.xlsx"]),
    st.floats(0, 0.999),
    st.binary(max_size=6),
    st.booleans(),
)
def test_a_damaged_file_is_read_or_refused_but_never_crashes(
    tmp_path_factory, name, place, junk, cut
):
    path, table = tmp_path_factory.mktemp("damage") / name, daily_prices(20)
    {".parquet": table.to_parquet, ".xlsx": table.to_excel}.get(path.suffix, table.to_csv)(path)
    raw = path.read_bytes()
    at = int(place * len(raw))
    path.write_bytes(raw[:at] + junk + (b"" if cut else raw[at + len(junk) :]))
    try:
        assert len(rv.read(path)["X"]) <= 20
    except rv.RoughvolError as error:
        assert "X" in str(error)
