"""Roughness from normalised p-th variation, after Cont and Das (2024)."""

import math

import numpy as np
from numpy.typing import ArrayLike

from roughvol.errors import RoughvolError
from roughvol.estimate._series import clean_series

_RANGE = (0.01, 0.99)


def cont_das(path: ArrayLike) -> float:
    r"""H of one path, which assumes no Gaussian law. An estimate outside 0.01 to 0.99 is clipped.

    Notes
    -----
    The L increments are cut into :math:`\sqrt L` blocks. :math:`W(p)` is the mean over blocks of
    :math:`|\sum \delta|^p / \sum |\delta|^p`, and :math:`H = 1/p` where :math:`W(p) = 1`.
    """
    from scipy.optimize import brentq  # slow to import

    steps = np.diff(clean_series(path, least=101))
    size = math.isqrt(len(steps))
    blocks = steps[len(steps) % size :].reshape(-1, size)
    blocks = blocks[blocks.sum(axis=1) != 0]
    if len(blocks) < 5:
        raise RoughvolError("the series is constant, or repeats itself, over most of its length")
    with np.errstate(divide="ignore"):  # an increment of zero adds nothing
        fine, coarse = np.log(np.abs(blocks)), np.log(np.abs(blocks.sum(axis=1)))
    largest = fine.max(axis=1)  # taken out of each block, so that no power overflows
    fine, coarse = fine - largest[:, None], coarse - largest

    def log_w(hurst: float) -> float:
        ratios = coarse / hurst - np.log(np.exp(fine / hurst).sum(axis=1))
        return np.logaddexp.reduce(ratios) - np.log(len(blocks))

    if log_w(_RANGE[0]) <= 0:
        return _RANGE[0]
    return _RANGE[1] if log_w(_RANGE[1]) >= 0 else brentq(log_w, *_RANGE, xtol=1e-6)
