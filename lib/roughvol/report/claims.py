"""A paper's statement, our number, and the verdict that follows from them."""

import math
from dataclasses import dataclass
from typing import Any

from roughvol import _checks
from roughvol._types import Basis
from roughvol.errors import RoughvolError

_AGREEMENT = {"original": "reproduced", "substitute": "replicated", "none": "not tested"}
VERDICTS = ("reproduced", "replicated", "differs", "not tested")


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
    interval
        A 95% interval for `ours`. It does not enter the verdict, but may mark it as `marginal`.
    drift
        How far `ours` may move on another machine before `roughvol verify` fails. By default
        0.001, or that share of a number above 1. A trained network needs more.
    if_differs
        What the reader should know if the test fails.
    """

    id: str
    statement: str
    paper: float | str
    ours: float | None
    basis: Basis
    within: float | None = None
    above: float | None = None
    below: float | None = None
    interval: tuple[float, float] | None = None
    drift: float | None = None
    if_differs: str = ""

    def __post_init__(self) -> None:
        _checks.one_of("basis", self.basis, _AGREEMENT)
        if self.ours is not None and not math.isfinite(self.ours):
            raise RoughvolError(f"claim {self.id}: our number is {self.ours}")
        if self.ours is not None and not self.tolerance:
            raise RoughvolError(f"claim {self.id} has no test: give within, above or below")
        if self.within is not None and isinstance(self.paper, str):
            raise RoughvolError(f"claim {self.id}: within needs a number from the paper")

    @property
    def tolerance(self) -> str:
        """The test, in words."""
        tests = {"within": self.within, "above": self.above, "below": self.below}
        return ", ".join(f"{word} {bound:g}" for word, bound in tests.items() if bound is not None)

    @property
    def verdict(self) -> str:
        """``reproduced``, ``replicated``, ``differs`` or ``not tested``."""
        if self.ours is None or self.basis == "none":
            return "not tested"
        return _AGREEMENT[self.basis] if self._passes(self.ours) else "differs"

    @property
    def marginal(self) -> bool:
        """Whether an end of the interval would have given the other verdict."""
        if self.ours is None or self.interval is None or self.basis == "none":
            return False
        return any(self._passes(end) != self._passes(self.ours) for end in self.interval)

    def _passes(self, value: float) -> bool:
        return bool(
            (self.within is None or abs(value - float(self.paper)) <= self.within)
            and (self.above is None or value > self.above)
            and (self.below is None or value < self.below)
        )

    def record(self) -> dict[str, Any]:
        """The claim as it stands in a results file."""
        return {
            "id": self.id,
            "statement": self.statement,
            "paper": self.paper if isinstance(self.paper, str) else float(self.paper),
            "ours": None if self.ours is None else float(self.ours),
            "verdict": self.verdict,
            "marginal": self.marginal,
            "tolerance": self.tolerance,
            "interval": None if self.interval is None else [float(x) for x in self.interval],
            "drift": float(self.drift or 1e-3 * max(abs(self.ours or 0), 1)),
            "note": self.if_differs if self.verdict == "differs" else "",
        }
