"""The laws of partitions, the paper's lattice theorem, and the lattice against networkx."""

import itertools
import math

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, strategies as st

from tests.spec.drafts import cars, related
from traitlattice._errors import UsageError
from traitlattice._model.partition import Partition, combined_codes
from traitlattice._structure import load
from traitlattice.strategies import logical_structures, structures

SIZE = 7
LABELS = st.lists(st.integers(0, 3), min_size=SIZE, max_size=SIZE)
PARTITIONS = LABELS.map(Partition)


def subsets(names):
    return [frozenset(x) for n in range(len(names) + 1) for x in itertools.combinations(names, n)]


@given(LABELS, LABELS)
def test_combine_and_refines_follow_their_definitions(first, second):
    p, q = Partition(first), Partition(np.array(second))
    meets = [sorted(set(a) & set(b)) for a in p.classes() for b in q.classes()]
    assert (p & q).classes() == sorted(filter(None, meets))
    pairs = itertools.combinations(range(SIZE), 2)
    assert p.refines(q) == all(second[i] == second[j] for i, j in pairs if first[i] == first[j])
    assert (p == q) == (p.classes() == q.classes())


@given(PARTITIONS, PARTITIONS, PARTITIONS)
def test_combine_is_the_meet_of_the_refinement_order(p, q, r):
    assert p & p == p == p & Partition([0] * SIZE)
    assert len({p & q, q & p}) == 1
    assert (p & q) & r == p & (q & r)
    assert p.refines(q) == (p & q == p)
    assert r.refines(p & q) == (r.refines(p) and r.refines(q))


def test_combining_many_columns_does_not_overflow():
    columns = np.random.default_rng(0).integers(0, 2, (80, 30)) * 2**20
    columns[10:] = columns[10:, :1]  # only the first columns, which overflow would lose, differ
    assert Partition(combined_codes(columns, 30)) == Partition(map(tuple, columns.T))


@given(structures(max_traits=4))
def test_every_composite_trait_is_that_of_a_closed_set_and_order_is_kept(structure):
    lattice = {traits: structure.partition(traits) for traits in structure.closed_sets()}
    for traits in subsets(structure.names):
        assert structure.partition(traits) == lattice[structure.closure(traits)]
    for small, large in itertools.product(lattice, repeat=2):
        assert lattice[small | large] == lattice[small] & lattice[large]
        assert small & large in lattice
        assert not small <= large or structure.refines(large, small)


@given(logical_structures())
def test_closed_sets_and_rankings_agree_with_networkx(requires):
    structure, graph = load(related(**requires)), nx.DiGraph(requires).reverse()
    assert all(structure.primitives(name) == nx.ancestors(graph, name) for name in requires)
    closed = [x for x in subsets(requires) if all(set(requires[name]) <= x for name in x)]
    assert sorted(structure.closed_sets(), key=sorted) == sorted(closed, key=sorted)
    assert list(filter(structure.is_closed, subsets(requires))) == closed

    sorts = sorted(map(tuple, nx.all_topological_sorts(graph)))
    assert list(structure.admissible_rankings()) == sorts
    assert list(filter(structure.is_admissible, itertools.permutations(requires))) == sorts
    assert structure.count_rankings() == len(sorts)

    assert set(structure.requires_graph().edges) == set(nx.transitive_reduction(graph).edges)
    assert structure.requires_graph(transitive=True).edges == nx.transitive_closure(graph).edges
    lattice = structure.lattice_graph()
    chains = nx.all_simple_edge_paths(lattice, frozenset(), frozenset(requires))
    assert sorted(tuple(lattice.edges[e]["trait"] for e in chain) for chain in chains) == sorts


def test_large_lattices_are_walked_lazily_and_counted_exactly():
    names = [f"t{number}" for number in range(64)]
    structure = load(related(**dict.fromkeys(names, "")))
    assert next(structure.admissible_rankings()) == tuple(names)
    assert next(structure.closed_sets()) == frozenset()
    assert structure.count_rankings() == math.factorial(64)
    with pytest.raises(UsageError, match="more than 100 nodes"):
        structure.lattice_graph(limit=100)


def test_misuse_is_explained():
    with pytest.raises(UsageError, match='Did you mean "brand"'):
        load(cars()).partition(["brnd"])
    with pytest.raises(UsageError, match="same items"):
        Partition("ab") & Partition("abc")
