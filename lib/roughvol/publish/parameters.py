"""Reading a chapter's parameters cell, and checking the values that a user passes for it.

The cell tagged ``parameters`` is parsed, never executed, so that `build` can refuse a wrong name or
value before any chapter starts. `with_run_values` rewrites the cell for display on a page.
"""

import ast
import json
from collections.abc import Iterator, Mapping
from typing import Any

from nbformat import NotebookNode

from roughvol import _checks
from roughvol.data.catalog import check_source
from roughvol.errors import RoughvolError
from roughvol.papers import PROFILES
from roughvol.publish.project import chapter_of

_BOOLEANS = {"true": True, "false": False}
_TYPE_DESCRIPTIONS = {bool: "true or false", int: "a whole number", float: "a number", str: "text"}


def _assignments(source: str) -> Iterator[tuple[str, ast.expr]]:
    """Yield the name and the right-hand side of each ``name = x`` or ``name: type = x``."""
    for statement in ast.parse(source).body:
        match statement:
            case ast.Assign(targets=[ast.Name(id=name)], value=value):
                yield name, value
            case ast.AnnAssign(target=ast.Name(id=name), value=ast.expr() as value):
                yield name, value


def declared_parameters(chapter: str, notebook: NotebookNode) -> dict[str, Any]:
    """Return the names and default values in a notebook's cell tagged ``parameters``."""
    cells = [cell for cell in notebook.cells if "parameters" in cell.metadata.get("tags", ())]
    if not cells:
        return {}
    try:
        return {name: ast.literal_eval(value) for name, value in _assignments(cells[0].source)}
    except (SyntaxError, ValueError) as error:
        raise RoughvolError(
            f"{chapter}: the parameters cell may only give names plain values ({error})"
        ) from error


def with_run_values(source: str, values: Mapping[str, Any]) -> str:
    """Return the text of a parameters cell with a run's `values` in place of the defaults.

    If any value differs from its default, a comment above the cell gives the replaced defaults.
    """
    lines = source.encode().split(b"\n")  # ast counts columns in bytes
    replaced_defaults: list[str] = []
    # Working from the end keeps the positions of the earlier assignments valid.
    for name, node in reversed(list(_assignments(source))):
        if name in values and values[name] != ast.literal_eval(node):
            first_line = node.lineno - 1
            last_line = (node.end_lineno or node.lineno) - 1
            before = lines[first_line][: node.col_offset]
            after = lines[last_line][node.end_col_offset :]
            lines[first_line : last_line + 1] = [before + _literal(values[name]).encode() + after]
            replaced_defaults.insert(0, f"{name} = {_literal(ast.literal_eval(node))}")
    if not replaced_defaults:
        return source
    comment = f"# As in this run. The notebook starts with {', '.join(replaced_defaults)}.\n"
    return comment + b"\n".join(lines).decode()


def _literal(value: Any) -> str:
    """Return Python source for a value, with text in double quotes as the notebooks write it."""
    return json.dumps(value, ensure_ascii=False) if isinstance(value, str) else repr(value)


def resolve_parameters(
    given: Mapping[str, Any], defaults_by_chapter: Mapping[str, Mapping[str, Any]]
) -> dict[str, dict[str, Any]]:
    """Return each chapter's parameters: its defaults, overridden by the `given` values.

    A value goes to the chapters that declare its name. `RoughvolError` is raised for a name that no
    chapter declares, and for an invalid value, profile, seed or source of data.
    """
    declared_names = (name for defaults in defaults_by_chapter.values() for name in defaults)
    known_names = dict.fromkeys(["profile", *declared_names])
    for name in given:
        _checks.one_of("parameter", name, known_names)
    if "profile" in given:
        _checks.one_of("profile", given["profile"], PROFILES)
    resolved = {}
    for chapter, defaults in defaults_by_chapter.items():
        resolved[chapter] = {
            name: _convert(name, given[name], default) if name in given else default
            for name, default in defaults.items()
        }
    for values in resolved.values():
        _checks.integer("seed", values.get("seed", 0), least=0)
        if values.get("data", "auto") != "auto":
            check_source(values["data"])
    return resolved


def with_chapters_values(
    parameters: Mapping[str, Mapping[str, Any]],
) -> dict[str, dict[str, Any]]:
    """Return the notebooks' parameters, with each report's replaced by its chapter's.

    The two differ only if a default has been edited in one notebook. A name that only the report
    declares keeps its value.
    """
    return {
        notebook: {
            name: parameters[chapter_of(notebook)].get(name, value)
            for name, value in values.items()
        }
        for notebook, values in parameters.items()
    }


def _convert(name: str, value: Any, default: Any) -> Any:
    """Convert a value, which may be text from the command line, to the type of its default."""
    default_type = type(default)
    if default_type is str:
        return str(value)
    if not isinstance(value, str):
        return value
    try:
        if default_type is bool:
            return _BOOLEANS[value.lower()]
        if default_type in (int, float):
            return default_type(value)
        return ast.literal_eval(value)
    except (KeyError, ValueError, SyntaxError):
        expected = _TYPE_DESCRIPTIONS.get(default_type, f"a value like {default!r}")
        raise RoughvolError(f"parameter {name} must be {expected}, not {value!r}") from None
