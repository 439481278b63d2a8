"""Closed sets: the sets of traits that hold their members' primitives."""

from collections.abc import Iterator, Sequence


def members(mask: int) -> Iterator[int]:
    """The traits in a set, in spec order.

    >>> list(members(0b1010))
    [1, 3]
    """
    while mask:
        lowest = mask & -mask
        yield lowest.bit_length() - 1
        mask ^= lowest


def closure(primitives: Sequence[int], mask: int) -> int:
    """The smallest closed set that holds `mask`."""
    for trait in members(mask):
        mask |= primitives[trait]
    return mask


def available(primitives: Sequence[int], closed: int) -> list[int]:
    """The traits that may join a closed set next, in spec order."""
    return [
        trait
        for trait, required in enumerate(primitives)
        if not closed >> trait & 1 and not required & ~closed
    ]


def closed_sets(primitives: Sequence[int]) -> Iterator[int]:
    """Every closed set once, lazily, each after all of its closed subsets.

    >>> list(closed_sets([0, 0, 0b011]))
    [0, 1, 2, 3, 7]
    """
    # A trait has more primitives than any of its primitives, so in this order they precede it.
    order = sorted(range(len(primitives)), key=lambda trait: primitives[trait].bit_count())
    pending = [(0, len(order))]
    while pending:
        closed, undecided = pending.pop()
        for trait in reversed(order[:undecided]):
            undecided -= 1
            if not closed >> trait & 1:
                pending.append((closed | 1 << trait | primitives[trait], undecided))
        yield closed
