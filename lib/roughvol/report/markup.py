"""The HTML of a chapter's boxes and tables. Here and in `claims_table`, all text is escaped."""

from collections.abc import Iterable
from html import escape

import pandas as pd

_MAX_ROWS = 60


def paragraph(text: str, kind: str = "rv-prose", id: str = "") -> str:
    anchor = f' id="{escape(id)}"' * bool(id)
    return f'<p class="{kind} mathjax_ignore"{anchor}>{escape(text)}</p>'


def box(title: str, body: str, kind: str = "note") -> str:
    return (
        f'<div class="admonition {kind} rv-box mathjax_ignore">'
        f'<p class="admonition-title"><b>{escape(title)}</b></p>{body}</div>'
    )


def bullets(items: Iterable[str]) -> str:
    return "<ul>" + "".join(f"<li>{escape(item)}</li>" for item in items) + "</ul>"


def table(frame: pd.DataFrame, digits: int, max_rows: int = _MAX_ROWS) -> str:
    if frame.index.names != [None]:  # as columns, the names share the header's row
        frame, index = frame.reset_index(), False
    else:
        index = True
    frame = frame.rename_axis(columns=[None] * frame.columns.nlevels)
    shown = frame.head(max_rows)
    body = shown.to_html(border=0, index=index, na_rep="", float_format=f"{{:z,.{digits}f}}".format)
    if len(shown) < len(frame):
        body += paragraph(f"The first {len(shown)} of {len(frame)} rows.", "rv-caption")
    return f'<div class="rv-table mathjax_ignore" tabindex="0">{body}</div>'
