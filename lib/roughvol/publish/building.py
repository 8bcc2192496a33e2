"""`roughvol build` and `roughvol render`, which turn the chapters' sources into an HTML book.

A build renders two copies of the book. The *published copy*, which readers know as the published
edition, shows the executed notebooks that are committed with the sources; to *publish* is to
rewrite those. The *fresh copy* shows the runs made on this machine. The steps are:

1. Read the ``.py`` source of each chapter and report with Jupytext, and check the parameters.
2. Execute with papermill those notebooks whose inputs have changed (see `runs.py`).
3. If publishing, check the runs and write them over the committed notebooks.
4. Assemble the fresh and the published copy (see `copies.py`), and render both.
5. Move the new HTML into place, and write the results files and the trained networks.

`render` only renders the published copy, and executes nothing.
"""

import contextlib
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
from roughvol.publish.parameters import (
    declared_parameters,
    resolve_parameters,
    with_chapters_values,
)
from roughvol.publish.project import Project
from roughvol.publish.rendering import to_html
from roughvol.publish.runs import update_runs
from roughvol.report import cards, results

_STATE_FOLDER = ".roughvol"  # in the output folder: the lock, scratch files and reusable runs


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
    """Execute chapters and render the book as HTML.

    If the book has a published edition, made of its committed notebooks, that is rendered too, in
    the folder ``published`` beside the front page.

    Parameters
    ----------
    chapters : iterable of str, default ()
        The chapters to execute, each with its replication report. The default is all. The others
        show their last run in `out`, or else their published run.
    profile : {"quick", "standard", "paper"}, optional
        The size of the experiments. The default is ``"quick"``, or ``"standard"`` when publishing.
    parameters : mapping of str to object, optional
        Values for the chapters' parameters. A value goes to every chapter that declares its name.
    out : str or path, optional
        The folder in which ``html``, ``results`` and ``models`` are written. The default is
        ``_build``, in the book's folder, or in the current folder when building the book that is
        bundled with roughvol.
    publish : bool, default False
        Whether to rewrite the committed notebooks and their results files too. This requires the
        standard profile, real data and no other parameter.
    solutions : bool, default True
        False gives a student edition, whose pages and downloads hold no solutions.
    root : str or path, optional
        The book's folder. The default is the book that holds the current folder, or else the book
        that comes with the library.
    at_once : int, optional
        The number of chapters that execute concurrently. The default is as many as the cores and
        the memory allow.

    Returns
    -------
    pathlib.Path
        The front page, ``OUT/html/index.html``.

    Raises
    ------
    RoughvolError
        If a chapter or a parameter is unknown, a cell fails, Jupyter Book gives a warning while
        rendering the new runs, or a run is not fit to publish.

    See Also
    --------
    render : Render the published edition without executing anything.
    verify : Check that a new run gives the published numbers.

    Notes
    -----
    A notebook's last run is reused if its code, parameters, data, the library and the installed
    packages are unchanged. A network is trained again only if its settings, its data or the library
    have changed. A build that fails leaves the previous HTML in place, and keeps the runs that it
    finished. With `publish`, the committed notebooks are rewritten before rendering, and stay so
    if rendering fails. Without TensorFlow, a chapter that needs it shows its published run.
    """
    start = Path(root or Path.cwd()).resolve()
    project = Project.find(start)
    sources = {name: project.read_source(name) for name in project.notebooks}
    chosen_chapters = project.select_chapters(chapters, project.chapters)
    chosen = [name for chapter in chosen_chapters for name in project.notebooks_of(chapter)]
    if publish and project.is_bundled:
        raise RoughvolError(
            "the installed book cannot be rewritten: make a copy with roughvol init"
        )
    if publish and not solutions:
        raise RoughvolError(
            "the published edition has its solutions: drop --publish or --no-solutions"
        )
    given = _add_profile(parameters or {}, profile, publish)
    defaults = {name: declared_parameters(name, sources[name]) for name in chosen}
    chapter_parameters = with_chapters_values(resolve_parameters(given, defaults))
    environment = fingerprint.environment()
    at_once = scheduling.choose_concurrency(at_once, chapter_parameters.values())

    folder = project.output_folder(out, start)
    with _locked_work_folder(folder, "html") as work:
        runs, cannot_run_reasons = update_runs(
            sources, chapter_parameters, environment, folder / _STATE_FOLDER, at_once
        )
        if publish and cannot_run_reasons:
            chapter, reason = next(iter(cannot_run_reasons.items()))
            raise RoughvolError(f"{chapter} cannot be published here, because {reason}")
        if publish:
            executed = {name: edition.with_outputs(sources[name], runs[name]) for name in chosen}
            _publish(project, executed)
        for message in edition.disagreements({name: runs[name] for name in chosen if name in runs}):
            print(message, file=sys.stderr)

        published = copies.published_copy(project, sources, solutions)
        fresh = copies.fresh_copy(sources, runs, published, cannot_run_reasons)
        html = _render_both_copies(project, fresh, published, work, solutions)
        _move_into_place(html, folder / "html", work)
        for chapter, record in edition.chapter_records(fresh.notebooks).items():
            results.save(record, folder / "results" / f"{chapter}.json")
        for notebook in fresh.notebooks.values():
            _write_models(notebook, folder / "models")
    return folder / "html" / "index.html"


