"""`roughvol build`: Jupytext, then papermill, then Jupyter Book."""

import os
import shutil
import sys
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import nbformat
from nbformat import NotebookNode

from roughvol._files import lock, write_atomically
from roughvol.errors import RoughvolError
from roughvol.publish import edition, fingerprint
from roughvol.publish.executing import execute
from roughvol.publish.parameters import declared, resolve
from roughvol.publish.project import Project
from roughvol.publish.rendering import render
from roughvol.report import cards, results


def build(
    chapters: Iterable[str] = (),
    *,
    profile: str | None = None,
    parameters: Mapping[str, Any] | None = None,
    out: str | os.PathLike[str] | None = None,
    publish: bool = False,
    solutions: bool = True,
    root: str | os.PathLike[str] | None = None,
) -> Path:
    """Execute chapters and render the book. Returns the path of its front page.

    A build that fails leaves the previous book in place, and keeps the chapters that it finished.

    Parameters
    ----------
    chapters
        Which to execute; by default all. The others show their last run in `out`, or else the
        published edition.
    profile
        ``"quick"`` unless publishing, and then ``"standard"``.
    parameters
        Values for the chapters' parameters.
    out
        Where `html`, `results` and `models` go; by default `_build`.
    publish
        Also rewrite the committed notebooks and their results files.
    solutions
        False for a student edition, whose pages and downloads hold no solutions.
    root
        The book's folder; by default the one that holds the current folder, else the library's own.
    """
    start = Path(root or Path.cwd()).resolve()
    project = Project.find(start)
    sources = {chapter: project.source(chapter) for chapter in project.chapters}
    chosen = project.choose(chapters, list(sources))
    if publish and project.is_installed:
        raise RoughvolError(
            "the installed book cannot be rewritten: make a copy with roughvol init"
        )
    if publish and not solutions:
        raise RoughvolError("the published edition has its solutions: drop one of the two options")
    given = _with_profile(parameters or {}, profile, publish)
    values = resolve(given, {chapter: declared(chapter, sources[chapter]) for chapter in chosen})
    shared = fingerprint.environment()

    folder = project.out(out, start)
    _check_replaceable(folder / "html")
    state = folder / ".roughvol"
    (state / "executed").mkdir(parents=True, exist_ok=True)
    with lock(state / "lock", f"another build in {folder}"):
        for chapter, own in values.items():
            _update(chapter, sources[chapter], own, shared, state)
        notebooks = {name: _latest(name, sources[name], project, state) for name in sources}
        for chapter in chosen if publish else ():
            edition.check_publishable(chapter, notebooks[chapter], project.root)

        for chapter in chosen if publish else ():
            _publish(project, chapter, notebooks[chapter])
        print("rendering the book", file=sys.stderr)
        work = state / "work"
        shutil.rmtree(work, ignore_errors=True)
        html = render(project, notebooks, work, solutions)
        if (folder / "html").exists():
            (folder / "html").rename(work / "previous")
        html.rename(folder / "html")
        shutil.rmtree(work)
        for chapter, notebook in notebooks.items():
            results.save(notebook, folder / "results" / f"{chapter}.json")
            _write_models(notebook, folder / "models")
    return folder / "html" / "index.html"


def _publish(project: Project, chapter: str, notebook: NotebookNode) -> None:
    """Before rendering, because other pages show its model card and its figure."""
    write_atomically(project.published(chapter), nbformat.writes(notebook) + "\n")
    results.save(notebook, project.published_results(chapter))
    if project.shipped_models.parent.is_dir():
        _write_models(notebook, project.shipped_models)
    if figure := edition.front_figure(notebook):
        write_atomically(project.root / "book" / "front.png", figure)


def _with_profile(given: Mapping[str, Any], profile: str | None, publish: bool) -> dict[str, Any]:
    if profile and given.get("profile", profile) != profile:
        raise RoughvolError(f"the profile is given twice: {profile} and {given['profile']}")
    given = {"profile": profile or ("standard" if publish else "quick"), **given}
    if publish and given != {"profile": "standard"}:
        raise RoughvolError("the published edition is the standard profile with no other parameter")
    return given


def _check_replaceable(html: Path) -> None:
    """A build replaces OUT/html, so that must not be somebody's own folder."""
    if html.exists() and any(html.iterdir()) and not (html / ".buildinfo").exists():
        raise RoughvolError(f"{html} holds something other than a built book: move it away")


def _read(path: Path) -> NotebookNode | None:
    try:
        return nbformat.read(path, as_version=4)
    except (FileNotFoundError, ValueError):
        return None


def _update(
    chapter: str,
    source: NotebookNode,
    parameters: Mapping[str, Any],
    shared: Mapping[str, Any],
    state: Path,
) -> None:
    """Execute a chapter, unless its last run had the same code, parameters and data."""
    path = state / "executed" / f"{chapter}.ipynb"
    mark, last = fingerprint.fingerprint(source, parameters, shared), _read(path)
    if last is not None and last.metadata.get("fingerprint") == mark:
        print(f"{chapter}: unchanged, skipped", file=sys.stderr)
        return
    executed = execute(chapter, source, parameters)
    executed.metadata["fingerprint"] = mark
    write_atomically(path, nbformat.writes(executed))


def _latest(chapter: str, source: NotebookNode, project: Project, state: Path) -> NotebookNode:
    """The chapter with the outputs of its last run here, else of the published edition."""
    for path in (state / "executed" / f"{chapter}.ipynb", project.published(chapter)):
        if (ran := _read(path)) is not None and edition.same_code(source, ran):
            return edition.with_outputs(source, ran)
    print(f"{chapter}: not executed since its code changed, so it has no outputs", file=sys.stderr)
    return source


def _write_models(notebook: NotebookNode, folder: Path) -> None:
    for name, content in cards.files(notebook):
        write_atomically(folder / name, content)
