"""Keeping what a build trained, so that a change to a figure or a table does not train it again.

Only a build names the folder, and it names a new one whenever the code that trains has changed.
"""

import contextlib
import os
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from roughvol import _device
from roughvol._files import replacing
from roughvol.models.neural.architectures import Weights


def recall(inputs: Any, train: Callable[[], Weights]) -> tuple[Weights, float]:
    """The arrays from `train`, which depend on `inputs` alone, and the seconds that it took.

    With None for `inputs`, nothing is kept.
    """
    path = None
    if inputs is not None and (folder := os.environ.get(_device.TRAINED)):
        import joblib

        path = Path(folder, f"{joblib.hash((inputs, _device.name()), 'sha1')}.npz")
        # Whatever is wrong with the file, training replaces it.
        with contextlib.suppress(Exception), path.open("rb") as file, np.load(file) as kept:
            return [kept[f"arr_{i}"] for i in range(len(kept) - 1)], float(kept["seconds"])
    started = time.perf_counter()
    arrays, seconds = train(), time.perf_counter() - started
    if path:
        with replacing(path) as partial, partial.open("wb") as written:
            np.savez(written, *arrays, seconds=seconds)
    return arrays, seconds
