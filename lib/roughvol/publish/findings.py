"""Keeping the prose that discusses the published run consistent with that run's claims.

Such prose follows a comment that names each claim it relies on, with the claim's verdict and any
number that the prose quotes. The answers on other years and on rivals may stand between the two. A
claim of another chapter is written CHAPTER/ID::

    <!-- rests on: h replicated 0.106; deepvol/new-listings replicated holds no -->

Before publishing, `check_prose_matches_results` compares these comments with the new results. In a
fresh run, `with_prose_marked` replaces them with a visible notice that the prose is about another
run.
"""

import copy
import re
from collections.abc import Iterator, Mapping
from typing import Any

from nbformat import NotebookNode

from roughvol.errors import RoughvolError
from roughvol.publish.project import Project, chapter_of
from roughvol.report.answers import ALL_VERDICTS

_RESTS_ON_COMMENT = re.compile(r"<!--\s*rests on:(.*?)-->", re.DOTALL)
# One entry of such a comment: [CHAPTER/]ID VERDICT [OTHER YEARS] [DISCRIMINATES] [NUMBER]
_ENTRY = re.compile(
    r"(?:(?P<chapter>\S+)/)?(?P<id>\S+)"
    rf" (?P<verdict>{'|'.join(ALL_VERDICTS)})"
    r"(?: (?P<other_years>holds|fails|unclear))?"
    r"(?: (?P<discriminates>yes|no))?"
    r"(?: (?P<number>-?\d+(?:\.(?P<decimals>\d+))?))?"
)
_NOTICE = (
    '<p class="rv-caption rv-about-published">What follows is about the published edition. '
    "This page is another run, and may differ.</p>\n"
)


def _entries(text: str) -> Iterator[str]:
    """Yield each entry of the "rests on" comments in `text`, with single spaces between words."""
    for comment in _RESTS_ON_COMMENT.findall(text):
        for entry in comment.split(";"):
            yield " ".join(entry.split())


def _find_problem(
    entry: str, default_chapter: str, chapters: list[str], records: Mapping[str, Mapping[str, Any]]
) -> str | None:
    """Return what is wrong with one entry of a comment, or None if nothing is."""
    match = _ENTRY.fullmatch(entry)
    if not match:
        return (
            f"{entry!r} is not of the form: CLAIM VERDICT [holds|fails|unclear] [yes|no] [NUMBER]"
        )
    chapter = match["chapter"] or default_chapter
    if chapter not in chapters:
        return f"{entry!r} names no chapter of the book"
    if chapter not in records:  # the chapter is not being published now
        return None
    claim_id = match["id"]
    claim = next((claim for claim in records[chapter]["claims"] if claim["id"] == claim_id), None)
    if claim is None:
        return f"{chapter} makes no claim {claim_id}"
    if claim["verdict"] != match["verdict"]:
        return f"it takes {claim_id} for {match['verdict']}, and the verdict is {claim['verdict']}"
    for key in ("other_years", "discriminates"):
        if match[key] and claim.get(key) != match[key]:
            return f"it takes {key} of {claim_id} for {match[key]}, and that is {claim.get(key)}"
    if match["number"]:
        # The run's number must round to the quoted one, give or take floating-point error.
        n_decimals = len(match["decimals"] or "")
        tolerance = 10.0**-n_decimals / 2 + 1e-12
        if claim["ours"] is None or abs(claim["ours"] - float(match["number"])) > tolerance:
            return f"it quotes {claim_id} as {match['number']}, and the run gives {claim['ours']}"
    return None


def check_prose_matches_results(project: Project, records: Mapping[str, Mapping[str, Any]]) -> None:
    """Raise `RoughvolError` if any "rests on" comment in the book disagrees with `records`.

    `records` maps a chapter's name to its new results. The comments are sought in the README, the
    Markdown pages directly in ``book/``, and every chapter and report.
    """
    chapters = project.chapters
    pages = [*project.root.glob("README.md"), *sorted(project.root.glob("book/*.md"))]
    # For each file: its name, the chapter that an entry means if it names none, and its text.
    files = [(path.name, "", path.read_text(encoding="utf-8")) for path in pages]
    for name in project.notebooks:
        cells = (cell for cell in project.read_source(name).cells if cell.cell_type == "markdown")
        files.append((f"{name}.py", chapter_of(name), "\n".join(cell.source for cell in cells)))
    problems = []
    for file_name, default_chapter, text in files:
        for entry in _entries(text):
            if problem := _find_problem(entry, default_chapter, chapters, records):
                problems.append(f"\n  {file_name}: {problem}")
    if problems:
        raise RoughvolError(
            "some prose does not fit this run, so nothing was published. Rewrite it and its "
            f"'rests on' comment, and publish again; no chapter will run again.{''.join(problems)}"
        )


def with_prose_marked(notebook: NotebookNode) -> NotebookNode:
    """Return a copy of a fresh run's notebook with a notice in place of each "rests on" comment."""
    notebook = copy.deepcopy(notebook)
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = _RESTS_ON_COMMENT.sub(_NOTICE, cell.source)
    return notebook
