"""One claim as a card: a small table with its numbers and its answers to the three questions.

A report shows the `full_card` of each claim under the cell that computes it. A chapter and the
scorecard show the `brief_card` of each headline claim.
"""

from collections.abc import Iterable
from html import escape

from roughvol.report import claim_wording as wording
from roughvol.report.claim_wording import ClaimRecord

_FIRST_QUESTION = {"claim": "Do we see what the paper saw?", "test": "Does our test support it?"}
_SECOND_QUESTION = "Does it hold in other years?"
_THIRD_QUESTION = "Does it tell the theory from its rivals?"
_OUTCOMES = {
    "passes": "passes the test",
    "fails": "fails the test",
    "straddles": "straddles the test",
}


def _card(title: str, paragraphs: Iterable[str], body: str, anchor: str = "") -> str:
    id_attribute = f' id="{escape(anchor)}"' if anchor else ""
    texts = "".join(f"<p>{text}</p>" for text in [f"<b>{escape(title)}</b>", *paragraphs] if text)
    return f'<div class="rv-card mathjax_ignore"{id_attribute}>{texts}{body}</div>'


def _rows(cells: Iterable[tuple[str, str]]) -> str:
    """Return a table of headings and values, leaving out the empty values."""
    rows = (
        f'<tr><th scope="row">{head}</th><td>{value}</td></tr>' for head, value in cells if value
    )
    return f"<table>{''.join(rows)}</table>"


def anchor(claim: ClaimRecord) -> str:
    """Return the HTML id of a claim's full card."""
    return f"claim-{claim['id']}"


def _reference_heading(claim: ClaimRecord) -> str:
    if claim["headline"] and wording.is_measurement(claim):
        return "Claimed"  # a chapter's headline does not say whether it is a paper's or ours
    return "Expected" if claim["own"] else "The paper"


def _our_number(claim: ClaimRecord) -> str:
    if claim["ours"] is None:
        return "not measured in this run"
    return wording.number_with_interval(claim)


def _coverage(claim: ClaimRecord) -> str:
    """Return what a claim's confidence interval covers, or empty text if it has none."""
    if not claim["interval"] or not claim["over"]:
        return ""
    seeds = f" ({claim['seeds']} seeds or groups of seeds)" if claim["seeds"] else ""
    return f"The 95% interval is over {escape(claim['over'])}{seeds}."


def _other_years(claim: ClaimRecord) -> str:
    if not claim["other_years"]:
        return ""
    lines = []
    if later := claim["later"]:
        own_test = "" if later["tolerance"] == claim["tolerance"] else f" ({later['tolerance']})"
        lines.append(
            f"Later data: {escape(later['what'])}. It gives {wording.number_with_interval(later)}, "
            f"which {_OUTCOMES[later['outcome']]}{own_test}."
        )
    if over_dates := claim["over_dates"]:
        lines.append(
            f"The interval over dates is {wording.interval(over_dates['interval'])}, "
            f"which {_OUTCOMES[over_dates['outcome']]}."
        )
    return wording.badge(claim["other_years"]) + wording.small_print(*lines)


def _discriminates(claim: ClaimRecord) -> str:
    if not claim["discriminates"]:
        return ""
    control = claim["control"]
    return wording.badge(claim["discriminates"]) + wording.small_print(
        f"Control: {escape(control['what'])}. It gives {wording.number_with_interval(control)}, "
        f"which {_OUTCOMES[control['outcome']]}."
    )


def full_card(claim: ClaimRecord) -> str:
    """Return a claim or a measurement with its test, its answers and the evidence for each."""
    cells = [
        (_reference_heading(claim), wording.number(claim["paper"])),
        ("Ours", _our_number(claim) + wording.small_print(_coverage(claim))),
    ]
    if not wording.is_measurement(claim):
        rule = f"Rule: {escape(claim['rule'])}." if claim["rule"] else ""
        verdict = wording.badge(claim["verdict"]) + wording.small_print(wording.note(claim))
        cells += [
            ("The test", escape(claim["tolerance"]) + wording.small_print(rule)),
            (_FIRST_QUESTION[claim["kind"]], verdict),
            (_SECOND_QUESTION, _other_years(claim)),
            (_THIRD_QUESTION, _discriminates(claim)),
        ]
    kind = f"headline {claim['kind']}" if claim["headline"] else claim["kind"]
    footer = f"{escape(claim['remark'])} <small>({kind} <code>{escape(claim['id'])}</code>)</small>"
    statement = escape(claim["statement"]) if claim["headline"] else ""
    title = claim["headline"] or claim["statement"]
    return _card(title, [statement], f"{_rows(cells)}<p>{footer}</p>", anchor(claim))


def brief_card(claim: ClaimRecord, sentence: str = "", address: str = "") -> str:
    """Return a headline claim with the paper's number, ours, and any answers that it has.

    `sentence` is plain text that says what was found. `address` is that of the page with the
    claim's full card.
    """
    cells = [
        (_reference_heading(claim), wording.number(claim["paper"])),
        ("Ours", _our_number(claim)),
    ]
    if not wording.is_measurement(claim):
        cells.append((_FIRST_QUESTION[claim["kind"]], wording.badge(claim["verdict"])))
        for question, key in {
            _SECOND_QUESTION: "other_years",
            _THIRD_QUESTION: "discriminates",
        }.items():
            cells.append((question, wording.badge(claim[key]) if claim[key] else "not asked"))
    items = "".join(f"<div><dt>{heading}</dt><dd>{value}</dd></div>" for heading, value in cells)
    test = f" The test: {escape(claim['tolerance'])}." if claim["tolerance"] else ""
    footer = f"{escape(claim['statement'].rstrip('.'))}.{test} {_coverage(claim)}"
    if not claim["interval"] and claim["over"] == "nothing":
        footer += "On these days and assets it has no sampling error."
    over_dates = claim["over_dates"]
    if over_dates and over_dates["interval"] != claim["interval"]:
        footer += f" Over dates, the interval is {wording.interval(over_dates['interval'])}."
    if later := claim["later"]:
        footer += (
            f" Other years: {escape(later['what'])}, with {wording.number_with_interval(later)}."
        )
    if address:
        footer += f' <a href="{escape(address)}#{escape(anchor(claim))}">See the evidence</a>.'
    body = f"<dl>{items}</dl><p><small>{footer}</small></p>"
    return _card(claim["headline"], [escape(sentence)], body)


def plain_text(claim: ClaimRecord) -> str:
    """Return a card's main content as one line, for a viewer that shows no HTML."""
    numbers = f"ours {_our_number(claim)}".replace("&nbsp;", " ")
    if claim["paper"] != "":
        numbers = f"{_reference_heading(claim).lower()} {claim['paper']}, {numbers}"
    answers = [claim["verdict"]]
    if claim["other_years"]:
        answers.append(f"in other years: {claim['other_years']}")
    if claim["discriminates"]:
        answers.append(f"tells the theory from its rivals: {claim['discriminates']}")
    return f"{claim['statement']}: {numbers} [{'; '.join(answers)}]"
