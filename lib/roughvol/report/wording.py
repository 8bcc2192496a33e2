"""Ratios with intervals, as text."""

import pandas as pd


def intervals(table: pd.DataFrame, digits: int = 3) -> pd.Series:
    """Each row of a `roughvol.evaluate.median_ratio` table as "ratio (low to high)"."""

    def cell(row: pd.Series) -> str:
        ratio, low, high = (f"{row[name]:.{digits}f}" for name in ("ratio", "low", "high"))
        if pd.isna(row["low"]):
            return ratio
        return "1" if row["low"] == row["high"] == 1 else f"{ratio} ({low}\xa0to\xa0{high})"

    return table.apply(cell, axis=1, result_type="reduce")


def compared(row: pd.Series) -> str:
    """One such row in words, such as "3.1% better, which is more than luck"."""
    gap = f"{abs(row['ratio'] - 1):.1%} {'better' if row['ratio'] < 1 else 'worse'}"
    clear = row["high"] < 1 or row["low"] > 1
    return f"{gap}, which {'is more than' if clear else 'may be'} luck"
