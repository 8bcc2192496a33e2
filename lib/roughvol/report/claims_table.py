"""The HTML tables that list all of a chapter's claims, from their records.

A claim with three answers takes one row, because its card has the evidence. A claim with a single
verdict has no card, so its control and its note take a second row.
"""

from collections import Counter
from collections.abc import Sequence
from html import escape

from roughvol.report import claim_wording as wording
from roughvol.report.answers import ALL_VERDICTS
from roughvol.report.claim_wording import ClaimRecord
from roughvol.report.markup import paragraph

_CONTROL_OUTCOMES = {
    "passes": "passes",
    "fails": "fails",
    "straddles": "straddles, so does not pass",
}


def _needs_marginal_tag(claim: ClaimRecord) -> bool:
    """Return whether a claim is marginal and of format 1, which has no inconclusive verdict."""
    return claim["marginal"] and "rule" not in claim


def _single_verdict_remarks(claim: ClaimRecord) -> list[str]:
    """Return the note and the control of a claim with a single verdict, if it has them."""
    remarks = [wording.note(claim)] if wording.note(claim) else []
    if control := claim.get("control"):
        remarks.append(
            f"Control: {escape(control['what'])}. "
            f"It gives {wording.number_with_interval(control)}, "
            f"and <b>{_CONTROL_OUTCOMES[control['outcome']]}</b>."
        )
    return remarks


def _verdict_cell(claim: ClaimRecord) -> str:
    labels = {"other_years": "other years", "discriminates": "discriminates"}
    lines = [
        f"{label}:&nbsp;{escape(claim[key])}" for key, label in labels.items() if claim.get(key)
    ]
    if _needs_marginal_tag(claim):
        lines.append("marginal")
    return wording.badge(claim["verdict"]) + wording.small_print(*lines)


def _claim_rows(claim: ClaimRecord) -> str:
    """Return a claim's table row, and a second row if it has remarks that no card shows."""
    statement = escape(claim["statement"])
    if claim.get("headline"):
        statement = f"<b>{escape(claim['headline'])}</b><br>{statement}"
    interval = wording.interval(claim["interval"]) if claim["interval"] else ""
    if not wording.has_single_verdict(claim):
        statement += wording.small_print(escape(claim["id"]))
        coverage = f"over {escape(claim['over'])}" if claim["over"] and interval else ""
        remarks = []
    else:
        coverage = f"with seeds (n&nbsp;=&nbsp;{claim['seeds']})" if claim.get("seeds") else ""
        remarks = _single_verdict_remarks(claim)
    cells = [
        statement,
        wording.number(claim["paper"]),
        wording.number(claim["ours"]) + wording.small_print(interval, coverage),
    ]
    if not wording.is_measurement(claim):
        test = escape(claim["tolerance"]) + wording.small_print(escape(claim.get("rule", "")))
        cells += [test, _verdict_cell(claim)]
    rows = "<tr>" + "".join(f"<td>{cell}</td>" for cell in cells) + "</tr>"
    if remarks:
        text = wording.small_print(*remarks).removeprefix("<br>")
        rows += f'<tr><td colspan="5">{text}</td></tr>'
    return f"<tbody>{rows}</tbody>"


def _table(headings: Sequence[str], records: Sequence[ClaimRecord]) -> str:
    return (
        '<div class="rv-table rv-claims mathjax_ignore" tabindex="0"><table><thead><tr>'
        + "".join(f"<th>{heading}</th>" for heading in headings)
        + f"</tr></thead>{''.join(map(_claim_rows, records))}</table></div>"
    )


def _titled_table(title: str, records: Sequence[ClaimRecord]) -> str:
    """Return one table of claims, under its title and the count of each verdict."""
    counts = Counter(claim["verdict"] for claim in records)
    tally = ", ".join(f"{counts[verdict]} {verdict}" for verdict in ALL_VERDICTS if counts[verdict])
    reference_heading = "expected" if records[0].get("own") else "paper"
    table = _table(("claim", reference_heading, "ours", "test", "verdict"), records)
    return f'<p class="rv-prose mathjax_ignore"><b>{title}:</b> {tally}.</p>{table}'


def _headline_and_other_tables(
    records: Sequence[ClaimRecord], *, headline_title: str, other_title: str, sole_title: str
) -> str:
    """Return a table of the headline claims and one of the rest, leaving out an empty table.

    The second table has `sole_title` in place of `other_title` if there is no headline claim.
    """
    headline_claims = [claim for claim in records if claim.get("headline")]
    other_claims = [claim for claim in records if not claim.get("headline")]
    html = ""
    if headline_claims:
        html += _titled_table(headline_title, headline_claims)
    if other_claims:
        html += _titled_table(other_title if headline_claims else sole_title, other_claims)
    return html


def claims_html(records: Sequence[ClaimRecord]) -> str:
    """Return HTML tables of the paper's claims, the tests that we add, and the measurements."""
    measurements = [claim for claim in records if wording.is_measurement(claim)]
    records = [claim for claim in records if not wording.is_measurement(claim)]
    html = _headline_and_other_tables(
        [claim for claim in records if not claim.get("own")],
        headline_title="The paper's headlines",
        other_title="The paper's other claims",
        sole_title="Claims",
    )
    html += _headline_and_other_tables(
        [claim for claim in records if claim.get("own")],
        headline_title="Our main tests",
        other_title="Our other tests",
        sole_title="Tests that we add",
    )
    if measurements:
        summary = f"<summary>Measurements, which have no test ({len(measurements)})</summary>"
        table = _table(("measurement", "paper", "ours"), measurements)
        html += f'<details class="rv-measurements">{summary}{table}</details>'
    if any(map(_needs_marginal_tag, records)):
        html += paragraph("A marginal verdict is one that an end of its interval would reverse.")
    return html


def headlines_html(records: Sequence[ClaimRecord]) -> str:
    """Return an HTML list of the headline claims in plain words, each with its verdict."""
    items = (
        f"<li>{wording.badge(claim['verdict'])}<span>{escape(claim['headline'])}</span></li>"
        for claim in records
        if claim.get("headline")
    )
    return f'<ul class="rv-headlines mathjax_ignore">{"".join(items)}</ul>'
