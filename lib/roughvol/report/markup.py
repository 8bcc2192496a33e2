"""HTML for the paragraphs, boxes, lists and tables of chapters and of the forecast report.

All text is escaped, since it may hold symbols from a user's file. The class ``mathjax_ignore``
keeps MathJax from reading dollar signs as mathematics. The book's style sheet defines the classes
that begin with ``rv-``.
"""

from collections.abc import Iterable
from html import escape
from typing import Any

import pandas as pd

_MAX_ROWS = 60


def show(html: str, text: str, **output_metadata: Any) -> None:
    """Display HTML as a cell's output, with `text` for a viewer that shows no HTML."""
    from IPython.display import display  # slow to import, and only a notebook needs it

    display({"text/html": html, "text/plain": text}, raw=True, metadata=output_metadata)


def paragraph(text: str, css_class: str = "rv-prose", id: str = "") -> str:
    """Return a paragraph of plain text. An `id` makes it a target for links."""
    id_attribute = f' id="{escape(id)}"' if id else ""
    return f'<p class="{css_class} mathjax_ignore"{id_attribute}>{escape(text)}</p>'


def box(title: str, body_html: str, kind: str = "note") -> str:
    """Return a Sphinx admonition, such as a note or a warning. `body_html` is not escaped."""
    return (
        f'<div class="admonition {kind} rv-box mathjax_ignore">'
        f'<p class="admonition-title"><b>{escape(title)}</b></p>{body_html}</div>'
    )


def bullets(items: Iterable[str]) -> str:
    return "<ul>" + "".join(f"<li>{escape(item)}</li>" for item in items) + "</ul>"


def table(frame: pd.DataFrame, digits: int, max_rows: int = _MAX_ROWS) -> str:
    """Return a table with `digits` decimal places, and a remark if it was cut at `max_rows`."""
    has_plain_index = frame.index.names == [None]
    if not has_plain_index:
        # pandas would put the index's names in a second header row. As columns, they share one.
        frame = frame.reset_index()
    frame = frame.rename_axis(columns=[None] * frame.columns.nlevels)
    head = frame.head(max_rows)
    body = head.to_html(
        border=0, index=has_plain_index, na_rep="", float_format=f"{{:z,.{digits}f}}".format
    )
    if len(head) < len(frame):
        body += paragraph(f"The first {len(head)} of {len(frame)} rows.", "rv-caption")
    return f'<div class="rv-table mathjax_ignore" tabindex="0">{body}</div>'
