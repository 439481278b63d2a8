"""Ordering the rows of a layered graph so that few edges cross."""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from statistics import fmean
from typing import TypeVar

Node = TypeVar("Node", bound=Hashable)

_SWEEPS = 4


def untangled(
    layers: Sequence[Sequence[Node]], edges: Sequence[tuple[Node, Node]]
) -> dict[Node, float]:
    """Each node's place in its layer, counted from the middle. Edges lead one layer down.

    Sweeps down and up move each node towards the mean place of its neighbours.

    >>> untangled([["a", "b"], ["x", "y"]], [("a", "y"), ("b", "x")])
    {'a': -0.5, 'b': 0.5, 'x': 0.5, 'y': -0.5}
    """
    above, below = defaultdict(list), defaultdict(list)
    for upper, lower in edges:
        above[lower].append(upper)
        below[upper].append(lower)
    places = {node: place for layer in layers for node, place in _centred(layer).items()}
    for sweep in range(2 * _SWEEPS + 1):
        neighbours, order = (below, layers[::-1]) if sweep % 2 else (above, layers)
        for layer in order:
            pulls = {n: (fmean(places[m] for m in neighbours[n] or [n]), places[n]) for n in layer}
            places |= _centred(sorted(layer, key=pulls.__getitem__))
    return places


def _centred(layer: Sequence[Node]) -> dict[Node, float]:
    return {node: place - (len(layer) - 1) / 2 for place, node in enumerate(layer)}
