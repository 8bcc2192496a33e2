"""Fitting once where several backtests would make the very same fit."""

import contextlib
import hashlib
import pickle
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from typing import Any

from roughvol._types import Floats

_fits: ContextVar[dict[bytes, Floats] | None] = ContextVar("fits", default=None)


@contextlib.contextmanager
def sharing(fits: dict[bytes, Floats]) -> Iterator[None]:
    """Within the block, `once` keeps its results in `fits`. Elsewhere it keeps nothing."""
    token = _fits.set(fits)
    try:
        yield
    finally:
        _fits.reset(token)


def once(function: Callable[..., Floats], *arguments: Any) -> Floats:
    """``function(*arguments)``, for a function of its arguments alone."""
    if (fits := _fits.get()) is None:
        return function(*arguments)
    key = hashlib.sha256(pickle.dumps((function.__qualname__, arguments))).digest()
    if key not in fits:
        fits[key] = function(*arguments)
    return fits[key].copy()
