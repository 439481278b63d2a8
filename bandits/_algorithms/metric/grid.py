"""Even grids on a box."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from bandits._core.errors import BanditsError
from bandits.typing import Floats, Ints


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

    def paths(self) -> Ints:
        """For each cell, which part it lies in at each halving. `side` must be a power of 2."""
        places = self._places(np.arange(self.size))
        bits = 1 << np.arange(len(self.lower))
        halvings = self.side.bit_length() - 1
        paths = np.empty((halvings, self.size), np.min_scalar_type(bits.sum()))
        for level in range(halvings):
            paths[level] = (places >> (halvings - 1 - level) & 1) @ bits
        return paths.T

    def centres_along(self, path: ArrayLike) -> Floats:
        """A row of coordinates for each of the ever smaller boxes that `path` leads through."""
        halves = np.asarray(path, np.int64)[:, None] >> np.arange(len(self.lower)) & 1
        steps = (halves - 0.5) * 0.5 ** np.arange(1, len(halves) + 1)[:, None]
        centres: Floats = self.lower + (0.5 + steps.cumsum(axis=0)) * (self.upper - self.lower)
        return centres

    def _places(self, cells: ArrayLike) -> Ints:
        strides = self.side ** np.arange(len(self.lower))[::-1]
        places: Ints = np.asarray(cells, dtype=np.int64)[:, None] // strides % self.side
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
