import pandas as pd
import pytest

import roughvol as rv
from helpers import ragged_panel


@pytest.mark.parametrize(
    "options", [{}, {"sep": ";"}, {"encoding": "utf-16"}, {"encoding": "utf-8-sig", "sep": "\t"}]
)
def test_a_saved_panel_reads_back_exactly(tmp_path, options):
    table = ragged_panel().to_frame()
    table.to_csv(tmp_path / "own.csv", index=False, **options)
    pd.testing.assert_frame_equal(
        rv.load(tmp_path / "own.csv").to_frame(), table, check_exact=True, check_dtype=False
    )


def test_the_symbol_na_is_a_symbol(tmp_path):
    (tmp_path / "own.csv").write_text("symbol,date,variance\nNA,2020-01-02,0.0001\n")
    assert rv.load(tmp_path / "own.csv").symbols == ["NA"]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("2020-01-03,1.2.3", r"line 3.*1\.2\.3"),
        ("2020-13-03,0.0001", "line 3.*2020-13-03"),
        ("2020-01-03,0,0001", "line 3"),
        ("2020-01-02,0.0002", "2020-01-02"),
    ],
)
def test_a_damaged_row_is_refused_with_its_place(tmp_path, row, message):
    (tmp_path / "own.csv").write_text(f"date,variance\n2020-01-02,0.0001\n{row}\n")
    with pytest.raises(rv.RoughvolError, match=message):
        rv.load(tmp_path / "own.csv")
