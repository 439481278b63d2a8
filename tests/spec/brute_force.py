"""Every tree of a spec with inline items, scored from the definitions. It shares no code."""

import itertools
import math
from collections import defaultdict
from functools import cache

import networkx as nx


class BruteForce:
    def __init__(self, spec):
        self.spec = spec
        self.items = spec["items"]
        self.names = [trait["name"] for trait in spec["traits"]]
        self.graph = nx.DiGraph({x["name"]: x["requires"] for x in spec["traits"]}).reverse()
        self.h = cache(getattr(self, spec["heterogeneity"]["kind"]))

    def closure(self, traits):
        return frozenset(traits).union(*(nx.ancestors(self.graph, name) for name in traits))

    def classes(self, traits):
        groups = defaultdict(list)
        for item in self.items:
            groups[tuple(item[name] for name in traits)].append(item)
        return list(groups.values())

    def additive(self, traits):
        given = self.spec["heterogeneity"]
        outside = [weight for name, weight in given["weights"].items() if name not in traits]
        return given.get("residual", 0) + sum(outside)

    def table(self, traits):
        listed = {
            self.closure(x["traits"]): x["score"] for x in self.spec["heterogeneity"]["scores"]
        }
        listed.setdefault(frozenset(self.names), 0)
        return min(score for subset, score in listed.items() if subset <= traits)

    def observed(self, traits):
        cases = itertools.product(self.spec["outcomes"]["columns"], self.classes(traits))
        groups = [[item[key] for item in group if item[key] is not None] for key, group in cases]
        if self.spec["heterogeneity"]["statistic"] == "range":
            return max(max(group) - min(group) for group in groups if group)
        squares = [(x - sum(group) / len(group)) ** 2 for group in groups for x in group]
        return math.sqrt(2 * sum(squares) / len(squares))

    def rankings(self):
        """Each admissible order, with its levels' sizes and scales."""
        for order in nx.all_topological_sorts(self.graph):
            sets = [frozenset(order[:length]) for length in range(len(order) + 1)]
            sizes = [len(self.classes(traits)) for traits in sets[1:]]
            sizes += [len(self.items)] * (sizes[-1] < len(self.items))
            yield tuple(order), sizes, [self.h(traits) for traits in sets[: len(sizes)]]

    def merged_trees(self):
        """The sizes and scales of each ranking with any of its levels left out, but the last."""
        for _, sizes, scales in self.rankings():
            for count in range(len(sizes)):
                for kept in itertools.combinations(range(len(sizes) - 1), count):
                    yield (
                        [*(sizes[level] for level in kept), sizes[-1]],
                        [scales[0], *(scales[level + 1] for level in kept)],
                    )


def k_eff(sizes, scales, feedback):
    if feedback == "semi-bandit":
        scales = [above - below for above, below in itertools.pairwise([*scales, 0])]
    levels = [(size, scale) for size, scale in zip(sizes, scales, strict=True) if scale > 0]
    weights = [scale ** (2 / 3) * size ** (1 / 3) for size, scale in levels]
    if feedback == "two-point":
        return sum(weights) ** 3
    chances = _chances(weights, feedback - 1) if isinstance(feedback, int) else [1] * len(levels)
    return sum(s * math.sqrt(n / x) for (n, s), x in zip(levels, chances, strict=True)) ** 2


def _chances(weights, total):
    """min(1, c * weight) for each weight, with c found by bisection so that they sum to total."""
    low, high = 0.0, 1 / min(weights, default=1)
    for _ in range(60):
        middle = (low + high) / 2
        too_low = sum(min(1, middle * weight) for weight in weights) < total
        low, high = (middle, high) if too_low else (low, middle)
    return [min(1, high * weight) for weight in weights]
