"""The parts of a claim's record as HTML, for `claims_table` and `claim_cards`.

A record is from `Claim.record` or a subclass, and may have been read from a results file. Only a
record with three answers has the key "kind". One of format 1 also lacks "headline", "control",
"rule" and others, so those are read with `get`. All text from a record is escaped.
"""

from collections.abc import Iterable, Mapping, Sequence
from html import escape
from typing import Any, TypeAlias

from roughvol.report.claims import CAUSES

ClaimRecord: TypeAlias = Mapping[str, Any]

# The style is inline because the style sheet of an older copy of the book lacks this verdict.
_INCONCLUSIVE_STYLE = ' style="background: #f0d98c; color: #3d3200"'


def has_single_verdict(claim: ClaimRecord) -> bool:
    """Return whether a record is from `Chapter.claim`, as all those of formats 1 and 2 are."""
    return "kind" not in claim


def headline_cards(claims: Iterable[ClaimRecord]) -> list[ClaimRecord]:
    """Return the headlines that are shown as cards, which those with a single verdict are not."""
    return [claim for claim in claims if not has_single_verdict(claim) and claim["headline"]]


def is_measurement(claim: ClaimRecord) -> bool:
    """Return whether a record is of a number without a test."""
    return claim.get("kind") == "measurement"


def number(value: float | str | None) -> str:
    """Return a number to four significant digits, or the paper's words."""
    if value is None:
        return ""
    if isinstance(value, str):
        return escape(value)
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{round(value, 4):z.4g}"


def interval(ends: Sequence[float]) -> str:
    return "&nbsp;to&nbsp;".join(map(number, ends))


def number_with_interval(record: ClaimRecord) -> str:
    """Return "ours (low to high)" for a claim, or for its control or other evidence."""
    ends = f" ({interval(record['interval'])})" if record["interval"] else ""
    return number(record["ours"]) + ends


def small_print(*lines: str) -> str:
    """Return each line that is not empty in small type, after a line break."""
    return "".join(f"<br><small>{line}</small>" for line in lines if line)


def badge(answer: str) -> str:
    style = _INCONCLUSIVE_STYLE if answer == "inconclusive" else ""
    css_class = escape(answer.replace(" ", "-"))
    return f'<span class="rv-verdict rv-{css_class}"{style}>{escape(answer)}</span>'


def note(claim: ClaimRecord) -> str:
    """Return why a claim differs or is inconclusive, or empty text."""
    cause = f"Cause: {CAUSES[claim['cause']]}. " if claim.get("cause") else ""
    return cause + escape(claim["note"])
