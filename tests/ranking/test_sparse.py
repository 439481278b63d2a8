"""Sparse outcomes are judged by the full table that they were drawn from."""

from dataclasses import replace

import numpy as np
import pytest

from traitlattice import Outcomes, Structure, choose_tree, load, rank
from traitlattice._model.heterogeneity import Observed

GRID = Structure.from_grid({"a": range(4), "b": range(5), "c": range(6), "d": range(8)})
A, B, C, _ = (trait.codes for trait in GRID.traits)
ITEMS, ROUNDS = np.arange(GRID.size), 40


def with_table(table, statistic="rms"):
    return replace(GRID, heterogeneity=Observed(statistic), outcomes=Outcomes.from_matrix(table))


def table_of(kind):
    rng = np.random.default_rng(0)

    def effects(codes, rounds=1):
        return rng.normal(size=(rounds, codes.max() + 1))[:, codes]

    signal = {
        "nested": effects(A) + 0.3 * effects(5 * A + B),
        "anew each round": effects(A, ROUNDS),
        "three together": effects(30 * A + 6 * B + C),
        "none": effects(ITEMS),
    }
    return signal[kind] + 0.1 * effects(ITEMS, ROUNDS) + 5 * rng.normal(size=(ROUNDS, 1))


def logged(table, rounds, width=2, chances=None):
    """So many rounds of the table, each with `width` items."""
    rng, log = np.random.default_rng(1), np.full((rounds, table.shape[1]), np.nan)
    for row, source in zip(log, table[rng.integers(len(table), size=rounds)], strict=True):
        items = rng.choice(len(row), width, replace=False, p=chances)
        row[items] = source[items]
    return log


def assert_faithful(full, sparse):
    tree = choose_tree(sparse)
    true = choose_tree(full, order=tree.levels)
    assert sparse.heterogeneity_known
    assert true.k_eff <= 1.25 * choose_tree(full).k_eff
    assert 0.5 < true.effective_items / tree.effective_items < 1.5


@pytest.mark.parametrize(("rounds", "width"), [(1000, 2), (40, 50)])
@pytest.mark.parametrize("kind", ["nested", "anew each round", "three together", "none"])
def test_a_sample_finds_a_good_tree_and_its_true_gain(kind, rounds, width):
    table = table_of(kind)
    assert_faithful(with_table(table), with_table(logged(table, rounds, width)))


def test_a_sample_of_one_real_round_finds_the_tree(examples):
    diamonds = load(examples / "diamonds/spec.json")
    items = np.sort(np.random.default_rng(0).choice(diamonds.size, (1000, 2), replace=False))
    cells = items.ravel().astype(np.int32)
    pairs = Outcomes([""] * 1000, np.arange(0, 2001, 2), cells, diamonds.outcomes.losses[cells])
    assert_faithful(diamonds, diamonds.with_outcomes(pairs))


def test_a_log_that_shuns_bad_items_does_not_take_them_to_be_as_alike_as_the_good():
    table = A * (1 + 0.5 * np.random.default_rng(0).normal(size=(ROUNDS, GRID.size)))
    chances = np.where(A == 0, 20, 1)
    tree = choose_tree(with_table(logged(table, 2000, chances=chances / chances.sum())))
    true = choose_tree(with_table(table), order=tree.levels)
    assert true.effective_items < 1.5 * tree.effective_items


@pytest.mark.parametrize("statistic", ["rms", "range"])
def test_no_class_is_taken_to_be_uniform_for_want_of_pairs(statistic):
    table = table_of("none")
    full, sparse = with_table(table, statistic), with_table(logged(table, 300), statistic)
    trees = [choose_tree(structure, order="a,b,c") for structure in (full, sparse)]
    assert trees[1].scales == pytest.approx(trees[0].scales, rel=0.4)
    assert sorted(trees[1].scales, reverse=True) == list(trees[1].scales)


