"""A hash of all that a chapter's outputs depend on."""

import hashlib
import json
import platform
from collections.abc import Mapping
from importlib import metadata
from pathlib import Path
from typing import Any

from nbformat import NotebookNode

from roughvol.data import cache
from roughvol.publish.edition import code_cells

_LIBRARY = Path(__file__).parents[1]
_DRIVERS = ("_book/", "publish/", "models/neural/trained/")  # no chapter's result depends on these
_NOT_TRAINING = ("cli/", "papers/", "report/")  # they reach a training only through its inputs


def _hashes(folder: Path, pattern: str) -> dict[str, str]:
    return {
        path.relative_to(folder).as_posix(): cache.sha256(path)
        for path in folder.glob(pattern)
        if path.is_file() and "__pycache__" not in path.parts
    }


def environment() -> dict[str, Any]:
    """What every chapter shares: the library's code, the installed packages and the cache."""
    cache.check_folder()
    library = _hashes(_LIBRARY, "**/*")
    return {
        "library": {name: sha for name, sha in library.items() if not name.startswith(_DRIVERS)},
        "packages": sorted({f"{d.name} {d.version}" for d in metadata.distributions()}),
        "python": platform.python_version(),
        "cache": _hashes(cache.cache_dir(), "*.parquet") | _hashes(cache.cache_dir(), "*.csv"),
    }


def _digest(parts: Any) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()


def of_training(shared: Mapping[str, Any]) -> str:
    """The part of the `environment` that could change what the same settings and data train."""
    code = {n: sha for n, sha in shared["library"].items() if not n.startswith(_NOT_TRAINING)}
    return _digest([code, shared["packages"], shared["python"]])[:16]


def fingerprint(
    notebook: NotebookNode, parameters: Mapping[str, Any], shared: Mapping[str, Any]
) -> str:
    """Prose is not in it, so that editing a sentence executes nothing."""
    own_data: str | dict[str, str] = ""
    if "data" in parameters and (path := Path(parameters["data"]).expanduser()).exists():
        own_data = _hashes(path, "**/*") if path.is_dir() else cache.sha256(path)
    code = [cell.source for cell in code_cells(notebook)]
    return _digest([code, parameters, own_data, shared])
