"""Type aliases."""

import datetime
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Flags: TypeAlias = NDArray[np.bool_]
Day: TypeAlias = str | datetime.date | np.datetime64
Seed: TypeAlias = int | np.random.Generator
Basis: TypeAlias = Literal["original", "substitute", "none"]  # of a claim: see report.Claim
