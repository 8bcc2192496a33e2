"""The three questions that the book asks of a claim, and the rules that answer them.

1. Do we see what the paper saw? Our number and its confidence interval answer this: `verdict`.
2. Does it hold in other years? Later data or an interval over dates answers this: `other_years`.
3. Does the test tell the theory from its rivals? The control answers this: `discriminates`.

No answer overrules another. `AnsweredClaim` takes its test from `Claim`, whose single verdict mixes
the three questions. A `Measurement` is a number that is recorded without any test.
"""

import math
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from roughvol.errors import RoughvolError
from roughvol.evaluate.uncertainty import Estimate
from roughvol.report.claims import VERDICTS, Claim, value_and_interval

# A test that the book adds has nothing to replicate, so its verdicts have other names.
_TEST_VERDICTS = {"reproduced": "supported", "replicated": "supported", "differs": "rejected"}
MEASURED = "measured"  # what stands in place of a measurement's verdict
ALL_VERDICTS = (*VERDICTS, "supported", "rejected", MEASURED)
# The answers to the second and the third question, by the outcome of their evidence.
OTHER_YEARS = {"passes": "holds", "fails": "fails", "straddles": "unclear"}
DISCRIMINATES = {"passes": "no", "fails": "yes", "straddles": "no"}
IMPOSSIBLE_TIE = (
    "With an interval this wide, even an exact tie would not pass. So the gap is only measured."
)


class Later(NamedTuple):
    """A claim's number on data from after the paper's sample: direct evidence on other years.

    Parameters
    ----------
    what : str
        A description of the data, with its years.
    ours : float or roughvol.evaluate.Estimate
        The number measured there, with an interval over dates.
    above, below : float, optional
        The test for the later data, in place of the claim's. A claim about a paper's printed digits
        needs one, because no other years would give those digits.
    """

    what: str
    ours: float | Estimate
    above: float | None = None
    below: float | None = None


@dataclass(frozen=True, kw_only=True)
class AnsweredClaim(Claim):
    """A claim with a separate answer to each question. `Chapter.replicate` describes its fields."""

    over: str = ""
    over_dates: Estimate | None = None
    later: Later | None = None
    tie: float | None = None
    remark: str = ""

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.ours is None:
            return
        if self.interval and not self.over:
            raise RoughvolError(f"claim {self.id} has an interval: say what it is over")
        if self.over_dates is not None and not isinstance(self.over_dates, Estimate):
            raise RoughvolError(f"claim {self.id}: over_dates must be an Estimate")
        evidence = {
            "its interval over dates": self.over_dates,
            "its later number": self.later.ours if self.later else None,
        }
        for description, number in evidence.items():
            if number is not None:
                value, interval = value_and_interval(number)
                self._check_numbers(description, [value, *(interval or ())])

    @property
    def verdict(self) -> str:
        """The answer to the first question."""
        verdict = "not tested" if self._is_impossible_tie else super().verdict
        return self._named(verdict)

    @property
    def other_years(self) -> str | None:
        """The answer to the second question, from later data if there is any, or else None."""
        evidence = self._later_record() or self._over_dates_record()
        return OTHER_YEARS[evidence["outcome"]] if evidence and self.basis != "none" else None

    @property
    def discriminates(self) -> str | None:
        """The answer to the third question, which is "yes" only if the control fails outright."""
        control = self._control_record()
        return DISCRIMINATES[control["outcome"]] if control and self.basis != "none" else None

    def _named(self, verdict: str) -> str:
        return _TEST_VERDICTS.get(verdict, verdict) if self.own else verdict

    @property
    def _control_passes(self) -> bool:
        return False  # the control has its own question, and never makes a claim inconclusive

    @property
    def _is_impossible_tie(self) -> bool:
        """Whether the interval straddles the test, and would not pass if centred on a tie."""
        tie = self.tie
        if tie is None and self.within is not None:
            tie = float(self.paper)
        if tie is None or self.interval is None or not self.marginal:
            return False
        half_width = (self.interval[1] - self.interval[0]) / 2
        return self._interval_outcome(tie, (tie - half_width, tie + half_width)) != "passes"

    def _over_dates_record(self) -> dict[str, Any] | None:
        if self.over_dates is None or self.ours is None:
            return None
        return self._evidence_record(self.over_dates)

    def _later_record(self) -> dict[str, Any] | None:
        if self.later is None or self.ours is None:
            return None
        test = self
        if self.later.above is not None or self.later.below is not None:
            test = replace(self, within=None, above=self.later.above, below=self.later.below)
        evidence = test._evidence_record(self.later.ours)
        return {"what": self.later.what, "tolerance": test.tolerance, **evidence}

    def record(self) -> dict[str, Any]:
        """Return the claim as a results file stores it: `Claim.record`, and the further answers."""
        record = super().record()
        if self._is_impossible_tie:
            record["note"] = IMPOSSIBLE_TIE
        if record["verdict"] == "rejected":  # which has an explanation, but no paper to differ from
            record["note"] = self.if_differs
        return record | {
            "kind": "test" if self.own else "claim",
            "leaning": self._named(record["leaning"]),
            "over": self.over,
            "over_dates": self._over_dates_record(),
            "later": self._later_record(),
            "other_years": self.other_years,
            "discriminates": self.discriminates,
            "remark": self.remark,
        }


@dataclass(frozen=True, kw_only=True)
class Measurement(AnsweredClaim):
    """A number that is recorded and verified like a claim's, but that has no test."""

    def __post_init__(self) -> None:
        numbers = () if self.ours is None else (self.ours, *(self.interval or ()))
        if not all(map(math.isfinite, numbers)):
            raise RoughvolError(f"measurement {self.id} is not finite: {numbers}")

    @property
    def verdict(self) -> str:
        """Always "measured"."""
        return MEASURED

    def record(self) -> dict[str, Any]:
        """Return the measurement with all the keys of a claim, so that both are read alike."""
        return super().record() | {"kind": "measurement", "leaning": MEASURED, "note": ""}
