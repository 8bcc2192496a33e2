"""The forecasts of a backtest, beside what happened."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from roughvol import _checks
from roughvol._scales import Scale
from roughvol._types import Floats
from roughvol.errors import RoughvolError


@dataclass(frozen=True, eq=False)
class Track:
    """One asset's forecasts. values[m, i, k] was made by model m on dates[i] for horizon k."""

    dates: pd.DatetimeIndex
    actual: Floats
    values: Floats


@dataclass(frozen=True, eq=False)
class Scored:
    """One asset at one horizon: the days that count, what happened, and models by days."""

    symbol: str
    horizon: int
    dates: pd.DatetimeIndex
    actual: Floats
    values: Floats


class Forecasts:
    """What `roughvol.backtest` returns. A forecast carries the date that it is for.

    Scores are tables of assets by models. With several horizons the rows are (symbol, horizon).

    Attributes
    ----------
    models, horizons, target
        What was forecast.
    notes
        Assets that joined late or were left out, and what the models had to report.
    """

    def __init__(
        self,
        tracks: Mapping[str, Track],
        models: Iterable[str],
        horizons: Iterable[int],
        target: Scale,
        notes: Iterable[str] = (),
    ) -> None:
        self._tracks = dict(tracks)
        self.models = tuple(models)
        self.horizons = tuple(horizons)
        self.target = target
        self.notes = tuple(notes)

    def __repr__(self) -> str:
        return (
            f"<Forecasts of {self.target}: {len(self._tracks)} assets, "
            f"{len(self.horizons)} horizons, models {', '.join(self.models)}>"
        )

    @property
    def symbols(self) -> list[str]:
        """The assets that were forecast."""
        return list(self._tracks)

    def to_frame(self) -> pd.DataFrame:
        """The long table `symbol, date, horizon, model, forecast, actual`."""
        tables = [
            pd.DataFrame(
                {
                    "symbol": part.symbol,
                    "date": part.dates,
                    "horizon": part.horizon,
                    "model": model,
                    "forecast": values,
                    "actual": part.actual,
                }
            )
            for part in self._scored()
            for model, values in zip(self.models, part.values, strict=True)
        ]
        return pd.concat(tables, ignore_index=True)

    def series(self, symbol: str, horizon: int | None = None) -> pd.DataFrame:
        """One asset at one horizon: dates by `actual` and the models."""
        _checks.one_of("symbol", symbol, self._tracks)
        part = self._part(symbol, self._one_horizon(horizon))
        columns = ["actual", *self.models]
        return pd.DataFrame(np.vstack([part.actual, part.values]).T, part.dates, columns)

    def count(self) -> pd.Series:
        """How many days are scored. It is the same for every model."""
        return pd.Series([len(part.dates) for part in self._scored()], self._index(), name="n")

    def mse(self, relative_to: str | None = None) -> pd.DataFrame:
        """The mean squared error on the target's scale, or its ratio to one model's."""
        return self._means(lambda part: (part.values - part.actual) ** 2, relative_to)

    def _means(self, loss: Callable[[Scored], Floats], relative_to: str | None) -> pd.DataFrame:
        if relative_to is not None:
            _checks.one_of("model", relative_to, self.models)
        rows = [loss(part).mean(axis=1) for part in self._scored()]
        table = pd.DataFrame(rows, self._index(), pd.Index(self.models, name="model"))
        return table if relative_to is None else table.div(table[relative_to], axis=0)

    def _index(self) -> pd.Index:
        if len(self.horizons) == 1:
            return pd.Index(self.symbols, name="symbol")
        return pd.MultiIndex.from_product(
            [self.symbols, self.horizons], names=["symbol", "horizon"]
        )

    def _one_horizon(self, horizon: int | None) -> int:
        if horizon is None and len(self.horizons) == 1:
            return self.horizons[0]
        if horizon is None or horizon not in self.horizons:
            raise RoughvolError(f"choose one horizon of {self.horizons}, not {horizon}")
        return horizon

    def _scored(self) -> Iterator[Scored]:
        return (self._part(symbol, h) for symbol in self._tracks for h in self.horizons)

    def _part(self, symbol: str, horizon: int) -> Scored:
        track = self._tracks[symbol]
        dates, actual = track.dates[horizon:], track.actual[horizon:]
        values = track.values[:, : len(dates), self.horizons.index(horizon)]
        return Scored(symbol, horizon, dates, actual, values)
