"""The results file of a chapter."""

import json
from collections.abc import Mapping
from typing import Any

FORMAT = 1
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
