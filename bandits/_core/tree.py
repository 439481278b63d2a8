"""A tree over the actions, held in flat arrays."""

from collections.abc import Hashable, Mapping, Sequence, Set
from numbers import Integral
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bandits._core.errors import BanditsError
from bandits.typing import Floats, Ints


class Tree:
    """K actions as the leaves of a tree of L levels, with a scale for each level.

    Two actions that first part at level j are taken to differ in loss by at most `scales[j - 1]`.

    Nodes are numbered level by level from the root, which is node 0 and level 0. Siblings are
    neighbours.

    Args:
        parent: Each node's parent. Build trees with `from_paths` or `flat`, which work this out.
        labels: For each level, its nodes' labels.
        leaf_of_action: Each action's node.
        scales: σ_j, one a level, top first.

    Attributes:
        size: The number of actions, K.
        depth: The number of levels beneath the root, L.
        sizes: The nodes of each level, top first (the paper's |V_j|).
        scales: The scale of each level, top first (the paper's σ_j).
        labels: For each level, its nodes' labels.
        level_starts: Level j holds the nodes from `level_starts[j]` up to `level_starts[j + 1]`.
        first_child: Inner node v has the children from `first_child[v]` up to `first_child[v + 1]`.
        parent: Each node's parent, and -1 for the root.
        leaf_of_action: Each action's node.
        action_of_leaf: Leaf v is the action `action_of_leaf[v - level_starts[depth]]`.

    Raises:
        BanditsError: The scales are not one finite number, 0 or more, a level.

    Examples:
        >>> tree = Tree.from_paths([("bus", "red"), ("bus", "blue"), ("car", "red")], [1.0, 0.1])
        >>> tree.size, tree.depth, tree.sizes
        (3, 2, (2, 3))
    """

    def __init__(
        self,
        parent: Ints,
        labels: Sequence[NDArray[Any]],
        leaf_of_action: Ints,
        scales: ArrayLike,
    ) -> None:
        self.labels = tuple(labels)
        self.size = len(leaf_of_action)
        self.depth = len(labels)
        self.sizes = tuple(len(level) for level in labels)
        self.scales: tuple[float, ...] = tuple(per_level(scales, self.depth, "scales").tolist())
        self.level_starts = _indices(np.cumsum([0, 1, *self.sizes]))
        self.parent = _indices(parent)
        self.leaf_of_action = _indices(leaf_of_action)
        first_leaf = self.level_starts[-2]
        self.first_child = _indices(np.searchsorted(parent, np.arange(first_leaf + 1)))
        action_of_leaf = np.empty(self.size, np.int32)
        action_of_leaf[self.leaf_of_action - first_leaf] = np.arange(self.size)
        self.action_of_leaf = action_of_leaf

    @classmethod
    def from_paths(cls, paths: ArrayLike | Sequence[Sequence[Hashable]], scales: ArrayLike) -> Self:
        """Build the tree in which action i lies at the end of `paths[i]`.

        Args:
            paths: K distinct rows of L labels. A label has meaning only among its siblings. All
                NaNs are one label.
            scales: L numbers, top level first.

        Returns:
            The tree.

        Raises:
            BanditsError: The paths are uneven or repeated, or the scales do not fit them.
        """
        table = _label_table(paths)
        node = np.zeros(len(table), np.int64)  # each action's ancestor in the latest level
        parents, labels, start = [np.array([-1])], [], 1
        for column in table.T:
            codes = _codes(column)
            _, member, within = np.unique(
                node * (codes.max() + 1) + codes, return_index=True, return_inverse=True
            )
            parents.append(node[member])
            labels.append(column[member])
            node = start + within
            start += len(member)
        if len(labels[-1]) < len(table):
            raise BanditsError(_repeated_path(table, node))
        return cls(np.concatenate(parents), labels, node, scales)

    @classmethod
    def flat(cls, size: int, scale: float = 1.0) -> Self:
        """Build the tree of one level, which knows of no likeness between its actions.

        Args:
            size: The number of actions.
            scale: The most that two actions differ in loss.

        Returns:
            The tree.

        Raises:
            BanditsError: The size or the scale is out of range.
        """
        if not isinstance(size, Integral) or size < 1:
            raise BanditsError(f"A tree needs a whole number of actions, 1 or more, not {size!r}.")
        return cls.from_paths(np.arange(size, dtype=np.int32)[:, None], [scale])

    def with_scales(self, scales: ArrayLike) -> Self:
        """Rescale the tree.

        Args:
            scales: One a level, top first.

        Returns:
            A tree of the same nodes.

        Raises:
            BanditsError: The scales do not fit the tree.
        """
        return type(self)(self.parent, self.labels, self.leaf_of_action, scales)

    def ancestors(self, level: int) -> Ints:
        """Find the nodes above the actions.

        Args:
            level: 0 is the root's, and `depth` the leaves'.

        Returns:
            For each action, its node in that level.

        Raises:
            BanditsError: There is no such level.
        """
        if not isinstance(level, Integral) or not 0 <= level <= self.depth:
            raise BanditsError(f"This tree has levels 0 to {self.depth}, not {level}.")
        nodes = self.leaf_of_action.copy()
        for _ in range(self.depth - level):
            nodes = self.parent[nodes]
        return nodes

    def path(self, node: int) -> tuple[Hashable, ...]:
        """Name a node.

        Args:
            node: Its number.

        Returns:
            The labels that lead to it from the root.

        Raises:
            BanditsError: There is no such node.
        """
        if not 0 <= node < len(self.parent):
            raise BanditsError(f"This tree has nodes 0 to {len(self.parent) - 1}, not {node}.")
        level = int(np.searchsorted(self.level_starts, node, side="right")) - 1
        labels = []
        for j in range(level, 0, -1):
            labels.append(self.labels[j - 1].item(node - self.level_starts[j]))
            node = self.parent[node]
        return tuple(reversed(labels))

    def paths(self) -> NDArray[Any]:
        """Name the actions.

        Returns:
            The K rows of L labels that `from_paths` turns into this tree.
        """
        return np.column_stack(
            [
                labels[self.ancestors(j) - self.level_starts[j]]
                for j, labels in enumerate(self.labels, start=1)
            ]
        )

    def masses(self, probabilities: Floats) -> Floats:
        """Add a distribution up the tree.

        Args:
            probabilities: A number for each action.

        Returns:
            For each node, the total beneath it: the paper's p[v].
        """
        masses = np.zeros(len(self.parent))
        masses[self.leaf_of_action] = probabilities
        for j in reversed(range(self.depth)):
            start, middle, stop = self.level_starts[j : j + 3]
            masses[start:middle] = np.add.reduceat(masses[:stop], self.first_child[start:middle])
        return masses

    def __repr__(self) -> str:
        return f"Tree(sizes={self.sizes}, scales={self.scales})"


