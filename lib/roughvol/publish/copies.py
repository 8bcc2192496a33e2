"""The two copies of the book that a build renders: the published edition and a fresh run.

For each notebook, this module decides which outputs a copy shows. It also writes the copy's label,
the banner at the top of every page that tells the reader how those outputs were made. `rendering`
turns a `Copy` into HTML, and `extension` displays the label. Pages are named as in Sphinx, such as
``notebooks/pricing``.
"""

import sys
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from nbformat import NotebookNode

from roughvol.data import cache
from roughvol.publish import edition, findings
from roughvol.publish.project import Project, chapter_of
from roughvol.report import results
from roughvol.report.claim_wording import is_measurement

PUBLISHED_FOLDER = "published"  # the published copy's folder, inside the fresh copy's or beside it
LABEL_FILE = ".label.json"  # written beside _config.yml, to pass a `Label` to the Sphinx extension
FRESH_TITLE = "A fresh run"
_SUMMARY_PAGES = ("book/index", "book/scorecard")  # these report on all the chapters
_OVERWRITTEN_REMARK = (
    "Run or edited since publication, so that its numbers may not be the published ones: {}. "
    "Restore it, as with git restore."
)


@dataclass
class Label:
    """The banner at the top of every page of a copy.

    Attributes
    ----------
    title : str
        The copy's name.
    text : str
        How the copy was run.
    texts : dict
        For a chapter's page, how that chapter was run. This replaces `text`.
    remarks : dict
        For some pages, a caveat that follows the text.
    other_copy : tuple of str, or None
        The path from this copy's folder to the other copy's, and the words of the link to it.
    parameters : dict
        For a chapter's page, the parameters of its run, which its parameters cell then shows.
    """

    title: str
    text: str
    texts: dict[str, str] = field(default_factory=dict)
    remarks: dict[str, str] = field(default_factory=dict)
    other_copy: tuple[str, str] | None = None
    parameters: dict[str, dict[str, Any]] = field(default_factory=dict)


@dataclass
class Copy:
    """A copy of the book that is ready to render: its notebooks by name, and the label."""

    notebooks: dict[str, NotebookNode]
    label: Label


def _is_as_published(project: Project, name: str, notebook: NotebookNode) -> bool:
    """Return whether a committed notebook still holds its published run.

    Jupyter saves a reader's run over the committed file. A published notebook has the execution
    counts 1, 2, 3, ..., and carries the record of its results file, or its part of that record.
    """
    counts = [cell.execution_count for cell in edition.code_cells(notebook)]
    if counts != list(range(1, len(counts) + 1)):
        return False
    path = project.published_results(chapter_of(name))
    published_record = results.load(path) if path.exists() else None
    record = results.from_notebook(notebook)
    if record and published_record and len(project.notebooks_of(chapter_of(name))) > 1:
        return results.is_part_of(record, published_record)
    return record == published_record


def published_copy(project: Project, sources: Mapping[str, NotebookNode], solutions: bool) -> Copy:
    """Return the published edition, made from the committed notebooks.

    A chapter whose code is unchanged since publication gets its source's current prose. If its
    code has changed, the committed notebook is shown whole, except in a student edition (when
    `solutions` is false), which shows the source without outputs.
    """
    label = Label("The published edition", "Run on real data, with the standard profile.")
    notebooks = dict(sources)
    overwritten_files = []
    for chapter, source in sources.items():
        page = f"notebooks/{chapter}"
        committed = edition.read_notebook(project.published_notebook(chapter))
        code_is_unchanged = committed is not None and edition.same_code(source, committed)
        # A student edition cannot fall back on the committed text, which may show what a teacher
        # has since marked as a solution, or removed.
        if committed is None or not (code_is_unchanged or solutions):
            label.texts[page] = ""
            label.remarks[page] = (
                "This chapter's code has not been published, so it has no outputs."
            )
            continue
        text_source = source if code_is_unchanged else committed
        notebooks[chapter] = edition.with_outputs(text_source, committed)
        label.texts[page] = _describe_runs([notebooks[chapter]])
        label.parameters[page] = _run_parameters(committed)
        if not _is_as_published(project, chapter, committed):
            overwritten_files.append(f"{page}.ipynb")
            label.remarks[page] = _OVERWRITTEN_REMARK.format(f"{page}.ipynb")
        elif not code_is_unchanged:
            label.remarks[page] = "This chapter's source has changed since it was published."
    if overwritten_files:
        remark = _OVERWRITTEN_REMARK.format(", ".join(overwritten_files))
        label.remarks |= dict.fromkeys(_SUMMARY_PAGES, remark)
    return Copy(notebooks, label)


