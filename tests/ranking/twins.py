"""Slow and obvious versions of what the search works out, and small structures to try them on."""

import itertools
import math
from collections import defaultdict
from functools import cache

import numpy as np

from bandits._theory.scores import k_eff
from traitlattice._model.heterogeneity import Additive, Function, Observed, Table
from traitlattice._model.outcomes import Outcomes
from traitlattice._model.partition import Trait
from traitlattice._structure import Structure

FEEDBACKS = ["two-point", "full", "semi-bandit", 3, 4]
KINDS = ["additive", "equal", "table", "rms", "range", "function"]


def trait(name, column):
    labels, codes = np.unique(column, return_inverse=True)
    return Trait(name, codes.astype(np.int32), [str(label) for label in labels])


def structure_of(columns, heterogeneity, **options):
    traits = tuple(trait(f"t{number}", column) for number, column in enumerate(columns))
    return Structure(traits, heterogeneity, **options)


def random_structure(seed, kind, *, traits=5, items=40, labels=4, requiring=0.25):
    rng = np.random.default_rng(seed)
    columns = [rng.integers(0, rng.integers(1, labels + 1), items) for _ in range(traits)]
    primitives = [0] * traits
    for before, after in itertools.combinations(rng.permutation(traits).tolist(), 2):
        if rng.random() < requiring:
            primitives[after] |= 1 << before | primitives[before]
            columns[after] = trait("", columns[after] * items + columns[before]).codes
    weights = rng.permutation(rng.uniform(0.05, 0.6) ** np.arange(traits))
    effects = sum(
        w * rng.normal(size=items)[c % items] for w, c in zip(weights, columns, strict=True)
    )
    losses = effects + rng.choice([0, 0.01]) * rng.normal(size=(3, items))
    losses[1:][rng.random((2, items)) < 0.2] = np.nan

    def outside(names):
        return math.hypot(*(w for t, w in enumerate(weights) if f"t{t}" not in names))

    listed = sorted({0, 2**traits - 1, *(mask | 1 << t for t, mask in enumerate(primitives))})
    heterogeneity = {
        "additive": Additive(tuple(weights), rng.choice([0, 0.001])),
        "equal": Additive((0.1,) * traits),
        "table": Table(tuple(listed), tuple(outside(names_in(mask)) for mask in listed)),
        "function": Function(outside),
    }.get(kind, Observed(kind))
    outcomes = Outcomes.from_matrix(losses)
    return structure_of(
        columns, heterogeneity, primitive_masks=tuple(primitives), outcomes=outcomes
    )


def names_in(mask):
    return frozenset(f"t{trait}" for trait in range(mask.bit_length()) if mask >> trait & 1)


class Twin:
    """Every tree of a structure, by brute force."""

    def __init__(self, structure):
        self.structure = structure
        self.count = len(structure.traits)
        self.size, self.scale = cache(self._size), cache(self._scale)
        self.closed = [
            mask
            for mask in range(2**self.count)
            if not any(mask >> t & 1 and p & ~mask for t, p in enumerate(structure.primitive_masks))
        ]

    def rankings(self, feedback):
        """(order, K_eff) of every ranking: the best first, and ties in spec order."""
        scored, closed = [], set(self.closed)
        for order in itertools.permutations(range(self.count)):
            sets = list(itertools.accumulate(1 << trait for trait in order))
            if closed.issuperset(sets):
                scored.append((self.score(sets, feedback), order))
        groups = []
        for score, order in sorted(scored):
            if not groups or score > groups[-1][0] * (1 + 1e-12):
                groups.append((score, []))
            groups[-1][1].append(order)
        names = self.structure.names
        return [(tuple(names[t] for t in o), s) for s, orders in groups for o in sorted(orders)]

    def best_merged(self, feedback, sets=()):
        last = sets[-1] if sets else 0
        longer = [(*sets, mask) for mask in self.closed if mask > last and mask & last == last]
        return min([self.score(sets, feedback), *(self.best_merged(feedback, s) for s in longer)])

    def score(self, sets, feedback):
        sizes, scales = [self.size(s) for s in sets], [self.scale(s) for s in (0, *sets)]
        if not sets or sizes[-1] < self.structure.size:
            sizes.append(self.structure.size)
        return k_eff(sizes, scales[: len(sizes)], feedback)

    def _classes(self, mask):
        columns = [t.codes.tolist() for i, t in enumerate(self.structure.traits) if mask >> i & 1]
        return list(zip(*columns, strict=True)) or [()] * self.structure.size

    def _size(self, mask):
        return len(set(self._classes(mask)))

    def _scale(self, mask):
        match kind := self.structure.heterogeneity:
            case Additive():
                return kind.residual + sum(w for t, w in enumerate(kind.weights) if ~mask >> t & 1)
            case Table():
                return min(s for m, s in zip(kind.masks, kind.scores, strict=True) if m & mask == m)
            case Function():
                return kind.function(names_in(mask))
        outcomes, classes, groups = self.structure.outcomes, self._classes(mask), defaultdict(list)
        rounds = np.repeat(range(len(outcomes.rounds)), np.diff(outcomes.starts)).tolist()
        for round_, item, loss in zip(
            rounds, outcomes.items, outcomes.losses.tolist(), strict=True
        ):
            groups[round_, classes[item]].append(loss)
        if kind.statistic == "range":
            return max(max(group) - min(group) for group in groups.values())
        gaps = [[loss - group[0] for loss in group] for group in groups.values()]
        squares = sum(
            math.fsum(g * g for g in gap) - math.fsum(gap) ** 2 / len(gap) for gap in gaps
        )
        return math.sqrt(2 * squares / len(rounds))
