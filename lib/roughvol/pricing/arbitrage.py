"""Quotes that offer something for nothing, after paying the spread."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from roughvol._types import Floats
from roughvol.pricing.black_formula import out_of_the_money

KINDS = ("crossed", "spread", "butterfly", "calendar")
_DUST = 1e-7  # of the forward


def _hull(strikes: Floats, asks: Floats) -> tuple[Floats, Floats]:
    """The corners of the cheapest convex curve that buying at the asks can build."""
    kept: list[tuple[float, float]] = []
    for x, y in zip(strikes, asks, strict=True):
        while len(kept) > 1:
            (x0, y0), (x1, y1) = kept[-2:]
            if (y1 - y0) * (x - x0) < (y - y0) * (x1 - x0):
                break
            kept.pop()
        kept.append((x, y))
    corners = np.array(kept)
    return corners[:, 0], corners[:, 1]


def _gains(smiles: list[pd.DataFrame]) -> Iterator[pd.DataFrame]:
    """By quote and kind, the gain from selling at the bid. Prices are calls on a unit forward."""
    later: list[tuple[Floats, Floats]] = []
    for smile in reversed(smiles):
        k, root = smile["log_strike"].to_numpy(), np.sqrt(smile["years"].to_numpy())
        x, inner = np.exp(k), np.maximum(-np.expm1(k), 0)
        bid, ask = (out_of_the_money(k, smile[v] * root) + inner for v in ("bid_vol", "ask_vol"))
        crossed = bid - ask
        bid, ask = (np.where(crossed > 0, np.nan, prices) for prices in (bid, ask))
        # A lower call is worth more, and so is a higher put.
        cheaper = np.fmin.accumulate(ask), np.fmin.accumulate((ask + x)[::-1])[::-1] - x
        gains = {"crossed": crossed, "spread": bid - np.fmin(*cheaper)}
        known = np.isfinite(ask)
        hull = _hull(np.append(0, x[known]), np.append(1, ask[known]))
        gains["butterfly"] = np.where(gains["spread"] > _DUST, 0, bid - np.interp(x, *hull))
        covers = [np.interp(x, *own) for own in later] or [np.full(len(x), np.nan)]
        gains["calendar"] = bid - np.min(covers, axis=0)
        later.append(hull)
        yield pd.DataFrame(gains, smile.index)


def arbitrage(quotes: pd.DataFrame) -> pd.DataFrame:
    gains = pd.concat(_gains([smile for _, smile in quotes.groupby("years")])).sort_index()
    rows, kinds = np.nonzero(gains.to_numpy() > _DUST)
    found = quotes.iloc[rows]
    size = gains.to_numpy()[rows, kinds] * (found["forward"] * found["discount"]).to_numpy()
    table = found[["expiry", "years", "strike"]].assign(kind=np.array(KINDS)[kinds], gain=size)
    return table.reset_index(drop=True)
