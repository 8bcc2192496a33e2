"""Numbered figures and equations, and links that show those numbers.

A notebook has plain links, such as ``[the figure](#fig-NAME)``, which read well in Jupyter and on a
code host. They become Sphinx's references only as the page is read.
"""

import copy
import re
import string
from collections.abc import Container, Iterator

from nbformat import NotebookNode

from roughvol.report.chapter import CAPTION

_EQUATION = re.compile(r"^\$\$ \((eq-[\w-]+)\)", re.MULTILINE)
_LINK = re.compile(r"\[([^\[\]]+)\]\([^()\s]*#((?:eq|fig)-[\w-]+)\)")
_AS_TEXT = str.maketrans({mark: "\\" + mark for mark in string.punctuation})


def labels(notebook: NotebookNode) -> Iterator[str]:
    """Of its equations, and of the figures that this run drew."""
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            yield from _EQUATION.findall(cell.source)
        for output in cell.get("outputs", ()):
            if label := output.get("metadata", {}).get(CAPTION):
                yield label


def links(text: str) -> list[str]:
    """The labels that `text` refers to."""
    return [label for _, label in _LINK.findall(text)]


def with_references(text: str, known: Container[str]) -> str:
    """A run on other data may leave a figure out. A link to it then keeps only its words."""

    def reference(link: re.Match[str]) -> str:
        words, label = link.groups()
        if label not in known:
            return words
        return f"{{numref}}`{label}`" if label.startswith("fig-") else f"{words}\xa0{{eq}}`{label}`"

    return _LINK.sub(reference, text)


def numbered(notebook: NotebookNode, known: Container[str]) -> NotebookNode:
    """The notebook as its page shows it. `known` holds the labels of the whole book."""
    notebook = copy.deepcopy(notebook)
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = with_references(cell.source, known)
    notebook.cells = [part for cell in notebook.cells for part in _figures_apart(cell)]
    return notebook


def _figures_apart(cell: NotebookNode) -> Iterator[NotebookNode]:
    """MyST-NB would make a figure of every output of a cell, so an image gets a cell of its own."""
    outputs = cell.get("outputs", [])
    captions = (k for k, output in enumerate(outputs) if CAPTION in output.get("metadata", {}))
    if not (at := next(captions, 0)):
        yield cell
        return
    image, caption = outputs[at - 1 : at + 1]
    cell.outputs = outputs[: at - 1]
    yield cell

    def continued(suffix: str, shown: list[NotebookNode]) -> NotebookNode:
        tags = [tag for tag in cell.metadata.get("tags", ()) if tag.endswith(("-cell", "-output"))]
        metadata = NotebookNode(tags=[*tags, "remove-input"])
        return NotebookNode(cell, id=cell.id + suffix, outputs=shown, metadata=metadata)

    figure = continued("f", [image])
    figure.metadata["mystnb"] = {
        "image": {"alt": image.metadata["image/png"]["alt"]},
        "figure": {
            "name": caption.metadata[CAPTION],
            "caption": caption.data["text/plain"].translate(_AS_TEXT),
        },
    }
    yield figure
    if rest := outputs[at + 1 :]:
        yield from _figures_apart(continued("r", rest))
