"""The committed notebooks."""

import ast
import json
import posixpath
import re

import joblib
import nbformat
import papermill
import pytest

from helpers import BLIND_TEST, FOUNDATIONS, PAPERS, ROOT, TUTORIAL
from roughvol.publish import edition, findings, numbering
from roughvol.publish.executing import execute
from roughvol.publish.parameters import declared_parameters
from roughvol.publish.project import Project, report_of
from roughvol.report import cards, named, results, scorecard

PROJECT = Project(ROOT)
CHAPTERS = [chapter for chapter in PROJECT.chapters if chapter != TUTORIAL]
AUDITED = [chapter for chapter in CHAPTERS if chapter not in (*FOUNDATIONS, BLIND_TEST)]
every_notebook = pytest.mark.parametrize("chapter", PROJECT.notebooks)
every_chapter = pytest.mark.parametrize("chapter", CHAPTERS)
every_audited_chapter = pytest.mark.parametrize("chapter", AUDITED)
every_chapter_and_report = pytest.mark.parametrize(
    "chapter", [name for name in PROJECT.notebooks if name != TUTORIAL]
)


def published(chapter):
    return nbformat.read(PROJECT.published_notebook(chapter), as_version=4)


def prose(notebook):
    return "\n\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")


@every_notebook
def test_the_pair_is_in_sync(chapter):
    def content(notebook):
        return [(cell.cell_type, cell.source, cell.metadata.get("tags")) for cell in notebook.cells]

    assert content(published(chapter)) == content(PROJECT.read_source(chapter)), "run make publish"


@every_chapter
def test_it_is_a_clean_standard_run_on_real_data(chapter):
    notebooks = {name: published(name) for name in PROJECT.notebooks_of(chapter)}
    for name, notebook in notebooks.items():
        edition.check_publishable(name, notebook, ROOT)
        assert notebook.cells == edition.with_outputs(PROJECT.read_source(name), notebook).cells
    assert not edition.disagreements(notebooks)
    record = json.loads(PROJECT.published_results(chapter).read_text(encoding="utf-8"))
    assert record == edition.chapter_records(notebooks)[chapter]
    assert record["parameters"]["profile"] == "standard"
    assert not any(data["simulated"] for data in record["data"])


@every_chapter
def test_it_has_the_form_of_a_chapter(chapter):
    notebook = published(chapter)
    assert {"profile", "data", "seed"} <= set(declared_parameters(chapter, notebook))
    text = prose(notebook)
    assert text.count("{exercise}") == text.count("{solution-start}")
    if chapter != BLIND_TEST:
        assert text.count("{exercise}") >= 5
        assert 2 <= text.count("{exercise} On paper: ") <= text.count("{exercise}") - 2
    sections = re.findall(r"(?m)^## (.*)", text)
    assert sections[0] == "What we found"
    if chapter in AUDITED:
        assert sections[-3:] == ["How close did we get?", "Exercises", "Further reading"]
        assert f"(reports/{chapter}.ipynb)" in text
    else:
        assert sections[-1] == "Provenance"


@every_audited_chapter
def test_its_report_has_the_form_of_a_report(chapter):
    report = published(report_of(chapter))
    assert declared_parameters(chapter, report) == declared_parameters(chapter, published(chapter))
    assert f"(../{chapter}.ipynb)" in prose(report)
    *_, claims, departures, provenance = re.findall(r"(?m)^## (.*)", prose(report))
    expected = "Departures from the paper" if chapter in PAPERS else "Limits"
    assert (claims, departures, provenance) == ("All claims", expected, "Provenance")
    for cell in edition.code_cells(report):
        assert len(cell.source.splitlines()) <= 50, cell.source
        if re.search(r"\.(replicate|test)\(\s*f?\"", cell.source):
            assert {"hide-input", "remove-input"}.isdisjoint(cell.metadata.get("tags", ()))


@every_audited_chapter
def test_it_shows_its_reports_headlines_and_judges_nothing_itself(chapter):
    shown, judged = (
        results.from_notebook(published(name))["claims"] for name in PROJECT.notebooks_of(chapter)
    )
    assert {claim["kind"] for claim in shown} == {"measurement"}
    headlines = [claim for claim in judged if claim["headline"]]
    in_chapter, in_report = (
        {claim["id"]: (claim["headline"], claim["paper"]) for claim in claims}
        for claims in (shown, headlines)
    )
    assert in_chapter == in_report
    cards = "".join(
        output.get("data", {}).get("text/html", "")
        for cell in edition.code_cells(published(report_of(chapter)))
        for output in cell.outputs
    )
    assert all(f'id="claim-{claim["id"]}"' in cards for claim in headlines)


