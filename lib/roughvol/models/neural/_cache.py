"""A cache of trained weights, which a chapter shares with its report and with later builds.

All networks train through `load_or_train`. The cache is a `joblib.Memory` in the folder that the
environment variable ``ROUGHVOL_TRAINED`` names. Only `build` and `verify` set the variable, and it
names a new folder whenever the training code has changed, so keys need not cover that code.
The entries are pickles, unlike saved networks, so the folder must not come from someone else.
"""

import os
import time
import warnings
from collections.abc import Callable
from typing import Any

from roughvol import _device
from roughvol.models.neural.architectures import Weights

# bzip2 is here for its checksum: a plain pickle with a damaged byte may load as wrong weights.
_COMPRESSION = ("bz2", 1)


def load_or_train(inputs: Any, train: Callable[[], Weights]) -> tuple[Weights, float]:
    """Return the arrays that `train` returns, from the cache if possible, and the training time.

    The arrays must depend only on `inputs` and the device, which together are the key. The time is
    in seconds, and is that of the first training. Nothing is cached outside a build, or if `inputs`
    is None. A damaged entry is replaced without a message. Several processes may share the folder,
    because joblib writes each entry atomically.
    """

    def timed_training(key: str | None) -> tuple[Weights, float]:
        # The argument is only for joblib, which files the result under it.
        started = time.perf_counter()
        arrays = train()
        return arrays, time.perf_counter() - started

    folder = os.environ.get(_device.CACHE_FOLDER_VARIABLE)
    if inputs is None or not folder:
        return timed_training(None)

    import joblib

    # joblib stores the repr of each argument, which is slow for large inputs. So it gets a digest.
    key = joblib.hash((inputs, _device.device_name()), "sha1")
    cached_training = joblib.Memory(folder, compress=_COMPRESSION, verbose=0).cache(timed_training)
    # A plain call would also recover from a damaged entry, but would log a traceback into the book.
    if _has_entry(cached_training, key):
        entry = cached_training.call_and_shelve(key)
        try:
            return entry.get()
        except Exception:  # a damaged file can raise almost any error
            entry.clear()
    return cached_training(key)


def _has_entry(cached_function: Any, key: str) -> bool:
    """Return whether a function that joblib caches has a stored result for `key`.

    joblib first compares the function's source with a stored copy. If that copy is damaged, the
    whole cache is emptied without a message.
    """
    from joblib.memory import JobLibCollisionWarning

    try:
        with warnings.catch_warnings(action="ignore", category=JobLibCollisionWarning):
            return cached_function.check_call_in_cache(key)
    except ValueError:
        cached_function.clear(warn=False)
        return False
