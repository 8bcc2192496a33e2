"""Keras's first weights for a seed, without loading TensorFlow.

So a seed is the same network on either engine, and in every release. NumPy has a Philox generator
too, but one of 64 bits, where TensorFlow's has 32.
"""

import numpy as np
from numpy.typing import NDArray

_Words = NDArray[np.uint64]  # each holds 32 bits, with room for a product
_MASK = 2**32 - 1


def _philox(counter: _Words, key: tuple[int, int]) -> _Words:
    """Philox4x32-10: four random words for each column of four."""
    (a, b, c, d), (one, two) = counter, key
    for _ in range(10):
        low, high = a * 0xD2511F53, c * 0xCD9E8D57
        a, b, c, d = (high >> 32) ^ b ^ one, high & _MASK, (low >> 32) ^ d ^ two, low & _MASK
        one, two = (one + 0x9E3779B9) & _MASK, (two + 0xBB67AE85) & _MASK
    return np.array([a, b, c, d])


def _uniform(seed: int, n: int) -> NDArray[np.float32]:
    first = np.array([[seed % (2**31 - 2)], [0], [0], [0]], np.uint64)
    mixed = _philox(first, (0x3EC8F720, 0x02461E29))
    counter = np.zeros((4, -(-n // 4)), np.uint64)
    counter[0], counter[2:] = np.arange(counter.shape[1]), mixed[2:]
    words = _philox(counter, (int(mixed[0, 0]), int(mixed[1, 0]))).T.ravel()[:n]
    return ((words % 2**23) / 2**23).astype(np.float32)


def glorot(seed: int, rows: int, columns: int) -> NDArray[np.float32]:
    """``GlorotUniform(seed)((rows, columns))``."""
    limit = np.float32(np.sqrt(6 / (rows + columns)))
    return (_uniform(seed, rows * columns) * (2 * limit) - limit).reshape(rows, columns)


def orthogonal(seed: int, rows: int, columns: int) -> NDArray[np.float32]:
    """``Orthogonal(seed=seed)((rows, columns))``, for an even number of columns, and fewer rows."""
    radius, angle = _uniform(seed, rows * columns).astype(np.float64).reshape(-1, 2).T
    radius, angle = np.sqrt(-2 * np.log(np.maximum(radius, 1e-7))), 2 * np.pi * angle
    normal = np.column_stack([radius * np.sin(angle), radius * np.cos(angle)])
    q, r = np.linalg.qr(normal.reshape(columns, rows))
    return (q * np.sign(np.diag(r))).T.astype(np.float32)
