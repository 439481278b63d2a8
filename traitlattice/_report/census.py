"""Counting the closed sets of each size without listing them."""

from collections.abc import Sequence

from traitlattice._lattice.closed_sets import members
from traitlattice._lattice.counting import _component

# A polynomial is held as one integer, a coefficient to each 64 bits: C(64, 32) fits in them.
_BITS = 64


class _OutOfReachError(Exception):
    """The count would take more subproblems than it was given."""


def closed_sets_by_size(primitives: Sequence[int], *, limit: int = 100_000) -> list[int] | None:
    """How many closed sets hold 0, 1, 2... traits, or None if that takes over `limit` subproblems.

    >>> closed_sets_by_size([0, 0, 0b011, 0])
    [1, 3, 3, 2, 1]
    """
    traits = range(len(primitives))
    below = [primitives[trait] | 1 << trait for trait in traits]
    above = [sum(1 << other for other in traits if below[other] >> trait & 1) for trait in traits]
    related = [low | high for low, high in zip(below, above, strict=True)]
    known = {0: 1}

    def count(among: int) -> int:
        if among not in known:
            if len(known) > limit:
                raise _OutOfReachError
            known[among] = split(among)
        return known[among]

    def split(among: int) -> int:
        group = _component(related, among)
        if group != among:
            return count(group) * count(among ^ group)
        # A set lacks the pivot and all that require it, or holds the pivot and its primitives.
        pivot = max(members(among), key=lambda trait: (related[trait] & among).bit_count())
        held = among & below[pivot]
        return count(among & ~above[pivot]) + (count(among ^ held) << _BITS * held.bit_count())

    try:
        packed = count((1 << len(primitives)) - 1)
    except _OutOfReachError:
        return None
    return [packed >> _BITS * size & (1 << _BITS) - 1 for size in range(len(primitives) + 1)]
