"""Whether losses respect a tree's scales."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from bandits._core.errors import BanditsError
from bandits._core.tree import Tree, checked_tree
from bandits.typing import Floats, Ints


@dataclass(frozen=True)
class Breach:
    """Two actions whose losses differ by more than a tree allows.

    Attributes:
        actions: The two, the dearer first.
        level: Where they part, 1 being the top.
        gap: The difference of their losses.
        scale: The most that the level allows.
        round: The row of the losses in which it happens.
    """

    actions: tuple[int, int]
    level: int
    gap: float
    scale: float
    round: int

    def __str__(self) -> str:
        return (
            f"Actions {self.actions[0]} and {self.actions[1]} part at level {self.level}, whose "
            f"scale is {self.scale:.6g}, but differ by {self.gap:.6g} in round {self.round}."
        )


def worst_breach(tree: Tree, losses: ArrayLike) -> Breach | None:
    """Check whether losses respect a tree's scales, up to rounding.

    Args:
        tree: The actions, and the scales of the gaps between them.
        losses: One an action, or a row of them a round. NaN is a missing loss.

    Returns:
        The pair whose gap exceeds its scale by the most, or None if there is none.

    Raises:
        BanditsError: The losses do not fit the tree, or are infinite.

    Examples:
        >>> tree = Tree.from_paths([("bus", "red"), ("bus", "blue"), ("car", "red")], [1.0, 0.1])
        >>> print(worst_breach(tree, [0.5, 0.8, 0.0]))
        Actions 1 and 0 part at level 2, whose scale is 0.1, but differ by 0.3 in round 0.
    """
    worst, most = None, 0.0
    for round, row in enumerate(_checked(losses, checked_tree(tree).size)):
        rounding = 64 * np.spacing(np.fmax.reduce(np.abs(row), initial=0.0))
        for level, (dear, cheap) in enumerate(_widest_pairs(tree, row), start=1):
            gap, scale = float(row[dear] - row[cheap]), tree.scales[level - 1]
            if gap - scale > max(most, rounding + 1e-9 * scale):
                worst, most = Breach((dear, cheap), level, gap, scale, round), gap - scale
    return worst


def _checked(losses: ArrayLike, size: int) -> Floats:
    try:
        rows = np.atleast_2d(np.asarray(losses, dtype=np.float64))
    except (TypeError, ValueError) as error:
        raise BanditsError(f"losses must be numbers: {error}.") from None
    if rows.ndim != 2 or rows.shape[1] != size:
        raise BanditsError(
            f"losses must hold one number for each of the tree's {size} actions, or a row of "
            f"them a round, not shape {np.shape(losses)}."
        )
    if np.isinf(rows).any():
        raise BanditsError("losses must be finite. Write NaN for a missing one.")
    return rows


def _widest_pairs(tree: Tree, losses: Floats) -> list[tuple[int, int]]:
    """For each level, the two actions farthest apart of those that part there; (0, 0) if none."""
    missing = np.isnan(losses)
    highs, lows = np.where(missing, -np.inf, losses), np.where(missing, np.inf, losses)
    dearest = cheapest = tree.action_of_leaf  # under each node of the level in hand
    pairs = []
    for level in range(tree.depth, 0, -1):
        above, start, stop = tree.level_starts[level - 1 : level + 2]
        parent = tree.parent[start:stop] - above
        eldest = tree.first_child[above:start] - start
        low = lows[cheapest]
        first = _lowest_child(low, parent, eldest)
        others = low.copy()
        others[first] = np.inf
        second = _lowest_child(others, parent, eldest)
        nodes = np.arange(len(parent))
        rival = np.where(first[parent] == nodes, second[parent], first[parent])
        gaps = np.where(rival == nodes, -np.inf, highs[dearest] - low[rival])
        node = gaps.argmax()
        found = gaps[node] > 0
        pairs.append((int(dearest[node]), int(cheapest[rival[node]])) if found else (0, 0))
        dearest = dearest[_lowest_child(-highs[dearest], parent, eldest)]
        cheapest = cheapest[first]
    return pairs[::-1]


def _lowest_child(values: Floats, parent: Ints, eldest: Ints) -> Ints:
    """For each parent, the first of its children whose value is lowest."""
    lowest = np.flatnonzero(values == np.minimum.reduceat(values, eldest)[parent])
    return lowest[np.searchsorted(lowest, eldest)]
