import pandas as pd
import pytest

import roughvol as rv
from helpers import rough_asset
from roughvol import report
from roughvol.report import Claim


@pytest.mark.parametrize(
    ("fields", "verdict"),
    [
        ({"ours": 0.125, "within": 0.002, "basis": "original"}, "reproduced"),
        ({"ours": 0.125, "within": 0.002, "basis": "substitute"}, "replicated"),
        ({"ours": 0.121, "within": 0.002, "basis": "original"}, "differs"),
        ({"ours": 0.125, "within": 0.002, "basis": "none"}, "not tested"),
        ({"ours": None, "basis": "original"}, "not tested"),
        ({"ours": 0.1, "above": 0, "below": 0.2, "basis": "substitute"}, "replicated"),
        ({"ours": 0.3, "above": 0, "below": 0.2, "basis": "substitute"}, "differs"),
        ({"ours": 0.0, "above": 0, "basis": "substitute"}, "differs"),
    ],
)
def test_verdicts(fields, verdict):
    assert report.Claim(id="h", statement="", paper=0.124, **fields).verdict == verdict


@pytest.mark.parametrize("fields", [{"ours": 1.0}, {"ours": float("nan"), "above": 0}])
def test_a_claim_that_cannot_be_judged_is_refused(fields):
    with pytest.raises(rv.RoughvolError, match="claim h"):
        report.Claim(id="h", statement="", paper=1, basis="original", **fields)


def test_simulated_data_is_labelled_and_symbols_stay_text(monkeypatch):
    shown = []
    monkeypatch.setattr("roughvol.report.chapter.display", lambda data, **_: shown.append(data))
    panel = rv.Panel([rough_asset("<b>$x^$")], sources=[rv.Source("toy", "0", simulated=True)])
    chapter = report.Chapter("c", profile="quick", data="/somewhere/toy.csv", seed=0)
    chapter.uses(panel)
    chapter.table(pd.Series(1.0, panel.symbols), "A table.", data=panel)
    figure = report.lines({"<b>$x^$": panel.variance}, x="x", y="y", log="y")
    chapter.figure(figure, "Of <b>$x^$.", alt="A line.", data=panel)
    pages = [output["text/html"] for output in shown if "text/html" in output]
    assert len(pages) == 3
    assert all("SIMULATED" in page and "<b>$x" not in page for page in pages)
    assert chapter.results()["parameters"]["data"] == "toy.csv"
    assert chapter.results()["data"][0]["simulated"]


@pytest.mark.parametrize(
    ("ours", "interval", "marginal"),
    [(0.98, (0.97, 0.99), False), (0.98, (0.95, 1.01), True), (1.01, (0.99, 1.03), True)],
)
def test_a_verdict_that_its_interval_could_reverse_is_marginal(ours, interval, marginal):
    fields = {"id": "c", "statement": "", "paper": "better", "basis": "substitute", "below": 1}
    assert Claim(ours=ours, interval=interval, **fields).record()["marginal"] is marginal
