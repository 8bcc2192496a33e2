"""The build, on a book of two tiny chapters."""

import json
import shutil

import nbformat
import pytest

from helpers import ROOT, ragged_panel
from roughvol import RoughvolError
from roughvol.cli import main
from roughvol.publish import build

CHAPTER = """\
# %% [markdown]
# # Chapter NAME

# %% tags=["parameters"]
profile: str = "quick"
data: str = "embedded"
seed: int = 0

# %%
import sys
import roughvol as rv
from roughvol import report

print("noise", file=sys.stderr)
chapter = report.Chapter("NAME", profile=profile, data=data, seed=seed)
panel = rv.load(data)
chapter.uses(panel)
chapter.figure(report.lines(panel.variance, x="x", y="y"), "A caption.", alt="Lines.", data=panel)

# %%
ours = 1 / (13 - seed)
chapter.claim("c", "A claim", paper=0, ours=ours, within=1, basis="original")
chapter.provenance()
"""


@pytest.fixture
def book(tmp_path, monkeypatch, empty_cache):
    root = tmp_path / "my bóok"
    shutil.copytree(ROOT / "book" / "_static", root / "book" / "_static")
    shutil.copy(ROOT / "_config.yml", root)
    (root / "book" / "references.bib").touch()
    (root / "book" / "index.md").write_text("# Front\n")
    (root / "notebooks").mkdir()
    for name in ("one", "two"):
        (root / "notebooks" / f"{name}.py").write_text(CHAPTER.replace("NAME", name))
    (root / "_toc.yml").write_text(
        "format: jb-book\nroot: book/index\n"
        "chapters:\n- file: notebooks/one\n- file: notebooks/two\n"
    )
    monkeypatch.chdir(root)
    return root


def edit(path, old, new):
    path.write_text(path.read_text().replace(old, new))


def test_a_build_reruns_only_what_changed(book, capsys):
    ragged_panel().to_frame().to_csv("own.csv", index=False)
    command = ["build", "one", "-p", "seed", "3", "-p", "data", "own.csv"]

    def executes():
        assert main(command) == 0
        out, err = capsys.readouterr()
        assert str(book / "_build" / "html" / "index.html") in out
        return "one: executing" in err

    assert executes()
    results = json.loads((book / "_build" / "results" / "one.json").read_text())
    assert (results["format"], results["chapter"]) == (1, "one")
    assert results["parameters"] == {"profile": "quick", "data": "own.csv", "seed": 3}
    assert (results["claims"][0]["ours"], results["claims"][0]["verdict"]) == (0.1, "reproduced")
    assert sorted(path.name for path in (book / "notebooks").iterdir()) == ["one.py", "two.py"]

    edit(book / "notebooks" / "one.py", "Chapter one", "New title")
    assert not executes()
    page = (book / "_build" / "html" / "notebooks" / "one.html").read_text()
    assert "New title" in page
    assert 'alt="Lines."' in page

    edit(book / "own.csv", "\nB,", "\nD,")
    assert executes()
    edit(book / "notebooks" / "one.py", "13 - seed", "14 - seed")
    assert executes()


def test_failures_leave_the_last_good_book(book):
    page = build(["one"]).parent / "notebooks" / "one.html"
    good = page.read_text()
    assert "Substitute data" in good
    with pytest.raises(RoughvolError, match=r"(?s)one failed in code cell 3.*13 - seed.*ZeroDiv"):
        build(["one"], parameters={"seed": 13})
    assert page.read_text() == good
    (book / "book" / "index.md").write_text("# Front\n\n{ref}`nowhere`\n")
    with pytest.raises(RoughvolError, match=r"index\.md.*nowhere"):
        build(["one"])
    assert page.read_text() == good


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["three"], "unknown chapter 'three'"),
        (["--profile", "fast"], "unknown profile 'fast'"),
        (["-p", "profile", "fast"], "unknown profile 'fast'"),
        (["-p", "sead", "1"], "Did you mean 'seed'"),
        (["-p", "seed", "one"], "seed must be a whole number"),
        (["-p", "data", "indices"], "'indices' is not in"),
        (["--publish", "--profile", "quick"], "standard profile"),
        (["--out", "book/out"], "inside the book's sources"),
    ],
)
def test_mistakes_are_refused_before_anything_runs(book, capsys, arguments, message):
    assert main(["build", *arguments]) == 1
    assert message in capsys.readouterr().err
    assert not (book / "_build").exists()


def test_a_foreign_html_folder_is_not_replaced(book):
    (book / "site" / "html").mkdir(parents=True)
    (book / "site" / "html" / "mine.txt").touch()
    with pytest.raises(RoughvolError, match="move it away"):
        build(out="site")


def test_publishing_needs_real_data_and_writes_a_clean_notebook(book):
    with pytest.raises(RoughvolError, match="one ran on embedded"):
        build(["one"], publish=True)
    assert not (book / "notebooks" / "one.ipynb").exists()

    ragged_panel().to_frame().to_csv("own.csv", index=False)
    edit(book / "notebooks" / "one.py", '"embedded"', '"own.csv"')
    build(["one"], publish=True)
    notebook = nbformat.read(book / "notebooks" / "one.ipynb", as_version=4)
    assert len(notebook.cells) == 4
    assert not any(word in nbformat.writes(notebook) for word in ("papermill", '"stderr"', "iopub"))
    results = json.loads((book / "notebooks" / "results" / "one.json").read_text())
    assert results["parameters"]["profile"] == "standard"
