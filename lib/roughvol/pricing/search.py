"""Least squares within the parameters' ranges, which are mapped to the unit cube."""

import functools
from collections.abc import Callable

import numpy as np

from roughvol import _progress
from roughvol._types import Floats
from roughvol.pricing.base import Range

_STEP = 0.004  # of a range, for slopes: simulated prices are not smooth on a finer scale


def value_at(own: Range, place: float) -> float:
    low, high, log = own
    return float(low ** (1 - place) * high**place if log else low * (1 - place) + high * place)


def place_of(own: Range, value: float) -> float:
    ends = own.low, own.high, float(np.clip(value, own.low, own.high))
    low, high, at = np.log(ends) if own.log else ends
    return (at - low) / (high - low)


def search(
    errors: Callable[[Floats], Floats], first: Floats, max_iterations: int, title: str
) -> tuple[Floats, bool]:
    """Over the unit cube. A place within a step of a face is put on it."""
    from scipy.optimize import least_squares

    if not len(first):
        return first, True
    with _progress.bar(title, None, " trials") as bar:

        @functools.cache
        def at(places: tuple[float, ...]) -> Floats:
            found = errors(np.array(places))
            bar.set_postfix_str(f"rmse {np.linalg.norm(found):.4f}", refresh=False)
            bar.update()
            return 100 * found

        def slopes(x: Floats) -> Floats:
            steps = np.diag(np.where(x < 0.5, _STEP, -_STEP))
            return np.column_stack([(at(tuple(x + d)) - at(tuple(x))) / d.sum() for d in steps])

        stop = {"ftol": 1e-4, "xtol": 5e-4, "max_nfev": max_iterations}
        inside = first.clip(0.02, 0.98)  # on a face, this method hardly moves
        found = least_squares(lambda x: at(tuple(x)), inside, slopes, (0, 1), **stop)
    nearest = found.x.round()
    return np.where(np.abs(found.x - nearest) < _STEP / 2, nearest, found.x), bool(found.success)
