"""Training examples, drawn so that the network meets the files that users have."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from roughvol.data.sessions import trading_days
from roughvol.models.market import Market
from roughvol.models.neural.pooled.history import WARM_UP, History
from roughvol.models.neural.pooled.inputs import N_DAY, N_STATE, Inputs
from roughvol.models.neural.pooled.layers import FURTHEST
from roughvol.panel import Asset

LEAST_DAYS = 2 * WARM_UP
_ROWS_A_VIEW = 6000


@dataclass(frozen=True)
class Examples:
    state: np.ndarray  # rows by inputs
    day: np.ndarray
    horizon: np.ndarray
    outcome: np.ndarray  # the logarithm of the volatility on that day, over the level at the origin


def _view(
    market: Sequence[Asset], closes: bool, company: bool, rng: np.random.Generator
) -> list[Asset]:
    """Some of a market's assets, as a user might have them."""
    size = min(len(market), rng.choice([1, 2, 4, 10, 30], p=[0.4, 0.08, 0.08, 0.14, 0.3]))
    assets = [market[i] for i in rng.choice(len(market), size if company else 1, replace=False)]
    if rng.random() < 0.3:  # a short history
        first = rng.integers(len(assets[0]) - LEAST_DAYS)
        start, end = assets[0].dates[[first, min(first + 500, len(assets[0]) - 1)]]
        assets = [asset[asset.dates.slice_indexer(start, end)] for asset in assets]
    if not closes and rng.random() < 0.12:
        assets = [replace(asset, returns=np.full(len(asset), np.nan)) for asset in assets]
    return [asset for asset in assets if len(asset) > LEAST_DAYS]


def _rows(
    assets: Sequence[Asset], most: int, rng: np.random.Generator
) -> Iterator[tuple[np.ndarray, ...]]:
    pasts = [History(asset) for asset in assets]
    market = Market.of([(past.days, past.told()) for past in pasts])
    wanted = most // 4 if len(assets) == 1 else most
    for asset, past in list(zip(assets, pasts, strict=True))[:8]:
        n = min(wanted // min(len(assets), 8), len(asset))
        origins = rng.integers(WARM_UP - 1, len(asset) - 1, n)
        further = np.exp(np.log(FURTHEST) * rng.random(n) ** 1.5).astype(int) + 1
        horizons = np.where(rng.random(n) < 0.55, 1, further)
        origins, horizons = (x[origins + horizons < len(asset)] for x in (origins, horizons))
        inputs = Inputs(past, market.seen_by(asset, len(asset) - 1), trading_days(asset, 0))
        outcome = np.log(asset.volatility[origins + horizons] / past.unit) - past.level[origins]
        yield inputs.state()[:, origins].T, inputs.day(origins, horizons).T, horizons, outcome


def draw(
    markets: Sequence[Sequence[Asset]], n_rows: int, seed: int, *, closes: bool, company: bool
) -> Examples:
    """A market's share grows as the fifth root of its size, so that small classes count too.

    With `closes` the assets are known by their returns. Without `company` each is alone.
    """
    rng = np.random.default_rng(seed)
    shares = np.array([sum(map(len, market)) for market in markets]) ** 0.2
    tables = [np.empty((n_rows, *shape), np.float32) for shape in [(N_STATE,), (N_DAY,), (), ()]]
    most = min(_ROWS_A_VIEW, max(n_rows // 15, 40))  # so that a small draw has many views too
    drawn = np.zeros(len(markets), dtype=int)
    while (done := drawn.sum()) < n_rows:
        turn = int(np.argmin(drawn / shares))
        for parts in _rows(_view(markets[turn], closes, company, rng), most, rng):
            n = min(len(parts[0]), n_rows - done)
            for table, part in zip(tables, parts, strict=True):
                table[done : done + n] = part[:n]
            done, drawn[turn] = done + n, drawn[turn] + n
    return Examples(*tables)
