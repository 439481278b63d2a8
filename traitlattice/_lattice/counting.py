"""Counting admissible rankings and closed sets without listing them.

The counts are #P-complete in general, but `requires` graphs fall apart quickly. Unrelated groups of
traits interleave freely, and groups that follow one another multiply. What will not split is
counted by its first or its last trait, after which it often does.
"""

import math
import time
from collections.abc import Sequence

from traitlattice._lattice.closed_sets import members


class _OutOfReachError(Exception):
    """The count would take more memory or time than it was given."""


def count_rankings(
    primitives: Sequence[int], *, limit: int = 2_000_000, seconds: float = math.inf
) -> int | None:
    """The exact number of admissible rankings, or None if it is out of reach.

    It is out of reach when it takes more than `limit` subproblems, or more than `seconds`.

    >>> count_rankings([0, 0, 0b011, 0])
    8
    """
    try:
        counter = _Counter(primitives, limit, time.monotonic() + seconds)
        return counter.count((1 << len(primitives)) - 1)
    except _OutOfReachError:
        return None


class _Counter:
    def __init__(self, primitives: Sequence[int], limit: int, deadline: float) -> None:
        self.before = primitives
        self.after = [
            sum(1 << other for other, required in enumerate(primitives) if required >> trait & 1)
            for trait in range(len(primitives))
        ]
        self.related = [b | a for b, a in zip(self.before, self.after, strict=True)]
        self.unrelated = [~related for related in self.related]
        self.limit = limit
        self.deadline = deadline
        self.known: dict[int, int] = {}

    def count(self, traits: int, blockers: Sequence[int] | None = None) -> int:
        """`blockers` is `before` or `after`, once the end to count from has been chosen."""
        if traits.bit_count() <= 1:
            return 1
        if traits not in self.known:
            # A count of few subproblems always finishes, however little time it has.
            done = len(self.known)
            if done >= self.limit or (done > 1000 and time.monotonic() > self.deadline):
                raise _OutOfReachError
            self.known[traits] = self._split(traits, blockers)
        return self.known[traits]

    def _split(self, traits: int, blockers: Sequence[int] | None) -> int:
        group = _component(self.related, traits)
        if group != traits:
            interleavings = math.comb(traits.bit_count(), group.bit_count())
            return (
                interleavings * self.count(group, blockers) * self.count(traits ^ group, blockers)
            )
        stage = _component(self.unrelated, traits)
        if stage != traits:
            return self.count(stage, blockers) * self.count(traits ^ stage, blockers)
        # Keeping to one end makes subproblems recur. The narrower end has fewer of them.
        blockers = blockers or min(self.before, self.after, key=lambda b: len(_free(b, traits)))
        return sum(self.count(traits ^ 1 << trait, blockers) for trait in _free(blockers, traits))


def _free(blockers: Sequence[int], traits: int) -> list[int]:
    return [trait for trait in members(traits) if not blockers[trait] & traits]


def _component(neighbours: Sequence[int], traits: int) -> int:
    """The connected component of the first of `traits`, in the graph that they induce."""
    reached = frontier = traits & -traits
    while frontier and reached != traits:
        trait = frontier.bit_length() - 1
        found = neighbours[trait] & traits & ~reached
        reached |= found
        frontier ^= 1 << trait | found
    return reached


# A polynomial is held as one integer, a coefficient to each 64 bits: C(64, 32) fits in them.
_BITS = 64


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
