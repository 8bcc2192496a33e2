"""Helpers that turn an executed notebook into the clean one that readers get.

Papermill's output holds timings, paths and an injected cell. `with_outputs` copies only the cells'
outputs onto the chapter's source, and `check_publishable` decides whether the result may be
committed as the published edition.
"""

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
from roughvol.publish.project import chapter_of, report_of
from roughvol.report import results

_MAX_PUBLISHED_BYTES = 2_000_000
_SET_UP_TAGS = {"colab", "injected-parameters"}


def read_notebook(path: Path) -> NotebookNode | None:
    """Return the notebook at `path`, or None if the file is absent or damaged."""
    try:
        return nbformat.read(path, as_version=4)
    except (FileNotFoundError, ValueError):
        return None


def code_cells(notebook: NotebookNode) -> list[NotebookNode]:
    """Return the code cells, except Colab's set-up cell and the one that papermill injects."""
    return [
        cell
        for cell in notebook.cells
        if cell.cell_type == "code" and _SET_UP_TAGS.isdisjoint(cell.metadata.get("tags", ()))
    ]


def code_sources(notebook: NotebookNode) -> list[str]:
    """Return the text of each of the notebook's `code_cells`."""
    return [cell.source for cell in code_cells(notebook)]


def same_code(first: NotebookNode, second: NotebookNode) -> bool:
    """Return whether two notebooks have the same code, whatever their prose and outputs."""
    return code_sources(first) == code_sources(second)


def with_outputs(source: NotebookNode, executed: NotebookNode) -> NotebookNode:
    """Return a copy of `source` with the outputs of `executed`, which must have the same code.

    Nothing else of the run is copied. That leaves out timings, paths and the injected cell, and
    also stderr with its progress bars. The execution counts become 1, 2, 3, ...
    """
    notebook = copy.deepcopy(source)
    pairs = zip(code_cells(notebook), code_cells(executed), strict=True)
    for count, (cell, executed_cell) in enumerate(pairs, 1):
        cell.execution_count = count
        cell.outputs = [
            copy.deepcopy(output)
            for output in executed_cell.outputs
            if output.get("name") != "stderr"
        ]
        for output in cell.outputs:
            if "execution_count" in output:
                output.execution_count = count
            # Jupyter reads alternative text from the output, and Jupyter Book from the cell.
            if alt := output.get("metadata", {}).get("image/png", {}).get("alt"):
                cell.metadata["mystnb"] = {"image": {"alt": alt}}
    return notebook


def chapter_records(notebooks: Mapping[str, NotebookNode]) -> dict[str, dict[str, Any] | None]:
    """Return the content of each chapter's results file, from executed notebooks by name."""
    records = {name: results.from_notebook(notebook) for name, notebook in notebooks.items()}
    return {
        chapter: results.combine(records.get(chapter), records.get(report_of(chapter)))
        for chapter in map(chapter_of, notebooks)
    }


def disagreements(notebooks: Mapping[str, NotebookNode]) -> list[str]:
    """Return a message for each number on which a chapter and its report disagree."""
    messages = []
    for name, notebook in notebooks.items():
        if report_of(name) not in notebooks:
            continue
        chapter_record = results.from_notebook(notebook)
        report_record = results.from_notebook(notebooks[report_of(name)])
        if chapter_record and report_record:
            found = results.disagreements(chapter_record, report_record)
            messages += [f"{name}: {message}" for message in found]
    return messages


def built_in_data_sets(record: Mapping[str, Any]) -> list[str]:
    """Return the names of the built-in data sets that a run used in place of real ones."""
    return [source["name"] for source in record["data"] if source["name"] in catalog.BUILT_IN]


def check_publishable(chapter: str, notebook: NotebookNode, root: Path) -> None:
    """Raise `RoughvolError` if a notebook used built-in data, is too large, or shows a local path.

    The local paths are the book's `root`, the data cache, Python's prefix and the home folder.
    """
    record = results.from_notebook(notebook) or {"data": []}
    if names := built_in_data_sets(record):
        raise RoughvolError(
            f"{chapter} ran on {', '.join(names)}, and the published edition is run on real "
            f"data. {cache.FETCH_ADVICE}"
        )
    text = nbformat.writes(notebook)
    size = len(text.encode())
    if size > _MAX_PUBLISHED_BYTES:
        raise RoughvolError(f"{chapter} is {size:,} bytes; a published chapter stays under 2 MB")
    for folder in (root, cache.cache_dir().resolve(), Path(sys.prefix), Path.home()):
        path_pattern = re.escape(str(folder).replace("\\", "\\\\"))  # JSON doubles backslashes
        # The lookarounds rule out a match inside a longer word, such as the base64 of an image.
        if len(folder.parts) > 1 and re.search(rf"(?<![\w+/]){path_pattern}(?![\w+])", text):
            raise RoughvolError(f"{chapter} shows the path {folder}, which must not be published")


def front_figure(notebook: NotebookNode) -> bytes | None:
    """Return the PNG of the cell tagged ``front-page``, for the front page and the README."""
    for cell in code_cells(notebook):
        if "front-page" in cell.metadata.get("tags", ()):
            for output in cell.outputs:
                if image := output.get("data", {}).get("image/png"):
                    return base64.b64decode(image)
    return None