def checked_tree(tree: Any) -> Tree:
    if not isinstance(tree, Tree):
        raise BanditsError(
            f"tree must be a bandits.Tree, not {type(tree).__name__}. "
            "Build one with Tree.from_paths or Tree.flat."
        )
    return tree


def per_level(values: ArrayLike, depth: int, name: str) -> Floats:
    """Check that `values` holds one finite number, 0 or more, for each level."""
    try:
        numbers = np.array(values, dtype=np.float64)
    except (TypeError, ValueError, OverflowError):
        raise BanditsError(f"{name} must be numbers, not {values!r}.") from None
    if numbers.shape != (depth,):
        raise BanditsError(
            f"{name} must be a list of one number for each of the tree's levels ({depth}), "
            f"not {values!r}."
        )
    for level, number in enumerate(numbers, start=1):
        if not 0 <= number < np.inf:
            raise BanditsError(f"{name} must be finite and 0 or more; level {level} has {number}.")
    return numbers


def _indices(values: Ints) -> NDArray[np.int32]:
    return np.ascontiguousarray(values, dtype=np.int32)


def _label_table(paths: Any) -> NDArray[Any]:
    """The paths as K rows of L labels. Lists stay objects, so that 7 never turns into "7"."""
    rule = "paths must hold one row of labels for each action"
    table = np.asarray(paths) if hasattr(paths, "__array__") else None
    if table is None or (table.ndim == 1 and table.dtype == object):  # such as a MultiIndex
        try:
            rows = list(paths)
        except TypeError:
            raise BanditsError(f"{rule}, not {paths!r}.") from None
        for action, row in enumerate(rows):
            if isinstance(row, str | bytes) or not hasattr(row, "__len__"):
                raise BanditsError(f"{rule}, but row {action} is {row!r}. Write [{row!r}].")
            if isinstance(row, Mapping | Set):
                raise BanditsError(f"{rule}, top level first, but row {action} is {row!r}.")
            if len(row) != len(rows[0]):
                raise BanditsError(
                    f"Paths must be equally long, but row 0 has {len(rows[0])} labels "
                    f"and row {action} has {len(row)}."
                )
        labels = np.fromiter((label for row in rows for label in row), dtype=object)
        table = labels.reshape(len(rows), len(rows[0]) if rows else 0)
    if table.ndim != 2:
        raise BanditsError(f"{rule}, not an array of shape {table.shape}.")
    if table.size == 0:
        raise BanditsError("paths is empty. A tree needs at least one action and one level.")
    return table


def _codes(column: NDArray[Any]) -> Ints:
    """Small integers, equal where the labels are. Integers keep their order."""
    if column.dtype == object:
        if all(type(label) is int and 0 <= label < 2**31 for label in column):
            return column.astype(np.int64)
        seen: dict[Hashable, int] = {}
        try:
            codes = np.array([seen.setdefault(label, len(seen)) for label in column])
        except TypeError as error:
            raise BanditsError(f"Labels must be text, numbers or the like: {error}.") from None
        blanks = [seen[x] for x in seen if isinstance(x, float | np.floating) and x != x]
        return np.where(np.isin(codes, blanks), min(blanks, default=0), codes)
    if column.dtype.kind in "iu" and column.min() >= 0 and column.max() < 2**31:
        return column.astype(np.int64)
    return np.unique(column, return_inverse=True)[1]


def _repeated_path(table: NDArray[Any], leaf: Ints) -> str:
    shared = np.argmax(np.bincount(leaf) > 1)
    first, second = np.flatnonzero(leaf == shared)[:2]
    return (
        f"Paths must be distinct, but actions {first} and {second} both have "
        f"{tuple(table[first].tolist())}. Add a last level that tells them apart."
    )
