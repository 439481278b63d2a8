"""The nodes of a tree, in the catalogue's own words."""

from collections.abc import Sequence

import numpy as np

from bandits import Tree
from traitlattice._model.partition import Trait
from traitlattice._structure import Structure


class Branches:
    """Looks up a node's level, labels, children and items. The root is node 0.

    `traits` holds those of each level, and each node is labelled by a row that has its labels.
    """

    def __init__(self, structure: Structure, traits: Sequence[list[Trait]], nodes: Tree) -> None:
        self.structure = structure
        self.traits = traits
        self._nodes = nodes
        self._levels = np.repeat(np.arange(nodes.depth + 1), np.diff(nodes.level_starts))
        self._items = nodes.masses(np.ones(nodes.size)).astype(np.int64)
        self._rows = np.concatenate([[0], *nodes.labels])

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
        return None if (row := self.row(node)) is None else self.structure.ids[row]

    def labels(self, node: int) -> dict[str, str]:
        """The node's labels, by the traits of its level."""
        row, level = self._rows[node], self.level(node)
        traits = self.traits[level - 1] if level else []
        return {trait.name: trait.labels[trait.codes[row]] for trait in traits}

    def title(self, node: int) -> str:
        """A node for people: its labels, after the id if it is a leaf."""
        labels = ", ".join(label or "(blank)" for label in self.labels(node).values())
        return ": ".join(filter(None, [self.id(node), labels]))
