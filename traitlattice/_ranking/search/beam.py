"""What the two beams have in common: their result, and the choice of what to keep."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from bandits.typing import Bools, Floats, Ints
from traitlattice._ranking.masks import Masks
from traitlattice._ranking.search.graph import Chain


class Beam(NamedTuple):
    """The sets that a beam kept, and the best that a chain through a dropped set could be.

    Sets proved to be above the ceiling are not counted as dropped.
    """

    masks: Masks
    dropped: Chain | None


def promising(bounds: Floats, estimates: Callable[[], Floats], width: int) -> Bools:
    """Which `width` candidates to keep. Among equals, the earlier are kept.

    Low bounds raise what can be proved, and low estimates find good trees: each has half the room.
    """
    kept = np.full(len(bounds), len(bounds) <= width)
    if len(bounds) > width:
        kept[_lowest(bounds, width // 2)] = True
        kept[_lowest(np.where(kept, np.inf, estimates()), width - width // 2)] = True
    return kept


def _lowest(values: Floats, count: int) -> Ints:
    rounded = values.view(np.int64) + (1 << 12) >> 13  # so that rounding errors break no ties
    return np.argsort(rounded, kind="stable")[:count]
