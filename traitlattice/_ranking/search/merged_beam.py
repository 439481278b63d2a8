"""The sets that good trees with merged levels pass through, found by deciding one trait at a time.

A cell stands for every closed set that holds the traits `inside` and none `outside`. None of them
has fewer classes than `inside`, nor a lower scale than all but `outside`. Chains of such best cases
that need not even be nested cost no more than real ones, and depend on two numbers a cell: that
makes a bound for every cell cheap. Once all traits are decided, each cell is one set.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from bandits.typing import Bools, Floats
from traitlattice._ranking.masks import Masks, as_masks, lacks
from traitlattice._ranking.measuring.measures import Measures
from traitlattice._ranking.search.beam import Beam, promising
from traitlattice._ranking.search.costs import TIE, Costs
from traitlattice._ranking.search.graph import Chain

# Past these counts, neighbouring values are rounded down together, which keeps bounds valid.
_FRONT_POINTS = 256
_KNOTS = 1024


class _Cells(NamedTuple):
    inside: Masks
    outside: Masks

    def select(self, chosen: Bools) -> "_Cells":
        return _Cells(self.inside[chosen], self.outside[chosen])


def merged_beam(measures: Measures, costs: Sequence[Costs], ceiling: float, width: int) -> Beam:
    """Keep up to `width` cells, among those that a tree within `ceiling` may use."""
    cells = _Cells(as_masks([0]), as_masks([0]))
    dropped = []
    for trait in measures.by_importance:
        cells = _decide(measures, cells, trait)
        largest = np.uint64(measures.everything) ^ cells.outside
        bounds = _through(measures, costs, cells.inside, largest)
        within = bounds <= ceiling * (1 + 2 * TIE)
        cells, bounds = cells.select(within), bounds[within]
        as_they_are = partial(_through, measures, costs, cells.inside, cells.inside)
        kept = promising(bounds, as_they_are, width)
        if not kept.all():
            # No real chain has the empty set for a level, so this one loses every tie.
            dropped.append(Chain(float(bounds[~kept].min()), (0,)))
        cells = cells.select(kept)
    return Beam(cells.inside, min(dropped, default=None))


def _decide(measures: Measures, cells: _Cells, trait: int) -> _Cells:
    """Split each cell that leaves `trait` open into one that holds it and one that does not."""
    is_open = lacks(cells.inside | cells.outside, trait)
    inside, outside = cells.select(is_open)
    holding = _Cells(inside | measures.requirements[trait], outside)
    lacking = _Cells(inside, outside | measures.dependents[trait])
    sizes = measures.sizes(holding.inside)
    parts = [
        cells.select(~is_open),
        holding.select(sizes < measures.structure.size),  # single items are the last level anyway
        lacking.select(sizes > measures.sizes(inside)),  # a trait that splits nothing comes free
    ]
    return _Cells(*(np.concatenate(column) for column in zip(*parts, strict=True)))


def _through(measures: Measures, costs: Sequence[Costs], smallest: Masks, largest: Masks) -> Floats:
    """For each cell, the least that a chain of the cells' best cases through it costs."""
    sizes, scales = measures.sizes(smallest), measures.scales(largest)
    bounds = np.zeros(len(sizes))
    if len(sizes):
        front = _front(sizes, scales)
        for each in costs:
            measures.clock.check()
            reach, leave = _relaxation(measures, each, *front)
            through = each.start + _at_knots(reach, sizes) + _at_knots(leave, scales)
            bounds = np.maximum(bounds, through)
    return bounds


def _front(sizes: Floats, scales: Floats) -> tuple[Floats, Floats]:
    """The sizes, ascending, and scales of a few points such that one is below each given point."""
    order = np.argsort(sizes)
    lowest = np.minimum.accumulate(scales[order])
    records = np.flatnonzero(np.diff(lowest, prepend=np.inf))
    stride = -(-len(records) // _FRONT_POINTS)
    ends = np.append(records[stride::stride], len(order)) - 1
    return sizes[order[records[::stride]]], lowest[ends]


def _relaxation(
    measures: Measures, costs: Costs, sizes: Floats, scales: Floats
) -> tuple[Callable[[Floats], Floats], Callable[[Floats], Floats]]:
    """By way of the front: the cost of reaching a set of any size, and of leaving any scale."""
    from_scales = np.append(measures.widest, scales)  # the root, then the front
    to_sizes = np.append(sizes, measures.structure.size)  # the front, then the items
    steps = costs.level(from_scales[:, None], to_sizes, 0.0)
    spent, remaining = _distances(steps), _distances(steps[::-1, ::-1].T)[::-1]
    return (
        lambda size: (spent + costs.level(from_scales, size[:, None], 0.0)).min(axis=1),
        lambda scale: (remaining + costs.level(scale[:, None], to_sizes, 0.0)).min(axis=1),
    )


def _distances(steps: Floats) -> Floats:
    """Shortest paths from point 0 to all but the last; `steps[i, j]` leads from i to j + 1."""
    distances = np.append(0.0, steps[0, :-1])
    while True:
        shorter = (distances[:, None] + steps[:, :-1]).min(axis=0)
        if (shorter >= distances[1:]).all():
            return distances
        distances[1:] = shorter


def _at_knots(rising: Callable[[Floats], Floats], values: Floats) -> Floats:
    """A function that never falls, at each value rounded down to one of a few."""
    ordered = np.sort(values)
    knots = ordered[np.flatnonzero(np.diff(ordered, prepend=-1.0))]
    knots = knots[:: -(-len(knots) // _KNOTS)]
    return rising(knots)[np.searchsorted(knots, values, side="right") - 1]
