"""The one data type: daily variance and returns of many assets."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
import pandas as pd

from roughvol import _checks, _parallel
from roughvol._types import Day, Flags, Floats
from roughvol.errors import AssetError, RoughvolError

__all__ = ["Asset", "Panel", "Source"]

T = TypeVar("T")


@dataclass(frozen=True)
class Source:
    """Where a panel's numbers come from."""

    name: str
    sha256: str
    simulated: bool = False
    measure: str = ""
    credit: str = ""


@dataclass(frozen=True, eq=False, repr=False)
class Asset:
    """One asset on its own calendar. The arrays are read-only.

    Parameters
    ----------
    symbol
        Its name.
    dates
        Strictly increasing days.
    variance
        Daily variance in decimals (1% volatility is 1e-4): positive, or NaN where not measured.
    returns
        Simple close-to-close returns in decimals, or NaN where not known.
    """

    symbol: str
    dates: pd.DatetimeIndex
    variance: Floats
    returns: Floats

    def __post_init__(self) -> None:
        object.__setattr__(self, "dates", pd.DatetimeIndex(self.dates, name="date"))
        for field in ("variance", "returns"):
            values = np.array(getattr(self, field), dtype=np.float64)
            if values.shape != self.dates.shape:
                raise AssetError(self.symbol, f"{len(self)} dates but {values.size} of {field}")
            values.flags.writeable = False
            object.__setattr__(self, field, values)
        if self.dates.hasnans:
            raise AssetError(self.symbol, "a date is missing")
        days = self.dates.to_numpy().astype("datetime64[D]")
        self._refuse(np.r_[False, days[1:] <= days[:-1]], "the day is repeated or out of order")
        self._refuse(self.variance <= 0, "the variance is not positive")
        self._refuse(np.isinf(self.variance) | np.isinf(self.returns), "a value is infinite")
        self._refuse(self.returns < -1, "the return is below -100% (returns are in decimals)")

    def _refuse(self, bad: Flags, cause: str) -> None:
        if bad.any():
            more = f" and {bad.sum() - 1} more days" if bad.sum() > 1 else ""
            raise AssetError(self.symbol, f"{cause} on {self.dates[bad][0]:%Y-%m-%d}{more}")

    def __len__(self) -> int:
        return len(self.dates)

    def __getitem__(self, rows: slice | Flags) -> Asset:
        return Asset(self.symbol, self.dates[rows], self.variance[rows], self.returns[rows])

    def __repr__(self) -> str:
        return f"<Asset {self.symbol}: {len(self)} days>"

    @property
    def volatility(self) -> Floats:
        """The square root of the variance."""
        return np.sqrt(self.variance)

    @property
    def log_volatility(self) -> Floats:
        """The logarithm of the volatility."""
        return np.log(self.variance) / 2

    def between(self, start: Day | None = None, end: Day | None = None) -> Asset:
        """The days from `start` to `end`, both included."""
        return self[self.dates.slice_indexer(*_checks.period(start, end))]

    def measured(self) -> Asset:
        """The days that have a variance. Lags and horizons count these."""
        known = ~np.isnan(self.variance)
        return self if known.all() else self[known]

    def by_returns(self) -> Asset:
        """The days that have a return, with its square as the variance.

        A return under one basis point counts as one, so that the variance is positive.
        """
        known = ~np.isnan(self.returns)
        returns = self.returns[known]
        return Asset(self.symbol, self.dates[known], np.maximum(returns**2, 1e-8), returns)


