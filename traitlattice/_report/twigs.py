"""The few branches of a tree that a page has room for."""

from dataclasses import dataclass
from heapq import nlargest

from traitlattice._ranking.branches import Branches
from traitlattice._ranking.trait_tree import TraitTree

# The most branches shown under a node, by level.
_WIDTHS = (10, 6, 4)


@dataclass(frozen=True)
class Twig:
    """A node with its largest children. `hidden` counts the others. Only a leaf has an `id`."""

    id: str | None
    labels: dict[str, str]
    items: int
    children: list["Twig"]
    hidden: int


def top_of(tree: TraitTree) -> Twig:
    """The root, with its largest branches a few levels down."""
    branches = Branches(tree)

    def twig(node: int, widths: tuple[int, ...]) -> Twig:
        every = branches.children(node)
        shown = nlargest(widths[0], every, key=branches.items) if widths else []
        children = [twig(child, widths[1:]) for child in shown]
        labels, items = branches.labels(node), branches.items(node)
        return Twig(branches.id(node), labels, items, children, len(every) - len(shown))

    return twig(0, _WIDTHS)
