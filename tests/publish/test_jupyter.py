"""The committed notebooks in Jupyter, under plain papermill, and on Colab."""

import os
import re
import shutil
import sys
import types
from unittest.mock import Mock

import nbformat
import papermill
import pytest
from IPython.core.inputtransformer2 import TransformerManager
from jupytext.cli import jupytext as jupytext_command

from helpers import PAPERS, ROOT, script
from roughvol.publish.project import Project, chapter_of

PROJECT = Project(ROOT)
every_notebook = pytest.mark.parametrize("chapter", PROJECT.notebooks)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@every_notebook
@pytest.mark.parametrize("newer", [".ipynb", ".py"])
def test_a_pair_opens_and_neither_a_sync_nor_a_save_changes_it(chapter, newer, tmp_path):
    from jupytext import TextFileContentsManager

    for suffix in (".ipynb", ".py"):
        path = shutil.copy(PROJECT.published_notebook(chapter).with_suffix(suffix), tmp_path)
        os.utime(path, (1e9 + 60 * (suffix == newer),) * 2)
    chapter = chapter_of(chapter)  # the name of a report's file too
    before, manager = contents(tmp_path), TextFileContentsManager(root_dir=str(tmp_path))
    manager.notary.db_file = ":memory:"
    model = manager.get(f"{chapter}.ipynb")
    assert any(cell.get("outputs") for cell in model["content"].cells)
    assert jupytext_command(["--quiet", "--sync", str(tmp_path / f"{chapter}.py")]) == 0
    assert contents(tmp_path) == before
    manager.save(model, f"{chapter}.ipynb")
    assert (tmp_path / f"{chapter}.py").read_bytes() == before[f"{chapter}.py"]


@every_notebook
def test_its_citations_are_plain_links_that_agree_with_the_bibliography(chapter):
    """jupyterlab-myst reads no .bib file, and would show a {cite} role as a warning."""
    entries = (ROOT / "book" / "references.bib").read_text("utf-8").replace("{DeepVol}", "DeepVol")
    titles = {
        (author, year): title
        for author, title, year in re.findall(
            r"author = {(\w+).*\s+title = {(.*)},\s+year = {(\d+)", entries
        )
    }
    prose = " ".join(" ".join(cell.source for cell in PROJECT.read_source(chapter).cells).split())
    assert "{cite" not in prose
    assert set(re.findall(r"\[(\w+)[^]]* \((\d+)\)\]\([./]+book/bibl", prose)) <= set(titles)
    papers = re.findall(r"The paper: (\w+).*? \((\d+)\), \*(.*?)\*", prose)
    assert len(papers) == (chapter_of(chapter) in PAPERS)
    assert all(titles[author, year] == title for author, year, title in papers)


@pytest.mark.parametrize("chapter", ["volatility-is-rough", "your-own-data"])
def test_plain_papermill_is_refused_a_misspelt_parameter(chapter):
    with pytest.raises(papermill.PapermillExecutionError, match=r"'dta'. Did you mean 'data'"):
        papermill.execute_notebook(
            PROJECT.published_notebook(chapter),
            None,
            {"profile": "quick", "dta": "x"},
            progress_bar=False,
        )


def set_up(path, monkeypatch, colab, installed):
    """What the set-up cell asks of IPython."""
    (cell,) = [c for c in nbformat.read(path, 4).cells if "colab" in c.metadata.get("tags", ())]
    if colab:
        monkeypatch.setitem(sys.modules, "google.colab", types.ModuleType("colab"))
    shell, names = Mock(), {}
    with monkeypatch.context() as patch:
        patch.setattr("importlib.util.find_spec", lambda name: installed)
        names["get_ipython"] = lambda: shell
        exec(TransformerManager().transform_cell(cell.source), names)
    calls = shell.run_line_magic.call_args_list
    return [f"{call.args[0]} {eval(f'f{call.args[1]!r}', names)}" for call in calls]


@every_notebook
def test_the_set_up_cell_installs_on_colab_alone(chapter, tmp_path, monkeypatch):
    (tmp_path / "notebooks").mkdir()
    path = shutil.copy(PROJECT.published_notebook(chapter), tmp_path / "notebooks")
    script("link").link(tmp_path, "https://github.com/example/course")
    assert not set_up(path, monkeypatch, colab=False, installed=False)
    assert not set_up(path, monkeypatch, colab=True, installed=True)
    assert set_up(path, monkeypatch, colab=True, installed=False) == [
        'pip install --quiet "git+https://github.com/example/course"'
    ]
