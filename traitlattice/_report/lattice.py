"""Laying out the lattice: a row for each size of set, from no traits down to all.

A small lattice is drawn whole, with the traits' names in its nodes if they fit. Of a larger one
only the marked paths are, over a bar for each row that shows how many sets it holds.
"""

import math
from dataclasses import dataclass
from itertools import accumulate, pairwise
from operator import or_
from typing import NamedTuple

from traitlattice._display.text import counted, printable
from traitlattice._lattice.closed_sets import available, closed_sets, members
from traitlattice._lattice.counting import closed_sets_by_size
from traitlattice._model.partition import ITEM
from traitlattice._ranking.trait_tree import TraitTree
from traitlattice._report.drawing import clipped, text_width, untangled
from traitlattice._structure import Structure

# The most traits, and sets in a row, of a lattice that is drawn whole.
_WHOLE_TRAITS, _WHOLE_ROW = 8, 10
_ROW, _SUMMARY_ROW, _GAP, _MARGIN = 48, 24, 30, 16
_BAR, _COUNTS, _ASIDE = 120, 62, 30
NAME_HEIGHT, _PADDING, _DOT = 14, 10, 16
_WIDEST = 560  # that a lattice with names in its nodes may be


class Node(NamedTuple):
    """A closed set. It is a box of its traits' `names` if there is room, and else a dot."""

    x: float
    y: float
    names: list[str]
    width: float
    height: float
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
    named: bool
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
    named = whole and 2 * _reach(structure, _whole(structure, named=True)[0]) <= _WIDEST
    sizes = range(len(best.order) + 1)
    if whole:
        across, edges = _whole(structure, named=named)
        middle = half = (_reach(structure, across) if named else max(across.values())) + _MARGIN
        heights = [_height(size) + _GAP if named else _ROW for size in sizes]
    else:
        across, edges = dict.fromkeys(stops, -float(_ASIDE)) | dict.fromkeys(path, 0.0), []
        middle, half = _COUNTS + _BAR / 2, _BAR / 2 + _MARGIN
        heights = [_SUMMARY_ROW for _ in sizes]
    downs = list(accumulate(((a + b) / 2 for a, b in pairwise(heights)), initial=float(_MARGIN)))
    points = {s: (middle + x, downs[s.bit_count()]) for s, x in across.items()}
    adds = ["no traits", *(f"+ {clipped(name)}" for name in best.order)]

    def node(traits: int) -> Node:
        names = _names(structure, traits) if named else []
        (x, y), width, height = points[traits], _width(names), _height(len(names))
        title = _title(structure, traits)
        return Node(x, y, names, width, height, title, traits in path, traits in stops)

    return LatticeDrawing(
        width=middle + half + (0 if named else max(map(text_width, adds))),
        height=downs[-1] + _MARGIN + named * _height(sizes[-1]) / 2,
        middle=middle,
        labels_at=middle + half,
        whole=whole,
        sets=None if counts is None else sum(counts),
        named=named,
        rows=[
            Row(downs[size], text, *_bar(None if whole else counts, size))
            for size, text in enumerate(adds)
        ],
        nodes=list(map(node, points)),
        edges="".join(_line(points[upper], points[lower]) for upper, lower in edges),
        best="".join(_line(points[upper], points[lower]) for upper, lower in pairwise(path)),
        tree="".join(_leap(points[a], points[b], half) for a, b in pairwise(stops)),
    )


def _names(structure: Structure, traits: int) -> list[str]:
    return [clipped(structure.names[trait]) for trait in members(traits)] or ["no traits"]


def _width(names: list[str]) -> float:
    return max(map(text_width, names), default=0) + _PADDING


def _height(names: int) -> float:
    return NAME_HEIGHT * max(names, 1) + _PADDING


def _reach(structure: Structure, across: dict[int, float]) -> float:
    """How far from the middle the boxes of names go."""
    return max(abs(x) + _width(_names(structure, s)) / 2 for s, x in across.items())


def _chain(structure: Structure, levels: list[tuple[str, ...]]) -> list[int]:
    """The closed sets from the empty one, through the end of each level, to all traits."""
    bits = {name: 1 << trait for trait, name in enumerate(structure.names)} | {ITEM: 0}
    masks = (sum(bits[name] for name in level) for level in levels)
    return list(dict.fromkeys(accumulate(masks, or_, initial=0)))


def _whole(structure: Structure, *, named: bool) -> tuple[dict[int, float], list[tuple[int, int]]]:
    """Every closed set's distance from the middle, and every edge."""
    primitives = structure.primitive_masks
    sets = sorted(closed_sets(primitives), key=lambda mask: list(members(mask)))
    edges = [(s, s | 1 << trait) for s in sets for trait in available(primitives, s)]
    layers = [[s for s in sets if s.bit_count() == size] for size in range(len(primitives) + 1)]
    places = untangled(layers, edges)
    widths = [max(_width(_names(structure, s)) for s in row) if named else _DOT for row in layers]
    spacing = [max(width + 8, 200 / len(row)) for width, row in zip(widths, layers, strict=True)]
    return {s: places[s] * spacing[s.bit_count()] for s in sets}, edges


def _bar(counts: list[int] | None, size: int) -> tuple[int | None, float]:
    """A row's count of sets, and a width that goes with its logarithm."""
    if counts is None:
        return None, 0.0
    return counts[size], _BAR * (1 + math.log(counts[size])) / (1 + math.log(max(*counts, 10)))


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
