"""The best items, branches and effects, against plain statistics."""

import numpy as np
import polars as pl
import pytest
from scipy import stats

import traitlattice
from traitlattice import Outcomes, Structure
from traitlattice._report.contrasts import Comparisons, comparisons_of

QUICK = {"policies": "uniform", "compare_trees": 0, "rounds": 5, "seeds": 1, "jobs": 1}
KINDS = np.array(list("aaabbbcccddd"))


def best_of(values, **options):
    columns = {f"r{number}": row for number, row in enumerate(values)}
    frame = pl.DataFrame({"id": [f"i{n}" for n in range(12)], "kind": KINDS, **columns})
    structure = Structure.from_frame(frame, id="id", outcomes=list(columns), **options)
    result = traitlattice.report(structure, order="kind", **QUICK)
    return result, result.document().best


@pytest.mark.parametrize(("goal", "sign"), [("minimize", 1), ("maximize", -1)])
@pytest.mark.parametrize("rounds", [2, 9])
def test_on_a_full_table_the_intervals_are_those_of_paired_t_tests(goal, sign, rounds):
    random = np.random.default_rng(0)
    values = random.normal(np.arange(12), np.arange(1, 13) / 4, (rounds, 12))
    values += random.normal(0, 50, (rounds, 1))
    result, best = best_of(values, goal=goal)

    def check(row, own, reference):
        interval = stats.ttest_rel(sign * own, sign * reference).confidence_interval(0.9)
        assert (row.mean, row.low, row.high) == pytest.approx((own.mean(), *interval))

    order = np.argsort(sign * values.mean(axis=0))
    assert [row.id for row in best.items] == [f"i{n}" for n in order[:8]]
    assert f'The best item is "i{order[0]}"' in result.verdict
    for row, item in zip(best.items[1:], order[1:], strict=False):
        check(row, values[:, item], values[:, order[0]])
    by_kind = {kind: values[:, np.equal(KINDS, kind)].mean(axis=1) for kind in "abcd"}
    first, *others = best.branches
    assert first.labels["kind"] == min(by_kind, key=lambda kind: sign * by_kind[kind].mean())
    for row in others:
        check(row, by_kind[row.labels["kind"]], by_kind[first.labels["kind"]])
    for row in best.effects[0].labels:
        check(row, by_kind[row.labels["kind"]], values.mean(axis=1))


def test_one_round_names_the_best_without_claiming_to_be_sure():
    result, best = best_of([np.arange(12.0)[::-1]])
    assert [(row.id, row.gap, row.low) for row in best.items[:2]] == [
        ("i11", 0, None),
        ("i10", pytest.approx(1), None),
    ]
    assert "too few to say how sure" in result.to_html()


def test_intervals_from_a_lopsided_log_of_pairs_cover_the_truth():
    random, truth, covered = np.random.default_rng(0), np.arange(12) / 10, []
    chances = 0.7 ** np.arange(12) / np.sum(0.7 ** np.arange(12))
    for _ in range(200):
        values = np.full((150, 12), np.nan)
        for row in values:
            pair = random.choice(12, 2, replace=False, p=chances)
            row[pair] = truth[pair] + random.normal(0, 30) + random.normal(size=2)
        fit = Comparisons(Outcomes.from_matrix(values), 12)
        for these in (np.array([2]), fit.rows[fit.rows > 5]):
            found = fit.contrast(these, np.array([0]))
            covered.append(found.low <= truth[these].mean() <= found.high)
    assert np.reshape(covered, (-1, 2)).mean(axis=0) == pytest.approx([0.9, 0.9], abs=0.06)


def test_items_that_never_met_the_rest_are_not_compared_with_them():
    nan = np.nan
    values = np.array([[5, 6, nan, nan, nan], [nan, 7, 9, nan, nan], [nan, nan, nan, 0, 1.0]])
    fit = Comparisons(Outcomes.from_matrix(values), 5)
    assert fit.rows.tolist() == [0, 1, 2]
    assert fit.contrast(np.array([2]), np.array([0])) == (pytest.approx(3), None, None)
    assert comparisons_of(Outcomes.from_matrix(np.array([[1, nan], [nan, 2]])), 2) is None


def test_without_outcomes_no_item_is_named(examples):
    result = traitlattice.report(examples / "cars" / "spec.json", **QUICK)
    assert result.document().best is None
    assert 'id="best"' not in result.to_html()


def test_a_stores_page_agrees_with_its_status_and_shows_its_progress(tmp_path):
    grid = Structure.from_grid({"kind": list("abcd"), "size": [1, 2, 3]}, goal="maximize")
    store = traitlattice.Store.start(tmp_path / "s.db", traitlattice.choose_tree(grid), seed=0)
    worth = {id: row / 4 for row, id in enumerate(grid.ids)}
    random, told = np.random.default_rng(0), []
    for day in range(100):  # conditions worsen far faster than the picks improve
        ticket = store.ask()
        told.append([worth[item] - day + random.normal(0, 0.1) for item in ticket.items])
        store.tell(ticket, told[-1])
    result = traitlattice.report(store, **QUICK)
    document = result.document()
    assert [(row.id, row.gap, row.high) for row in document.best.items] == [
        (row.item, row.gap, row.high) for row in store.best_items(8)
    ]
    assert document.best.effects[0].labels[0].labels == {"kind": "d"}
    assert [part.plays for part in document.progress] == list(range(10, 201, 10))
    outcomes = [part.outcome for part in document.progress]
    assert outcomes == pytest.approx(np.reshape(told, (20, 10)).mean(axis=1))
    assert document.progress[-1].gain > document.progress[0].gain
    assert "Progress over time" in result.to_html()
    assert "cells were never measured" in result.verdict