@pytest.mark.parametrize(("rounds", "width", "factor"), [(10, 2, 1), (1, 1, 1), (500, 2, 0)])
def test_too_few_outcomes_claim_no_gain(rounds, width, factor):
    result = rank(with_table(logged(factor * table_of("nested"), rounds, width)))
    assert result.verdict.startswith("The data are too few")
    assert result.recommended.is_flat and result.flat.k_eff > 0
    assert not result.document().heterogeneity_known


@pytest.mark.parametrize("played", [6, 60, 200])
def test_repeating_a_few_items_does_not_vouch_for_the_rest(played):
    rng = np.random.default_rng(0)
    table = np.tile(A + 0.4 * rng.normal(size=GRID.size), (10, 1))
    sparse = with_table(np.where(rng.permutation(GRID.size) < played, table, np.nan))
    tree = choose_tree(sparse)
    true = choose_tree(with_table(table), order=tree.levels)
    assert sparse.heterogeneity_known == (played > 6)
    assert played == 6 or true.effective_items < 1.5 * tree.effective_items


def test_one_play_of_a_far_class_forbids_a_claim_but_does_not_spoil_the_tree():
    table = A**2 + 0.05 * np.random.default_rng(0).normal(size=(ROUNDS, GRID.size))
    chances = np.array([100, 1, 1, 0])[A]
    log = logged(table, 600, chances=chances / chances.sum())
    log[0] = np.where((ITEMS == 0) | (GRID.size - 1 == ITEMS), table[0], np.nan)
    sparse = with_table(log)
    assert not sparse.heterogeneity_known
    assert choose_tree(sparse).levels[0] == ("a",)


def test_a_sample_that_shows_no_gain_does_not_deny_one():
    verdict = rank(with_table(logged(table_of("none"), 300))).verdict
    assert verdict.startswith("No tree is shown to help yet") and "300 comparisons" in verdict


def test_rounds_of_one_item_are_compared_with_each_other():
    table = table_of("nested")
    table -= table.mean(axis=1, keepdims=True)
    assert_faithful(with_table(table), with_table(logged(table, 1000, width=1)))


def test_a_table_that_is_half_full_is_read_as_it_is():
    log = logged(table_of("nested"), 3, width=GRID.size // 2)
    squares = sum(
        np.nanvar(row[a == A]) * np.isfinite(row[a == A]).sum() for row in log for a in range(4)
    )
    tree = choose_tree(with_table(log), order="a")
    assert tree.scales[1] == pytest.approx(np.sqrt(2 * squares / np.isfinite(log).sum()))


def test_the_estimate_scales_with_the_losses_and_ignores_their_level():
    log = logged(table_of("nested"), 300)
    trees = [choose_tree(with_table(x), order="a,b") for x in (log, 1e-9 * log + 1e-6)]
    assert np.multiply(trees[0].scales, 1e-9) == pytest.approx(trees[1].scales, rel=1e-2, abs=0)


def test_a_long_log_of_a_small_catalogue_nears_the_full_table(monkeypatch):
    monkeypatch.setattr("traitlattice._model.sparse.sample._MOST_CELLS", 3000)
    small = replace(Structure.from_grid({"a": range(3), "b": range(4)}), heterogeneity=Observed())
    table = np.repeat([0, 1, 3], 4) + 0.2 * np.random.default_rng(0).normal(size=(50, 12))
    structures = [
        small.with_outcomes(Outcomes.from_matrix(x)) for x in (table, logged(table, 4000))
    ]
    full, sparse = (choose_tree(structure, order="a").scales for structure in structures)
    assert sparse == pytest.approx(full, rel=0.1)


def test_an_estimate_that_time_cuts_short_says_so_and_is_not_kept():
    sparse = with_table(logged(table_of("nested"), 1500))
    hurried = rank(sparse, time_limit=0)
    assert not hurried.exact
    assert "Time ran out" in hurried.verdict
    assert hurried.recommended.levels[0][0] == "a"
    assert hurried.document(1000).guarantees is None
    later = rank(sparse)
    assert later.exact
    assert "Time ran out" not in later.verdict
    assert later.flat.k_eff != hurried.flat.k_eff == pytest.approx(later.flat.k_eff, rel=0.2)
