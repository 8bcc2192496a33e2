import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import roughvol as rv
from helpers import rough_asset
from roughvol import report
from roughvol.evaluate import Estimate
from roughvol.report import Claim, Control, claims_table, scorecard

BETTER = {"id": "c", "statement": "", "paper": "better", "basis": "substitute", "below": 1}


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


@pytest.mark.parametrize(
    "fields",
    [
        {"ours": 1.0},
        {"ours": np.nan, "above": 0},
        {"ours": 1.0, "above": np.nan},
        {"ours": 1.0, "above": 0, "interval": (np.nan, 2)},
        {"ours": 1.0, "above": 0, "control": Control("", np.nan)},
        {"ours": 1.0, "above": 0, "headline": "It has no control"},
    ],
)
def test_a_claim_that_cannot_be_judged_is_refused(fields):
    with pytest.raises(rv.RoughvolError, match="claim h"):
        report.Claim(id="h", statement="", paper=1, basis="original", **fields)


def test_simulated_data_is_labelled_and_symbols_stay_text(monkeypatch):
    shown = []
    monkeypatch.setattr("IPython.display.display", lambda data, **_: shown.append(data))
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


@settings(max_examples=300)
@given(
    st.lists(st.integers(-6, 6), min_size=3, max_size=3).map(sorted),
    st.fixed_dictionaries(
        {"within": st.integers(0, 9)},
        optional={"above": st.integers(-6, 2), "below": st.integers(-2, 6)},
    ),
)
def test_a_claim_is_inconclusive_if_its_interval_holds_numbers_that_pass_and_that_fail(ends, test):
    low, ours, high = ends
    x = np.arange(low, high + 0.1, 0.25)
    passes = (abs(x) <= test["within"]) & (x > test.get("above", -99)) & (x < test.get("below", 99))
    claim = Claim(
        id="", statement="", paper=0, basis="original", ours=ours, interval=(low, high), **test
    )
    assert claim.verdict == (
        "reproduced" if passes.all() else "inconclusive" if passes.any() else "differs"
    )
    assert claim.marginal == (claim.verdict == "inconclusive")


@pytest.mark.parametrize(
    ("ours", "control", "verdict", "outcome"),
    [
        (0.9, 1.1, "replicated", "fails"),
        (0.9, Estimate(0.99, 0.9, 1.1), "replicated", "straddles"),
        (0.9, Estimate(0.95, 0.91, 0.99), "inconclusive", "passes"),
        (1.2, 0.9, "inconclusive", "passes"),
    ],
)
def test_a_test_whose_control_passes_is_inconclusive(ours, control, verdict, outcome):
    record = Claim(ours=ours, control=Control("<i>", control), headline="<u>", **BETTER).record()
    assert (record["verdict"], record["control"]["outcome"]) == (verdict, outcome)
    html = claims_table.claims_html([record]) + claims_table.headlines_html([record])
    assert f"<b>{outcome}" in html and "<i>" not in html and "<u>" not in html


def test_a_doubt_or_a_cause_shows_only_where_it_applies():
    doubted = Claim(ours=0.9, doubt="On its floor.", cause="data", **BETTER).record()
    assert [doubted[key] for key in ("verdict", "leaning", "cause", "note")] == [
        "inconclusive",
        "replicated",
        None,
        "On its floor.",
    ]
    assert "Cause: unknown" in claims_table.claims_html([Claim(ours=2, **BETTER).record()])
    assert Claim(ours=0.9, doubt="x", **BETTER | {"basis": "none"}).verdict == "not tested"


def test_agreement_within_a_large_sampling_error_is_inconclusive():
    fields = {"id": "", "statement": "", "paper": 1, "basis": "substitute", "rule": "sampling"}
    found = [Claim(ours=x, within=w, **fields).verdict for x, w in [(1, 0.2), (1, 0.3), (2, 0.3)]]
    assert found == ["replicated", "inconclusive", "differs"]


def test_our_own_tests_are_kept_apart_from_the_papers():
    chapter = report.Chapter("c", profile="quick", data="auto", seed=0)
    fields = {"paper": "better", "basis": "substitute", "below": 1}
    chapter.claim("ours", "Added", ours=Estimate(2, 1.5, 3, seeds=5), own=True, **fields)
    chapter.claim("theirs", "Printed", ours=0.5, **fields)
    record = chapter.results()
    assert (record["claims"][0]["interval"], record["claims"][0]["seeds"]) == ([1.5, 3], 5)
    assert list(scorecard.count_verdicts({"c": record}).loc["all"]) == [0, 1, 0, 0, 0]
    html = claims_table.claims_html(record["claims"])
    assert html.index("Printed") < html.index("Tests that we add") < html.index("Added")
