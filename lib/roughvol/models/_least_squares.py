"""Many small regressions at once, one per window, with the window as the last axis."""

import numpy as np

from roughvol._rolling import trailing_sums
from roughvol._types import Floats, Ints


def solve_symmetric(matrices: Floats, vectors: Floats) -> Floats:
    """Solve positive definite systems (k, k, n) by (k, n). A singular one gives NaN.

    An LDL' factorisation written across the batch: for a few unknowns this is many times faster
    than a LAPACK call per system. Only the lower triangles are read.
    """
    k = len(vectors)
    lower, pivots, x = np.zeros_like(matrices), np.empty_like(vectors), vectors.copy()
    for j in range(k):
        column = matrices[j:, j] - np.einsum("imn,mn->in", lower[j:, :j], lower[j, :j] * pivots[:j])
        pivots[j] = np.where(column[0] > 1e-13 * matrices[j, j], column[0], np.nan)
        lower[j + 1 :, j] = column[1:] / pivots[j]
        x[j + 1 :] -= lower[j + 1 :, j] * x[j]
    x /= pivots
    for j in range(k - 1, 0, -1):
        x[:j] -= lower[j, :j] * x[j]
    return x


def rolling_ols(
    features: Floats,
    response: Floats,
    ends: Ints,
    length: int | None,
    weights: Floats | None = None,
) -> tuple[Floats, Floats]:
    """Regress on the `length` rows up to each of `ends` (None: on all rows so far).

    `features` is (k, rows). Returns the coefficients (k, ends) and the residual variances (ends),
    which with `weights` for the rows are weighted means.
    """
    if weights is not None:
        root, days = np.sqrt(weights), trailing_sums(np.ones_like(weights), length)[ends]
        fits, residual = rolling_ols(
            features * root, response * root[: len(response)], ends, length
        )
        return fits, residual * days / trailing_sums(weights, length)[ends]
    first = 0 if length is None else max(ends[0] - length + 1, 0)
    data = np.vstack([features[:, first : ends[-1] + 1], response[first : ends[-1] + 1]])
    ends, k = ends - first, len(features)
    rows = ends + 1 if length is None else np.minimum(ends + 1, length)
    products = np.zeros((k + 1, k + 1, len(ends)))
    if len(ends) <= k:  # so few windows that a matrix product for each is cheaper
        for fit, (end, n) in enumerate(zip(ends, rows, strict=True)):
            inside = data[:, end + 1 - n : end + 1]
            products[..., fit] = inside @ inside.T
    else:
        for i in range(k + 1):
            products[i, : i + 1] = trailing_sums(data[: i + 1] * data[i], length).take(ends, axis=1)
    coefficients = solve_symmetric(products[:k, :k], products[k, :k])
    residual = products[k, k] - np.sum(coefficients * products[k, :k], axis=0)
    return coefficients, np.maximum(residual, 0) / (rows - k)
