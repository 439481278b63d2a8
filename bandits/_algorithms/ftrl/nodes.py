"""A distribution over a tree's actions, held as each node's share of its parent's mass.

The tree's own nodes keep their numbers. Where one has many children, they are gathered under
groups: extra nodes with no loss and no weight. Groups change no FTRL problem, and leave every
node with few children, so that drawing an action and updating its path cost O(log K).
"""

from collections.abc import Callable
from typing import Any, TypeAlias, cast

import numpy as np
from numpy.typing import NDArray

from bandits._core.compilation import lean
from bandits._core.random import Stream, uniform
from bandits._core.tree import Tree
from bandits.typing import Floats, Ints

Nodes: TypeAlias = NDArray[Any]

# Arrays hold node numbers in 32 bits. Kernels take them in 64, so that each compiles only once.
widened: Callable[[Any], int] = cast(Any, np.int64)

# Saved learners hold figures for their groups, so the grouping is part of the file format.
MOST_CHILDREN = 12
GROUP = -1
NODE = np.dtype(
    [
        ("loss", "f8"),  # the node's own total of estimated losses, Z_v
        ("weight", "f8"),  # its regulariser's weight, μ
        ("offset", "f8"),  # with `slope`, the solver's summary of the node and all beneath it
        ("slope", "f8"),
        ("share", "f8"),  # of the parent's mass: the shares alone define the distribution
        ("mass", "f8"),  # p[v], as of the last draw or solve that passed here
        ("parent", "i4"),
        ("first_child", "i4"),
        ("action", "i4"),
        ("children", "i2"),
        ("level", "i2"),  # or GROUP
    ]
)


def new_nodes(tree: Tree) -> tuple[Nodes, Ints]:
    """The nodes of `tree` followed by its groups, and the inner ones listed parents first."""
    first, count = tree.first_child[:-1].astype(np.int64), np.diff(tree.first_child)
    owners = [np.arange(len(first))]
    firsts: list[Ints] = [first]
    counts: list[Ints] = [count]
    total = len(tree.parent)
    while (wide := np.flatnonzero(count > MOST_CHILDREN)).size:
        groups = -(-count[wide] // MOST_CHILDREN)
        starts, stops = _even_parts(first[wide], count[wide], groups)
        owners.append(total + np.arange(len(starts)))
        firsts.append(starts)
        counts.append(stops - starts)
        first[wide], count[wide] = total + np.cumsum(groups) - groups, groups
        total += len(starts)

    nodes = np.zeros(total, NODE)
    inner = np.concatenate(owners)
    nodes["first_child"][inner] = np.concatenate(firsts)
    nodes["children"][inner] = np.concatenate(counts)
    nodes["level"] = GROUP
    nodes["level"][: len(tree.parent)] = np.repeat(np.arange(tree.depth + 1), (1, *tree.sizes))
    nodes["action"] = nodes["parent"] = -1
    nodes["action"][tree.leaf_of_action] = np.arange(tree.size)
    nodes["share"] = nodes["mass"] = 1.0
    by_first = inner[np.argsort(nodes["first_child"][inner])]
    nodes["parent"][1:] = np.repeat(by_first, nodes["children"][by_first])
    return nodes, _parents_first(nodes, inner)


def _even_parts(first: Ints, count: Ints, parts: Ints) -> tuple[Ints, Ints]:
    """Cut each run of `count` nodes from `first` into so many `parts`: their starts and stops."""
    place = np.arange(parts.sum()) - np.repeat(np.cumsum(parts) - parts, parts)
    first, count, parts = (np.repeat(values, parts) for values in (first, count, parts))
    return first + place * count // parts, first + (place + 1) * count // parts


def _parents_first(nodes: Nodes, inner: Ints) -> Ints:
    steps, above = np.zeros(len(inner), np.int64), inner
    while above.any():
        steps += above > 0
        above = np.maximum(nodes["parent"][above], 0)
    return inner[np.argsort(steps, kind="stable")].astype(np.int32)


@lean
def add_loss(nodes: Nodes, node: int, loss: float) -> None:
    """Add to a node's own loss. The shares follow at the next solve or climb."""
    nodes[node].loss += loss
    nodes[node].offset += loss


@lean
def ancestor(nodes: Nodes, node: int, level: int) -> int:
    """The node of the tree's `level` that lies above `node`, or is it."""
    while nodes[node].level != level:
        node = nodes[node].parent
    return node


@lean
def descend(nodes: Nodes, node: int, random: Stream) -> int:
    """Draw a leaf beneath `node`, and bring the masses along the way up to date."""
    while nodes[node].children:
        parent = nodes[node]
        first, stop = parent.first_child, parent.first_child + parent.children
        node, left = first, uniform(random)
        for child in range(first, stop - 1):  # no early exit, so that all loads can overlap
            left -= nodes[child].share
            node += not left < 0.0
        while nodes[node].share == 0.0:  # only by rounding
            node -= 1
        nodes[node].mass = parent.mass * nodes[node].share
    return node


@lean
def fill_masses(nodes: Nodes, inner: Ints, masses: Floats) -> None:
    """Write the mass of every node into `masses`."""
    masses[0] = 1.0
    for node in inner:
        first = nodes[node].first_child
        for child in range(first, first + nodes[node].children):
            masses[child] = masses[node] * nodes[child].share


def masses_of(nodes: Nodes, inner: Ints) -> Floats:
    """The mass of every node, exactly as `descend` would find it."""
    masses = np.empty(len(nodes))
    fill_masses(nodes, inner, masses)
    return masses
