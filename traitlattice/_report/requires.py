"""Laying out the requires graph: a drawing for each group of related traits."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from statistics import fmean
from typing import NamedTuple, TypeAlias

import networkx as nx

from traitlattice._report.drawing import clipped, text_width, untangled
from traitlattice._structure import Structure

# A trait, or the place in some layer where a long edge passes between the traits.
_Stop: TypeAlias = str | tuple[str, int]
_Point: TypeAlias = tuple[float, float]

BOX_HEIGHT = 30
_PADDING, _GAP, _ARROW = 12, 12, 44
_PHONE = 340


class Box(NamedTuple):
    """A trait, by its centre."""

    name: str
    text: str
    x: float
    y: float
    width: float


@dataclass(frozen=True)
class RequiresDrawing:
    """Boxes, and the SVG path of each arrow from a primitive to a trait that requires it."""

    width: float
    height: float
    boxes: list[Box]
    arrows: list[str]


def requires_drawings(structure: Structure) -> list[RequiresDrawing]:
    """A drawing for each group of two or more traits that `requires` connects."""
    graph = structure.requires_graph()
    drawings = []
    for group in nx.weakly_connected_components(graph):
        if len(group) > 1:
            names = [name for name in structure.names if name in group]
            layers, routes = _layered(graph, names)
            options = [_drawing(layers, routes, sideways=side) for side in (False, True)]
            drawings.append(min(options, key=lambda drawing: max(drawing.width, _PHONE)))
    return drawings


def _layered(
    graph: "nx.DiGraph[str]", names: Sequence[str]
) -> tuple[list[list[_Stop]], list[list[_Stop]]]:
    """The stops in each layer, and those on each edge. A primitive sits close above its users."""
    generations = list(nx.topological_generations(graph.subgraph(names).reverse()))[::-1]
    depth = {name: layer for layer, group in enumerate(generations) for name in group}
    routes: list[list[_Stop]] = [
        # The long edges into one trait share their stops, and so join early.
        [first, *((last, layer) for layer in range(depth[first] + 1, depth[last])), last]
        for first in names
        for last in names
        if graph.has_edge(first, last)
    ]
    layers: list[list[_Stop]] = [[] for _ in generations]
    for stop in dict.fromkeys([*names, *(stop for route in routes for stop in route)]):
        layers[depth[stop] if isinstance(stop, str) else stop[1]].append(stop)
    places = untangled(layers, [edge for route in routes for edge in pairwise(route)])
    return [sorted(layer, key=places.__getitem__) for layer in layers], routes


def _drawing(
    layers: list[list[_Stop]], routes: list[list[_Stop]], *, sideways: bool
) -> RequiresDrawing:
    """The layers from top to bottom or, if `sideways`, from left to right."""

    def turned(across: float, along: float) -> _Point:
        return (along, across) if sideways else (across, along)

    def extent(stop: _Stop) -> _Point:
        return turned(_box_width(stop), BOX_HEIGHT) if isinstance(stop, str) else (0, 0)

    breadths = [sum(extent(stop)[0] + _GAP for stop in layer) - _GAP for layer in layers]
    spans: dict[_Stop, tuple[float, float, float]] = {}  # across, and from and to along
    along = 0.0
    for layer, breadth in zip(layers, breadths, strict=True):
        across = (max(breadths) - breadth) / 2
        thickness = max(extent(stop)[1] for stop in layer)
        for stop in layer:
            spans[stop] = (across + extent(stop)[0] / 2, along, along + thickness)
            across += extent(stop)[0] + _GAP
        along += thickness + _ARROW
    edges = [edge for route in routes for edge in pairwise(route)]
    for layer, breadth in zip(layers[-2::-1], breadths[-2::-1], strict=True):
        # A narrow layer slides over the traits that it leads to.
        pull = fmean(spans[lower][0] - spans[upper][0] for upper, lower in edges if upper in layer)
        slack = (max(breadths) - breadth) / 2
        for stop in layer:
            spans[stop] = (spans[stop][0] + max(-slack, min(pull, slack)), *spans[stop][1:])

    def point(across: float, along: float) -> str:
        return "{:.1f} {:.1f}".format(*turned(across, along))

    def segment(upper: _Stop, lower: _Stop) -> str:
        (source, _, start), (target, end, leaves) = spans[upper], spans[lower]
        stop, bend = end if isinstance(lower, str) else leaves, start + _ARROW / 2 - 4
        curve = f"C{point(source, bend)} {point(target, bend)} {point(target, end - 8)}"
        return f"{curve}L{point(target, stop)}"

    boxes = [
        Box(
            stop,
            clipped(stop),
            *turned(across, (start + end) / 2),
            end - start if sideways else _box_width(stop),
        )
        for stop, (across, start, end) in spans.items()
        if isinstance(stop, str)
    ]
    arrows = [
        f"M{point(*spans[route[0]][::2])}" + "".join(segment(*edge) for edge in pairwise(route))
        for route in routes
    ]
    return RequiresDrawing(*turned(max(breadths), along - _ARROW), boxes, arrows)


def _box_width(name: str) -> float:
    return text_width(clipped(name)) + 2 * _PADDING
