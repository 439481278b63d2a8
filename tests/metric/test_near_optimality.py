"""The paper's lemma that the tree of covers is within a factor of the best of all trees."""

import math
from functools import cache
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from scipy.sparse.csgraph import shortest_path
from scipy.spatial.distance import squareform

from bandits import MetricTree, k_eff


@st.composite
def metrics(draw):
    """Any finite metric is the shortest paths of a complete graph."""
    pairs = math.comb(draw(st.integers(2, 6)), 2)
    powers = draw(st.lists(st.floats(0, 8), min_size=pairs, max_size=pairs))
    return shortest_path(squareform(2.0 ** np.array(powers)))


def partitions(points):
    if not points:
        yield ()
        return
    for rest in partitions(points[1:]):
        yield ((points[0],), *rest)
        for place, block in enumerate(rest):
            yield (*rest[:place], (points[0], *block), *rest[place + 1 :])


def least_k_eff(matrix):
    """Over every chain of ever finer partitions, with the widest class of each as the scale."""
    every = [frozenset(found) for found in partitions(tuple(range(len(matrix))))]

    @cache
    def cost(coarse):
        if len(coarse) == len(matrix):
            return 0.0
        scale = max(matrix[np.ix_(block, block)].max() for block in coarse)
        home = {point: block for block in coarse for point in block}
        return min(
            scale ** (2 / 3) * len(fine) ** (1 / 3) + cost(fine)
            for fine in every
            if len(fine) > len(coarse)
            and all(home[point] == home[block[0]] for block in fine for point in block)
        )

    return cost(min(every, key=len)) ** 3


def smallest_cover(matrix, radius):
    covers = (c for n in range(1, len(matrix) + 1) for c in combinations(range(len(matrix)), n))
    return next(len(c) for c in covers if matrix[list(c)].min(axis=0).max() <= radius)


def test_the_brute_force_finds_two_tight_pairs():
    matrix = np.where(np.equal.outer([0, 0, 1, 1], [0, 0, 1, 1]), 1e-3, 1.0) * (1 - np.eye(4))
    assert least_k_eff(matrix) == pytest.approx(k_eff([2, 4], [1, 1e-3]))


@given(metrics())
@settings(max_examples=60, deadline=None, derandomize=True)
def test_covers_are_within_a_factor_of_the_best_tree(matrix):
    built, best = MetricTree.from_distances(matrix), least_k_eff(matrix)
    radii = built.diameter * 0.5 ** np.arange(1, len(built.cover_sizes) + 1)
    smallest = [smallest_cover(matrix, radius) for radius in radii]
    assert k_eff(smallest, radii) <= 20 * best
    assert k_eff(built.cover_sizes, radii) <= 20 * (1 + math.log(len(matrix))) * best
    assert k_eff(built.tree.sizes, built.tight_scales) >= best * (1 - 1e-9)
