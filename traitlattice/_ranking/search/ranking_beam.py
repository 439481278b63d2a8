"""The sets that good rankings pass through, found one trait deeper at a time."""

from functools import partial
from typing import NamedTuple

import numpy as np

from bandits.typing import Floats, Ints
from traitlattice._model.heterogeneity import Additive
from traitlattice._ranking.masks import Masks, as_masks, bits, lacks
from traitlattice._ranking.measuring.measures import Measures
from traitlattice._ranking.search.beam import Beam, promising
from traitlattice._ranking.search.costs import TIE, Costs
from traitlattice._ranking.search.graph import Chain


class _Layer(NamedTuple):
    """Sets of equally many traits, in the spec order of the best ways to reach them."""

    masks: Masks
    sizes: Floats
    scales: Floats
    spent: Floats
    bounds: Floats
    parents: Ints

    def select(self, chosen: Ints) -> "_Layer":
        return _Layer._make(column[chosen] for column in self)


def ranking_beam(measures: Measures, costs: Costs, ceiling: float, width: int) -> Beam:
    """Keep up to `width` sets of each depth, of those that a ranking within `ceiling` may use."""
    zero = np.zeros(1)
    layers = [_Layer(as_masks([0]), zero, zero + measures.widest, zero, zero, np.zeros(1, np.intp))]
    dropped = []
    for _ in range(measures.count):
        layer = _next_layer(measures, costs, layers[-1], ceiling * (1 + 2 * TIE))
        kept = promising(layer.bounds, partial(_estimates, measures, costs, layer), width)
        if not kept.all():
            dropped.append(_best_chain([*layers, layer.select(np.flatnonzero(~kept))]))
        layers.append(layer.select(np.flatnonzero(kept)))
    return Beam(np.concatenate([layer.masks for layer in layers]), min(dropped, default=None))


def _next_layer(measures: Measures, costs: Costs, layer: _Layer, ceiling: float) -> _Layer:
    singles = bits(measures.count)
    parents, traits = np.nonzero(measures.requirements & ~layer.masks[:, None] == singles)
    masks, child = np.unique(layer.masks[parents] | singles[traits], return_inverse=True)

    def reach(sizes: Floats) -> tuple[Floats, Floats]:
        """The cost of reaching the children by each link, and by the best."""
        measures.clock.check()
        step = costs.level(layer.scales[parents], sizes[child], layer.sizes[parents])
        by_link, least = layer.spent[parents] + step, np.full(len(masks), np.inf)
        np.minimum.at(least, child, by_link)
        return by_link, least

    # A set has at least its parents' classes. Often that rules it out before it is measured.
    sizes, scales = np.ones(len(masks)), np.zeros(len(masks))
    np.maximum.at(sizes, child, layer.sizes[parents])
    at_best = reach(sizes)[1] + _rest(measures, costs, masks, sizes, scales)
    hopeful = np.flatnonzero(at_best <= ceiling)
    sizes[hopeful] = measures.sizes(masks[hopeful])
    scales[hopeful] = measures.scales(masks[hopeful])

    by_link, spent = reach(sizes)
    bounds = np.full(len(masks), np.inf)
    rest = _rest(measures, costs, masks[hopeful], sizes[hopeful], scales[hopeful])
    bounds[hopeful] = np.maximum(spent[hopeful] + rest, 0.0)
    best_links = np.flatnonzero(by_link <= spent[child] * (1 + TIE))
    first_link = np.full(len(masks), len(child))
    np.minimum.at(first_link, child[best_links], best_links)
    within = hopeful[bounds[hopeful] <= ceiling]
    children = _Layer(masks, sizes, scales, spent, bounds, parents[first_link])
    return children.select(within[np.argsort(first_link[within])])


def _rest(measures: Measures, costs: Costs, masks: Masks, sizes: Floats, scales: Floats) -> Floats:
    """A lower bound on all that a ranking costs apart from reaching each set.

    No later level has fewer nodes than the set, and the last has the classes of all traits. A
    level that r traits are still missing from has at least the scale of the r least at stake.
    """
    additive = isinstance(measures.structure.heterogeneity, Additive)
    missing = measures.count - np.bitwise_count(masks)
    rest, least = np.full(len(masks), costs.start), np.full(len(masks), measures.narrowest)
    passed = np.zeros_like(missing)
    for trait in np.argsort(measures.stakes).tolist():  # each stands for a level, the last first
        measures.clock.check()
        at = np.flatnonzero(lacks(masks, trait))
        least[at] = measures.stakes[trait] + (least[at] if additive else 0.0)
        passed[at] += 1
        scale = np.maximum(least[at], scales[at] * (passed[at] == missing[at]))
        below = np.where(passed[at] == 1, measures.finest, sizes[at])
        rest[at] += costs.level(scale, below, sizes[at])
    if measures.finest < measures.structure.size:
        rest += costs.level(measures.narrowest, measures.structure.size, measures.finest)
    return rest


def _estimates(measures: Measures, costs: Costs, layer: _Layer) -> Floats:
    """A guess at the best ranking through each set: as if the next trait split it all the way."""
    finest = np.full(len(layer.masks), float(measures.finest))
    rest = _rest(measures, costs, layer.masks, finest, layer.scales) - costs.start
    return layer.spent + rest + costs.level(layer.scales, finest, layer.sizes)


def _best_chain(layers: list[_Layer]) -> Chain:
    """The way to the set of the last layer with the lowest bound, the first among equals."""
    lowest = float(layers[-1].bounds.min())
    place = int(np.argmax(layers[-1].bounds <= lowest * (1 + TIE)))
    sets = []
    for layer in reversed(layers[1:]):
        sets.append(int(layer.masks[place]))
        place = int(layer.parents[place])
    return Chain(lowest, tuple(reversed(sets)))
