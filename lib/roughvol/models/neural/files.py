"""Reading a saved network, the user's or one that ships with the library."""

import json
import os
import zipfile
import zlib
from pathlib import Path

import numpy as np
import pandas as pd

from roughvol import _checks
from roughvol.errors import RoughvolError
from roughvol.models.neural.deepvol import DeepVol
from roughvol.models.neural.lstm import LSTM
from roughvol.models.neural.mlp import MLP
from roughvol.models.neural.network import FORMAT, Network
from roughvol.models.neural.pooled.model import AdaptivePooled

_MODELS: dict[str, type[Network]] = {
    kind.__name__: kind for kind in (DeepVol, LSTM, MLP, AdaptivePooled)
}


def load_network(path: str | os.PathLike[str]) -> Network:
    """The network that `Network.save` wrote. No code in the file can run: pickles are refused."""
    try:
        with open(path, "rb") as file, np.lib.npyio.NpzFile(file, allow_pickle=False) as archive:  # noqa: PTH123
            header = json.loads(archive["header"].item())
            if header["format"] not in range(1, FORMAT + 1):
                raise RoughvolError(
                    f"it has format {header['format']}, and this release reads up to "
                    f"{FORMAT}: upgrade roughvol"
                )
            network = _MODELS[header["model"]](**header["settings"])
            weights = [archive[f"weight_{i}"] for i in range(len(archive) - 1)]
        symbols = header["symbols"]
        groups = 1 if symbols is None else len(symbols)
        if [w.shape for w in weights] != [(groups, *shape) for shape in network._shapes()]:
            raise RoughvolError("its weights do not fit its settings")
        network._weights = [weight.astype(np.float32) for weight in weights]
        network._symbols = None if symbols is None else tuple(symbols)
        network.trained_until = pd.Timestamp(header["trained_until"])
        if (ranges := header["ranges"] if header["format"] > 1 else None) is not None:
            network._ranges = {name: (float(a), float(b)) for name, (a, b) in dict(ranges).items()}
    except KeyError as error:
        raise RoughvolError(
            f"cannot load a network from {path}: no such part as {error}"
        ) from error
    except (OSError, ValueError, TypeError, EOFError, zipfile.BadZipFile, zlib.error) as error:
        raise RoughvolError(f"cannot load a network from {path}: {error}") from error
    return network


def pretrained(name: str) -> Network:
    """``"pooled"``, ``"lstm"`` or ``"deepvol"``, as the published chapters trained it."""
    _checks.one_of("trained network", name, ["pooled", "lstm", "deepvol"])
    return load_network(Path(__file__).with_name("trained") / f"{name}.npz")
