"""`Claim`: a statement, the number from this run, its test, and a single verdict.

A claim's test is a region in which the run's number must lie. The verdict is found in two steps.
First the point estimate alone passes or fails the test. Then the verdict becomes "inconclusive" if
there is a reason not to trust that outcome, such as a confidence interval that straddles the test.
`Claim.record` gives the form that tables and results files use.

Copies of the book from version 0.1 rely on this single verdict. The present chapters use the
subclass in `answers`, which has the same tests but keeps the book's three questions apart.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from roughvol import _checks
from roughvol._types import Basis
from roughvol.errors import RoughvolError
from roughvol.evaluate.uncertainty import Estimate

# For each basis, the verdict of a claim that passes its test.
_VERDICT_IF_PASSED = {"original": "reproduced", "substitute": "replicated", "none": "not tested"}
VERDICTS = ("reproduced", "replicated", "inconclusive", "differs", "not tested")
RULES = ("stated", "effect", "rounding", "sampling")
# Why a claim may differ from the paper, and how the claims table words each cause.
CAUSES = {
    "data": "the data",
    "convention": "a convention",
    "paper": "the paper",
    "unknown": "unknown",
}
_DEFAULT_DRIFT = 1e-3  # absolute for a number up to 1 in size, and relative above that


def quarter(effect: float) -> float:
    """Return the book's equivalence margin, which is a quarter of an effect's size.

    Parameters
    ----------
    effect : float
        A difference that counts as a real one, such as the gain that a paper reports.

    Returns
    -------
    float
        ``abs(effect) / 4``. Two results that are closer than this count as alike.

    Examples
    --------
    >>> from roughvol import report
    >>> report.quarter(-0.2)
    0.05
    """
    return abs(effect) / 4


class Control(NamedTuple):
    """A negative control: a claim's number, measured where the claim is known to be false.

    The test tells a true claim from a false one only if the control fails it.

    Parameters
    ----------
    what : str
        A description of the data or the model for which the claim is false.
    ours : float or roughvol.evaluate.Estimate
        The number measured there. An estimate fails only if its whole confidence interval does.
    """

    what: str
    ours: float | Estimate


@dataclass(frozen=True, kw_only=True)
class Claim:
    """A testable statement with a single verdict. `Chapter.replicate` takes the same arguments.

    The test is given by one or more of `within`, `above` and `below`, all of which must hold.

    Parameters
    ----------
    id : str
        A name that stays the same from one edition to the next.
    statement : str
        What is claimed, and what `ours` measures.
    paper : float or str
        The paper's number, or its words.
    ours : float or None
        The number from this run, or None if there is nothing to measure.
    basis : {"original", "substitute", "none"}
        ``"original"`` for the paper's data and method, ``"substitute"`` for other real data or a
        smaller model, and ``"none"`` where the run cannot judge, as on simulated data.
    within : float, optional
        The test requires that `ours` is at most this far from `paper`, which must be a number.
    above : float, optional
        The test requires that `ours` is strictly greater than this.
    below : float, optional
        The test requires that `ours` is strictly less than this.
    rule : str, default ""
        How the test's bounds were chosen: ``"stated"``, ``"effect"``, ``"rounding"`` or
        ``"sampling"``, which the book's scorecard defines. A colon and some words may follow, such
        as which effect.
    interval : tuple of float, optional
        A 95% confidence interval for `ours`. If it straddles the test, the claim is inconclusive.
    seeds : int, default 0
        The number of a network's training seeds that `interval` covers.
    headline : str, default ""
        For one of a chapter's main claims, that claim in plain words. It then needs a `control`.
    control : Control, optional
        A negative control. If it passes the test, the single verdict is inconclusive.
    doubt : str, default ""
        Any other reason, found by the run, why the test cannot be trusted. Giving one makes the
        claim inconclusive.
    own : bool, default False
        True for a test that the book adds, and False for a claim that the paper makes.
    cause : {"data", "convention", "paper", "unknown"}, default "unknown"
        Why the result differs from the paper's. It is shown only if the verdict is ``"differs"``.
    if_differs : str, default ""
        The experiment that shows the `cause`. It too is shown only with that verdict.
    drift : float, optional
        How far `ours` may move on another machine before ``roughvol verify`` fails. The default is
        0.001, or 0.1% of a number above 1 in size. A trained network needs more.

    Raises
    ------
    RoughvolError
        If the claim cannot be judged: it has a number but no test, a number is NaN, a measured
        number is infinite, or a headline has no control.

    See Also
    --------
    Chapter.replicate : Record a claim with separate answers to the book's three questions.

    Examples
    --------
    >>> from roughvol import report
    >>> fields = dict(id="h", statement="The median H", paper=0.13, within=0.03, basis="original")
    >>> report.Claim(ours=0.12, **fields).verdict
    'reproduced'
    >>> report.Claim(ours=0.12, interval=(0.08, 0.16), **fields).verdict
    'inconclusive'
    """

    id: str
    statement: str
    paper: float | str
    ours: float | None
    basis: Basis
    within: float | None = None
    above: float | None = None
    below: float | None = None
    rule: str = ""
    interval: tuple[float, float] | None = None
    seeds: int = 0
    headline: str = ""
    control: Control | None = None
    doubt: str = ""
    own: bool = False
    cause: Literal["data", "convention", "paper", "unknown"] = "unknown"
    if_differs: str = ""
    drift: float | None = None

    def __post_init__(self) -> None:
        _checks.one_of("basis", self.basis, _VERDICT_IF_PASSED)
        _checks.one_of("cause", self.cause, CAUSES)
        if self.rule:
            _checks.one_of("rule", self.rule.partition(":")[0], RULES)
        if self.within is not None and isinstance(self.paper, str):
            raise RoughvolError(f"claim {self.id}: within needs a number from the paper")
        if self.ours is None:
            return
        self._check_numbers("our number", [self.ours])
        self._check_numbers("an end of its interval", self.interval or ())
        self._check_numbers("its test", self._bounds.values(), allow_infinite=True)
        if self.control:
            value, interval = value_and_interval(self.control.ours)
            self._check_numbers("its control", [value, *(interval or ())])
        if not self.tolerance:
            raise RoughvolError(f"claim {self.id} has no test: give within, above or below")
        if self.headline and not self.control:
            raise RoughvolError(f"claim {self.id} is a headline, and so needs a control")

    def _check_numbers(
        self, description: str, numbers: Iterable[float], allow_infinite: bool = False
    ) -> None:
        for number in numbers:
            if math.isnan(number) or (math.isinf(number) and not allow_infinite):
                raise RoughvolError(f"claim {self.id}: {description} is {number}")

    @property
    def tolerance(self) -> str:
        """The test in words, such as ``"above 0, below 0.2"``."""
        number_format = ".4g" if self.rule else "g"  # a bound that a rule computed is not round
        return ", ".join(f"{word} {bound:{number_format}}" for word, bound in self._bounds.items())

    @property
    def verdict(self) -> str:
        """The outcome of the claim, as one of five texts.

        A claim that passes its test is ``"reproduced"`` on the original basis, and
        ``"replicated"`` on a substitute. One that fails is ``"differs"``. Either outcome becomes
        ``"inconclusive"`` if the test cannot be trusted. A claim with no number, or with the basis
        ``"none"``, is ``"not tested"``.
        """
        return "inconclusive" if self._why_inconclusive else self._point_verdict

    @property
    def marginal(self) -> bool:
        """Whether the confidence interval holds both values that pass the test and that fail it."""
        if self.ours is None or self.basis == "none":
            return False
        return self._interval_outcome(self.ours, self.interval) == "straddles"

    @property
    def _bounds(self) -> dict[str, float]:
        """Those of `within`, `above` and `below` that were given, by name."""
        bounds = {"within": self.within, "above": self.above, "below": self.below}
        return {word: float(bound) for word, bound in bounds.items() if bound is not None}

    @property
    def _point_verdict(self) -> str:
        """The verdict from the point estimate alone, which is never inconclusive."""
        if self.ours is None or self.basis == "none":
            return "not tested"
        return _VERDICT_IF_PASSED[self.basis] if self._passes(self.ours) else "differs"

    @property
    def _why_inconclusive(self) -> str:
        """Every reason not to trust the point verdict, or empty text if there is none."""
        if self._point_verdict == "not tested":
            return ""
        reasons = []
        # Under the sampling rule the tolerance is the sampling error. Without a cap on it, the
        # noisier a measurement was, the more surely it would agree with the paper.
        if (
            self.rule.startswith("sampling")
            and self._point_verdict != "differs"
            and self.within
            and self.within > quarter(float(self.paper))
        ):
            reasons.append("Our number is too uncertain for its agreement to mean much.")
        if self.marginal:
            reasons.append("The interval straddles the test.")
        if self._control_passes:
            reasons.append("The control passes the test, so passing it shows nothing.")
        if self.doubt:
            reasons.append(self.doubt)
        return " ".join(reasons)

    @property
    def _control_passes(self) -> bool:
        control = self._control_record()
        return control is not None and control["outcome"] == "passes"

    def _passes(self, value: float) -> bool:
        return bool(
            (self.within is None or abs(value - float(self.paper)) <= self.within)
            and (self.above is None or value > self.above)
            and (self.below is None or value < self.below)
        )

    def _interval_outcome(self, value: float, interval: tuple[float, float] | None) -> str:
        """Return whether a value and its interval "passes", "fails" or "straddles" the test."""
        low, high = interval or (value, value)
        points = [value, low, high]
        # Both ends may fail while the whole passing region lies between them. So where the
        # interval overlaps that region, the middle of the overlap is tested too.
        overlap_low, overlap_high = low, high
        if self.above is not None:
            overlap_low = max(overlap_low, self.above)
        if self.below is not None:
            overlap_high = min(overlap_high, self.below)
        if self.within is not None:
            overlap_low = max(overlap_low, float(self.paper) - self.within)
            overlap_high = min(overlap_high, float(self.paper) + self.within)
        if overlap_low <= overlap_high:
            points.append((overlap_low + overlap_high) / 2)
        passed = [self._passes(point) for point in points]
        if all(passed):
            return "passes"
        return "straddles" if any(passed) else "fails"

    def _evidence_record(self, number: float | Estimate) -> dict[str, Any]:
        """Return a number from other data, such as a control's, with its outcome in this test."""
        value, interval = value_and_interval(number)
        return {
            "ours": value,
            "interval": None if interval is None else list(interval),
            "outcome": self._interval_outcome(value, interval),
        }

    def _control_record(self) -> dict[str, Any] | None:
        if not self.control or self.ours is None:
            return None
        return {"what": self.control.what, **self._evidence_record(self.control.ours)}

    def record(self) -> dict[str, Any]:
        """Return the claim in the form that a results file stores.

        Returns
        -------
        dict
            The claim's fields and properties as plain Python values. ``bounds`` holds the test,
            and ``leaning`` is the verdict from the point estimate alone. ``note`` is `if_differs`
            for a claim that differs, and otherwise any reasons why the claim is inconclusive.
        """
        differs = self.verdict == "differs"
        magnitude = 0 if self.ours is None else abs(self.ours)
        default_drift = _DEFAULT_DRIFT * max(magnitude, 1)
        return {
            "id": self.id,
            "statement": self.statement,
            "headline": self.headline,
            "own": self.own,
            "paper": self.paper if isinstance(self.paper, str) else float(self.paper),
            "ours": None if self.ours is None else float(self.ours),
            "interval": None if self.interval is None else [float(end) for end in self.interval],
            "seeds": int(self.seeds),
            "tolerance": self.tolerance,
            "bounds": self._bounds,
            "rule": self.rule,
            "control": self._control_record(),
            "verdict": self.verdict,
            "leaning": self._point_verdict,
            "marginal": self.marginal,
            "cause": self.cause if differs else None,
            "note": self.if_differs if differs else self._why_inconclusive,
            "drift": float(self.drift or default_drift),
        }


def value_and_interval(number: float | Estimate) -> tuple[float, tuple[float, float] | None]:
    """Return a number as a float, with the ends of its confidence interval if it has one."""
    if isinstance(number, Estimate):
        return float(number.value), (float(number.low), float(number.high))
    return float(number), None
