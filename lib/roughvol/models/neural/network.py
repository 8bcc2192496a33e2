"""What all networks share: training once, and saving."""

import copy
import dataclasses
import json
import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Self

import numpy as np
import pandas as pd

from roughvol import _checks
from roughvol._files import replacing
from roughvol.errors import AssetError, RoughvolError
from roughvol.models._familiar import Ranges
from roughvol.models.base import Forecaster
from roughvol.models.neural.architectures import Weights
from roughvol.panel import Asset

FORMAT = 2  # 1 has no `ranges`, and no LSTM in it is `scale_free`


@dataclass(kw_only=True, eq=False)
class Network(Forecaster):
    """The base of the networks. Train one with `fit`, or leave that to `roughvol.backtest`.

    Attributes
    ----------
    seconds
        After `fit`, how long the training took, also if a build had kept it from an earlier run.
        It includes any compiling, and leaves out the steps that a checkpoint held.
    """

    seed: int = 0
    name: str | None = None
    seconds: float | None = field(default=None, init=False, repr=False)
    # The first axis of each weight is a group: one for all assets, or one for each of `_symbols`.
    _weights: Weights = field(default_factory=list, init=False, repr=False)
    _symbols: tuple[str, ...] | None = field(default=None, init=False, repr=False)
    _ranges: Ranges | None = field(default=None, init=False, repr=False)

    @property
    def needs_training(self) -> bool:
        return not self._weights

    @property
    def n_parameters(self) -> int:
        """How many weights it holds, once trained."""
        return sum(weight.size for weight in self._weights)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the settings and weights, for `load_network`. The file holds no code.

        It is a NumPy ``.npz`` archive: `header`, in JSON, and the arrays ``weight_0``, ...
        """
        self._require_training()
        settings = {f.name: getattr(self, f.name) for f in dataclasses.fields(self) if f.init}
        header = {
            "format": FORMAT,
            "model": type(self).__name__,
            "settings": settings,
            "symbols": self._symbols,
            "trained_until": f"{self.trained_until:%Y-%m-%d}",
            "ranges": self._ranges,
        }
        arrays: dict = {f"weight_{i}": weight for i, weight in enumerate(self._weights)}
        with replacing(Path(path)) as partial, partial.open("wb") as file:
            np.savez_compressed(file, header=json.dumps(header, default=np.generic.item), **arrays)

    def _shapes(self) -> list[tuple[int, ...]]:
        """The shapes of one group's weights."""
        raise NotImplementedError

    def _keep(self, weights: Weights, assets: Sequence[Asset], each: bool) -> None:
        """Take the result of training on `assets`: a group for `each` of them, or one for all."""
        self._symbols = tuple(asset.symbol for asset in assets) if each else None
        groups = len(assets) if each else 1
        self._weights = [
            weight.reshape(groups, *shape).astype(np.float32)
            for weight, shape in zip(weights, self._shapes(), strict=True)
        ]
        self.trained_until = pd.Timestamp(max(asset.dates[-1] for asset in assets))

    def _by_seeds(self, n_parts: int, n_seeded: int) -> list[Self]:
        """Copies that share out the seeds, which are an axis of the first `n_seeded` weights."""
        self._require_training()
        _checks.whole("n_parts", n_parts)
        parts, seeds = [], np.arange(self._weights[0].shape[1])
        for i, own in enumerate(np.array_split(seeds, min(n_parts, len(seeds))), 1):
            weights = [w[:, own] if k < n_seeded else w for k, w in enumerate(self._weights)]
            parts.append(part := copy.copy(self))
            vars(part).update(name=f"{self.label}, part {i}", n_seeds=len(own), _weights=weights)
        return parts

    def _require_training(self) -> None:
        if self.needs_training:
            raise RoughvolError(f"{self.label} is not trained: call its fit method")

    def _weights_for(self, symbol: str) -> Weights:
        self._require_training()
        if self._symbols is not None and symbol not in self._symbols:
            raise AssetError(
                symbol,
                f"{self.label} has a network for each asset and none for this one, which was "
                "absent, constant or too short in the training data",
            )
        group = 0 if self._symbols is None else self._symbols.index(symbol)
        return [weight[group] for weight in self._weights]
