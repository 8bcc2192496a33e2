"""The build, on a book of two tiny chapters."""

import json
import subprocess
import sys
import time

import nbformat
import pytest

from helpers import edit, ragged_panel
from roughvol import RoughvolError
from roughvol.cli import main
from roughvol.publish import build


def test_a_build_reruns_only_what_changed(book, capsys, skip_rendering):
    ragged_panel().to_frame().to_csv("own.csv", index=False)
    command = ["build", "one", "-p", "seed", "3", "-p", "data", "own.csv"]

    def executes():
        assert main(command) == 0
        out, err = capsys.readouterr()
        assert str(book / "_build" / "html" / "index.html") in out
        return "one: executing" in err

    assert executes()
    results = json.loads((book / "_build" / "results" / "one.json").read_text())
    assert (results["format"], results["chapter"]) == (3, "one")
    assert results["parameters"] == {"profile": "quick", "data": "own.csv", "seed": 3}
    assert (results["claims"][0]["ours"], results["claims"][0]["verdict"]) == (0.1, "reproduced")
    assert sorted(path.name for path in (book / "notebooks").iterdir()) == ["one.py", "two.py"]

    edit(book / "notebooks" / "one.py", "Chapter one", "New title")
    assert not executes()
    page = (book / "_build" / "html" / "notebooks" / "one.html").read_text()
    assert "New title" in page
    assert 'alt="Lines."' in page

    skip_rendering()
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
        (["--at-once", "0"], "at least 1"),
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


def test_publishing_needs_real_data_and_writes_a_clean_notebook(book, skip_rendering):
    skip_rendering()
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


def test_two_builds_in_one_folder_take_turns(book):
    command = [sys.executable, "-m", "roughvol", "build", "one", "-p", "seed"]
    builds = [
        subprocess.Popen([*command, seed], stderr=subprocess.PIPE, text=True) for seed in "35"
    ]
    logs = [process.communicate()[1] for process in builds]
    assert [process.returncode for process in builds] == [0, 0]
    assert sum("waiting for another build" in log for log in logs) == 1
    seed = json.loads((book / "_build" / "results" / "one.json").read_text())["parameters"]["seed"]
    assert f"seed = {seed}" in (book / "_build" / "html" / "notebooks" / "one.html").read_text()


def test_a_killed_build_resumes_from_its_finished_chapters(book, capsys):
    with subprocess.Popen([sys.executable, "-m", "roughvol", "build", "--at-once", "1"]) as process:
        while process.poll() is None and not list(book.glob("_build/.roughvol/executed/one.ipynb")):
            time.sleep(0.02)
        process.kill()
    assert not (book / "_build" / "html").exists()
    assert build().exists()
    log = capsys.readouterr().err
    assert "one: unchanged" in log and "two: executing" in log


def test_a_student_edition_holds_no_solution_and_a_repository_brings_a_launch_button(book):
    exercise = "```{exercise}\n:label: NAME\n\nQuestion\n```\n\n"
    gated = exercise.replace("NAME", "a") + "```{solution-start} a\n```\nclandestine"
    cells = [gated, "```{solution-end}\n```\nAfterwards"]
    cells = ["# %% [markdown]\n" + "".join(f"# {x}\n" for x in cell.splitlines()) for cell in cells]
    with (book / "notebooks" / "one.py").open("a") as file:
        file.write(f"\n{cells[0]}\n# %%\nprint('clandestine')\n\n{cells[1]}")
    with (book / "book" / "index.md").open("a") as file:
        file.write(exercise.replace("NAME", "b") + "```{solution} b\nclandestine\n```\n")

    def holding(word):
        files = (book / "_build" / "html").rglob("*.*")
        return {file.name for file in files if file.is_file() and word in file.read_bytes()}

    build(["one"])
    assert {"one.html", "one.ipynb", "index.html", "searchindex.js"} <= holding(b"clandestin")
    assert not holding(b"mybinder.org/v2")
    edit(book / "_config.yml", 'url: ""', "url: https://github.com/example/course")
    assert main(["build", "one", "--no-solutions"]) == 0
    assert not holding(b"clandestin")
    assert {"one.html", "one.ipynb"} <= holding(b"Question") & holding(b"Afterwards")
    assert holding(b"mybinder.org/v2/gh/example/course/main") == {"one.html", "two.html"}
    assert holding(b"google.com/github/example/course/blob/main/notebooks/one.ipynb") == {
        "one.html"
    }


def test_a_symbol_stays_text_on_the_page(book):
    table = ragged_panel().to_frame().replace({"symbol": {"A": "<b>x", "B": "$\\frac$"}})
    table.to_csv("own.csv", index=False)
    edit(
        book / "notebooks" / "one.py",
        "ours = 1",
        'chapter.table(panel.variance.tail(), "", data=panel)\nours = 1',
    )
    page = (
        build(["one"], parameters={"data": "own.csv"}).parent / "notebooks" / "one.html"
    ).read_text()
    assert "&lt;b&gt;x" in page and "<b>x" not in page
