"""A chapter with a replication report, in the book of two tiny chapters."""

import json

import pytest
from bs4 import BeautifulSoup

import roughvol as rv
from helpers import edit, ragged_panel
from roughvol.publish import build, copies, verify
from roughvol.publish.project import Project
from roughvol.publish.verifying import Verification, _compare_claims
from roughvol.report import results

START = """\
# %% [markdown]
# # TITLE
#
# <!-- rests on: c reproduced holds yes 0.08; m measured 2 -->

# %% tags=["parameters"]
profile: str = "quick"
data: str = "indices"
seed: int = 0

# %%
import roughvol as rv
from roughvol import report
from roughvol.evaluate import Estimate
from roughvol.models.neural import AdaptivePooled
from roughvol.models.neural.pooled import model

def logged_training(*arguments, train=model.train):
    with open("trainings.log", "a") as log:
        log.write("x")
    return train(*arguments)

model.train = logged_training
assert "panel" not in dir(), "the notebooks share a variable"
panel = rv.load(data)
AdaptivePooled(rows=500, steps=2, closes=False, seed=seed).fit(panel)
"""
CHAPTER = """
chapter = report.Chapter("one", profile=profile, data=data, seed=seed)
chapter.uses(panel)
chapter.headline("c", "It is small", "A number", paper=0, ours=1 / (13 - seed))
chapter.headlines()
"""
REPORT = """
replication = report.Report("one", profile=profile, data=data, seed=seed)
replication.uses(panel)
replication.replicate(
    "c", "A number", headline="It is small", paper=0, ours=1 / (13 - seed), within=1,
    basis="original", control=report.Control("noise", 5.0), over_dates=Estimate(0.1, 0, 0.2),
)
replication.measure("m", "Another number", ours=2.0)
replication.provenance()
"""


@pytest.fixture
def audited(book, empty_cache):
    table = ragged_panel().to_frame().rename(columns={"variance": "rv", "return": "ret"})
    table.to_parquet(empty_cache / "indices.parquet")
    (book / "notebooks" / "one.py").write_text(START.replace("TITLE", "One") + CHAPTER)
    (book / "notebooks" / "reports").mkdir()
    (book / "notebooks/reports/one.py").write_text(START.replace("TITLE", "Report") + REPORT)
    edit(
        book / "_toc.yml",
        "- file: notebooks/two",
        "- file: notebooks/two\n- file: notebooks/reports/one",
    )
    return book


def test_build_and_verify_cover_both_notebooks_and_train_once(audited):
    (audited / "book/index.md").write_text(
        "# Front\n\n```{headlines} one\nc: We found\nit: so.\n```\n"
    )
    html = build(["one"], publish=True).parent
    assert (audited / "trainings.log").read_text() == "x"
    record = results.load(audited / "notebooks/results/one.json")
    assert record == results.load(audited / "_build/results/one.json") and record["format"] == 3
    assert [(row["id"], row["kind"]) for row in record["claims"]] == [
        ("c", "claim"),
        ("m", "measurement"),
    ]

    def card(page):
        return BeautifulSoup((html / page).read_text("utf-8"), "html.parser").select_one(".rv-card")

    for page in ("notebooks/one.html", "book/index.html", "published/book/index.html"):
        assert [badge.text for badge in card(page).select(".rv-verdict")] == [
            "reproduced",
            "holds",
            "yes",
        ]
        target, anchor = card(page).a["href"].split("#")
        assert card((html / page).parent / target)["id"] == anchor
    assert "In the published edition: We found it: so." in card("book/index.html").text
    assert "In the published" not in card("published/book/index.html").text
    project = Project(audited)
    sources = {name: project.read_source(name) for name in project.notebooks}
    assert list(copies.published_copy(project, sources, True).label.remarks) == ["notebooks/two"]

    assert verify(["one"]) == [Verification("one", compared=2)]
    assert (audited / "trainings.log").read_text() == "xx"
    edit(audited / "notebooks/one.py", "13 - seed", "12 - seed")
    edit(audited / "notebooks/reports/one.py", "ours=2.0", "ours=3.0")
    disagreement, drift = verify(["one"])[0].failures
    assert "in the chapter, and" in disagreement and "claim m (Another number) drifted" in drift


def test_an_edit_of_the_chapter_reaches_the_report_only_through_parameters(
    audited, capsys, skip_rendering
):
    skip_rendering()
    edit(audited / "notebooks/one.py", "seed: int = 0", "seed: int = 3")
    build(["one"], profile="standard")
    assert results.load(audited / "_build/results/one.json")["claims"][0]["ours"] == 0.1
    edit(audited / "notebooks/one.py", "13 - seed", "5 - seed")
    capsys.readouterr()
    with pytest.raises(rv.RoughvolError, match=r"claim c is 0\.5 in the chapter, and 0\.1 in its"):
        build(["one"], publish=True)
    assert "reports/one: unchanged, skipped" in capsys.readouterr().err
    assert not (audited / "notebooks/one.ipynb").exists()
    page = (build(["one"], profile="standard").parent.parent / "results/one.json").read_text()
    assert (
        json.loads(page)["claims"][0]["ours"] == 0.1 and "in its report" in capsys.readouterr().err
    )


def test_a_report_without_a_chapter_is_refused(audited):
    (audited / "notebooks/reports/three.py").touch()
    with pytest.raises(rv.RoughvolError, match="is the report of no chapter"):
        build(["two"])


@pytest.mark.parametrize(("ours", "n_failures"), [(0.9, 0), (0.95, 1)])
def test_a_file_of_format_2_verifies_by_its_numbers_against_three_answers(ours, n_failures):
    old = rv.report.Claim(id="c", statement="", paper="", ours=0.9, below=1, basis="original")
    replication = rv.report.Report("one", profile="quick", data="auto", seed=0)
    replication.measure("c", "", ours=ours, show=False)
    replication.measure("new", "", ours=1.0, show=False)
    outcome = Verification("one")
    _compare_claims([old.record()], replication.results()["claims"], outcome)
    assert (outcome.compared, len(outcome.failures)) == (1, n_failures)
    assert "only the numbers were compared" in outcome.notes[0]
