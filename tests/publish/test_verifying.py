import json
import shutil

import pytest

from helpers import ROOT, edit, ragged_panel
from roughvol.cli import main
from roughvol.publish import build
from roughvol.publish.verifying import Verification, _compare_claims
from roughvol.report import Claim, Control

MODEL = """
from roughvol.models import HAR, RFSV
ours = rv.backtest(panel, [HAR(), RFSV()], window=200).mse("HAR")["RFSV"].median()"""
# Run at the start of every kernel: RFSV's weights now favour the distant past.
BROKEN = """
import numpy as np, roughvol.models.rfsv as rfsv
rfsv._first_age = lambda hurst, rule: np.full_like(hurst, 50.0)
"""


def fill(cache, factor=1):
    table = ragged_panel().to_frame().rename(columns={"variance": "rv", "return": "ret"})
    table.assign(rv=factor * table["rv"]).to_parquet(cache / "indices.parquet")


def test_verify_passes_and_catches_a_broken_model_and_names_what_is_wrong_with_the_data(
    book, empty_cache, capsys, tmp_path, monkeypatch, skip_rendering
):
    def verify():
        capsys.readouterr()
        return main(["verify"]), capsys.readouterr().out

    fill(empty_cache)
    skip_rendering()
    edit(book / "notebooks" / "one.py", '"embedded"', '"indices"')
    edit(book / "notebooks" / "one.py", "\nours = 1 / (13 - seed)", MODEL)
    build(["one"], publish=True)
    assert verify() == (0, "one: all 1 claims agree\n")

    fill(empty_cache, factor=2)  # a ratio of errors has no units
    status, said = verify()
    assert status == 0 and "the data differs: indices" in said

    startup = tmp_path / "ipython" / "profile_default" / "startup"
    startup.mkdir(parents=True)
    (startup / "broken.py").write_text(BROKEN)
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path / "ipython"))
    status, said = verify()
    assert status == 1 and "claim c (A claim) drifted" in said

    (empty_cache / "indices.parquet").unlink()
    status, said = verify()
    assert status == 1 and "missing" in said and "roughvol data fetch indices" in said


@pytest.mark.parametrize(
    ("change", "message"), [({"format": 4}, "upgrade"), ({"data": None}, "lacks")]
)
def test_a_results_file_that_cannot_be_read_is_refused(book, capsys, change, message):
    shutil.copytree(ROOT / "notebooks" / "results", book / "notebooks" / "results")
    record = json.loads(
        (book / "notebooks" / "results" / "volatility-is-rough.json").read_text("utf-8")
    )
    record = {key: value for key, value in (record | change).items() if value is not None}
    (book / "notebooks" / "results" / "one.json").write_text(json.dumps(record))
    assert main(["verify", "one"]) == 1
    assert message in capsys.readouterr().err


def record(**changes):
    fields = {"id": "c", "statement": "", "paper": "better", "basis": "substitute", "drift": 0.01}
    return Claim(**fields | {"ours": 0.9, "below": 1} | changes).record()


@pytest.mark.parametrize(
    ("change", "failure"),
    [
        ({"below": 1.005, "interval": (0.79, 0.95)}, None),
        ({"below": 1.1}, "another test"),
        ({"interval": (0.8, 1.2)}, "its interval was"),
        ({"control": Control("", 0.5)}, "its control was"),
        ({"control": None}, "its control was"),
        ({"doubt": "New."}, "another test"),
    ],
)
def test_a_measured_bound_may_drift_but_an_interval_or_a_control_may_not_jump(change, failure):
    old = {"rule": "effect", "interval": (0.8, 0.95), "control": Control("", 1.5)}
    _compare_claims([record(**old)], [record(**old | change)], outcome := Verification("one"))
    assert [failure in text for text in outcome.failures] == [True] * bool(failure)


def test_a_marginal_claim_of_format_1_verifies_though_it_is_now_inconclusive():
    new = record(interval=(0.8, 1.1))
    keys = "id statement paper ours marginal tolerance interval drift note"
    old = {key: new[key] for key in keys.split()} | {"verdict": "replicated"}
    assert new["verdict"] == "inconclusive"
    for verdict, failures in {"replicated": 0, "differs": 1}.items():
        _compare_claims([old | {"verdict": verdict}], [new], outcome := Verification("one"))
        assert (len(outcome.failures), outcome.notes) == (failures, [])
