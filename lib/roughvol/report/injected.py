"""The cell that papermill puts after a notebook's parameters cell."""

import ast
import itertools

from IPython import get_ipython

from roughvol import _checks

_COMMON = ("profile", "data", "seed")  # a loop may pass these to every notebook


def _assigned(source: str) -> list[str]:
    try:
        names = [node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Name)]
    except SyntaxError:  # a cell that was mistyped in Jupyter
        return []
    return [name.id for name in names if isinstance(name.ctx, ast.Store)]


def check_parameters(*used: str) -> None:
    """Refuse a parameter from papermill that the notebook does not have. Papermill only warns.

    `Chapter` calls this. `used` are names to accept besides those of the parameters cell.
    """
    shell = get_ipython()
    for before, cell in itertools.pairwise(
        shell.history_manager.input_hist_parsed if shell else ()
    ):
        # A kernel sees no tags, so the two cells are known by what they hold.
        if cell.startswith("# Parameters\n") and set(declared := _assigned(before)) & set(_COMMON):
            for name in _assigned(cell):
                if name not in (*_COMMON, *used) and not name.startswith("PAPERMILL_"):
                    _checks.one_of("parameter", name, declared)
