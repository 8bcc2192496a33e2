"""From one expiry's prices to its forward, its discount and implied volatilities."""

import numpy as np
import pandas as pd

from roughvol.pricing import implied_volatility

_NEAR = 10  # strikes that set the forward


def _pairs(options: pd.DataFrame) -> pd.Series:
    """By strike, the call's mid less the put's, from the nearest to the money outwards."""
    good = options[(options["bid"] > 0) & (options["ask"] >= options["bid"])]
    calls, puts = (good[good["call"] == kind].set_index("strike") for kind in (True, False))
    gaps = ((calls["bid"] + calls["ask"] - puts["bid"] - puts["ask"]) / 2).dropna()
    return gaps.sort_values(key=np.abs)


def discount_of(options: pd.DataFrame) -> float:
    """Call less put is the discount times (forward less strike), so this is minus its slope.

    It is the median of the slopes between the nearer half of the strikes, which a stale quote does
    not move. With one strike it is NaN.
    """
    gaps = _pairs(options)
    near = gaps.iloc[: max(len(gaps) // 2, _NEAR)].sort_index()
    if len(near) < 2:
        return np.nan
    strikes, values, half = near.index.to_numpy(), near.to_numpy(), len(near) // 2
    return float(np.median((values[:half] - values[-half:]) / (strikes[-half:] - strikes[:half])))


def stated(options: pd.DataFrame, column: str) -> float:
    """The file's own value, or NaN."""
    known = options[column].dropna() if column in options else ()
    return float(np.median(known)) if len(known) else np.nan


def forward_of(options: pd.DataFrame, discount: float) -> float:
    """The file's own, or the median of what the strikes nearest the money imply, or NaN."""
    if (own := stated(options, "forward")) > 0:
        return own
    near = _pairs(options).iloc[:_NEAR]
    return float(np.median(near.index + near.to_numpy() / discount)) if len(near) else np.nan


def smile(options: pd.DataFrame, years: float, forward: float, discount: float) -> pd.DataFrame:
    """Volatilities from the option out of the money, or from the other if it is not listed."""
    inside = options["call"] != (options["strike"] >= forward)
    own = options.iloc[np.argsort(inside.to_numpy(), kind="stable")].drop_duplicates("strike")
    terms = forward, own["strike"], years, np.where(own["call"], "call", "put"), discount
    vols = {f"{x}_vol": implied_volatility(own[x], *terms) for x in ("bid", "ask")}
    table = own[["expiry", "settlement", "strike"]].assign(
        years=years, forward=forward, discount=discount
    )
    return table.assign(**{name: np.where(x > 0, x, np.nan) for name, x in vols.items()})
