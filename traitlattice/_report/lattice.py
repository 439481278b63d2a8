"""Laying out the lattice: a row for each size of set, from no traits down to all.

A small lattice is drawn whole. Of a larger one only the marked paths are, over a bar for each row
that shows how many sets it holds.
"""

import math
from dataclasses import dataclass
from itertools import accumulate, pairwise
from operator import or_
from string import ascii_uppercase
from typing import NamedTuple

from traitlattice._display.text import counted, printable
from traitlattice._lattice.closed_sets import available, closed_sets, members
from traitlattice._lattice.counting import closed_sets_by_size
from traitlattice._model.partition import ITEM
from traitlattice._ranking.trait_tree import TraitTree
from traitlattice._report.drawing import LETTER, clipped, text_width, untangled
from traitlattice._structure import Structure

# The most traits, and sets in a row, of a lattice that is drawn whole.
_WHOLE_TRAITS, _WHOLE_ROW = 8, 10
_ROW, _SUMMARY_ROW, _MARGIN = 58, 24, 16
_BAR, _COUNTS, _ASIDE = 120, 62, 30


class Node(NamedTuple):
    """A closed set. `text` spells its traits' letters, if there is room."""

    x: float
    y: float
    text: str
    title: str
    on_best: bool
    on_tree: bool


class Row(NamedTuple):
    """The sets of one size: the trait that the best ranking adds here, and in a summary a bar."""

    y: float
    adds: str
    sets: int | None
    bar: float


@dataclass(frozen=True)
class LatticeDrawing:
    """The nodes, and SVG paths through them: all `edges`, the `best` ranking, and the `tree`."""

    width: float
    height: float
    middle: float
    labels_at: float
    whole: bool
    sets: int | None
    letters: dict[str, str]
    rows: list[Row]
    nodes: list[Node]
    edges: str
    best: str
    tree: str


def lattice_drawing(best: TraitTree, tree: TraitTree) -> LatticeDrawing:
    """The lattice, with the paths of the best ranking and of a tree that may merge levels."""
    structure = best.structure
    path = _chain(structure, [(name,) for name in best.order])
    stops = [] if tree.is_flat else _chain(structure, list(tree.levels))
    counts = closed_sets_by_size(structure.primitive_masks)
    whole = counts is not None and len(best.order) <= _WHOLE_TRAITS and max(counts) <= _WHOLE_ROW
    if whole:
        across, edges = _whole(structure)
        half = max(across.values()) + pill_width(len(best.order)) / 2 + _MARGIN
        middle, step = half, _ROW
    else:
        across, edges = dict.fromkeys(stops, -float(_ASIDE)) | dict.fromkeys(path, 0.0), []
        middle, half, step = _COUNTS + _BAR / 2, _BAR / 2 + _MARGIN, _SUMMARY_ROW
    points = {s: (middle + x, _MARGIN + step * s.bit_count()) for s, x in across.items()}
    letters = dict(zip(ascii_uppercase, structure.names, strict=False)) if whole else {}
    adds = ["no traits", *(f"+ {clipped(name)}" for name in best.order)]
    return LatticeDrawing(
        width=middle + half + max(map(text_width, adds)),
        height=2 * _MARGIN + step * len(best.order),
        middle=middle,
        labels_at=middle + half,
        whole=whole,
        sets=None if counts is None else sum(counts),
        letters=letters,
        rows=[
            Row(_MARGIN + step * size, text, *_bar(None if whole else counts, size))
            for size, text in enumerate(adds)
        ],
        nodes=[
            Node(*point, _spelled(s) if whole else "", _title(structure, s), s in path, s in stops)
            for s, point in points.items()
        ],
        edges="".join(_line(points[upper], points[lower]) for upper, lower in edges),
        best="".join(_line(points[upper], points[lower]) for upper, lower in pairwise(path)),
        tree="".join(_leap(points[a], points[b], half) for a, b in pairwise(stops)),
    )


def pill_width(letters: int) -> float:
    """The width of a node that spells so many letters."""
    return max(24, LETTER * letters + 12)


def _chain(structure: Structure, levels: list[tuple[str, ...]]) -> list[int]:
    """The closed sets from the empty one, through the end of each level, to all traits."""
    bits = {name: 1 << trait for trait, name in enumerate(structure.names)} | {ITEM: 0}
    masks = (sum(bits[name] for name in level) for level in levels)
    return list(dict.fromkeys(accumulate(masks, or_, initial=0)))


def _whole(structure: Structure) -> tuple[dict[int, float], list[tuple[int, int]]]:
    """Every closed set's distance from the middle, and every edge."""
    primitives = structure.primitive_masks
    sets = sorted(closed_sets(primitives), key=lambda mask: list(members(mask)))
    edges = [(s, s | 1 << trait) for s in sets for trait in available(primitives, s)]
    layers = [[s for s in sets if s.bit_count() == size] for size in range(len(primitives) + 1)]
    places = untangled(layers, edges)
    spacing = [max(pill_width(size) + 8, 200 / len(row)) for size, row in enumerate(layers)]
    return {s: places[s] * spacing[s.bit_count()] for s in sets}, edges


def _bar(counts: list[int] | None, size: int) -> tuple[int | None, float]:
    """A row's count of sets, and a width that goes with its logarithm."""
    if counts is None:
        return None, 0.0
    return counts[size], _BAR * (1 + math.log(counts[size])) / (1 + math.log(max(*counts, 10)))


def _spelled(traits: int) -> str:
    return "".join(ascii_uppercase[trait] for trait in members(traits)) or "∅"


def _title(structure: Structure, traits: int) -> str:
    names = [printable(structure.names[trait]) for trait in members(traits)]
    return ", ".join(names) if 0 < len(names) <= _WHOLE_TRAITS else counted(len(names), "trait")


def _line(start: tuple[float, float], end: tuple[float, float]) -> str:
    return "M{:.1f} {:.1f}L{:.1f} {:.1f}".format(*start, *end)


def _leap(start: tuple[float, float], end: tuple[float, float], room: float) -> str:
    """A curve that bows out to the left, the more so the further it goes."""
    bow = min((end[1] - start[1]) / 3, 0.6 * room, start[0] + end[0])
    control = (start[0] + end[0]) / 2 - bow, (start[1] + end[1]) / 2
    return "M{:.1f} {:.1f}Q{:.1f} {:.1f} {:.1f} {:.1f}".format(*start, *control, *end)