def fresh_copy(
    sources: Mapping[str, NotebookNode],
    runs: Mapping[str, NotebookNode],
    published: Copy,
    skip_reasons: Mapping[str, str],
) -> Copy:
    """Return the copy that shows this machine's `runs`.

    A chapter with no run of its current code shows its outputs from `published`, if those are of
    the same code, and otherwise no outputs. `skip_reasons` says why a chapter could not be run.
    """
    label = Label(FRESH_TITLE, text="")
    notebooks = dict(sources)
    current_runs = []
    for chapter, source in sources.items():
        page = f"notebooks/{chapter}"
        run = runs.get(chapter)
        fallback = published.notebooks[chapter]
        fallback_has_outputs = fallback is not source  # see `published_copy`
        ending = f", because {skip_reasons[chapter]}." if chapter in skip_reasons else "."
        label.texts[page] = ""
        if run is not None and edition.same_code(source, run):
            notebooks[chapter] = findings.with_prose_marked(edition.with_outputs(source, run))
            label.texts[page] = _describe_runs([run])
            label.parameters[page] = _run_parameters(run)
            current_runs.append(run)
        elif fallback_has_outputs and edition.same_code(source, fallback):
            notebooks[chapter] = fallback
            label.parameters[page] = published.label.parameters[page]
            remark = f"But this chapter shows its published run. It was not executed here{ending}"
            label.remarks[page] = f"{remark} {published.label.remarks.get(page, '')}"
        else:
            label.remarks[page] = (
                f"But this chapter has no outputs. Its code was not executed here{ending}"
            )
            message = f"{chapter}: not executed since its code changed, so it has no outputs"
            print(message, file=sys.stderr)
    label.text = _describe_runs(current_runs)
    summary = _findings_caveat(current_runs)
    if label.remarks:
        not_executed = dict.fromkeys(Path(page).name for page in label.remarks)
        summary += f" Not executed here: {', '.join(not_executed)}."
    label.remarks |= dict.fromkeys(_SUMMARY_PAGES, summary)
    return Copy(notebooks, label)


def _run_parameters(executed: NotebookNode) -> dict[str, Any]:
    """Return a run's parameters, from papermill's metadata and from the chapter's record.

    Both are read because a committed notebook lacks the first, and a notebook without a `Chapter`
    lacks the second.
    """
    parameters = dict(executed.metadata.get("papermill", {}).get("parameters", {}))
    if "data" in parameters:
        parameters["data"] = Path(parameters["data"]).name  # pages get shared, so hide the folder
    if record := results.from_notebook(executed):
        parameters |= record["parameters"]
    return parameters


def _records(notebooks: Iterable[NotebookNode]) -> list[dict[str, Any]]:
    return [record for record in map(results.from_notebook, notebooks) if record]


def _describe_runs(notebooks: Iterable[NotebookNode]) -> str:
    """Return a sentence on the profiles and data of executed notebooks, from their records."""
    records = _records(notebooks)
    if not records:
        return ""
    profiles = " or ".join(dict.fromkeys(record["parameters"]["profile"] for record in records))
    used_built_in_data = [bool(edition.built_in_data_sets(record)) for record in records]
    if all(used_built_in_data):
        return f"Executed with the {profiles} profile, on stand-in data."
    if any(used_built_in_data):
        return f"Executed with the {profiles} profile, in part on stand-in data."
    return f"Executed with the {profiles} profile."


def _findings_caveat(notebooks: Iterable[NotebookNode]) -> str:
    """Return the warning that the book's stated findings are not those of these fresh runs."""
    records = _records(notebooks)
    if not records:
        return ""
    claims = (claim for record in records for claim in record["claims"])
    verdicts = [claim["verdict"] for claim in claims if not is_measurement(claim)]
    advice = f" {cache.FETCH_ADVICE}" if any(map(edition.built_in_data_sets, records)) else ""
    return (
        "The findings that the front page reports are the published edition's. Of this run's "
        f"{len(verdicts)} claims, {verdicts.count('not tested')} are not tested.{advice}"
    )
