"""The goal reaches everything, and a heterogeneity that is not known claims nothing."""

import json
import warnings

import numpy as np
import polars as pl
import pytest

import traitlattice
from tests.spec.drafts import cars, only_error
from traitlattice import Outcomes, SpecError, Store, Structure, UsageError, check, load, rank

FRAME = pl.DataFrame({"id": list("ABCD"), "a": list("xxyy"), "b": list("pqpq"), "y": [1, 2, 3, 9]})
GRID = {"traits": [{"name": name, "values": list(range(12))} for name in "abc"]}


def written(tmp_path, spec):
    (tmp_path / "spec.json").write_text(json.dumps(spec))
    return tmp_path / "spec.json"


@pytest.mark.parametrize(
    "spec",
    [
        cars(goal="maximize", outcomes={"columns": ["price"]}),
        cars(goal="maximize", outcomes={"columns": ["price"], "goal": "maximize"}),
        cars(outcomes={"columns": ["price"], "goal": "maximize"}),
    ],
)
def test_a_goal_holds_for_the_outcomes_wherever_it_is_written(spec):
    structure = load(spec)
    assert structure.goal == structure.outcomes.goal == check(spec).goal == "maximize"
    assert structure.outcomes.losses.tolist() == [-19000, -41000, -20000]


def test_two_goals_are_refused():
    spec = cars(goal="maximize", outcomes={"columns": ["price"], "goal": "minimize"})
    assert only_error(spec).rule == "goal"
    with pytest.raises(SpecError, match="goal"):
        Structure.from_frame(
            FRAME, goal="minimize", outcomes={"columns": ["y"], "goal": "maximize"}
        )
    with pytest.raises(SpecError, match="maximise"):
        Structure.from_frame(FRAME, goal="maximise")


def test_new_outcomes_never_change_the_goal_unnoticed():
    lower, higher = (Outcomes.from_matrix(np.eye(4), goal=x) for x in ("minimize", "maximize"))
    assert Structure.from_frame(FRAME).with_outcomes(higher).goal == "maximize"
    with pytest.raises(UsageError, match="goal"):
        Structure.from_frame(FRAME, goal="maximize").with_outcomes(lower)
    with pytest.warns(UserWarning, match="goal changes"):
        Structure.from_frame(FRAME, outcomes="y", goal="maximize").with_outcomes(lower)


def test_a_store_takes_the_goal_and_says_when_it_is_contradicted(tmp_path):
    tree = rank(Structure.from_frame(FRAME, ["a", "b"], goal="maximize")).recommended
    store = Store.start(tmp_path / "a.db", tree)
    assert store.status().goal == "maximize"
    with pytest.warns(UserWarning, match="will minimize"):
        Store.start(tmp_path / "b.db", tree, goal="minimize")
    spec = {"items": FRAME.to_dicts(), "traits": ["a", "b"]}
    with pytest.warns(UserWarning, match="will maximize"):
        store.update(written(tmp_path, spec | {"goal": "minimize"}))
    with warnings.catch_warnings(action="error"):
        store.update(written(tmp_path, spec))
    assert store.status().goal == "maximize"


@pytest.mark.parametrize("command", ["check", "rank", "show"])
def test_commands_name_the_goal(cli, tmp_path, command):
    spec = written(tmp_path, cars(goal="maximize"))
    assert "maximize" in cli(command, spec).out
    assert cli(command, spec, "--json").json["goal"] == "maximize"


def test_without_heterogeneity_trees_are_listed_and_counted_but_claim_no_gain(cli, tmp_path):
    spec = written(tmp_path, GRID)
    ranked = cli("rank", spec, "--json").json
    assert (ranked["admissible"], len(ranked["rankings"])) == (6, 6)
    assert not ranked["heterogeneity_known"]
    for text in (ranked["verdict"], cli("rank", spec).out, cli("show", spec).out):
        assert "no gain can be claimed" in " ".join(text.split())
        assert "smaller" not in text and "against" not in text


def test_the_weights_of_a_draft_are_placeholders_until_they_are_changed(tmp_path):
    FRAME.drop("y").write_csv(tmp_path / "items.csv")
    weights = {"kind": "additive", "weights": {"a": 0.5, "b": 0.5}, "residual": 0}
    spec = {"items": {"path": "items.csv"}, "traits": ["a", "b"], "heterogeneity": weights}
    drafted = load(spec, folder=tmp_path)
    assert not drafted.heterogeneity_known
    assert rank(drafted).flat.k_eff == 4
    weights["weights"]["a"] = 0.7
    assert load(spec, folder=tmp_path).heterogeneity_known
    assert not Structure.from_frame(FRAME).heterogeneity_known


def test_items_that_no_trait_separates_are_not_taken_to_be_equal():
    tree = traitlattice.choose_tree(Structure.from_frame(FRAME, ["a"]), order="a")
    assert tree.scales == (1, 0.5)
