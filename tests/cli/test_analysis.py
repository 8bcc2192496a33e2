import io
import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from roughvol.cli import main


@pytest.mark.real("indices-2014")
def test_hurst_reproduces_table_b1(capsys):
    assert main(["hurst", "indices-2014", "--end", "2014-03-31", "--format", "csv"]) == 0
    table = pd.read_csv(io.StringIO(capsys.readouterr().out))
    assert list(table.columns) == ["symbol", "hurst", "nu", "n"]
    printed = {".SPX": 0.124, ".GDAXI": 0.136, ".IXIC": 0.135, ".MXX": 0.075}
    assert table.set_index("symbol")["hurst"].to_dict() == pytest.approx(printed, abs=0.002)


def test_results_go_to_stdout_and_notes_to_stderr(capsys):
    assert main(["hurst", "embedded", "--start", "2018-01-01", "--format", "json"]) == 0
    out, err = capsys.readouterr()
    assert [(row["symbol"], row["n"]) for row in json.loads(out)] == [(".IXIC", 251), (".SPX", 251)]
    assert "Parkinson" in err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["hurst", "nothing.csv"], "unknown data set or file"),
        (["backtest", "embedded", "--models", "har,hra"], "unknown model"),
        (["backtest", "embedded", "--models", "har", "--window", "9000"], "too short"),
        (["hurst", "embedded", "--end", "31/03/2014"], "YYYY-MM-DD"),
        (["hurst", "embedded", "--start", "2030-01-01"], "no data from 2030"),
        (["hurst", "embedded", "--start", "2018-12-01"], "too short"),
        (["hurst", "embedded", "--max-lag", "1"], "at least 2"),
    ],
)
def test_a_mistake_gives_one_message(arguments, message, capsys):
    assert main(arguments) == 1
    out, err = capsys.readouterr()
    assert not out
    assert message in err.splitlines()[-1]


def test_the_command_loads_nothing_heavy():
    heavy = {"tensorflow", "keras", "matplotlib", "numba", "papermill", "arch"}
    script = f"import sys, roughvol.cli; print(*{heavy} & set(sys.modules), end='')"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == ""


def test_backtest_scores_are_those_of_the_forecasts_that_it_writes(tmp_path, capsys):
    file = tmp_path / "forecasts.csv"
    options = ["--start", "2018-01-01", "--end", "2018-06-30", "--format", "csv"]
    assert (
        main(["backtest", "embedded", "--models", "har,naive", "--forecasts", str(file), *options])
        == 0
    )
    scores, made = pd.read_csv(io.StringIO(capsys.readouterr().out)), pd.read_csv(file)
    assert list(scores.columns) == ["symbol", "model", "n", "mse", "qlike"]
    assert list(made.columns[:4]) == ["symbol", "date", "model", "volatility"]
    assert (made["date"].min(), made["date"].max()) == ("2018-01-02", "2018-06-29")
    assert len(scores) == 4
    for row in scores.itertuples():
        own = made[(made["symbol"] == row.symbol) & (made["model"] == row.model)]
        ratio = (own["actual"] / own["volatility"]) ** 2
        expected = [len(own), ((own["actual"] - own["volatility"]) ** 2).mean()]
        assert [row.n, row.mse] == pytest.approx(expected)
        assert row.qlike == pytest.approx((ratio - np.log(ratio) - 1).mean())


def test_forecasts_never_overwrite_the_input(tmp_path, capsys):
    file = tmp_path / "own.csv"
    file.write_text("mine")
    assert main(["backtest", str(file), "--models", "har", "--forecasts", str(file)]) == 1
    assert "would be overwritten" in capsys.readouterr().err
    assert file.read_text() == "mine"
