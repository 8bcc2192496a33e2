"""The HTML of claims, from their records. A record of format 1 lacks the newer keys."""

from collections import Counter
from collections.abc import Mapping, Sequence
from html import escape
from typing import Any, TypeAlias

from roughvol.report.claims import CAUSES, VERDICTS
from roughvol.report.markup import paragraph

Record: TypeAlias = Mapping[str, Any]

_OUTCOMES = {"passes": "passes", "fails": "fails", "straddles": "straddles, so does not pass"}
# In the element, because an older copy of the book has a style sheet without this verdict.
_INCONCLUSIVE = ' style="background: #f0d98c; color: #3d3200"'


def _number(value: float | str | None) -> str:
    if value is None or isinstance(value, str):
        return escape(value or "")
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{round(value, 4):z.4g}"


def _ends(interval: Sequence[float]) -> str:
    return "&nbsp;to&nbsp;".join(map(_number, interval))


def _small(*lines: str) -> str:
    return "".join(f"<br><small>{line}</small>" for line in lines if line)


def badge(verdict: str) -> str:
    style = _INCONCLUSIVE * (verdict == "inconclusive")
    return f'<span class="rv-verdict rv-{verdict.replace(" ", "-")}"{style}>{verdict}</span>'


def _row(claim: Record) -> str:
    headline, cause, control = (claim.get(key) for key in ("headline", "cause", "control"))
    note = (f"Cause: {CAUSES[cause]}. " if cause else "") + escape(claim["note"])
    tried = ""
    if control:
        ends = f" ({_ends(control['interval'])})" if control["interval"] else ""
        tried = (
            f"Control: {escape(control['what'])}. It gives {_number(control['ours'])}{ends}, and "
            f"<b>{_OUTCOMES[control['outcome']]}</b>."
        )
    seeds = f"with seeds (n&nbsp;=&nbsp;{claim['seeds']})" if claim.get("seeds") else ""
    cells = (
        (f"<b>{escape(headline)}</b><br>" if headline else "") + escape(claim["statement"]),
        _number(claim["paper"]),
        _number(claim["ours"]) + _small(_ends(claim["interval"] or ()), seeds),
        escape(claim["tolerance"]) + _small(escape(claim.get("rule", ""))),
        badge(claim["verdict"]) + _small("marginal" * (claim["marginal"] and "rule" not in claim)),
    )
    rows = "<tr>" + "".join(f"<td>{cell}</td>" for cell in cells) + "</tr>"
    if note or tried:
        rows += f'<tr><td colspan="5">{_small(note, tried).removeprefix("<br>")}</td></tr>'
    return f"<tbody>{rows}</tbody>"


def _table(title: str, records: Sequence[Record]) -> str:
    counts = Counter(claim["verdict"] for claim in records)
    tally = ", ".join(f"{counts[verdict]} {verdict}" for verdict in VERDICTS if counts[verdict])
    names = "claim", "expected" if records[0].get("own") else "paper", "ours", "test", "verdict"
    return (
        f'<p class="rv-prose mathjax_ignore"><b>{title}:</b> {tally}.</p>'
        '<div class="rv-table rv-claims mathjax_ignore" tabindex="0"><table><thead><tr>'
        + "".join(f"<th>{name}</th>" for name in names)
        + f"</tr></thead>{''.join(map(_row, records))}</table></div>"
    )


def claims(records: Sequence[Record]) -> str:
    """The paper's claims and then our own tests, each with its headlines first."""
    groups: dict[tuple[bool, bool], list[Record]] = {}
    for claim in records:
        groups.setdefault((claim.get("own", False), not claim.get("headline")), []).append(claim)
    titles = {
        (False, False): "The paper's headlines",
        (False, True): "The paper's other claims" if (False, False) in groups else "Claims",
        (True, False): "Our main tests",
        (True, True): "Our other tests" if (True, False) in groups else "Tests that we add",
    }
    html = "".join(_table(titles[key], groups[key]) for key in sorted(groups))
    if any(claim["marginal"] and "rule" not in claim for claim in records):
        html += paragraph("A marginal verdict is one that an end of its interval would reverse.")
    return html


def headlines(records: Sequence[Record]) -> str:
    """Each headline in plain words, with its verdict."""
    items = (
        f"<li>{badge(claim['verdict'])}<span>{escape(claim['headline'])}</span></li>"
        for claim in records
        if claim.get("headline")
    )
    return f'<ul class="rv-headlines mathjax_ignore">{"".join(items)}</ul>'
