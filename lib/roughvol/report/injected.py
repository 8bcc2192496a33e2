"""A notebook's parameters cell, and the cell that papermill puts after it."""

import ast
import itertools
from collections.abc import Iterable

from IPython import get_ipython

from roughvol import _checks

_COMMON = ("profile", "data", "seed")  # a loop may pass these to every notebook


def assignments(source: str) -> dict[str, ast.expr]:
    """The names that a cell sets, with the expressions of their values."""
    found = {}
    for statement in ast.parse(source).body:
        match statement:
            case ast.Assign([ast.Name(name)], value) | ast.AnnAssign(
                ast.Name(name), _, ast.expr() as value
            ):
                found[name] = value
    return found


def check_parameters(*used: str) -> None:
    """Refuse a parameter from papermill that the notebook does not have. Papermill only warns.

    `Chapter` calls this. `used` are names to accept besides those of the parameters cell.
    """
    shell = get_ipython()
    cells: Iterable[str] = shell.history_manager.input_hist_parsed if shell else ()
    for before, cell in itertools.pairwise(cells):
        if cell.startswith("# Parameters\n") and (declared := _all_assignments(before)):
            for name in _all_assignments(cell):
                if name not in (*_COMMON, *used):
                    _checks.one_of("parameter", name, declared)


def _all_assignments(source: str) -> list[str]:
    """The names that a cell sets, if it does nothing else."""
    try:
        names = list(assignments(source))
    except SyntaxError:  # a cell that was mistyped in Jupyter
        return []
    return names if len(names) == len(ast.parse(source).body) else []
