"""The HTML of a chapter's boxes and tables. All text is escaped here."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from html import escape
from typing import Any

import pandas as pd

from roughvol.report.claims import VERDICTS

_MAX_ROWS = 60


def paragraph(text: str, kind: str = "rv-prose") -> str:
    return f'<p class="{kind} mathjax_ignore">{escape(text)}</p>'


def box(title: str, body: str, kind: str = "note") -> str:
    return (
        f'<div class="admonition {kind} rv-box mathjax_ignore">'
        f'<p class="admonition-title"><b>{escape(title)}</b></p>{body}</div>'
    )


def bullets(items: Iterable[str]) -> str:
    return "<ul>" + "".join(f"<li>{escape(item)}</li>" for item in items) + "</ul>"


def table(frame: pd.DataFrame, digits: int) -> str:
    if frame.index.names != [None]:  # as columns, the names share the header's row
        frame, index = frame.reset_index(), False
    else:
        index = True
    frame = frame.rename_axis(columns=[None] * frame.columns.nlevels)
    shown = frame.head(_MAX_ROWS)
    body = shown.to_html(border=0, index=index, na_rep="", float_format=f"{{:z,.{digits}f}}".format)
    if len(shown) < len(frame):
        body += paragraph(f"The first {len(shown)} of {len(frame)} rows.", "rv-caption")
    return f'<div class="rv-table mathjax_ignore" tabindex="0">{body}</div>'


def number(value: float | str | None) -> str:
    if value is None or isinstance(value, str):
        return escape(value or "")
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"


def claims(records: Sequence[Mapping[str, Any]]) -> str:
    rows = []
    for claim in records:
        note = f"<br><small>{escape(claim['note'])}</small>" if claim["note"] else ""
        ours = number(None if claim["ours"] is None else round(claim["ours"], 4))
        if claim["interval"]:
            ours += "<br><small>{:.3f}&nbsp;to&nbsp;{:.3f}</small>".format(*claim["interval"])
        verdict = claim["verdict"]
        cells = (
            escape(claim["statement"]) + note,
            number(claim["paper"]),
            ours,
            escape(claim["tolerance"]),
            f'<span class="rv-verdict rv-{verdict.replace(" ", "-")}">{verdict}</span>'
            + "<br><small>marginal</small>" * claim["marginal"],
        )
        rows.append("<tr>" + "".join(f"<td>{cell}</td>" for cell in cells) + "</tr>")
    counts = Counter(claim["verdict"] for claim in records)
    tally = ", ".join(f"{verdict}: {counts[verdict]}" for verdict in VERDICTS)
    caveat = " A marginal verdict is one that an end of its interval would reverse."
    caveat *= any(claim["marginal"] for claim in records)
    head = "".join(f"<th>{name}</th>" for name in ("claim", "paper", "ours", "test", "verdict"))
    return (
        paragraph(f"{len(records)} claims. {tally.capitalize()}.{caveat}")
        + '<div class="rv-table rv-claims mathjax_ignore" tabindex="0">'
        + f"<table><thead><tr>{head}</tr></thead><tbody>{''.join(rows)}</tbody></table></div>"
    )
