"""The results file of a chapter."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from roughvol._files import write_atomically
from roughvol.errors import RoughvolError

FORMAT = 2  # in 1, no claim is inconclusive, and each has fewer keys
KEY = "roughvol"  # in the metadata of the provenance box's output


def from_notebook(notebook: Mapping[str, Any]) -> dict[str, Any] | None:
    """The results that an executed notebook carries, if it showed its provenance."""
    found = [
        output["metadata"][KEY]
        for cell in notebook["cells"]
        for output in cell.get("outputs", ())
        if KEY in output.get("metadata", {})
    ]
    return found[-1] if found else None


def dumps(results: Mapping[str, Any]) -> str:
    return json.dumps(results, indent=1, ensure_ascii=False, allow_nan=False, sort_keys=True) + "\n"


def save(notebook: Mapping[str, Any], path: Path) -> None:
    """Write a notebook's results, or remove the file if it has none."""
    if record := from_notebook(notebook):
        write_atomically(path, dumps(record))
    else:
        path.unlink(missing_ok=True)


def load(path: Path) -> dict[str, Any]:
    try:
        record = json.loads(path.read_text(encoding="utf-8"))
        if record["format"] not in range(1, FORMAT + 1):
            raise RoughvolError(
                f"it has format {record['format']}, and this release reads up to {FORMAT}: "
                "upgrade roughvol"
            )
        if missing := {"parameters", "data", "versions", "claims"} - set(record):
            raise RoughvolError(f"it lacks {', '.join(sorted(missing))}")
    except (ValueError, KeyError, TypeError) as error:
        raise RoughvolError(f"{path} is not a results file that can be read: {error}") from error
    return record
