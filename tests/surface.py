"""What programs can rely on, as plain data, and what a later surface breaks of an earlier one."""

import ast
import dataclasses
import importlib
import inspect
import pkgutil

import roughvol
from roughvol.cli import _parser
from roughvol.publish.parameters import declared_parameters
from roughvol.publish.project import Project

_POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")


def resolve(name):
    """The object with that dotted name. A dataclass's field need have no default."""
    owner, _, last = name.rpartition(".")
    try:
        return importlib.import_module(name)
    except ImportError:
        parent = resolve(owner)
    return None if last in _fields(parent) and not hasattr(parent, last) else getattr(parent, last)


def _fields(kind):
    return (
        [field.name for field in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    )


def describe(thing):
    """A callable's arguments, each as `name kind default`; a dictionary's keys; or nothing."""
    if isinstance(thing, dict):
        return {"keys": list(map(str, thing))}
    if not callable(thing) or not getattr(thing, "__module__", "").startswith("roughvol"):
        return {}
    try:
        arguments = inspect.signature(thing).parameters.values()
    except ValueError:  # an exception with no arguments of its own
        return {}
    return {
        "arguments": [
            f"{a.name} {a.kind.name} {'required' if a.default is a.empty else repr(a.default)}"
            for a in arguments
        ]
    }


def _with_members(name):
    yield name
    if inspect.isclass(kind := resolve(name)):
        ours = [base for base in kind.__mro__ if base.__module__.startswith("roughvol")]
        members = {*_fields(kind), *(member for base in ours for member in vars(base))}
        special = {"__len__", "__iter__", "__getitem__", "__contains__"}
        yield from (f"{name}.{m}" for m in sorted(members) if m in special or m[0] != "_")


def public_names():
    packages = [m.name for m in pkgutil.walk_packages(roughvol.__path__, "roughvol.") if m.ispkg]
    for package in ["roughvol", *packages]:
        yield from (f"{package}.{name}" for name in importlib.import_module(package).__all__)


def called_names(code):
    """What a chapter imports from roughvol or reaches through a module, and the classes that
    `roughvol.papers` may hand to it."""
    tree, known = ast.parse(code), {}
    for node in ast.walk(tree):
        if isinstance(node, ast.Import | ast.ImportFrom):
            prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            known |= {alias.asname or alias.name: prefix + alias.name for alias in node.names}
    known = {alias: name for alias, name in known.items() if name.startswith("roughvol")}
    yield from known.values()
    for node in (node for node in ast.walk(tree) if isinstance(node, ast.Attribute)):
        owner = known.get(ast.unparse(node.value))
        if owner and inspect.ismodule(resolve(owner)):
            yield f"{owner}.{node.attr}"
    for module in (name for name in known.values() if name.startswith("roughvol.papers.")):
        classes = inspect.getmembers(resolve(module), inspect.isclass)
        yield from (f"{module}.{name}" for name, kind in classes if kind.__module__ == module)


def flags(parser=None, command="roughvol"):
    for action in (parser or _parser())._actions:
        if isinstance(action.choices, dict):
            for name, inner in action.choices.items():
                yield from flags(inner, f"{command} {name}")
        else:
            for flag in action.option_strings or [action.dest]:
                yield f"{command} {flag} (default {action.default!r}, takes {action.nargs})"
                yield from (f"{command} {flag} {choice}" for choice in action.choices or ())


def parameters(root):
    project = Project(root)
    for chapter in project.chapters:
        yield from (
            f"{chapter} {name}"
            for name in declared_parameters(chapter, project.read_source(chapter))
        )


def of(root):
    """The surface of the library that is imported, whose book is at `root`."""
    from roughvol.models.named import MODELS

    chapters = (path.read_text("utf-8") for path in sorted((root / "notebooks").rglob("*.py")))
    names = {*public_names(), *(name for code in chapters for name in called_names(code))}
    names.add("roughvol.publish.extension.setup")  # which a copy's _config.yml loads
    return {
        "public": sorted(public_names()),
        "names": {n: describe(resolve(n)) for name in sorted(names) for n in _with_members(name)},
        "flags": list(flags()),
        "models": list(MODELS),
        "parameters": list(parameters(root)),
    }


def broken(name, before):
    """Why a call that was right for the description `before` may now fail."""
    try:
        now = describe(resolve(name))
    except AttributeError:
        yield f"{name} is gone"
        return
    yield from (f"{name} lost {key}" for key in before.get("keys", ()) if key not in now["keys"])
    old, new = ([a.split(" ", 2) for a in d.get("arguments", ())] for d in (before, now))
    current = {argument: (i, kind, default) for i, (argument, kind, default) in enumerate(new)}
    for place, (argument, kind, default) in enumerate(old):
        if argument not in current:
            yield f"{name} lost the argument {argument}"
        elif kind in _POSITIONAL and current[argument][:2] != (place, kind):
            yield f"{name} moved the argument {argument}"
        elif default not in ("required", current[argument][2]):
            yield f"{name} changed the default of {argument}"
    for argument, kind, default in new if "arguments" in before else ():
        if default == "required" and "VAR" not in kind and argument not in [a[0] for a in old]:
            yield f"{name} now requires {argument}"
