"""Names for the types in signatures. Importing them loads nothing but numpy."""

from collections.abc import Sequence
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

__all__ = ["Bools", "Feedback", "Floats", "Ints", "Seed", "Sparse"]

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.integer[Any]]
Bools: TypeAlias = NDArray[np.bool_]
Sparse: TypeAlias = Any  # a scipy.sparse.csr_array

Seed: TypeAlias = int | Sequence[int] | np.random.SeedSequence | None
Feedback: TypeAlias = Literal["two-point", "full", "semi-bandit"] | int  # or a number of points
