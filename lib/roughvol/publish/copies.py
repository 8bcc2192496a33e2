"""The two copies of the book, the published one and a fresh run, and what each says of itself."""

import sys
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from nbformat import NotebookNode

from roughvol.data import cache
from roughvol.publish import edition, findings
from roughvol.publish.project import Project
from roughvol.report import results

PUBLISHED = "published"  # its folder, inside the fresh copy's or beside it
LABEL = ".label.json"  # how a `Label` reaches the Sphinx extension: beside _config.yml
_SUMMARIES = ("book/index", "book/scorecard")
_OVERWRITTEN = (
    "Run or edited since publication, so that its numbers may not be the published ones: {}. "
    "Restore it, as with git restore."
)


@dataclass
class Label:
    """What a copy says at the top of every page."""

    title: str
    text: str
    texts: dict[str, str] = field(default_factory=dict)  # in its place, on the chapters' pages
    remarks: dict[str, str] = field(default_factory=dict)  # more, for some pages
    other: tuple[str, str] | None = None  # the other copy's folder from this one's, and its link
    parameters: dict[str, dict[str, Any]] = field(default_factory=dict)  # of each page's run


@dataclass
class Copy:
    notebooks: dict[str, NotebookNode]
    label: Label


def _is_as_published(project: Project, chapter: str, notebook: NotebookNode) -> bool:
    """Jupyter saves a reader's own run over the committed one."""
    counts = [cell.execution_count for cell in edition.code_cells(notebook)]
    path = project.published_results(chapter)
    record = results.load(path) if path.exists() else None
    return counts == list(range(1, len(counts) + 1)) and record == results.from_notebook(notebook)


def published(project: Project, sources: Mapping[str, NotebookNode], solutions: bool) -> Copy:
    """The committed notebooks, with the sources' prose where their code is the same."""
    label = Label("The published edition", "Run on real data, with the standard profile.")
    notebooks, overwritten = dict(sources), []
    for chapter, source in sources.items():
        ran, page = edition.read(project.published(chapter)), f"notebooks/{chapter}"
        same = ran is not None and edition.same_code(source, ran)
        # An older text may show what a teacher has since marked as a solution, or removed.
        if ran is None or not (same or solutions):
            label.texts[page] = ""
            label.remarks[page] = (
                "This chapter's code has not been published, so it has no outputs."
            )
            continue
        notebooks[chapter] = edition.with_outputs(source if same else ran, ran)
        label.texts[page] = _described([notebooks[chapter]])
        label.parameters[page] = _parameters(ran)
        if not _is_as_published(project, chapter, ran):
            overwritten.append(f"{page}.ipynb")
            label.remarks[page] = _OVERWRITTEN.format(overwritten[-1])
        elif not same:
            label.remarks[page] = "This chapter's source has changed since it was published."
    if overwritten:
        label.remarks |= dict.fromkeys(_SUMMARIES, _OVERWRITTEN.format(", ".join(overwritten)))
    return Copy(notebooks, label)


def fresh(
    sources: Mapping[str, NotebookNode],
    runs: Mapping[str, NotebookNode],
    fallback: Copy,
    excuses: Mapping[str, str],
) -> Copy:
    """Each chapter with the outputs of its run here, or else of the published edition.

    `excuses` says, for a chapter, why it could not be run.
    """
    notebooks, here, texts, remarks, parameters = dict(sources), [], {}, {}, {}
    for chapter, source in sources.items():
        ran, old, page = runs.get(chapter), fallback.notebooks[chapter], f"notebooks/{chapter}"
        why = f", because {excuses[chapter]}." if chapter in excuses else "."
        texts[page] = ""
        if ran is not None and edition.same_code(source, ran):
            notebooks[chapter] = findings.marked(edition.with_outputs(source, ran))
            texts[page], parameters[page] = _described([ran]), _parameters(ran)
            here.append(ran)
        elif old is not source and edition.same_code(source, old):
            notebooks[chapter], parameters[page] = old, fallback.label.parameters[page]
            remark = f"But this chapter shows its published run. It was not executed here{why}"
            remarks[page] = f"{remark} {fallback.label.remarks.get(page, '')}"
        else:
            remarks[page] = f"But this chapter has no outputs. Its code was not executed here{why}"
            message = f"{chapter}: not executed since its code changed, so it has no outputs"
            print(message, file=sys.stderr)
    summary = _caveat(here)
    if remarks:
        summary += f" Not executed here: {', '.join(Path(page).name for page in remarks)}."
    remarks |= dict.fromkeys(_SUMMARIES, summary)
    return Copy(notebooks, Label("A fresh run", _described(here), texts, remarks, None, parameters))


def _parameters(ran: NotebookNode) -> dict[str, Any]:
    """From papermill's note, which a committed notebook lacks, and from the chapter's record."""
    given = dict(ran.metadata.get("papermill", {}).get("parameters", {}))
    if "data" in given:
        given["data"] = Path(given["data"]).name  # pages get shared
    return given | (results.from_notebook(ran) or {"parameters": {}})["parameters"]


def _records(notebooks: Iterable[NotebookNode]) -> list[dict[str, Any]]:
    return list(filter(None, map(results.from_notebook, notebooks)))


def _described(notebooks: Iterable[NotebookNode]) -> str:
    """How they were run, by their own records."""
    if not (records := _records(notebooks)):
        return ""
    profiles = " or ".join(dict.fromkeys(record["parameters"]["profile"] for record in records))
    stand_ins = list(map(edition.stand_ins, records))
    data = f", {'' if all(stand_ins) else 'in part '}on stand-in data" if any(stand_ins) else ""
    return f"Executed with the {profiles} profile{data}."


def _caveat(notebooks: Iterable[NotebookNode]) -> str:
    """What a fresh run means for the book's findings."""
    if not (records := _records(notebooks)):
        return ""
    verdicts = [claim["verdict"] for record in records for claim in record["claims"]]
    advice = f" {cache.HOW_TO_GET}" if any(map(edition.stand_ins, records)) else ""
    return (
        "The findings that the front page reports are the published edition's. Of this run's "
        f"{len(verdicts)} claims, {verdicts.count('not tested')} are not tested.{advice}"
    )
