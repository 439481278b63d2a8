"""The nodes of a tree, in the catalogue's own words."""

import numpy as np

from traitlattice._ranking.trait_tree import TraitTree, coded_tree, traits_of


class Branches:
    """Looks up a node's level, labels, children and items. The root is node 0."""

    def __init__(self, tree: TraitTree) -> None:
        self._ids = tree.structure.ids
        self._nodes = nodes = coded_tree(tree)
        self._traits = [[], *(traits_of(tree, level) for level in range(nodes.depth))]
        self._levels = np.repeat(np.arange(nodes.depth + 1), np.diff(nodes.level_starts))
        self._items = nodes.masses(np.ones(nodes.size)).astype(np.int64)
        self._rows = np.concatenate([[0], *nodes._labels])

    def __len__(self) -> int:
        return len(self._levels)

    def level(self, node: int) -> int:
        return int(self._levels[node])

    def items(self, node: int) -> int:
        return int(self._items[node])

    def children(self, node: int) -> range:
        first_child = self._nodes.first_child
        return range(*first_child[node : node + 2]) if self.row(node) is None else range(0)

    def row(self, node: int) -> int | None:
        """A leaf's row in the catalogue."""
        return int(self._rows[node]) if self.level(node) == self._nodes.depth else None

    def id(self, node: int) -> str | None:
        """A leaf's id."""
        return None if (row := self.row(node)) is None else self._ids[row]

    def labels(self, node: int) -> dict[str, str]:
        """The node's labels, by the traits of its level."""
        row = self._rows[node]
        return {t.name: t.labels[t.codes[row]] for t in self._traits[self.level(node)]}

    def title(self, node: int) -> str:
        """A node for people: its labels, after the id if it is a leaf."""
        labels = ", ".join(label or "(blank)" for label in self.labels(node).values())
        return ": ".join(filter(None, [self.id(node), labels]))
