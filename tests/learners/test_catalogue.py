import re

import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy import sparse

import bandits
from bandits import BanditsError
from bandits._learner.changes import changed_arguments
from tests.learners.roster import IDS, World, future, make


def test_availability_takes_ids_numbers_or_a_mask():
    mask = np.isin(IDS, ["a1", "c0"])
    forms = [["a1", "c0"], {"c0", "a1"}, [1, 8], np.array([8, 1]), mask, mask.tolist()]
    drawn = [make("nested").ask_many(20, available=form) for form in forms]
    assert all(tickets == drawn[0] for tickets in drawn)
    assert {item for ticket in drawn[0] for item in ticket.items} == {"a1", "c0"}


def test_ids_that_are_numbers_are_never_taken_for_action_numbers():
    learner = make("nested", items=range(5, 17))
    assert learner.ask(available=[5]).actions == [0, 0]
    with pytest.raises(BanditsError, match="no item 0"):
        learner.ask(available=[0])


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda x: x.ask(available=[]), "at least one item"),
        (lambda x: x.ask(available=["a0"]), "not retired"),
        (lambda x: x.ask(available="a1"), "in a list"),
        (lambda x: x.ask(available=["a1", "z9"]), "no item 'z9'"),
        (lambda x: x.ask(available={"a1": True, "a2": False}), "not a dict"),
        (lambda x: x.ask(available=[-1]), "no item -1"),
        (lambda x: x.ask(available=[True]), "each of the 12 actions"),
        (lambda x: x.retire(IDS), "retire every item"),
        (lambda x: x.add(["new"]), "needs paths"),
        (lambda x: x.add(paths=[("a", 9)]), "give items"),
        (lambda x: x.add(["a1"], paths=[("a", 9)]), "already has an item 'a1'"),
        (lambda x: x.add(["new"], paths=[("a", 1)]), "must be distinct"),
        (lambda x: x.add(["new"], paths=[("a",)]), "a row of 2 labels"),
        (lambda x: x.add(["new", "too"], paths=[("a", 9)]), "must hold 1 ids"),
        (lambda x: x.add(["new"], paths=[("a", 9)], features=[[1]]), "take no features"),
        (lambda x: x.add(["new"], like=["a0"]), "'a0' is retired"),
        (lambda x: x.add(["new"], like=["a1"], paths=[("a", 9)]), "by like, or by paths"),
    ],
)
def test_a_refused_change_names_its_cause_and_changes_nothing(attempt, message):
    learner, untouched = make("nested"), make("nested")
    learner.retire(["a0"])
    untouched.retire(["a0"])
    with pytest.raises(BanditsError, match=re.escape(message)):
        attempt(learner)
    assert future(learner) == future(untouched)


def test_a_retired_id_may_return_under_a_new_number():
    learner = make("nested")
    learner.retire(["b1"])
    assert learner.add(["b1"], paths=[("b", 1)]) == [12]
    assert learner.ask(available=["b1"]).actions == [12, 12]
    assert learner.probabilities()[5] == 0


@pytest.mark.parametrize("paths", [[["x", "p"], ["y", "p"]], np.array([[7, 0], [8, 0]], np.uint8)])
def test_an_item_like_another_joins_its_branch(paths):
    learner = bandits.NestedTsallis(bandits.Tree.from_paths(paths, [1, 0.1]), seed=0)
    assert learner.add(like=[1, 1]) == [2, 3]
    assert learner.add(like=[2]) == [4]
    sizes = {branch.path: branch.size for branch in learner.best_branches()}
    assert sizes == {(paths[0][0],): 1, (paths[1][0],): 4}


def test_new_labels_of_another_type_do_not_rename_the_old():
    learner = bandits.NestedTsallis(bandits.Tree.from_paths(np.array([[7, 0], [8, 0]]), [1, 0.1]))
    learner.add(paths=np.array([["7", "x"]]))
    assert {branch.path for branch in learner.best_branches()} == {(7,), (8,), ("7",)}


def test_a_branch_keeps_its_standing_when_all_its_items_are_replaced_at_once():
    learner = make("nested")
    World().play(learner, 1000)
    before = learner.best_branches(1)[0]
    learner._change(learner._catalogue.select(IDS[4:8]), ["b0-new"], [("b", "new")])
    after = learner.best_branches(1)[0]
    assert (before.path, after.path, after.size) == (("b",), ("b",), 1)
    assert after.probability > 0.9


@pytest.mark.parametrize("form", [tuple, np.array, pd.DataFrame, sparse.csr_array])
def test_features_keep_their_columns_and_may_gain_some(form):
    old = {"features": sparse.csr_array([[1.0, 0], [0, 2], [3, 3]])}
    new, change = changed_arguments(old, np.array([0, 2]), 1, None, form([(0, 4, 5)]))
    assert new["features"].toarray().tolist() == [[1, 0, 0], [3, 3, 0], [0, 4, 5]]
    assert change.actions.tolist() == [0, 2, -1]
    with pytest.raises(BanditsError, match="2 columns"):
        changed_arguments(old, np.array([0]), 1, None, [[1]])


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame])
def test_new_paths_may_be_a_data_frame(frame):
    learner = make("nested")
    learner.add(["x", "y", "z"], paths=frame({"branch": ["a", "a", "d"], "leaf": [7, 8, 9]}))
    sizes = {branch.path[0]: branch.size for branch in learner.best_branches()}
    assert sizes == {"a": 6, "b": 4, "c": 4, "d": 1}


def test_ids_may_be_a_tuple_of_numpy_scalars():
    items = make("nested", items=tuple(np.arange(5, 17))).ask(available=[6]).items
    assert (items, type(items[0])) == ([6, 6], int)


def test_a_run_after_a_retirement_is_over_the_items_left():
    learner = bandits.NestedTsallis(bandits.Tree.flat(4), seed=0)
    learner.retire([0])
    curve = bandits.run(learner, bandits.Stochastic([1.0, 1.0, 0.0], noise=0.1), 300)
    assert (learner.best_items(1)[0].action, curve.final < 30) == (3, True)
