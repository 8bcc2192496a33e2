"""A fresh run beside the published edition, also where TensorFlow is missing."""

import re
import subprocess
import sys

import nbformat
import pytest

from helpers import edit, ragged_panel, without
from roughvol import RoughvolError
from roughvol.cli import main
from roughvol.publish import build, copies, edition, runs
from roughvol.publish.executing import execute
from roughvol.publish.project import Project
from roughvol.report import results

pytestmark = pytest.mark.xdist_group("copies")  # one worker, so that its fixture is made once


@pytest.fixture(scope="module")
def ran():
    """The published runs, executed once for all tests."""
    return {}


@pytest.fixture
def project(book, ran):
    """The tiny book, published on its own data; `two` then comes to need TensorFlow."""
    project = Project(book)
    ragged_panel().to_frame().to_csv("own.csv", index=False)
    for name in project.chapters:
        if name not in ran:
            given = {"profile": "standard", "data": "own.csv", "seed": 3}
            ran[name] = execute(name, project.read_source(name), given)
    edit(
        book / "notebooks" / "two.py",
        "import sys\n",
        "import sys, roughvol.models.neural._backend\n",
    )
    for name in project.chapters:
        notebook = edition.with_outputs(project.read_source(name), ran[name])
        nbformat.write(notebook, project.published_notebook(name))
        results.save(results.from_notebook(notebook), project.published_results(name))
    return project


def label(page):
    """Its words, and the page that it links to."""
    html = re.search(r'<p class="rv-edition.*?</p>', page.read_text("utf-8"))[0]
    return re.sub("<.*?>", "", html), (page.parent / re.search('href="(.*?)"', html)[1]).resolve()


def test_a_build_without_tensorflow_gives_both_copies_and_each_says_what_it_is(
    project, tmp_path, monkeypatch, capsys
):
    monkeypatch.setenv("PYTHONPATH", without(tmp_path / "site", ["tensorflow"])["PYTHONPATH"])
    assert main(["build"]) == 0
    html, (out, err) = project.root / "_build" / "html", capsys.readouterr()
    assert str(html / "index.html") in out and str(html / "published" / "index.html") in out
    assert "two: not executed, because this needs TensorFlow" in err
    assert re.search(r"one: done in \d+ s, on the CPU", err)

    for name in ("book/index.html", "notebooks/one.html"):
        fresh, published = html / name, html / "published" / name
        assert (label(fresh)[1], label(published)[1]) == (published, fresh)
        assert label(fresh)[0].startswith(
            "A fresh run. Executed with the quick profile, on stand-in"
        )
        assert label(published)[0].startswith("The published edition.")
    assert "seed = 0" in fresh.read_text("utf-8") and "seed = 3" in published.read_text("utf-8")
    assert "are the published edition" in label(html / "book" / "index.html")[0]
    two = html / "notebooks" / "two.html"
    assert "seed = 3" in two.read_text("utf-8")
    assert re.search("shows its published run.*because this needs Tensor", label(two)[0])

    with pytest.raises(RoughvolError, match=r"two cannot be published here.*TensorFlow"):
        build(["two"], publish=True)


def sources(project):
    return {name: project.read_source(name) for name in project.chapters}


def test_an_edited_chapter_keeps_its_published_run_but_not_in_a_handout(project):
    assert not copies.published_copy(project, sources(project), True).label.remarks
    edit(project.root / "notebooks" / "one.py", "13 - seed", "14 - seed")
    whole, handout = (
        copies.published_copy(project, sources(project), keep) for keep in (True, False)
    )
    assert results.from_notebook(whole.notebooks["one"])["claims"][0]["ours"] == 0.1
    assert "source has changed" in whole.label.remarks["notebooks/one"]
    assert "13 - seed" not in nbformat.writes(handout.notebooks["one"])
    assert results.from_notebook(handout.notebooks["two"])


@pytest.mark.parametrize(
    "harm",
    [
        lambda p: edit(p.published_notebook("one"), '"execution_count": 2', '"execution_count": 9'),
        lambda p: edit(p.published_notebook("one"), '"seed": 3', '"seed": 4'),
        lambda p: p.published_results("one").unlink(),
    ],
)
def test_a_readers_own_run_does_not_pass_for_the_published_one(project, harm):
    harm(project)
    remarks = copies.published_copy(project, sources(project), True).label.remarks
    assert set(remarks) == {"notebooks/one", "book/index", "book/scorecard"}
    assert all("since publication" in text and "one.ipynb" in text for text in remarks.values())


def test_each_chapter_of_a_mixed_run_speaks_for_itself(project):
    notebooks = sources(project)
    published = copies.published_copy(project, notebooks, True)
    ran = {name: edition.read_notebook(project.published_notebook(name)) for name in notebooks}
    results.from_notebook(ran["two"])["data"][0]["name"] = "embedded"
    label = copies.fresh_copy(notebooks, ran, published, {}).label
    assert ["stand-in" in label.texts[f"notebooks/{name}"] for name in notebooks] == [False, True]
    assert "in part on stand-in data" in label.text


def test_plain_jupyter_book_renders_it_too_also_for_a_repository_that_colab_cannot_open(project):
    edit(project.root / "_config.yml", 'url: ""', "url: https://gitlab.com/example/course")
    command = [sys.executable, "-c", "from jupyter_book.cli.main import main; main()", "build"]
    subprocess.run([*command, ".", "--warningiserror", "--quiet"], check=True)
    page = (project.root / "_build" / "html" / "notebooks" / "one.html").read_text("utf-8")
    assert "seed = 3" in page and "mybinder.org/v2/gl" in page


def test_a_run_of_weeks_says_so_before_the_first_chapter_starts(book, monkeypatch, capsys):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(runs, "execute", interrupt)
    monkeypatch.setenv("CUDA_VISIBLE_DEVICES", "")
    (book / "notebooks" / "two.py").rename(book / "notebooks" / "deepvol.py")
    for profile in ("standard", "paper"):
        assert main(["build", "--profile", profile]) == 130
        assert ("deepvol: no GPU" in capsys.readouterr().err) == (profile == "paper")


def test_a_chapter_whose_name_begins_anothers_keeps_its_place(tmp_path):
    (tmp_path / "notebooks").mkdir()
    names = ["pricing-report", "hedging", "pricing"]
    for name in names:
        (tmp_path / "notebooks" / f"{name}.py").touch()
    (tmp_path / "_toc.yml").write_text("".join(f"- file: notebooks/{name}\n" for name in names))
    (tmp_path / "_config.yml").touch()
    assert Project(tmp_path).chapters == names
