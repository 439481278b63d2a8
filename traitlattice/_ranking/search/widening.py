"""Widening a beam until its best chains are proved to be the best of all, or time runs out."""

import contextlib
import math
import time
from collections.abc import Iterator, Sequence
from itertools import accumulate, islice
from operator import or_

import numpy as np

from bandits.typing import Feedback
from traitlattice._lattice.closed_sets import available
from traitlattice._lattice.rankings import admissible_rankings
from traitlattice._ranking.clock import OutOfTimeError
from traitlattice._ranking.masks import Masks, as_masks
from traitlattice._ranking.measuring.measures import Measures
from traitlattice._ranking.search.costs import Costs
from traitlattice._ranking.search.graph import Chain, Graph
from traitlattice._ranking.search.merged_beam import merged_beam
from traitlattice._ranking.search.ranking_beam import ranking_beam

_FIRST_WIDTH = 16
_GROWTH = 4
_WIDE = 1024
_REPRICINGS = 2
# A beam's width times the number of traits, past which a layer would take gigabytes.
_MOST_LINKS = 1 << 25
# The whole lattice is measured when it is at most this many times what has been, and this large.
_AHEAD = 16
_MOST_AHEAD = 1 << 18


class Search:
    """The `top` best rankings or, if `merged`, trees with merged levels, as far as now known.

    It starts from a guess, so that there is an answer however little time there is. `floor` is
    proved to be no more than the cost of the best of all.
    """

    def __init__(self, measures: Measures, feedback: Feedback, top: int, *, merged: bool) -> None:
        self._measures, self._top, self._merged = measures, top, merged
        self.feedback = feedback
        self._costs = Costs(feedback)
        self._width = _FIRST_WIDTH
        self.best: list[Chain] = []
        self.exact = False
        self.floor = 0.0
        self.work = 0
        self.consider(as_masks(_guessed_sets(measures, min(top, 24))))

    @property
    def costs(self) -> list[Costs]:
        """Costs that are exact for the last of the best, which all others must beat."""
        if not self.best:
            return [self._costs]
        return self._costs.around(*self._measures.levels(self.best[-1].sets))

    @property
    def can_widen(self) -> bool:
        """Whether there is more to prove, and room for the beam that might."""
        return not self.exact and self._width * self._measures.count <= _MOST_LINKS

    @property
    def least_k_eff(self) -> float:
        """A proved lower bound on the best K_eff."""
        return self.floor**self._costs.power

    def consider(self, masks: Masks) -> None:
        """Look for better chains among these sets and those of the best so far."""
        if not self._costs.is_bound:
            self._take_best(masks)
            return
        for _ in range(_REPRICINGS):  # better chains set a better price, which finds better chains
            found = self._graph(masks, self.costs[:1]).chains(by_sum=True)
            both = {chain.sets: chain for chain in (*self.best, *islice(found, self._top))}
            self.best = sorted(both.values())[: self._top]

    def offer(self, sets: tuple[int, ...]) -> None:
        """Take one chain for the best, if it is better."""
        offered = Chain(self._costs.of_tree(*self._measures.levels(sets)), sets)
        self.best[0] = min(self.best[0], offered)

    def widen(self) -> None:
        """Search again, with a wider beam."""
        width, self._width = self._width, self._width * _GROWTH
        known = len(self._measures.sizes.masks)
        if self._merged:
            masks, dropped = merged_beam(self._measures, self.costs, self._ceiling, width)
        elif (lattice := self._whole_lattice(width)) is not None:
            masks, dropped = lattice, None
        else:
            masks, dropped = ranking_beam(self._measures, self.costs[0], self._ceiling, width)
        self.work += width + len(self._measures.sizes.masks) - known
        self.consider(masks)
        if self._costs.is_bound:
            self._take_best(masks)
        self.exact = dropped is None or (len(self.best) == self._top and self.best[-1] < dropped)
        self.floor = max(self.floor, min(self.best[0].cost, dropped.cost if dropped else math.inf))

    def _whole_lattice(self, width: int) -> Masks | None:
        """All closed sets, if all are measured and a beam this wide would take longer."""
        known = len(self._measures.sizes.masks)
        return self._measures.lattice(min(known, _AHEAD * width)) if width >= _WIDE else None

    def _take_best(self, masks: Masks) -> None:
        found: list[Chain] = []
        try:
            found.extend(islice(self._graph(masks, self.costs).chains(self._ceiling), self._top))
        finally:  # a long list that time cut short may still be the longest yet
            if len(found) >= len(self.best):
                self.best = found

    def _graph(self, masks: Masks, costs: list[Costs]) -> Graph:
        known = as_masks({mask for chain in self.best for mask in chain.sets})
        return Graph(self._measures, np.append(masks, known), costs, merged=self._merged)

    @property
    def _ceiling(self) -> float:
        return self.best[-1].cost if len(self.best) == self._top else math.inf


def finish(measures: Measures, searches: Sequence[Search], deadline: float) -> None:
    """Widen the searches until they are exact, or until `deadline`.

    They take turns by the work they have done, not the time, so that a run can be repeated.
    """
    measures.clock.deadline, started = deadline, time.monotonic()
    with contextlib.suppress(OutOfTimeError):
        while unfinished := [search for search in searches if search.can_widen]:
            _measure_ahead(measures, time.monotonic() - started)
            min(unfinished, key=lambda search: search.work).widen()
    measures.clock.deadline = math.inf


def _measure_ahead(measures: Measures, spent: float) -> None:
    """Measure the whole lattice once a good part of it has been needed, if there is time.

    A set costs a fraction as much in one walk over all as among the scattered sets of a beam.
    """
    known = len(measures.sizes.masks)
    lattice = measures.lattice(min(_AHEAD * known, _MOST_AHEAD))
    if lattice is not None and spent * (len(lattice) / known - 1) / 3 < measures.clock.left:
        measures.sizes(lattice)
        measures.scales(lattice)


def _guessed_sets(measures: Measures, count: int) -> Iterator[int]:
    """The sets of `count` rankings that put the traits that seem important first."""
    primitives = measures.structure.primitive_masks
    order: list[int] = []
    while len(order) < measures.count:
        ready = available(primitives, sum(1 << trait for trait in order))
        order.append(min(ready, key=measures.by_importance.index))
    renumbered = [
        sum(1 << place for place, other in enumerate(order) if primitives[trait] >> other & 1)
        for trait in order
    ]
    for ranking in islice(admissible_rankings(renumbered), count):
        yield from accumulate((1 << order[place] for place in ranking), or_)
