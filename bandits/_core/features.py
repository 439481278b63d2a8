"""Feature matrices: a row for each action, a column for each feature."""

from typing import Any

import numpy as np
from scipy import sparse

from bandits._core.errors import BanditsError
from bandits.typing import Floats, Ints, Sparse

_LARGEST = 1e6


def checked_features(features: Any, size: int | None = None) -> Sparse:
    """A sparse copy of a dense or sparse matrix, which has `size` rows if that is given."""
    try:
        given = features if sparse.issparse(features) else np.asarray(features, np.float64)
        matrix = sparse.csr_array(given, dtype=np.float64, copy=True)
    except (TypeError, ValueError):
        raise BanditsError("features must be a matrix of numbers, a row an action.") from None
    if matrix.ndim != 2 or not matrix.shape[0]:
        raise BanditsError(f"features must have a row an action, not the shape {matrix.shape}.")
    if size is not None and matrix.shape[0] != size:
        raise BanditsError(f"features has {matrix.shape[0]:,} rows for {size:,} actions.")
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    usable = np.abs(matrix.data) <= _LARGEST
    if not usable.all():
        cell = usable.argmin()
        row = np.searchsorted(matrix.indptr, cell, side="right") - 1
        raise BanditsError(
            f"features[{row}, {matrix.indices[cell]}] is {matrix.data[cell]}. Features must be "
            "finite and of size about 1, as one-hot columns are."
        )
    return matrix


def checked_columns(features: Sparse, traits: Any, ranks: Any) -> tuple[Ints | None, Floats | None]:
    """By column of `features`: the number of its trait, and its rank within that trait or NaN."""
    if traits is None and ranks is None:
        return None, None
    if traits is None or features is None:
        raise BanditsError("traits describes the columns of features, and ranks needs traits.")
    count = features.shape[1]
    numbers = np.array(traits)
    if numbers.shape != (count,) or (count and numbers.dtype.kind not in "iu"):
        raise BanditsError(f"traits must hold a whole number for each of {count:,} columns.")
    try:
        places = np.full(count, np.nan) if ranks is None else np.array(ranks, np.float64)
    except (TypeError, ValueError):
        places = np.empty((0, 0))
    if places.shape != (count,):
        raise BanditsError(f"ranks must hold a number, or NaN, for each of {count:,} columns.")
    return numbers.astype(np.int64), places


def commonest_columns(features: Sparse, most: int) -> Ints:
    """The numbers, ascending, of the `most` columns that are non-zero for the most actions."""
    counts = np.bincount(features.indices, minlength=features.shape[1])
    return np.sort(np.argsort(-counts, kind="stable")[:most])
