"""What the page's drawings share: names that fit, and layers whose edges seldom cross."""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from statistics import fmean
from typing import TypeVar
from unicodedata import east_asian_width

from traitlattice._display.text import printable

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


# Drawings set names in a monospace font of 12 pixels, whose letters are this wide.
LETTER = 7.3
_LONGEST = 26


def clipped(name: str) -> str:
    """A name, less its middle if it is long: similar names tend to differ at one end.

    >>> clipped("the colour of the stalk above the ring")
    'the colour of…ove the ring'
    """
    text, half = printable(name), _LONGEST // 2
    return text if len(text) <= _LONGEST else f"{text[:half]}…{text[1 - half :]}"


def text_width(text: str) -> float:
    """The pixels that text takes in a drawing."""
    return LETTER * sum(2 if east_asian_width(letter) in "WF" else 1 for letter in text)