@every_chapter_and_report
def test_its_equations_are_numbered_and_its_figures_discussed(chapter):
    notebook = published(chapter)
    for cell in edition.code_cells(notebook):
        figures = [output for output in cell.outputs if "image/png" in output.get("data", {})]
        assert len(figures) == ("mystnb" in cell.metadata), "one figure a cell, with alt text"
    body = re.sub(r"(?s)```\{dropdown\}.*?```", "", prose(notebook).split("\n## Exercises")[0])
    assert all(end.startswith(" (eq-") for end in re.findall(r"(?m)^\$\$(.*)", body)[1::2])
    figures = {label for label in numbering.defined_labels(notebook) if label.startswith("fig-")}
    assert len(figures) == sum("mystnb" in cell.metadata for cell in notebook.cells)
    assert figures <= set(numbering.linked_labels(prose(notebook)))


def test_every_reference_names_the_chapter_that_has_its_label():
    notebooks = {name: published(name) for name in PROJECT.notebooks}
    homes = [
        (label, c)
        for c, notebook in notebooks.items()
        for label in numbering.defined_labels(notebook)
    ]
    assert len(dict(homes)) == len(homes)
    for chapter, notebook in notebooks.items():
        links = re.findall(r"\((?:([\w./-]+)\.ipynb)?#((?:eq|fig)-[\w-]+)\)", prose(notebook))
        assert [label for _, label in links] == numbering.linked_labels(prose(notebook))
        folder = posixpath.dirname(chapter)
        targets = {
            (label, posixpath.normpath(posixpath.join(folder, home)) if home else chapter)
            for home, label in links
        }
        assert not targets - set(homes), chapter


@every_chapter_and_report
def test_it_shows_names_and_code_that_fits(chapter):
    notebook = published(chapter)
    for cell in edition.code_cells(notebook):
        if {"hide-input", "remove-input", "remove-cell"}.isdisjoint(cell.metadata.get("tags", ())):
            assert max(map(len, cell.source.splitlines())) <= 80, cell.source
    text = re.sub(r"(?s)<!--.*?-->|`[^`]*`|\]\(.*?\)|\(eq-.*?\)|:label:[^\n]*", "", prose(notebook))
    outputs = [out for cell in edition.code_cells(notebook) for out in cell.outputs]
    outputs = [out for out in outputs if "Its name in the library" not in str(out.get("data"))]
    for shown in [text, *(o.get("text") or o.data["text/plain"] for o in outputs)]:
        assert named(shown) == shown


@every_chapter
def test_it_runs_on_the_embedded_default_and_says_so(chapter, empty_cache, tmp_path):
    notebooks = {
        name: execute(name, PROJECT.read_source(name), {"profile": "quick"}, tmp_path / "networks")
        for name in PROJECT.notebooks_of(chapter)
    }
    for notebook in notebooks.values():
        outputs = [output for cell in edition.code_cells(notebook) for output in cell.outputs]
        assert "This is the embedded default" in outputs[0].data["text/plain"]
        assert not [output.text for output in outputs if "Warning" in output.get("text", "")]
    assert not edition.disagreements(notebooks)
    trainings = [joblib.hash(joblib.load(path)[0]) for path in tmp_path.rglob("output.pkl")]
    assert len(set(trainings)) == len(trainings), "a network was trained twice"
    ids = [claim["id"] for claim in edition.chapter_records(notebooks)[chapter]["claims"]]
    assert ids == [claim["id"] for claim in records()[chapter]["claims"]]


@every_notebook
def test_every_parameter_has_help_and_is_used(chapter):
    listed = papermill.inspect_notebook(str(PROJECT.published_notebook(chapter)))
    assert set(listed) == set(declared_parameters(chapter, published(chapter)))
    assert all(parameter["help"] for parameter in listed.values())
    # Handing a parameter to Chapter only records it.
    code = "\n".join(cell.source for cell in edition.code_cells(published(chapter))[1:])
    tree = ast.parse(re.sub(r"(?s)\w+ = report.(Chapter|Report)\(.*?\)\n(?=\w)", "", code))
    assert set(listed) <= {node.id for node in ast.walk(tree) if isinstance(node, ast.Name)}