class Panel:
    """Daily variance and returns of many assets, each on its own calendar.

    Iterating gives the assets, and ``panel[symbol]`` gives one.

    Parameters
    ----------
    assets
        At least one, with distinct symbols.
    sources
        The data that they were made from.
    notes
        What a reader should know, such as the days that cleaning dropped.
    info
        Facts about the assets, such as their sector, indexed by symbol.
    """

    def __init__(
        self,
        assets: Iterable[Asset],
        *,
        sources: Iterable[Source] = (),
        notes: Iterable[str] = (),
        info: pd.DataFrame | None = None,
    ) -> None:
        assets = list(assets)
        if not assets:
            raise RoughvolError("a panel needs at least one asset")
        symbol, count = Counter(asset.symbol for asset in assets).most_common(1)[0]
        if count > 1:
            raise AssetError(symbol, "the symbol appears twice in the panel")
        self._assets = {asset.symbol: asset for asset in assets}
        self._sources = dict.fromkeys(self._assets, tuple(sources))
        self.notes = tuple(dict.fromkeys(notes))
        index = pd.Index(self.symbols, name="symbol")
        self.info = pd.DataFrame(index=index) if info is None else info.reindex(index)

    @classmethod
    def from_frame(
        cls,
        frame: pd.DataFrame,
        *,
        sources: Iterable[Source] = (),
        notes: Iterable[str] = (),
        info: pd.DataFrame | None = None,
    ) -> Panel:
        """From a long table with `symbol`, `date`, and `variance` or `return` or both."""
        columns = set(frame.columns)
        if not ({"symbol", "date"} <= columns and {"variance", "return"} & columns):
            raise RoughvolError(
                "the table needs the columns symbol, date, and variance or return; "
                f"it has {', '.join(map(str, frame.columns))}"
            )
        if frame["symbol"].isna().any():
            raise RoughvolError("a row of the table has no symbol")
        frame = frame.reindex(columns=["symbol", "date", "variance", "return"])
        try:
            # Dropping the zone keeps the local day; converting to UTC could move it.
            frame["date"] = pd.to_datetime(frame["date"], format="ISO8601").dt.tz_localize(None)
        except ValueError as error:
            raise RoughvolError("dates must be written YYYY-MM-DD, in one time zone") from error
        assets = []
        for symbol, rows in frame.groupby("symbol", observed=True):
            rows = rows.sort_values("date", kind="stable")
            dates = pd.DatetimeIndex(rows["date"]).normalize()
            assets.append(
                Asset(str(symbol), dates, rows["variance"].to_numpy(), rows["return"].to_numpy())
            )
        return cls(assets, sources=sources, notes=notes, info=info)

    def to_frame(self) -> pd.DataFrame:
        """The long table `symbol, date, variance, return`."""
        tables = [
            pd.DataFrame(
                {"symbol": a.symbol, "date": a.dates, "variance": a.variance, "return": a.returns}
            )
            for a in self
        ]
        return pd.concat(tables, ignore_index=True)

    def __len__(self) -> int:
        return len(self._assets)

    def __iter__(self) -> Iterator[Asset]:
        return iter(self._assets.values())

    def __contains__(self, symbol: object) -> bool:
        return symbol in self._assets

    def __getitem__(self, symbol: str) -> Asset:
        if symbol not in self:
            _checks.one_of("symbol", symbol, self._assets)
        return self._assets[symbol]

    def __repr__(self) -> str:
        names = ", ".join(source.name for source in self.sources) or "unnamed"
        label = ", simulated" if self.simulated else ""
        return f"<Panel {names}: {len(self)} assets, {sum(map(len, self)):,} days in all{label}>"

    @property
    def symbols(self) -> list[str]:
        """The assets' names, in order."""
        return list(self._assets)

    @property
    def sources(self) -> tuple[Source, ...]:
        """The data that the assets were made from."""
        return tuple(dict.fromkeys(one for own in self._sources.values() for one in own))

    @property
    def simulated(self) -> bool:
        """Whether any of the data is simulated."""
        return any(source.simulated for source in self.sources)

    @property
    def variance(self) -> pd.DataFrame:
        """Dates by assets; NaN where an asset has no value."""
        return pd.DataFrame({a.symbol: pd.Series(a.variance, a.dates) for a in self})

    @property
    def returns(self) -> pd.DataFrame:
        """Dates by assets; NaN where an asset has no value."""
        return pd.DataFrame({a.symbol: pd.Series(a.returns, a.dates) for a in self})

    def select(self, symbols: str | Iterable[str]) -> Panel:
        """The named assets, in that order."""
        symbols = [symbols] if isinstance(symbols, str) else symbols
        return self._with(self[symbol] for symbol in symbols)

    def between(self, start: Day | None = None, end: Day | None = None) -> Panel:
        """The days from `start` to `end`, both included. Assets with none leave, with a note."""
        assets = [asset.between(start, end) for asset in self]
        empty = [asset.symbol for asset in assets if not len(asset)]
        if len(empty) == len(assets):
            raise RoughvolError(f"no data from {start or 'the first day'} to {end or 'the last'}")
        notes = [f"No data in the period for {', '.join(empty)}."] if empty else []
        return self._with(filter(len, assets), notes)

    def union(self, other: Panel) -> Panel:
        """This panel's assets, and those of `other` that it lacks."""
        extra = [asset for asset in other if asset.symbol not in self]
        info = self.info.combine_first(other.info)
        both = Panel([*self, *extra], notes=self.notes + other.notes, info=info)
        both._sources |= other._sources | self._sources
        return both

    def _with(self, assets: Iterable[Asset], notes: Iterable[str] = ()) -> Panel:
        panel = Panel(assets, notes=[*self.notes, *notes], info=self.info)
        panel._sources = {symbol: self._sources[symbol] for symbol in panel.symbols}
        return panel


def each_asset(
    assets: Iterable[Asset], work: Callable[[Asset], T], skip_unusable: bool, *, light: bool = False
) -> tuple[dict[str, T], list[str]]:
    """Apply `work` to every asset. Returns the results by symbol and a note per asset skipped.

    The work is shared as `roughvol.parallel` says, unless it is too `light` to be worth sending.
    """

    def attempt(asset: Asset) -> T | AssetError:
        try:
            return work(asset)
        except AssetError as error:
            return error

    assets, results, refused = list(assets), {}, []
    outcomes = map(attempt, assets) if light else _parallel.spread(attempt, assets)
    for asset, outcome in zip(assets, outcomes, strict=True):
        if not isinstance(outcome, AssetError):
            results[asset.symbol] = outcome
        elif skip_unusable:
            refused.append(outcome)
        else:
            raise outcome
    if not results:
        if len(refused) == 1:
            raise refused[0]
        raise RoughvolError(f"none of the {len(refused)} assets can be used. {refused[0]}")
    return results, [f"Left out {error}." for error in refused]
