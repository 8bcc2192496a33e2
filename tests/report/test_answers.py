"""The three questions, each of which has its own answer."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

import roughvol as rv
from roughvol import report
from roughvol.evaluate import Estimate
from roughvol.report import Control, Later, claim_cards, claims_table, scorecard

BETTER, STRADDLING, WORSE = (
    Estimate(0.9, 0.85, 0.95),
    Estimate(0.98, 0.9, 1.1),
    Estimate(1.2, 1.1, 1.3),
)
estimates = st.sampled_from([BETTER, STRADDLING, WORSE])


def new_report():
    return report.Report("c", profile="quick", data="auto", seed=0)


def judged(method="replicate", **changes):
    reference = {"paper" if method == "replicate" else "expected": "lower"}
    fields = reference | {"ours": BETTER, "over": "assets", "below": 1, "basis": "substitute"}
    replication = new_report()
    getattr(replication, method)("c", "A ratio", show=False, **fields | changes)
    return replication.results()["claims"][0]


@pytest.mark.parametrize(
    ("ours", "claim", "test"),
    [
        (BETTER, "replicated", "supported"),
        (STRADDLING, "inconclusive", "inconclusive"),
        (WORSE, "differs", "rejected"),
        (None, "not tested", "not tested"),
    ],
)
def test_the_first_answer(ours, claim, test):
    assert (judged(ours=ours)["verdict"], judged("test", ours=ours)["verdict"]) == (claim, test)


@pytest.mark.parametrize(
    ("evidence", "other_years", "discriminates"),
    [(BETTER, "holds", "no"), (STRADDLING, "unclear", "no"), (WORSE, "fails", "yes")],
)
def test_the_other_two_answers(evidence, other_years, discriminates):
    assert judged(over_dates=evidence)["other_years"] == other_years
    assert judged(over_dates=BETTER, later=Later("2024", evidence))["other_years"] == other_years
    assert judged(control=Control("noise", evidence))["discriminates"] == discriminates


@given(estimates, estimates, estimates)
def test_no_answer_changes_another(ours, over_dates, control):
    control = Control("noise", control)
    record = judged(ours=ours, over_dates=over_dates, control=control)
    assert record["verdict"] == judged(ours=ours)["verdict"]
    assert record["other_years"] == judged(over_dates=over_dates)["other_years"]
    assert record["discriminates"] == judged(control=control)["discriminates"]


def test_a_question_without_evidence_or_without_real_data_has_no_answer():
    simulated = judged(basis="none", over_dates=BETTER, control=Control("noise", WORSE))
    for record in (judged(), simulated):
        assert (record["other_years"], record["discriminates"]) == (None, None)


def test_later_data_may_have_a_test_of_its_own():
    digits = {"paper": 0.124, "ours": 0.125, "within": 0.0015, "below": None}
    assert judged(later=Later("later", 0.15), **digits)["other_years"] == "fails"
    record = judged(later=Later("later", 0.15, above=0.06, below=0.2), **digits)
    assert (record["other_years"], record["later"]["tolerance"]) == (
        "holds",
        "above 0.06, below 0.2",
    )


@pytest.mark.parametrize(
    "test", [{"paper": 1, "within": 0.01, "below": None}, {"tie": 1, "below": 1.01}]
)
@pytest.mark.parametrize(
    ("value", "half_width", "verdict"),
    [
        (1.0, 0.005, "replicated"),
        (1.008, 0.005, "inconclusive"),  # a tie would have passed
        (1.0, 0.02, "not tested"),
        (1.05, 0.02, "differs"),  # the gap is too large, however wide the interval is
    ],
)
def test_a_margin_that_an_exact_tie_would_fail_tests_nothing(test, value, half_width, verdict):
    record = judged(ours=Estimate(value, value - half_width, value + half_width), **test)
    assert record["verdict"] == verdict
    assert ("exact tie" in record["note"]) == (verdict == "not tested")


def test_a_measurement_is_listed_with_the_keys_of_a_claim_but_never_counted():
    replication = new_report()
    replication.replicate(
        "c", "A claim", paper=1, ours=1.0, within=0.1, basis="original", show=False
    )
    replication.measure("m", "A <gap>", ours=BETTER, over="dates", show=False)
    claim, measurement = replication.results()["claims"]
    assert claim.keys() == measurement.keys()
    assert (measurement["verdict"], measurement["interval"]) == ("measured", [0.85, 0.95])
    assert scorecard.count_verdicts({"c": replication.results()}).loc["all"].sum() == 1
    assert "A &lt;gap&gt;" in claims_table.claims_html([claim, measurement])
    with pytest.raises(rv.RoughvolError, match="measurement m is not finite"):
        replication.measure("m", "", ours=float("nan"))


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"over": ""}, "say what it is over"),
        ({"over_dates": 0.9}, "must be an Estimate"),
        ({"later": Later("", float("nan"))}, "its later number is nan"),
        ({"headline": "It wins"}, "needs a control"),
    ],
)
def test_incomplete_evidence_is_refused(fields, message):
    with pytest.raises(rv.RoughvolError, match=message):
        judged(**fields)


def test_a_card_shows_all_the_evidence_as_text():
    record = judged(
        headline="A <i>",
        control=Control("<i>", STRADDLING),
        later=Later("<i>", WORSE),
        remark="<i>",
    )
    full, brief = claim_cards.full_card(record), claim_cards.brief_card(record, "<i>", "r.html")
    assert "<i>" not in full + brief
    assert "1.2 (1.1&nbsp;to&nbsp;1.3), which fails" in full and "which straddles" in full
    assert all(f">{answer}</span>" in brief for answer in ("replicated", "fails", "no"))
    assert 'id="claim-c"' in full and 'href="r.html#claim-c"' in brief


def test_the_single_verdict_of_version_0_1_is_as_it_was():
    chapter = new_report()
    fields = {"paper": "lower", "below": 1, "basis": "substitute", "own": True, "ours": BETTER}
    chapter.claim("plain", "", **fields)
    chapter.claim("controlled", "", control=Control("", BETTER), **fields)
    verdicts = [claim["verdict"] for claim in chapter.results()["claims"]]
    assert verdicts == ["replicated", "inconclusive"]
