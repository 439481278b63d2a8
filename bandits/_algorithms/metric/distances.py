"""Distance matrices: building them from points, and checking them."""

from collections.abc import Callable, Sequence
from itertools import combinations
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from bandits._core.errors import BanditsError
from bandits.typing import Floats

Metric: TypeAlias = str | Callable[[Any, Any], float]

MOST_POINTS = 20_000
# Differences below this share of the largest distance are taken for rounding.
ROUNDING = 1e-9


def distances_between(points: ArrayLike | Sequence[Any], metric: Metric) -> Floats:
    """The matrix of distances, by a metric that scipy names or by a function of two points."""
    if not hasattr(points, "__len__"):
        raise BanditsError(f"points must be a list or an array, not {points!r}.")
    rows: Any = np.asarray(points) if hasattr(points, "__array__") else points
    _check_count(len(rows))
    if callable(metric):
        matrix = np.zeros((len(rows), len(rows)))
        for (a, first), (b, second) in combinations(enumerate(rows), 2):
            distance = metric(first, second)
            try:
                matrix[a, b] = matrix[b, a] = float(distance)
            except (TypeError, ValueError):
                raise BanditsError(
                    f"The metric gave {distance!r} for points {a} and {b}: return a number."
                ) from None
        return matrix

    from scipy.spatial.distance import cdist

    try:
        table = np.asarray(rows, dtype=np.float64).reshape(len(rows), -1)
    except (TypeError, ValueError):
        raise BanditsError(
            f"The metric {metric!r} needs points that are equally long rows of numbers. "
            "For other points, give a function of two points as the metric."
        ) from None
    if not np.isfinite(table).all():
        row = np.argmin(np.isfinite(table).all(axis=1))
        raise BanditsError(f"Point {row} is {table[row].tolist()}, but points must be finite.")
    try:
        return np.asarray(cdist(table, table, metric), dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise BanditsError(
            f'The metric {metric!r} cannot be used ({error}). Try "euclidean", "cityblock", '
            '"chebyshev" or a function of two points.'
        ) from None


def checked_distances(distances: ArrayLike) -> Floats:
    """A square, symmetric, non-negative matrix with a zero diagonal, cleared of rounding."""
    try:
        given = np.asarray(distances, dtype=np.float64)
    except (TypeError, ValueError):
        raise BanditsError("distances must be a square matrix of numbers.") from None
    if given.ndim != 2 or given.shape[0] != given.shape[1]:
        raise BanditsError(f"distances must be a square matrix, not one of shape {given.shape}.")
    _check_count(len(given))

    def refuse(bad: Any, rule: str, first_row: int = 0) -> None:
        if bad.any():
            a, b = np.unravel_index(np.argmax(bad), bad.shape)
            a += first_row
            raise BanditsError(f"distances[{a}, {b}] is {given[a, b]}, but {rule}.")

    refuse(~np.isfinite(given), "distances must be finite")
    slack = ROUNDING * max(given.max(), 0.0)
    refuse(given < -slack, "distances cannot be negative")
    refuse(np.diagflat(given.diagonal() > slack), "a point is at distance 0 from itself")
    for row in range(len(given)):
        mirrored = np.abs(given[row] - given[:, row])[None, :]
        refuse(mirrored > slack, "its mirror image differs, and the matrix must be symmetric", row)
    matrix: Floats = np.maximum(given, given.T)
    matrix[matrix <= slack] = 0.0
    return matrix


def _check_count(count: int) -> None:
    if not 1 <= count <= MOST_POINTS:
        raise BanditsError(
            f"There are {count:,} points. A tree from distances takes 1 to {MOST_POINTS:,}, "
            "since it holds the distance of every pair."
        )
