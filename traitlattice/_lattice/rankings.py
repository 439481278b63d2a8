"""Admissible rankings: the orders of all traits in which primitives come first."""

from collections.abc import Iterator, Sequence

from traitlattice._lattice.closed_sets import available


def admissible_rankings(primitives: Sequence[int]) -> Iterator[tuple[int, ...]]:
    """Every admissible ranking, lazily, in spec order.

    >>> list(admissible_rankings([0, 0b100, 0]))
    [(0, 2, 1), (2, 0, 1), (2, 1, 0)]
    """

    def extend(ranking: tuple[int, ...], closed: int) -> Iterator[tuple[int, ...]]:
        if len(ranking) == len(primitives):
            yield ranking
        for trait in available(primitives, closed):
            yield from extend((*ranking, trait), closed | 1 << trait)

    return extend((), 0)


def is_admissible(primitives: Sequence[int], ranking: Sequence[int]) -> bool:
    """Whether `ranking` holds every trait once, each after its primitives."""
    if sorted(ranking) != list(range(len(primitives))):
        return False
    closed = 0
    for trait in ranking:
        if primitives[trait] & ~closed:
            return False
        closed |= 1 << trait
    return True
