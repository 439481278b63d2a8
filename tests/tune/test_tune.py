"""`tune` on functions in this process: its answer, its failures, and its arguments."""

import math

import numpy as np
import pytest

import traitlattice
from traitlattice import Structure, TuneError, UsageError, tune

GRID = Structure.from_grid({"x": range(8), "y": [0.5, 1, 2, 4], "colour": ["red", "blue"]})


def bowl(item, instance):
    return (item["x"] - 5) ** 2 + math.log2(item["y"]) ** 2 + 10 * instance


def test_it_finds_the_best_and_says_which_traits_mattered():
    calls, reports = [], []

    def evaluate(item, instance):
        calls.append((item.id, instance))
        return bowl(item, instance)

    result = tune(GRID, evaluate, instances=20, budget=80, progress=lambda *x: reports.append(x))
    assert (result.values["x"], result.values["y"]) == (5, 1)
    assert (result.stopped, result.evaluations, len(set(calls))) == ("budget", 80, 80)
    assert [(x.item, int(x.instance)) for x in result.log] == calls
    assert result.history().height == 80 and result.to_polars()["item"][0] == result.best
    assert [x.trait for x in result.importance] == ["x", "y", "colour"]
    assert result.importance[0].best == "5" and result.importance[2].share < 0.02
    assert reports[0] == (0, 80, None) and reports[-1][:2] == (80, 80)
    assert reports[-1][2].startswith("5/1/")
    assert f'The best item is "{result.best}": x = 5, y = 1' in str(result)


def test_a_seed_fixes_the_run():
    logs = [tune(GRID, bowl, instances=5, budget=30, seed=seed).log for seed in (1, 1, 2)]
    first, again, other = ([row[:3] for row in log] for log in logs)
    assert first == again != other


def test_to_maximize_outcomes_stay_as_measured_and_gaps_stay_positive():
    grid = Structure.from_grid({"n": [1, 2, 3]}, goal="maximize")
    result = tune(grid, lambda item, instance: item["n"] * instance, instances=[1, 3])
    assert (result.best, result.mean, result.stopped) == ("3", 6, "exhausted")
    assert [row.gap for row in result.standings] == pytest.approx([0, 2, 4])
    assert result.verdict.endswith("No item is better.")


def test_values_and_instances_arrive_as_given():
    seen, folds = [], [np.arange(3), np.arange(4)]
    grid = Structure.from_grid([{"kind": ["a"]}, {"kind": ["b"], "rate": [0.1, None]}])
    tune(grid, lambda item, fold: seen.append((dict(item), len(fold))) or 0, instances=iter(folds))
    items = [{"kind": "a"}, {"kind": "b", "rate": 0.1}, {"kind": "b", "rate": None}]
    assert sorted(seen, key=str) == sorted(((x, n) for x in items for n in (3, 4)), key=str)


def test_a_trait_that_does_not_exist_for_an_item_is_none_by_name():
    grid = Structure.from_grid([{"kind": ["a"]}, {"kind": ["b"], "rate": [1]}])
    assert tune(grid, lambda item, _: item["rate"] is not None).values == {"kind": "a"}


def test_tolerance_stops_it_early_or_else_it_warns():
    result = tune(GRID, bowl, instances=50, budget=1000, tolerance=0.5)
    assert result.stopped == "confident" and result.evaluations < 500
    assert result.margin <= 0.5 and bowl(result.values, 0) <= 0.5
    short = tune(GRID, bowl, instances=50, budget=14, tolerance=0.5)
    assert short.stopped == "budget" and "budget ran out" in short.warnings[0]


@pytest.mark.parametrize(
    ("bad", "cause"),
    [
        (lambda: 1 / 0, "ZeroDivisionError: division by zero (test_tune.py, line"),
        (lambda: exit(3), "SystemExit: 3"),
        (lambda: math.nan, "returned NaN"),
        (lambda: -math.inf, "returned -inf"),
        (lambda: None, "returned None, which is not a number"),
        (lambda: "0.5", "returned '0.5', which is not a number"),
        (lambda: np.zeros(2), "which is not a number"),
    ],
)
def test_a_failure_is_recorded_with_its_cause_and_never_wins(bad, cause):
    grid = Structure.from_grid({"n": [0, 1, 2]})
    result = tune(grid, lambda item, _: item["n"] or bad(), instances=2)
    assert [row.item for row in result.standings] == ["1", "2"]
    (failure,) = result.failures
    assert cause in failure.cause and (failure.count, failure.item) == (2, "0")


@pytest.mark.parametrize(("budget", "calls"), [(400, 12), (3, 3)])
def test_if_the_first_several_all_fail_it_stops_and_says_why(budget, calls):
    seen = []
    with pytest.raises(TuneError, match=rf"(?s)first {calls} .* KeyError: 'z'"):
        tune(GRID, lambda item, _: seen.append(item) or item["z"], instances=9, budget=budget)
    assert len(seen) == calls


@pytest.mark.parametrize("calls", [0, 30])
def test_ctrl_c_returns_what_is_known(calls):
    allowed = iter(range(calls))

    def evaluate(item, instance):
        if next(allowed, None) is None:
            raise KeyboardInterrupt
        return bowl(item, instance)

    result = tune(GRID, evaluate, instances=5)
    assert (result.stopped, result.evaluations) == ("interrupted", calls)
    assert (result.best is None) == (result.document().best is None) == (calls == 0)
    assert "interrupted" in str(result)


def test_a_tree_can_stand_for_its_catalogue(examples):
    tree = traitlattice.choose_tree(traitlattice.load(examples / "cars" / "spec.json"))
    assert tune(tree, lambda item, _: len(item.id)).best == "rav4-red"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"budget": 0}, "budget must be"),
        ({"jobs": -1}, "jobs must be"),
        ({"timeout": 0}, "timeout must be"),
        ({"tolerance": math.nan}, "tolerance must be"),
        ({"confidence": 95}, "confidence must be from 0.5"),
        ({"measure": "speed"}, '"output" or "time"'),
        ({"instances": []}, "not 0"),
        ({"instances": "cases/*"}, "instances is a str"),
        ({"instances": [1, 2, 1]}, '"1" is listed 2 times'),
        ({"update": True}, "no store"),
        ({"evaluate": "./solve {x}"}, "a list of words"),
    ],
)
def test_bad_arguments_are_refused_before_anything_runs(options, message):
    with pytest.raises(UsageError, match=message):
        tune(GRID, **{"evaluate": lambda *_: pytest.fail("It ran.")} | options)
