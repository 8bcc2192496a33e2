"""From an executed notebook to the one that readers get."""

import base64
import copy
import re
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import nbformat
from nbformat import NotebookNode

from roughvol.data import cache, catalog
from roughvol.errors import RoughvolError
from roughvol.report import results

_MAX_BYTES = 2_000_000
_NOT_ITS_OWN = {"colab", "injected-parameters"}


def read(path: Path) -> NotebookNode | None:
    """The notebook, unless it is absent or damaged."""
    try:
        return nbformat.read(path, as_version=4)
    except (FileNotFoundError, ValueError):
        return None


def code_cells(notebook: NotebookNode) -> list[NotebookNode]:
    """The chapter's own code cells, without Colab's set-up and the one that papermill injects."""
    return [
        cell
        for cell in notebook.cells
        if cell.cell_type == "code" and _NOT_ITS_OWN.isdisjoint(cell.metadata.get("tags", ()))
    ]


def same_code(one: NotebookNode, other: NotebookNode) -> bool:
    return [cell.source for cell in code_cells(one)] == [cell.source for cell in code_cells(other)]


def with_outputs(source: NotebookNode, executed: NotebookNode) -> NotebookNode:
    """The source's cells with the run's outputs, and nothing else of the run.

    So timings, paths, the injected cell and stderr, with its progress bars, stay behind.
    """
    notebook = copy.deepcopy(source)
    pairs = zip(code_cells(notebook), code_cells(executed), strict=True)
    for count, (cell, ran) in enumerate(pairs, 1):
        cell.execution_count = count
        cell.outputs = [copy.deepcopy(out) for out in ran.outputs if out.get("name") != "stderr"]
        for output in cell.outputs:
            if "execution_count" in output:
                output.execution_count = count
            # Jupyter reads alternative text from the output, and Jupyter Book from the cell.
            if alt := output.get("metadata", {}).get("image/png", {}).get("alt"):
                cell.metadata["mystnb"] = {"image": {"alt": alt}}
    return notebook


def stand_ins(record: Mapping[str, Any]) -> list[str]:
    """The built-in data sets that a run used in place of real ones."""
    return [data["name"] for data in record["data"] if data["name"] in catalog.BUILT_IN]


def check_publishable(chapter: str, notebook: NotebookNode, root: Path) -> None:
    """Refuse a notebook that must not become the published edition."""
    record = results.from_notebook(notebook) or {"data": []}
    if names := stand_ins(record):
        raise RoughvolError(
            f"{chapter} ran on {', '.join(names)}, and the published edition is run on real "
            f"data. {cache.HOW_TO_GET}"
        )
    text = nbformat.writes(notebook)
    if (size := len(text.encode())) > _MAX_BYTES:
        raise RoughvolError(f"{chapter} is {size:,} bytes; a published chapter stays under 2 MB")
    for folder in (root, cache.cache_dir().resolve(), Path(sys.prefix), Path.home()):
        spelled = re.escape(str(folder).replace("\\", "\\\\"))  # as JSON writes it
        if len(folder.parts) > 1 and re.search(rf"(?<![\w+/]){spelled}(?![\w+])", text):
            raise RoughvolError(f"{chapter} shows the path {folder}, which must not be published")


def front_figure(notebook: NotebookNode) -> bytes | None:
    """The PNG of the cell tagged `front-page`, which the front page and the README show."""
    cells = (cell for cell in code_cells(notebook) if "front-page" in cell.metadata.get("tags", ()))
    images = (out.get("data", {}).get("image/png") for cell in cells for out in cell.outputs)
    return next((base64.b64decode(image) for image in images if image), None)
