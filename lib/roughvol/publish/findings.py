"""Prose about the published run, tied to the claims that it rests on.

Such prose follows a comment that names each claim, its verdict, and any of its numbers quoted::

    <!-- rests on: h replicated 0.106; deepvol/new-listings inconclusive -->
"""

import copy
import re
from collections.abc import Iterator, Mapping
from typing import Any

from nbformat import NotebookNode

from roughvol.errors import RoughvolError
from roughvol.publish.project import Project
from roughvol.report.claims import VERDICTS

_TIE = re.compile(r"<!--\s*rests on:(.*?)-->", re.DOTALL)
_PART = re.compile(rf"(?:(\S+)/)?(\S+) ({'|'.join(VERDICTS)})(?: (-?\d+(?:\.(\d+))?))?")
_MARK = (
    '<p class="rv-caption rv-about-published">What follows is about the published edition. '
    "This page is another run, and may differ.</p>\n"
)


def _broken(
    text: str, home: str, chapters: list[str], records: Mapping[str, Mapping[str, Any]]
) -> Iterator[str]:
    for part in (" ".join(p.split()) for tie in _TIE.findall(text) for p in tie.split(";")):
        if not (found := _PART.fullmatch(part)):
            yield f"{part!r} is not of the form: CLAIM VERDICT [NUMBER]"
            continue
        chapter, id, verdict, number, decimals = found.groups()
        if (chapter := chapter or home) not in chapters:
            yield f"{part!r} names no chapter of the book"
        elif chapter in records:
            claim = next((c for c in records[chapter]["claims"] if c["id"] == id), None)
            rounding = 10.0 ** -len(decimals or "") / 2 + 1e-12
            if claim is None:
                yield f"{chapter} makes no claim {id}"
            elif claim["verdict"] != verdict:
                yield f"it takes {id} for {verdict}, and the verdict is {claim['verdict']}"
            elif number and (
                claim["ours"] is None or abs(claim["ours"] - float(number)) > rounding
            ):
                yield f"it quotes {id} as {number}, and the run gives {claim['ours']}"


def check(project: Project, records: Mapping[str, Mapping[str, Any]]) -> None:
    """Refuse the results `records`, by chapter, if any page's prose contradicts them."""
    pages = [*project.root.glob("README.md"), *sorted(project.root.glob("book/*.md"))]
    texts = [(path.name, "", path.read_text(encoding="utf-8")) for path in pages]
    for chapter in project.chapters:
        cells = (cell for cell in project.source(chapter).cells if cell.cell_type == "markdown")
        texts.append((f"{chapter}.py", chapter, "\n".join(cell.source for cell in cells)))
    problems = [
        f"\n  {name}: {problem}"
        for name, home, text in texts
        for problem in _broken(text, home, list(project.chapters), records)
    ]
    if problems:
        raise RoughvolError(
            "some prose does not fit this run, so nothing was published. Rewrite it and its "
            f"'rests on' comment, and publish again; no chapter will run again.{''.join(problems)}"
        )


def marked(notebook: NotebookNode) -> NotebookNode:
    """For another run than the published one: the same, with such prose labelled."""
    notebook = copy.deepcopy(notebook)
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = _TIE.sub(_MARK, cell.source)
    return notebook
