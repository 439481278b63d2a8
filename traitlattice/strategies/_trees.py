"""Strategies for trees, and for losses that respect a tree or a structure."""

import numpy as np
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from bandits import Tree
from bandits.typing import Floats
from traitlattice._errors import public
from traitlattice._model.heterogeneity import Additive
from traitlattice._ranking.measuring.measures import Measures
from traitlattice._ranking.rank import require_structure
from traitlattice._structure import Structure
from traitlattice.strategies._arguments import require_range
from traitlattice.strategies._specs import AMOUNTS

_SHARES = st.integers(0, 8).map(lambda eighths: eighths / 8)


@public
def trees(
    *, min_depth: int = 1, max_depth: int = 4, min_items: int = 1, max_items: int = 16
) -> st.SearchStrategy[Tree]:
    """Draw trees whose scales never grow with depth. Single-child nodes and zero scales occur.

    Args:
        min_depth: The fewest levels.
        max_depth: The most.
        min_items: The fewest items.
        max_items: The most items.

    Returns:
        A strategy for `bandits.Tree`s.

    Raises:
        UsageError: The limits leave nothing to draw.
    """
    require_range("depth", min_depth, max_depth)
    require_range("items", min_items, max_items)
    return _trees(st.integers(min_depth, max_depth), st.integers(min_items, max_items))


@st.composite
def _trees(draw: st.DrawFn, depths: st.SearchStrategy[int], sizes: st.SearchStrategy[int]) -> Tree:
    depth, size = draw(depths), draw(sizes)
    branches = st.tuples(*[st.integers(0, 2)] * (depth - 1))
    paths = [(*draw(branches), action) for action in range(size)]
    return Tree.from_paths(paths, sorted((draw(AMOUNTS) for _ in range(depth)), reverse=True))


@public
@st.composite
def tree_losses(draw: st.DrawFn, tree: Tree) -> Floats:
    """Draw losses that respect a tree's scales.

    Args:
        tree: The actions, and the scales.

    Returns:
        A strategy for a loss an action. Two that part at level j differ by at most its scale.
    """
    # Each node is given an interval, within its parent's, that is no wider than the next scale.
    widths = np.minimum.accumulate([*tree.scales, 0.0])
    lows = np.full(len(tree.parent), draw(AMOUNTS) - draw(AMOUNTS))
    for level in range(1, tree.depth + 1):
        room = widths[level - 1] - widths[level]
        for node in range(tree.level_starts[level], tree.level_starts[level + 1]):
            lows[node] = lows[tree.parent[node]] + room * draw(_SHARES)
    return lows[tree.leaf_of_action]


@public
def structure_losses(structure: Structure) -> st.SearchStrategy[Floats]:
    """Draw losses that respect a structure's heterogeneity, and so every tree over it.

    Args:
        structure: The items, their traits, and h.

    Returns:
        A strategy for a loss an item. Two that agree on a closed set S differ by at most h(S).

    Raises:
        UsageError: It is not a `Structure`.
    """
    require_structure(structure)
    return _structure_losses(Measures(structure, sets=len(structure.traits) + 2))


@st.composite
def _structure_losses(draw: st.DrawFn, measures: Measures) -> Floats:
    """A sum of effects: one of each trait's label, and one of the item's own."""
    structure, widths = measures.structure, measures.stakes
    if not isinstance(structure.heterogeneity, Additive):
        # Each trait alone could use all of the least h of a set without it. So they share.
        shares = np.array([draw(_SHARES) for _ in structure.traits])
        widths = (widths - measures.narrowest) * shares / max(shares.sum(), 1)
    losses: Floats = measures.narrowest * draw(arrays(np.float64, structure.size, elements=_SHARES))
    for trait, width in zip(structure.traits, widths, strict=True):
        losses += width * draw(arrays(np.float64, len(trait.labels), elements=_SHARES))[trait.codes]
    return losses + draw(AMOUNTS) - draw(AMOUNTS)