def test_the_shipped_networks_and_the_front_figure_are_the_published_ones():
    notebooks = [published(name) for name in PROJECT.notebooks]
    kept = dict(file for notebook in notebooks for file in cards.unpack_files(notebook))
    assert kept == {
        path.name: path.read_bytes() for path in PROJECT.trained_models_folder.iterdir()
    }
    assert (ROOT / "book" / "front.png").read_bytes() in map(edition.front_figure, notebooks)


def records():
    paths = {chapter: PROJECT.published_results(chapter) for chapter in PROJECT.chapters}
    return {chapter: results.load(path) for chapter, path in paths.items() if chapter != TUTORIAL}


@pytest.mark.parametrize(("name", "headlines"), [("headlines", True), ("all claims", False)])
def test_the_readme_has_the_published_counts(name, headlines):
    row = " | ".join(map(str, scorecard.count_verdicts(records(), headlines).loc["all"]))
    assert f"| {name} | {row} |" in (ROOT / "README.md").read_text(encoding="utf-8")


def test_the_prose_fits_the_published_claims():
    findings.check_prose_matches_results(PROJECT, records())
    pages = ["README.md", "book/index.md", *(f"notebooks/{chapter}.py" for chapter in records())]
    assert all("<!-- rests on:" in (ROOT / page).read_text("utf-8") for page in pages)


@every_chapter
def test_its_claims_keep_the_books_rules(chapter):
    rows = records()[chapter]["claims"]
    assert all(row["over"] for row in rows if row["interval"])
    claims = [row for row in rows if row["kind"] != "measurement"]
    headlines = [claim for claim in claims if claim["headline"]]
    assert len(headlines) in (range(3, 7) if chapter in AUDITED else [0])
    assert all(claim["discriminates"] for claim in headlines)
    assert all(claim["other_years"] or claim["over"] == "simulations" for claim in headlines)
    assert chapter in PAPERS or all(claim["own"] for claim in headlines)
    for claim in (claim for claim in claims if claim["verdict"] != "not tested"):
        rule = claim["rule"].partition(":")[0]
        assert rule, claim["id"]
        # A sampling rule has the error in its bound. On the paper's own data there may be no error.
        is_exact = rule in ("sampling", "rounding") or claim["over"] == "nothing"
        assert claim["interval"] or is_exact, claim["id"]
        assert claim["cause"] in (None, "unknown") or claim["note"], claim["id"]
        is_of_a_network = re.search("LSTM|DeepVol|network|[αβ]|tuning", claim["statement"])
        if is_of_a_network and chapter != BLIND_TEST:  # whose networks are frozen
            assert claim["seeds"] >= 3, claim["id"]


@every_chapter
def test_every_claim_of_a_release_keeps_its_id(chapter):
    released = json.loads((ROOT / "tests/compatibility/claim-ids.json").read_text("utf-8"))
    ids = {claim["id"] for claim in records()[chapter]["claims"]}
    assert not set(released.get(chapter, "").split()) - ids


def test_the_blind_test_reports_every_prediction_with_its_threshold():
    page = (ROOT / "book" / "predictions.md").read_text("utf-8")
    predicted = dict(re.findall(r"(?m)^\| `([\w-]+)` \| `.*\| ((?:above|below) [^|]*) \|$", page))
    tests = [row for row in records()[BLIND_TEST]["claims"] if row["kind"] == "test"]
    assert len(predicted) == 11
    assert {row["id"]: row["tolerance"] for row in tests} == predicted


@every_audited_chapter
def test_the_scorecard_has_a_sentence_for_each_headline_and_rests_on_its_answers(chapter):
    page = " ".join((ROOT / "book" / "scorecard.md").read_text("utf-8").split())
    sentences = page.split(f"```{{headlines}} {chapter} ")[1].split("```")[0]
    for claim in filter(lambda claim: claim["headline"], records()[chapter]["claims"]):
        answers = filter(None, (claim[key] for key in ("verdict", "other_years", "discriminates")))
        assert f" {claim['id']}: " in f" {sentences}"
        assert f"{chapter}/{claim['id']} {' '.join(answers)} " in page
