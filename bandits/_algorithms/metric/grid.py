"""Even grids on a box, and the cells of one that a set within it occupies."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from bandits._core.checks import finite
from bandits._core.errors import BanditsError
from bandits.typing import Floats, Ints

# A set: a test of whether a point lies in it, or points of it, a row each.
Region: TypeAlias = Callable[[tuple[float, ...]], object] | ArrayLike


@dataclass(frozen=True, eq=False)
class Grid:
    """The box from `lower` to `upper`, cut into `side` parts along each axis.

    Cells are numbered with the last axis running fastest.

    >>> Grid(*checked_box([0, 0], [1, 8]), side=2).centres([0, 1, 2]).tolist()
    [[0.25, 2.0], [0.25, 6.0], [0.75, 2.0]]
    """

    lower: Floats
    upper: Floats
    side: int

    @property
    def size(self) -> int:
        """The number of cells."""
        return int(self.side ** len(self.lower))

    def centres(self, cells: ArrayLike) -> Floats:
        """A row of coordinates for each of `cells`."""
        return self.lower + (self._places(cells) + 0.5) * ((self.upper - self.lower) / self.side)

    def occupied(self, region: Region) -> tuple[Ints, Floats]:
        """The cells that hold a point of `region`, ascending, and the most central point of each.

        A test is put to the centres alone.
        """
        if callable(region):
            centres = self.centres(np.arange(self.size))
            cells: Ints = np.flatnonzero(
                [bool(region(tuple(centre.tolist()))) for centre in centres]
            )
            if not cells.size:
                raise BanditsError(
                    f"None of the grid's {self.size:,} centres lies in the region. For a thin "
                    "set, such as a curve or a simplex, give points of it in place of a test."
                )
            return cells, centres[cells]
        points = self._checked_points(region)
        places = ((points - self.lower) / (self.upper - self.lower) * self.side).astype(np.int64)
        cells = np.minimum(places, self.side - 1) @ self._strides
        central_first = np.argsort(np.linalg.norm(points - self.centres(cells), axis=1))
        cells, firsts = np.unique(cells[central_first], return_index=True)
        return cells, points[central_first[firsts]]

    def _checked_points(self, region: ArrayLike) -> Floats:
        points, dimension = finite("The region's points", region), len(self.lower)
        if dimension == points.ndim == 1:
            points = points[:, None]
        if points.shape[1:] != (dimension,) or not points.size:
            raise BanditsError(
                f"region must be a function of a point, or rows of {dimension} coordinates, "
                f"not an array of shape {points.shape}."
            )
        outside = ((points < self.lower) | (points > self.upper)).any(axis=1)
        if outside.any():
            raise BanditsError(
                f"The region's point {points[outside][0].tolist()} lies outside the box from "
                f"{self.lower.tolist()} to {self.upper.tolist()}. Widen the box."
            )
        return points

    def paths(self, cells: ArrayLike) -> Ints:
        """For each of `cells`, the part it lies in at each halving. `side` must be a power of 2."""
        places = self._places(cells)
        bits = 1 << np.arange(len(self.lower))
        halvings = self.side.bit_length() - 1
        paths = np.empty((halvings, len(places)), np.min_scalar_type(bits.sum()))
        for level in range(halvings):
            paths[level] = (places >> (halvings - 1 - level) & 1) @ bits
        return paths.T

    def centres_along(self, path: ArrayLike) -> Floats:
        """A row of coordinates for each of the ever smaller boxes that `path` leads through."""
        halves = np.asarray(path, np.int64)[:, None] >> np.arange(len(self.lower)) & 1
        steps = (halves - 0.5) * 0.5 ** np.arange(1, len(halves) + 1)[:, None]
        centres: Floats = self.lower + (0.5 + steps.cumsum(axis=0)) * (self.upper - self.lower)
        return centres

    @property
    def _strides(self) -> Ints:
        return self.side ** np.arange(len(self.lower))[::-1]

    def _places(self, cells: ArrayLike) -> Ints:
        places: Ints = np.asarray(cells, dtype=np.int64)[:, None] // self._strides % self.side
        return places


def checked_box(lower: ArrayLike, upper: ArrayLike) -> tuple[Floats, Floats]:
    """The corners of a box as arrays. Plain numbers stand for an interval."""
    rule = "lower and upper must each hold one finite number for each dimension"
    try:
        low, high = (np.array(corner, dtype=np.float64, ndmin=1) for corner in (lower, upper))
    except (TypeError, ValueError):
        raise BanditsError(f"{rule}, not {lower!r} and {upper!r}.") from None
    if (
        low.ndim != 1
        or not low.size
        or low.shape != high.shape
        or not np.isfinite([low, high]).all()
    ):
        raise BanditsError(f"{rule}, not {lower!r} and {upper!r}.")
    if (low >= high).any():
        axis = np.argmax(low >= high)
        raise BanditsError(
            f"Dimension {axis} runs from {low[axis]} to {high[axis]}, but lower must be below "
            "upper. Leave out a dimension that is fixed."
        )
    return low, high