def render(
    *,
    out: str | os.PathLike[str] | None = None,
    solutions: bool = True,
    root: str | os.PathLike[str] | None = None,
) -> Path:
    """Render the published edition as HTML, without executing anything.

    This needs neither data nor TensorFlow.

    Parameters
    ----------
    out : str or path, optional
        The folder in which ``published`` is written. The default is ``_build``, as for `build`.
    solutions : bool, default True
        False gives a student edition, whose pages and downloads hold no solutions.
    root : str or path, optional
        The book's folder. The default is as for `build`.

    Returns
    -------
    pathlib.Path
        The front page, ``OUT/published/index.html``.

    Raises
    ------
    RoughvolError
        If the book has no published chapter, or Jupyter Book fails.
    """
    start = Path(root or Path.cwd()).resolve()
    project = Project.find(start)
    folder = project.output_folder(out, start)
    with temporary_published_html(project, folder, solutions) as html:
        _move_into_place(html, folder / copies.PUBLISHED_FOLDER, html.parent)
    return folder / copies.PUBLISHED_FOLDER / "index.html"


@contextlib.contextmanager
def temporary_published_html(project: Project, folder: Path, solutions: bool) -> Iterator[Path]:
    """Render the published edition, and yield its HTML in a temporary place inside `folder`."""
    if not project.has_published_chapters:
        raise RoughvolError(f"{project.root} has no published chapter: run roughvol build")
    with _locked_work_folder(folder, copies.PUBLISHED_FOLDER) as work:
        print("rendering the published edition", file=sys.stderr)
        sources = {name: project.read_source(name) for name in project.notebooks}
        copy = copies.published_copy(project, sources, solutions)
        yield to_html(project, copy, work, solutions=solutions, strict=False)


@contextlib.contextmanager
def _locked_work_folder(folder: Path, target_name: str) -> Iterator[Path]:
    """Lock `folder` against other builds, and yield a path for scratch files.

    That path does not exist yet. It is removed on success, or after a failure by the next build.
    The caller may replace the subfolder `target_name`. To protect a user's files, this raises an
    error if that subfolder holds anything but a book that Sphinx built.
    """
    target = folder / target_name
    if target.exists() and any(target.iterdir()) and not (target / ".buildinfo").exists():
        raise RoughvolError(f"{target} holds something other than a built book: move it away")
    state = folder / _STATE_FOLDER
    state.mkdir(parents=True, exist_ok=True)
    with lock(state / "lock", f"another build in {folder}"):
        shutil.rmtree(state / "work", ignore_errors=True)
        yield state / "work"
        shutil.rmtree(state / "work")


def _render_both_copies(
    project: Project, fresh: Copy, published: Copy, work: Path, solutions: bool
) -> Path:
    """Render both copies concurrently, and return the folder of the fresh copy's HTML.

    The published copy goes inside that folder, so that the links between the two survive a move.
    """
    print("rendering the book", file=sys.stderr)
    if not project.has_published_chapters:
        return to_html(project, fresh, work, solutions=solutions, strict=True)
    # The banner on each page links to the other copy: (relative address, text of the link).
    fresh.label.other_copy = (copies.PUBLISHED_FOLDER, "Open this page in the published edition")
    published.label.other_copy = ("..", "Open this page in the fresh run")
    with ThreadPoolExecutor() as pool:
        # Not strict: an edit of the sources may leave a committed notebook with a dead reference.
        published_html = pool.submit(
            to_html,
            project,
            published,
            work / copies.PUBLISHED_FOLDER,
            solutions=solutions,
            strict=False,
        )
        html = to_html(project, fresh, work / "fresh", solutions=solutions, strict=True)
        published_html.result().rename(html / copies.PUBLISHED_FOLDER)
    return html


def _move_into_place(html: Path, target: Path, work: Path) -> None:
    """Rename `html` to `target`. An earlier `target` moves into `work`, to be deleted with it."""
    if target.exists():
        target.rename(work / "previous")
    html.rename(target)


def _publish(project: Project, notebooks: Mapping[str, NotebookNode]) -> None:
    """Check the notebooks, and then write them and their results files beside the sources.

    This also writes the figure of the book's front page and, in a checkout of the library, the
    trained networks with their descriptions. Other pages show those, so it must precede rendering.
    """
    for name, notebook in notebooks.items():
        edition.check_publishable(name, notebook, project.root)
    if messages := edition.disagreements(notebooks):
        heading = "a chapter and its report must agree, so nothing was published."
        raise RoughvolError("\n  ".join([heading, *messages]))
    records = edition.chapter_records(notebooks)
    findings.check_prose_matches_results(
        project, {chapter: record or {"claims": []} for chapter, record in records.items()}
    )
    for chapter, record in records.items():
        results.save(record, project.published_results(chapter))
    for name, notebook in notebooks.items():
        write_atomically(project.published_notebook(name), nbformat.writes(notebook) + "\n")
        if project.trained_models_folder.parent.is_dir():  # only in a checkout of the library
            _write_models(notebook, project.trained_models_folder)
        if figure := edition.front_figure(notebook):
            write_atomically(project.root / "book" / "front.png", figure)


def _add_profile(given: Mapping[str, Any], profile: str | None, publish: bool) -> dict[str, Any]:
    """Return the user's parameters with the profile among them, and refuse any that conflict."""
    if profile and given.get("profile", profile) != profile:
        raise RoughvolError(f"the profile is given twice: {profile} and {given['profile']}")
    if not profile:
        profile = "standard" if publish else "quick"
    parameters = {"profile": profile, **given}
    if publish and parameters != {"profile": "standard"}:
        raise RoughvolError("the published edition is the standard profile with no other parameter")
    return parameters


def _write_models(notebook: NotebookNode, folder: Path) -> None:
    """Write out the trained networks and model cards that a chapter embedded in its outputs."""
    for name, content in cards.unpack_files(notebook):
        write_atomically(folder / name, content)
