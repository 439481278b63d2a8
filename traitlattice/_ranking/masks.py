"""Sets of traits in bulk, as arrays of bit masks."""

from collections.abc import Iterable
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from bandits.typing import Bools

Masks: TypeAlias = NDArray[np.uint64]


def as_masks(sets: Iterable[int]) -> Masks:
    """Sets held as Python integers, in an array."""
    return np.fromiter(sets, dtype=np.uint64)


def bits(count: int) -> Masks:
    """The sets of one trait each."""
    return as_masks(1 << trait for trait in range(count))


def lacks(masks: Masks, trait: int) -> Bools:
    """Which sets are without `trait`."""
    result: Bools = masks & np.uint64(1 << trait) == 0
    return result


def distinct(masks: Masks) -> Masks:
    """The sets in ascending order, once each. Many times faster here than `np.unique`."""
    ordered = np.sort(masks)
    return np.concatenate([ordered[:1], ordered[1:][ordered[1:] != ordered[:-1]]])


def find(known: Masks, masks: Masks) -> tuple[NDArray[np.intp], Bools]:
    """Where each set is among the ascending `known`, and whether it is there at all."""
    places = np.searchsorted(known, masks)
    if not len(known):
        return places, np.zeros(masks.shape, np.bool_)
    return places, known.take(places, mode="clip") == masks
