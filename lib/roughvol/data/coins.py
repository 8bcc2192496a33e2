"""Choosing the coins that a study can use."""

import pandas as pd

from roughvol import _checks
from roughvol._types import Day
from roughvol.errors import RoughvolError
from roughvol.panel import Panel


def filter_coins(
    panel: Panel,
    start: Day,
    end: Day,
    *,
    volume: pd.Series | None = None,
    min_volume: float = 1e6,
    min_days: int = 200,
) -> tuple[Panel, pd.DataFrame]:
    """The ordinary, liquid coins that trade from well before `start` to `end`, the test period.

    `volume` is each coin's typical daily turnover before `start`; without it no coin is illiquid.
    Kinds come from ``panel.info["kind"]``. The last rule looks at the test period, so the result
    is a sample of survivors.

    Returns
    -------
    tuple
        The panel, and for each rule in turn how many coins it `removed`, some `examples`, and how
        many are `left`.
    """
    first, last = _checks.period(start, end)
    kind = panel.info.reindex(columns=["kind"])["kind"]
    turnover = pd.Series(volume, dtype=float).reindex(panel.symbols)
    before = pd.Series({a.symbol: (a.measured().dates < first).sum() for a in panel})
    during = pd.Series({a.symbol: len(a.measured().between(first, last)) for a in panel})
    rules = {
        "stablecoins, currencies and gold": kind.isin(["stable", "fiat", "gold"]),
        "leveraged tokens": kind == "leveraged",
        f"daily turnover under {min_volume:,.0f}": turnover < min_volume,
        f"under {min_days} days of history": before < min_days,
        "not measured on every test day": during < max(during.max(), 1),
    }
    left, rows = pd.Index(panel.symbols), {}
    for rule, fails in rules.items():
        removed, left = left[fails[left]], left[~fails[left]]
        rows[rule] = len(removed), ", ".join(removed[:2]), len(left)
        if left.empty:
            raise RoughvolError(f"no coin is left after removing those with: {rule}")
    table = pd.DataFrame.from_dict(rows, orient="index", columns=["removed", "examples", "left"])
    return panel.select(left), table.rename_axis("rule")
