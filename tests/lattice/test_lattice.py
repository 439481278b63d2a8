import itertools
import math
import random

import networkx as nx
import pytest

from traitlattice._lattice.closed_sets import closed_sets, closure
from traitlattice._lattice.counting import count_rankings
from traitlattice._lattice.rankings import admissible_rankings, is_admissible


def graph_of(size, edges):
    graph = nx.empty_graph(size, create_using=nx.DiGraph)
    graph.add_edges_from(edges)
    return graph


def masks(graph):
    graph = nx.convert_node_labels_to_integers(graph)
    return [sum(1 << p for p in nx.ancestors(graph, trait)) for trait in graph]


def random_graph(seed, size=6, density=0.3):
    rng = random.Random(seed)
    pairs = itertools.combinations(rng.sample(range(size), size), 2)
    return graph_of(size, [pair for pair in pairs if rng.random() < density])


def zigzag(size):
    return masks(graph_of(size, [(i, i + 1) if i % 2 else (i + 1, i) for i in range(size - 1)]))


def grid(*sides):
    return masks(nx.DiGraph(sorted(edge) for edge in nx.grid_graph(sides).edges))


@pytest.mark.parametrize("seed", range(25))
def test_rankings_are_the_topological_sorts(seed):
    graph = random_graph(seed)
    primitives = masks(graph)
    expected = sorted(map(tuple, nx.all_topological_sorts(graph)))
    assert list(admissible_rankings(primitives)) == expected
    assert count_rankings(primitives) == len(expected)
    assert [p for p in itertools.permutations(range(6)) if is_admissible(primitives, p)] == expected


@pytest.mark.parametrize("seed", range(25))
def test_closed_sets_are_the_prefixes_of_rankings_and_come_after_their_subsets(seed):
    graph = random_graph(seed)
    orders = nx.all_topological_sorts(graph)
    prefixes = {sum(1 << t for t in order[:j]) for order in orders for j in range(7)}
    found = list(closed_sets(masks(graph)))
    assert sorted(found) == sorted(prefixes)
    assert {closure(masks(graph), mask) for mask in range(64)} == prefixes
    assert all(later & ~earlier for earlier, later in itertools.combinations(found, 2))


def test_a_ranking_holds_every_trait_once():
    assert not any(is_admissible([0, 0], order) for order in [(0,), (0, 0), (0, 1, 1), (0, 2)])


def test_zigzags_count_as_oeis_a000111():
    expected = [1, 1, 2, 5, 16, 61, 272, 1385, 7936, 50521]
    assert [count_rankings(zigzag(size)) for size in range(1, 11)] == expected
    assert count_rankings(zigzag(20)) == 370371188237525


def test_grids_count_as_the_catalan_numbers_and_oeis_a005789():
    for n in range(2, 13):
        assert count_rankings(grid(2, n)) == math.comb(2 * n, n) // (n + 1)
    assert count_rankings(grid(3, 8)) == 23371634


def test_boolean_lattices_count_as_oeis_a046873():
    counts = [count_rankings(grid(*[2] * dimension)) for dimension in (3, 4, 5)]
    assert counts == [48, 1680384, 14807804035657359360]


def test_the_widest_specs_are_counted_and_listed_lazily():
    assert count_rankings([0] * 64, limit=100) == math.factorial(64)
    stages = [0] * 32 + [2**32 - 1] * 32
    assert count_rankings(stages, limit=100) == math.factorial(32) ** 2
    assert next(admissible_rankings([0] * 64)) == tuple(range(64))
    assert list(itertools.islice(closed_sets([0] * 64), 4)) == [0, 1, 2, 3]


@pytest.mark.parametrize("budget", [{"limit": 500}, {"seconds": 0}])
def test_a_count_out_of_reach_is_none(budget):
    assert count_rankings(grid(*[2] * 6), **budget) is None
