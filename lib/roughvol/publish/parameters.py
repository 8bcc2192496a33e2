"""The parameters that a chapter declares, and the check of those that a user passes."""

import ast
import json
from collections.abc import Mapping
from typing import Any

from nbformat import NotebookNode

from roughvol import _checks
from roughvol.data.catalog import check_source
from roughvol.errors import RoughvolError
from roughvol.papers import PROFILES

_TRUTH = {"true": True, "false": False}
_KINDS = {bool: "true or false", int: "a whole number", float: "a number", str: "text"}


def declared(chapter: str, notebook: NotebookNode) -> dict[str, Any]:
    """The names and defaults in the cell tagged `parameters`."""
    cells = [cell for cell in notebook.cells if "parameters" in cell.metadata.get("tags", ())]
    defaults = {}
    try:
        for statement in ast.parse(cells[0].source if cells else "").body:
            match statement:
                case ast.Assign([ast.Name(name)], value) | ast.AnnAssign(
                    ast.Name(name), _, ast.expr() as value
                ):
                    defaults[name] = ast.literal_eval(value)
    except (SyntaxError, ValueError) as error:
        raise RoughvolError(
            f"{chapter}: the parameters cell may only give names plain values ({error})"
        ) from error
    return defaults


def as_run(source: str, values: Mapping[str, Any]) -> str:
    """The text of a parameters cell with a run's `values`, and a comment on what they replace."""
    lines, replaced = source.encode().split(b"\n"), []  # ast counts columns in bytes
    for statement in reversed(ast.parse(source).body):
        match statement:
            case ast.Assign([ast.Name(name)], old) | ast.AnnAssign(
                ast.Name(name), _, ast.expr() as old
            ) if name in values and values[name] != ast.literal_eval(old):
                first, last = old.lineno - 1, (old.end_lineno or old.lineno) - 1
                new = _literal(values[name]).encode()
                before, after = lines[first][: old.col_offset], lines[last][old.end_col_offset :]
                lines[first : last + 1] = [before + new + after]
                replaced.append(f"{name} = {_literal(ast.literal_eval(old))}")
    note = f"# As in this run. The notebook starts with {', '.join(reversed(replaced))}.\n"
    return note * bool(replaced) + b"\n".join(lines).decode()


def _literal(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False) if isinstance(value, str) else repr(value)


def resolve(
    given: Mapping[str, Any], defaults: Mapping[str, Mapping[str, Any]]
) -> dict[str, dict[str, Any]]:
    """Each chapter's full parameters. A value goes to the chapters that declare its name."""
    known = dict.fromkeys(["profile", *(name for names in defaults.values() for name in names)])
    for name in given:
        _checks.one_of("parameter", name, known)
    if "profile" in given:
        _checks.one_of("profile", given["profile"], PROFILES)
    resolved = {
        chapter: {
            name: _typed(name, given[name], default) if name in given else default
            for name, default in names.items()
        }
        for chapter, names in defaults.items()
    }
    for values in resolved.values():
        _checks.whole("seed", values.get("seed", 0), least=0)
        if values.get("data", "auto") != "auto":
            check_source(values["data"])
    return resolved


def _typed(name: str, value: Any, default: Any) -> Any:
    """Text from the command line, as the type of the default."""
    kind = type(default)
    if kind is str:
        return str(value)
    if not isinstance(value, str):
        return value
    try:
        if kind not in _KINDS:
            return ast.literal_eval(value)
        return _TRUTH[value.lower()] if kind is bool else kind(value)
    except (KeyError, ValueError, SyntaxError):
        wanted = _KINDS.get(kind, f"a value like {default!r}")
        raise RoughvolError(f"parameter {name} must be {wanted}, not {value!r}") from None
