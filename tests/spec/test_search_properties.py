"""From drawn specs to ranked trees: against brute force, and under changes that must not matter."""

import pytest
from hypothesis import given, strategies as st

from tests.spec.brute_force import BruteForce, k_eff
from traitlattice._ranking.rank import iter_rankings, rank
from traitlattice._structure import load
from traitlattice.strategies import specs

SPECS = specs(max_traits=4, max_items=12)
FEEDBACKS = ["two-point", "full", "semi-bandit", 3]


def close_to(expected):
    return pytest.approx(expected, rel=1e-9, abs=1e-12)


@pytest.mark.parametrize("feedback", FEEDBACKS)
@given(spec=SPECS)
def test_the_search_finds_what_brute_force_finds(spec, feedback):
    twin, structure = BruteForce(spec), load(spec)
    scores = {order: k_eff(sizes, scales, feedback) for order, sizes, scales in twin.rankings()}
    every = list(iter_rankings(structure, feedback=feedback))
    assert {tree.order: tree.k_eff for tree in every} == close_to(scores)
    assert [tree.k_eff for tree in every] == close_to(sorted(scores.values()))

    result = rank(structure, top=3, feedback=feedback)
    assert (result.admissible, result.exact) == (len(scores), True)
    assert [tree.order for tree in result.rankings] == [tree.order for tree in every[:3]]
    best = min(k_eff(sizes, scales, feedback) for sizes, scales in twin.merged_trees())
    chosen = result.recommended
    assert chosen.k_eff == close_to(best) == k_eff(chosen.sizes, chosen.scales, feedback)
    assert chosen.to_tree().sizes == tuple(chosen.sizes)


@given(SPECS)
def test_a_function_ranks_like_the_kind_that_it_imitates(spec):
    declared = rank(load(spec))
    called = rank(load(spec | {"heterogeneity": BruteForce(spec).h}))
    assert [x.k_eff for x in called.rankings] == close_to([x.k_eff for x in declared.rankings])
    assert called.recommended.k_eff == close_to(declared.recommended.k_eff)


@given(st.data(), SPECS)
def test_reordering_rows_and_renaming_labels_change_no_result(data, spec):
    items = [dict(item) for item in data.draw(st.permutations(spec["items"]))]
    for name in (trait["name"] for trait in spec["traits"]):
        old = sorted({item[name] for item in items})
        new = dict(zip(old, data.draw(st.permutations(range(len(old)))), strict=True))
        for item in items:
            item[name] = f"é{new[item[name]]}"
    before, after = rank(load(spec)), rank(load(spec | {"items": items}))
    trees = [[result.recommended, *result.rankings] for result in (before, after)]
    for first, second in zip(*trees, strict=True):
        assert (first.levels, first.sizes) == (second.levels, second.sizes)
        assert first.k_eff == close_to(second.k_eff)
