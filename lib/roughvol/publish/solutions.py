"""The student edition: a page or a notebook less its solutions."""

import copy
import re

from nbformat import NotebookNode

from roughvol.errors import RoughvolError

_DIRECTIVE = re.compile(r"\s*(`{3,}|:{3,}|~{3,})\{(solution(?:-start|-end)?)\}")


def _strip(text: str, inside: bool) -> tuple[str, bool]:
    """The text outside solutions, and whether it ends inside one."""
    kept, fence = [], ""  # the fence that closes the directive being skipped
    for line in text.splitlines(keepends=True):
        if fence:
            fence = "" if line.strip() == fence else fence
        elif found := _DIRECTIVE.match(line):
            fence, inside = (
                found[1],
                {"solution-start": True, "solution-end": False}.get(found[2], inside),
            )
        elif not inside:
            kept.append(line)
    return "".join(kept), inside


def _check_closed(name: str, inside: bool) -> None:
    if inside:
        raise RoughvolError(f"{name} has a solution-start with no solution-end")


def page_without(name: str, text: str) -> str:
    text, inside = _strip(text, False)
    _check_closed(name, inside)
    return text


def notebook_without(name: str, notebook: NotebookNode) -> NotebookNode:
    student, cells, inside = copy.deepcopy(notebook), [], False
    for cell in student.cells:
        if cell.cell_type == "markdown":
            cell.source, inside = _strip(cell.source, inside)
            cells += [cell] * bool(cell.source.strip())
        elif not inside:
            cells.append(cell)
    _check_closed(name, inside)
    student.cells = cells
    return student
