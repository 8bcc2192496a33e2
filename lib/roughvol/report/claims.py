"""A statement, our number, and the verdict that follows from them."""

import math
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from roughvol import _checks
from roughvol._types import Basis
from roughvol.errors import RoughvolError
from roughvol.evaluate.uncertainty import Estimate

_AGREEMENT = {"original": "reproduced", "substitute": "replicated", "none": "not tested"}
VERDICTS = ("reproduced", "replicated", "inconclusive", "differs", "not tested")
RULES = ("stated", "effect", "rounding", "sampling")
CAUSES = {
    "data": "the data",
    "convention": "a convention",
    "paper": "the paper",
    "unknown": "unknown",
}


def quarter(effect: float) -> float:
    """The tolerance within which two results are alike, where `effect` counts as a difference."""
    return abs(effect) / 4


class Control(NamedTuple):
    """A claim's own test, on data or a model for which the claim is false."""

    what: str
    ours: float | Estimate


@dataclass(frozen=True, kw_only=True)
class Claim:
    """One row of a chapter's claims table.

    Parameters
    ----------
    id
        A name that stays the same from one edition to the next.
    statement
        What is claimed, and what `ours` measures.
    paper, ours
        The paper's number or words, and our number (None if there is nothing to measure).
    basis
        ``"original"`` for the paper's data and method, ``"substitute"`` for other real data or a
        smaller model, ``"none"`` where the run cannot judge, as on simulated data.
    within, above, below
        The test: `ours` is within this of `paper`, and strictly above and below these.
    rule
        What set the test: ``"stated"``, ``"effect"``, ``"rounding"`` or ``"sampling"``. A colon and
        some words may follow, such as which effect.
    interval, seeds
        A 95% interval for `ours`, and how many seeds of a network it covers. If it straddles the
        test, the claim is inconclusive.
    headline
        For a main claim, that claim in plain words. It then needs a `control`.
    control
        If it passes the test, the claim is inconclusive.
    doubt
        Another reason, found by the run, why the test cannot be trusted. It has the same effect.
    own
        True for a test that we add to the paper's.
    cause, if_differs
        If the test fails: ``"data"``, ``"convention"``, ``"paper"`` or ``"unknown"``, and the
        experiment that shows it.
    drift
        How far `ours` may move on another machine before `roughvol verify` fails. By default
        0.001, or that share of a number above 1. A trained network needs more.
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
        _checks.one_of("basis", self.basis, _AGREEMENT)
        _checks.one_of("cause", self.cause, CAUSES)
        if self.rule:
            _checks.one_of("rule", self.rule.partition(":")[0], RULES)
        if self.within is not None and isinstance(self.paper, str):
            raise RoughvolError(f"claim {self.id}: within needs a number from the paper")
        if self.ours is None:
            return
        value, ends = _parts(self.control.ours) if self.control else (0, None)
        numbers = {
            "our number": [self.ours],
            "an end of its interval": self.interval or (),
            "its test": self._bounds.values(),
            "its control": [value, *(ends or ())],
        }
        for what, own in numbers.items():
            for number in (
                x for x in own if math.isnan(x) or (what != "its test" and math.isinf(x))
            ):
                raise RoughvolError(f"claim {self.id}: {what} is {number}")
        if not self.tolerance:
            raise RoughvolError(f"claim {self.id} has no test: give within, above or below")
        if self.headline and not self.control:
            raise RoughvolError(f"claim {self.id} is a headline, and so needs a control")

    @property
    def tolerance(self) -> str:
        """The test, in words."""
        spec = ".4g" if self.rule else "g"  # a rule gives no round numbers
        return ", ".join(f"{word} {bound:{spec}}" for word, bound in self._bounds.items())

    @property
    def verdict(self) -> str:
        """``reproduced``, ``replicated``, ``inconclusive``, ``differs`` or ``not tested``."""
        return "inconclusive" if self._why_inconclusive else self._leaning

    @property
    def marginal(self) -> bool:
        """Whether the interval straddles the test."""
        if self.ours is None or self.basis == "none":
            return False
        return self._outcome(self.ours, self.interval) == "straddles"

    @property
    def _bounds(self) -> dict[str, float]:
        tests = {"within": self.within, "above": self.above, "below": self.below}
        return {word: float(bound) for word, bound in tests.items() if bound is not None}

    @property
    def _leaning(self) -> str:
        """The verdict by our number alone."""
        if self.ours is None or self.basis == "none":
            return "not tested"
        return _AGREEMENT[self.basis] if self._passes(self.ours) else "differs"

    @property
    def _why_inconclusive(self) -> str:
        if self._leaning == "not tested":
            return ""
        blind = self.control and self._outcome(*_parts(self.control.ours)) == "passes"
        # Otherwise the noisier a measurement was, the more surely it would agree.
        loose = self.rule.startswith("sampling") and self.within and self._leaning != "differs"
        reasons = [
            "Our number is too uncertain for its agreement to mean much."
            * bool(loose and (self.within or 0) > quarter(float(self.paper))),
            "The interval straddles the test." * self.marginal,
            "The control passes the test, so passing it shows nothing." * bool(blind),
            self.doubt,
        ]
        return " ".join(filter(None, reasons))

    def _passes(self, value: float) -> bool:
        return bool(
            (self.within is None or abs(value - float(self.paper)) <= self.within)
            and (self.above is None or value > self.above)
            and (self.below is None or value < self.below)
        )

    def _outcome(self, value: float, interval: tuple[float, float] | None) -> str:
        """``passes``, ``fails`` or ``straddles``."""
        low, high = interval or (value, value)
        points = [value, low, high]
        # Both ends may fail with the whole of the test between them.
        floors = [self.above, None if self.within is None else float(self.paper) - self.within]
        roofs = [self.below, None if self.within is None else float(self.paper) + self.within]
        floor = max([low, *(x for x in floors if x is not None)])
        roof = min([high, *(x for x in roofs if x is not None)])
        if floor <= roof:
            points.append((floor + roof) / 2)
        passed = list(map(self._passes, points))
        return "passes" if all(passed) else "straddles" if any(passed) else "fails"

    def record(self) -> dict[str, Any]:
        """The claim as it stands in a results file."""
        differs, control = self.verdict == "differs", None
        if self.control and self.ours is not None:
            value, ends = _parts(self.control.ours)
            control = {
                "what": self.control.what,
                "ours": value,
                "interval": ends and list(ends),
                "outcome": self._outcome(value, ends),
            }
        return {
            "id": self.id,
            "statement": self.statement,
            "headline": self.headline,
            "own": self.own,
            "paper": self.paper if isinstance(self.paper, str) else float(self.paper),
            "ours": None if self.ours is None else float(self.ours),
            "interval": None if self.interval is None else [float(x) for x in self.interval],
            "seeds": int(self.seeds),
            "tolerance": self.tolerance,
            "bounds": self._bounds,
            "rule": self.rule,
            "control": control,
            "verdict": self.verdict,
            "leaning": self._leaning,
            "marginal": self.marginal,
            "cause": self.cause if differs else None,
            "note": self.if_differs if differs else self._why_inconclusive,
            "drift": float(self.drift or 1e-3 * max(abs(self.ours or 0), 1)),
        }


def _parts(number: float | Estimate) -> tuple[float, tuple[float, float] | None]:
    if isinstance(number, Estimate):
        return float(number.value), (float(number.low), float(number.high))
    return float(number), None
