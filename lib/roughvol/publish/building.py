"""`roughvol build`: Jupytext, then papermill, then Jupyter Book. And `roughvol render`."""

import contextlib
import functools
import os
import shutil
import sys
from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import nbformat
from nbformat import NotebookNode

from roughvol._files import lock, write_atomically
from roughvol.errors import RoughvolError
from roughvol.publish import copies, edition, findings, fingerprint, scheduling
from roughvol.publish.copies import Copy
from roughvol.publish.parameters import declared, resolve
from roughvol.publish.project import Project
from roughvol.publish.rendering import to_html
from roughvol.publish.runs import update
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
    at_once: int | None = None,
) -> Path:
    """Execute chapters and render the book. Returns the path of its front page.

    The published edition is rendered too, in the folder `published` beside that page. Without
    TensorFlow, a chapter that needs it shows its published run. A build that fails leaves the
    previous book in place, and keeps the chapters that it finished. A network is trained again
    only if its settings, its data or the library have changed.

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
    at_once
        How many chapters execute side by side; by default as the cores and the memory allow.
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
    shared, at_once = fingerprint.environment(), scheduling.how_many(at_once, values.values())

    folder = project.out(out, start)
    with _workshop(folder, "html") as work:
        runs, excuses = update(sources, values, shared, folder / ".roughvol", at_once)
        if publish and excuses:
            chapter, excuse = next(iter(excuses.items()))
            raise RoughvolError(f"{chapter} cannot be published here, because {excuse}")
        if publish:
            _publish(project, {c: edition.with_outputs(sources[c], runs[c]) for c in chosen})

        published = copies.published(project, sources, solutions)
        fresh = copies.fresh(sources, runs, published, excuses)
        _replace(folder / "html", _both(project, fresh, published, work, solutions), work)
        for chapter, notebook in fresh.notebooks.items():
            results.save(notebook, folder / "results" / f"{chapter}.json")
            _write_models(notebook, folder / "models")
    return folder / "html" / "index.html"


def render(
    *,
    out: str | os.PathLike[str] | None = None,
    solutions: bool = True,
    root: str | os.PathLike[str] | None = None,
) -> Path:
    """Render the published edition alone, in ``OUT/published``. Returns its front page.

    It executes nothing, and needs neither data nor TensorFlow. The arguments are as for `build`.
    """
    start = Path(root or Path.cwd()).resolve()
    project = Project.find(start)
    folder = project.out(out, start)
    with published_pages(project, folder, solutions) as html:
        _replace(folder / copies.PUBLISHED, html, html.parent)
    return folder / copies.PUBLISHED / "index.html"


@contextlib.contextmanager
def published_pages(project: Project, folder: Path, solutions: bool) -> Iterator[Path]:
    """The published edition's HTML, in a place inside `folder` that is cleared afterwards."""
    if not project.has_published:
        raise RoughvolError(f"{project.root} has no published chapter: run roughvol build")
    with _workshop(folder, copies.PUBLISHED) as work:
        print("rendering the published edition", file=sys.stderr)
        sources = {chapter: project.source(chapter) for chapter in project.chapters}
        copy = copies.published(project, sources, solutions)
        yield to_html(project, copy, work, solutions=solutions, strict=False)


@contextlib.contextmanager
def _workshop(folder: Path, target: str) -> Iterator[Path]:
    """An empty folder to work in, alone. `target` is replaced, so it must not be somebody's own."""
    html = folder / target
    if html.exists() and any(html.iterdir()) and not (html / ".buildinfo").exists():
        raise RoughvolError(f"{html} holds something other than a built book: move it away")
    state = folder / ".roughvol"
    state.mkdir(parents=True, exist_ok=True)
    with lock(state / "lock", f"another build in {folder}"):
        shutil.rmtree(state / "work", ignore_errors=True)
        yield state / "work"
        shutil.rmtree(state / "work")


def _both(project: Project, fresh: Copy, published: Copy, work: Path, solutions: bool) -> Path:
    """The fresh copy's HTML. The published one is inside it, so the links survive a move."""
    print("rendering the book", file=sys.stderr)
    make = functools.partial(to_html, project, solutions=solutions)
    if not project.has_published:
        return make(fresh, work, strict=True)
    fresh.label.other = copies.PUBLISHED, "Open this page in the published edition"
    published.label.other = "..", "Open this page in the fresh run"
    with ThreadPoolExecutor() as pool:
        # Not strict: an edit of the sources may leave a committed notebook with a dead reference.
        inner = pool.submit(make, published, work / copies.PUBLISHED, strict=False)
        html = make(fresh, work / "fresh", strict=True)
        inner.result().rename(html / copies.PUBLISHED)
    return html


def _replace(target: Path, html: Path, work: Path) -> None:
    if target.exists():
        target.rename(work / "previous")
    html.rename(target)


def _publish(project: Project, notebooks: Mapping[str, NotebookNode]) -> None:
    """Before rendering, because other pages show their model cards and their figure."""
    for chapter, notebook in notebooks.items():
        edition.check_publishable(chapter, notebook, project.root)
    records = {chapter: results.from_notebook(notebook) for chapter, notebook in notebooks.items()}
    findings.check(project, {chapter: own or {"claims": []} for chapter, own in records.items()})
    for chapter, notebook in notebooks.items():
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


def _write_models(notebook: NotebookNode, folder: Path) -> None:
    for name, content in cards.files(notebook):
        write_atomically(folder / name, content)
