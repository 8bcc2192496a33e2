"""The two copies of the book, the published one and a fresh run, and what each says of itself."""

import sys
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from nbformat import NotebookNode

from roughvol.data import cache, catalog
from roughvol.publish import edition
from roughvol.publish.project import Project
from roughvol.report import results

PUBLISHED = "published"  # its folder, inside the fresh copy's or beside it
_SUMMARIES = ("book/index", "book/scorecard")


@dataclass
class Label:
    """What a copy says at the top of every page."""

    title: str
    text: str
    remarks: dict[str, str] = field(default_factory=dict)  # more, for some pages
    other: tuple[str, str] | None = None  # the other copy's folder from this one's, and its link


@dataclass
class Copy:
    notebooks: dict[str, NotebookNode]
    label: Label


def _is_as_published(project: Project, chapter: str, notebook: NotebookNode) -> bool:
    """Jupyter saves a reader's own run over the committed one."""
    counts = [cell.execution_count for cell in edition.code_cells(notebook)]
    path = project.published_results(chapter)
    return counts == list(range(1, len(counts) + 1)) and (
        not path.exists() or results.load(path) == results.from_notebook(notebook)
    )


def published(project: Project, sources: Mapping[str, NotebookNode]) -> Copy:
    """The committed notebooks, with the sources' prose where their code is the same."""
    copy = Copy({}, Label("The published edition", "Run on real data, with the standard profile."))
    for chapter, source in sources.items():
        ran, page = edition.read(project.published(chapter)), f"notebooks/{chapter}"
        if ran is None:
            copy.notebooks[chapter] = source
            copy.label.remarks[page] = "This chapter has not been published, so it has no outputs."
            continue
        same = edition.same_code(source, ran)
        copy.notebooks[chapter] = edition.with_outputs(source if same else ran, ran)
        if not _is_as_published(project, chapter, ran):
            warning = (
                f"But {page}.ipynb has been run or edited since, so its numbers may not be the "
                "published ones. Restore that file, as with git restore."
            )
            for name in (page, *_SUMMARIES):
                copy.label.remarks[name] = f"{copy.label.remarks.get(name, '')} {warning}".strip()
    return copy


def fresh(
    sources: Mapping[str, NotebookNode],
    runs: Mapping[str, NotebookNode],
    fallback: Copy,
    excuses: Mapping[str, str],
) -> Copy:
    """Each chapter with the outputs of its run here, or else of the published edition.

    `excuses` says, for a chapter, why it could not be run.
    """
    notebooks, remarks, records = {}, {}, []
    for chapter, source in sources.items():
        ran, old, page = runs.get(chapter), fallback.notebooks[chapter], f"notebooks/{chapter}"
        why = f", because {excuses[chapter]}." if chapter in excuses else "."
        if ran is not None and edition.same_code(source, ran):
            notebooks[chapter] = edition.with_outputs(source, ran)
            records += filter(None, [results.from_notebook(ran)])
        elif old is not source and edition.same_code(source, old):
            notebooks[chapter] = old
            remarks[page] = f"This chapter shows its published run. It was not executed here{why}"
            remarks[page] += f" {fallback.label.remarks.get(page, '')}".rstrip()
        else:
            notebooks[chapter] = source
            remarks[page] = f"This chapter has no outputs. Its present code was not executed{why}"
            print(
                f"{chapter}: not executed since its code changed, so it has no outputs",
                file=sys.stderr,
            )
    text, summary = _described(records)
    if remarks:
        summary += f" Not executed here: {', '.join(Path(page).name for page in remarks)}."
    remarks |= dict.fromkeys(_SUMMARIES, summary.strip())
    return Copy(notebooks, Label("A fresh run", text, remarks))


def _described(records: list[dict]) -> tuple[str, str]:
    """The runs in a line, and what that means for the book's findings."""
    if not records:
        return "Built from the sources.", ""
    profiles = " and ".join(dict.fromkeys(record["parameters"]["profile"] for record in records))
    data = [source for record in records for source in record["data"]]
    stand_in = any(source["name"] in catalog.BUILT_IN for source in data)
    verdicts = [claim["verdict"] for record in records for claim in record["claims"]]
    return (
        f"Executed with the {profiles} profile{', on stand-in data' * stand_in}.",
        "The findings that the front page reports are the published edition's. Of this run's "
        f"{len(verdicts)} claims, {verdicts.count('not tested')} are not tested."
        + f" {cache.HOW_TO_GET}"
        * stand_in,
    )
