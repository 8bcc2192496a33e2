"""The one way in which a forecaster sees other assets."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from roughvol._types import Floats, Ints
from roughvol.errors import RoughvolError
from roughvol.models.base import Forecaster, sees_market
from roughvol.panel import Asset, day_numbers, each_asset

COUNT = "n_assets"
STALE = 4  # calendar days for which an asset's last signals stand, which bridges a long weekend

Told: TypeAlias = tuple[Ints, Mapping[str, Floats]]  # an asset's days, and its signals on them


@dataclass(frozen=True, eq=False)
class Market:
    """The medians of a model's `market_signals` across assets, on each date that any asset has.

    Days are matched by their local date. So a forecast from a date is taken to be made when every
    market of the panel has closed on that date, and before any opens on the next.
    """

    days: Ints
    medians: Mapping[str, Floats]

    @classmethod
    def survey(cls, model: Forecaster, assets: Iterable[Asset]) -> Market:
        """Only this small table goes to the processes that forecast, not the panel."""
        if not sees_market(model):
            return cls.of([])

        def tell(asset: Asset) -> Told:
            signals = {k: np.asarray(x, np.float64) for k, x in model.market_signals(asset).items()}
            for name, values in signals.items():
                if name == COUNT or values.shape != (len(asset),):
                    raise RoughvolError(
                        f"the signal {name!r} of {model.label} must have a number for each day of "
                        f"the asset, and another name than {COUNT!r}"
                    )
            return day_numbers(asset), signals

        known = [asset for asset in assets if len(asset)]
        return cls.of(list(each_asset(known, tell, False)[0].values()) if known else [])

    @classmethod
    def of(cls, told: Sequence[Told]) -> Market:
        names = list(dict.fromkeys(name for _, signals in told for name in signals))
        if not names:
            return cls(np.empty(0, np.int64), {})
        first = min(own[0] for own, _ in told)
        traded = np.zeros(max(own[-1] for own, _ in told) - first + 1, dtype=bool)
        for own, _ in told:
            traded[own - first] = True
        days, rows = first + np.flatnonzero(traded), []
        for own, _ in told:
            latest = own.searchsorted(days, side="right") - 1
            rows.append(np.where(days - own[latest] <= STALE, latest, -1).astype(np.int32))
        medians, gave = {}, np.zeros((len(told), len(days)), dtype=bool)
        for name in names:
            table = np.full(gave.shape, np.nan)
            for row, latest, (_, signals) in zip(table, rows, told, strict=True):
                if name in signals:
                    row[:] = np.append(signals[name], np.nan)[latest]
            gave |= (known := ~np.isnan(table))
            table.sort(axis=0)  # NaN goes last; nanmedian would loop over the days
            n, each = known.sum(axis=0), np.arange(len(days))
            medians[name] = (table[(n - 1) // 2, each] + table[n // 2, each]) / 2
        return cls(days, medians | {COUNT: gave.sum(axis=0).astype(np.float64)})

    def seen_by(self, asset: Asset, last: int) -> dict[str, Floats]:
        """On that asset's days, up to its position `last`."""
        if not self.medians:
            return {}
        rows = self.days.searchsorted(day_numbers(asset)[: last + 1])
        return {name: values[rows] for name, values in self.medians.items()}
