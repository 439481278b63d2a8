"""The best chains through a given collection of closed sets."""

import heapq
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from bandits.typing import Floats, Ints
from traitlattice._ranking.masks import Masks, bits, distinct, find
from traitlattice._ranking.measuring.measures import Measures
from traitlattice._ranking.search.costs import TIE, Costs

_PAIRS_AT_ONCE = 1 << 20


@dataclass(slots=True)
class Chain:
    """Ever larger closed sets, after the empty one, and the cost of their tree.

    Chains sort by cost, and ties in spec order. For the beginning of a chain, the cost is a lower
    bound on those that continue it.
    """

    cost: float
    sets: tuple[int, ...]

    def __lt__(self, other: "Chain") -> bool:
        if abs(self.cost - other.cost) > TIE * self.cost:
            return self.cost < other.cost
        for mine, theirs in zip(self.sets, other.sets, strict=False):
            if differing := mine ^ theirs:
                return bool(mine & differing & -differing)
        return len(self.sets) < len(other.sets)


@dataclass(slots=True)
class _Trail(Chain):
    """A chain under way: its last node, or None once it has reached the items, and its sums."""

    node: int | None
    spent: Floats


class Graph:
    """Closed sets, linked to those with one more trait or, if `merged`, to all their supersets.

    A last level of single items may follow the set of all traits or, if `merged`, any set.
    """

    def __init__(
        self, measures: Measures, masks: Masks, costs: Sequence[Costs], *, merged: bool
    ) -> None:
        self._measures, self._costs, self._merged = measures, costs, merged
        self._masks = distinct(np.append(masks, np.uint64(0)))
        self._bits = bits(measures.count)
        self._sizes, self._scales = measures.sizes(self._masks), measures.scales(self._masks)
        self._sizes[0] = 0  # the first level has nothing above it
        self._ending = self._ending_costs()
        self._remaining = self._remaining_costs()

    def chains(self, ceiling: float = math.inf, *, by_sum: bool = False) -> Iterator[Chain]:
        """Every chain that costs no more than `ceiling`, lazily, the best first.

        Where the costs are only bounds, `by_sum` orders by the first of them, which is quick.
        """
        rescore = self._costs[0].is_bound and not by_sum
        onward = cache(self._onward)
        pending = [_Trail(0.0, (), 0, np.array([costs.start for costs in self._costs]))]
        while pending:
            self._measures.clock.check()
            trail = heapq.heappop(pending)
            if trail.node is None:
                yield self._scored(trail.sets) if by_sum else Chain(trail.cost, trail.sets)
                continue
            if self._ending[trail.node, 0] < math.inf:
                total = float(trail.spent[0] + self._ending[trail.node, 0])
                cost = self._scored(trail.sets).cost if rescore else total
                heapq.heappush(pending, _Trail(cost, trail.sets, None, trail.spent))
            nodes, masks, steps, at_best = onward(trail.node)
            bounds = (trail.spent + at_best).max(axis=1).tolist() if nodes else []
            for node, mask, step, bound in zip(nodes, masks, steps, bounds, strict=True):
                if bound <= ceiling * (1 + 2 * TIE):
                    longer = _Trail(bound, (*trail.sets, mask), node, trail.spent + step)
                    heapq.heappush(pending, longer)

    def _scored(self, sets: tuple[int, ...]) -> Chain:
        return Chain(self._costs[0].of_tree(*self._measures.levels(sets)), sets)

    def _onward(self, node: int) -> tuple[list[int], list[int], list[Floats], Floats]:
        """The nodes that may follow, their sets, the step to each, and the best finish by it."""
        _, targets, steps = self._links(np.array([node]))
        at_best = steps + self._remaining[targets]
        open_ = at_best[:, 0] < math.inf
        nodes = targets[open_]
        return nodes.tolist(), self._masks[nodes].tolist(), list(steps[open_]), at_best[open_]

    def _links(self, nodes: Ints) -> tuple[Ints, Ints, Floats]:
        """The source, target and costs of every link from `nodes`, which must ascend."""
        masks = self._masks[nodes, None]
        if self._merged:
            later = int(nodes[0])  # supersets have greater masks
            nested = masks & self._masks[later:] == masks
            rows, targets = np.divmod(np.flatnonzero(nested), nested.shape[1])
            sources, targets = nodes[rows], targets + later
            # A level that splits nothing, or lowers no scale, can only add to the cost.
            onward = self._sizes[targets] > self._sizes[sources]
            onward &= self._scales[targets] < self._scales[sources]
        else:
            places, found = find(self._masks, masks | self._bits)
            sources, targets = nodes[np.nonzero(found)[0]], places[found]
            onward = targets != sources
        sources, targets = sources[onward], targets[onward]
        return sources, targets, self._level_costs(sources, self._sizes[targets])

    def _level_costs(self, sources: Ints, sizes: Floats | float) -> Floats:
        scales, above = self._scales[sources], self._sizes[sources]
        return np.column_stack([costs.level(scales, sizes, above) for costs in self._costs])

    def _ending_costs(self) -> Floats:
        items = self._measures.structure.size
        ending = self._level_costs(np.arange(len(self._masks)), items)
        ending[self._sizes == items] = 0.0
        if not self._merged:
            ending[self._masks != np.uint64(self._measures.everything)] = math.inf
        return ending

    def _remaining_costs(self) -> Floats:
        """The least cost from each node to the items, worked out from the largest sets down."""
        remaining = self._ending.copy()
        depths = np.bitwise_count(self._masks)
        batch = max(1, _PAIRS_AT_ONCE // (len(depths) if self._merged else len(self._bits)))
        for depth in range(int(depths.max()) - 1, -1, -1):
            layer = np.flatnonzero(depths == depth)
            for start in range(0, len(layer), batch):
                self._measures.clock.check()
                sources, targets, steps = self._links(layer[start : start + batch])
                totals = steps + remaining[targets]
                for column in range(len(self._costs)):
                    np.minimum.at(remaining[:, column], sources, totals[:, column])
        return remaining
