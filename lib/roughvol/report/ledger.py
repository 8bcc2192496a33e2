"""The methods of `Chapter` that record claims, tests and measurements, and display them."""

from collections.abc import Mapping
from typing import Any

from roughvol.errors import RoughvolError
from roughvol.evaluate.uncertainty import Estimate
from roughvol.report import claim_cards, claims_table, markup, names
from roughvol.report.answers import AnsweredClaim, Measurement
from roughvol.report.claims import Claim

# The fields of a claim that hold text, in which codes such as ".SPX" are replaced by names.
_TEXT_FIELDS = ("if_differs", "remark")


def _claim_fields(id: str, statement: str, fields: Mapping[str, Any]) -> dict[str, Any]:
    """Return the arguments of a `Claim`, with names for codes and an `Estimate` taken apart."""
    fields = {"id": id, "statement": names.named(statement), **fields}
    estimate = fields.get("ours")
    if isinstance(estimate, Estimate):
        fields["ours"] = estimate.value
        fields["interval"] = (estimate.low, estimate.high)
        fields["seeds"] = estimate.seeds
    for name in _TEXT_FIELDS:
        if name in fields:
            fields[name] = names.named(fields[name])
    return fields


class Ledger:
    """A notebook's claims by id. A later claim replaces one of its id, so a cell can run twice."""

    def __init__(self, name: str) -> None:
        self.name = name
        self._claims: dict[str, Claim] = {}

    def _record(self, claim: Claim, show: bool) -> None:
        self._claims[claim.id] = claim
        if show:
            record = claim.record()
            markup.show(claim_cards.full_card(record), claim_cards.plain_text(record))

    def _claim_records(self) -> list[dict[str, Any]]:
        return [claim.record() for claim in self._claims.values()]

    def replicate(self, id: str, statement: str, *, show: bool = True, **fields: Any) -> None:
        """Record one of a paper's claims, and display its answers to the book's three questions.

        Parameters
        ----------
        id : str
            The claim's name, which stays the same from one edition to the next.
        statement : str
            What is claimed, and what the field `ours` measures.
        show : bool, default True
            Whether to display the claim here. `claims` lists it in either case.
        **fields : object
            The arguments of `Claim`, and those under Notes. `ours` may be a
            `roughvol.evaluate.Estimate`, which then supplies `interval` and `seeds` too.

        Notes
        -----
        **Do we see what the paper saw?** The answer is ``reproduced``, ``replicated``, ``differs``,
        ``inconclusive`` or ``not tested``.

        - `over`, a text, says what the interval of `ours` covers, such as ``"assets and seeds"``.
          Where our dates are the paper's, it should not cover dates.
        - `tie` is the number that an exact tie would give, for a test that two things are alike.
          With `within`, the default is `paper`. If the interval straddles the test, and is so wide
          that a tie would not pass either, the claim is not tested.
        - `remark` is a text that is shown whatever the answer.

        **Does it hold in other years?** The answer is ``holds``, ``fails`` or ``unclear``.

        - `over_dates` is the same number as an `Estimate` whose interval is over dates.
        - `later` is a `Later`. Where there is one, it gives the answer.

        **Does the test tell the theory from its rivals?** The answer is ``yes`` if the whole
        interval of the `control` fails the test, and otherwise ``no``.
        """
        self._record(AnsweredClaim(**_claim_fields(id, statement, fields)), show)

    def test(
        self, id: str, statement: str, *, expected: float | str, show: bool = True, **fields: Any
    ) -> None:
        """Record a test that the book adds, which is supported, rejected or inconclusive.

        Parameters
        ----------
        id : str
            The test's name, which stays the same from one edition to the next.
        statement : str
            The hypothesis, and what the field `ours` measures.
        expected : float or str
            What the hypothesis predicts, as a number or in words.
        show : bool, default True
            Whether to display the test here. `claims` lists it in either case.
        **fields : object
            The arguments of `replicate`, other than `paper`.
        """
        self.replicate(id, statement, paper=expected, own=True, show=show, **fields)

    def measure(
        self,
        id: str,
        statement: str,
        *,
        ours: float | Estimate | None,
        paper: float | str = "",
        over: str = "",
        remark: str = "",
        drift: float | None = None,
        show: bool = True,
    ) -> None:
        """Record a number without a test. ``roughvol verify`` checks it, and no count includes it.

        Parameters
        ----------
        id : str
            The measurement's name, which stays the same from one edition to the next.
        statement : str
            What `ours` measures.
        ours : float, roughvol.evaluate.Estimate or None
            The number from this run, or None if there is nothing to measure.
        paper : float or str, default ""
            The paper's number or its words, if it has any.
        over : str, default ""
            What the interval of `ours` covers, such as ``"dates"``.
        remark : str, default ""
            A text to show with the number, such as why it has no test.
        drift : float, optional
            How far `ours` may move on another machine, as in `Claim`.
        show : bool, default True
            Whether to display the measurement here. Pass False for the cells of a table.
        """
        fields = {"ours": ours, "paper": paper, "over": over, "remark": remark, "drift": drift}
        self._record(Measurement(basis="none", **_claim_fields(id, statement, fields)), show)

    def headline(
        self,
        id: str,
        claim: str,
        statement: str,
        *,
        paper: float | str,
        ours: float | Estimate | None,
    ) -> None:
        """Record a chapter's number for a headline claim that its replication report judges.

        `Chapter.headlines` displays these. The report computes the number again under the same
        `id`, and publishing or verifying fails if the two notebooks disagree.

        Parameters
        ----------
        id : str
            The claim's name in the report.
        claim : str
            The claim in plain words.
        statement : str
            What `ours` measures.
        paper : float or str
            The paper's number or its words, or what our own hypothesis predicts.
        ours : float, roughvol.evaluate.Estimate or None
            The number from this run, or None if there is nothing to measure.
        """
        fields = _claim_fields(id, statement, {"headline": claim, "paper": paper, "ours": ours})
        self._record(Measurement(basis="none", **fields), show=False)

    def claim(self, id: str, statement: str, **fields: Any) -> None:
        """Record a `Claim`, which has a single verdict, as the chapters of version 0.1 do.

        A new chapter should call `replicate` or `test`, which keep the three questions apart.

        Parameters
        ----------
        id : str
            The claim's name.
        statement : str
            What is claimed, and what the field `ours` measures.
        **fields : object
            The other arguments of `Claim`. Here `ours` may also be a
            `roughvol.evaluate.Estimate`, which then supplies `interval` and `seeds` too.
        """
        self._record(Claim(**_claim_fields(id, statement, fields)), show=False)

    def claims(self) -> None:
        """Display the table of all the claims recorded so far, with their verdicts.

        Raises
        ------
        RoughvolError
            If no claim has been recorded.
        """
        if not self._claims:
            raise RoughvolError(f"{self.name} has made no claim")
        records = self._claim_records()
        text = "\n".join(f"{claim['verdict']}: {claim['statement']}" for claim in records)
        markup.show(claims_table.claims_html(records), text)
