"""The verdict follows the evidence, whichever way it points."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import traitlattice
from traitlattice._report.verdict import verdict_of


@cache
def real(spec):
    ranking = traitlattice.rank(traitlattice.load(spec), top=1)
    return ranking, traitlattice.simulate(ranking.flat, policies="uniform", rounds=1, jobs=1)


def judged(spec, regrets, *, on_flat=None, exact=True, **changes):
    """The verdict on a real ranking, if three runs of each policy had these regrets."""
    ranking, simulation = real(spec)
    tree = replace(ranking.recommended, exact=exact)

    def runs(policy, figures, tree=tree):
        return traitlattice.PolicyResult(policy, tree, 2, (0, 1, 2), np.array([figures], float).T)

    results = tuple(runs(*entry) for entry in regrets.items())
    trees = {"chosen": results[0], "flat": runs("nested", on_flat, ranking.flat)} if on_flat else {}
    changes = {"environment": "replay", "tree": tree, "results": results, "trees": trees} | changes
    return verdict_of(replace(ranking, recommended=tree), replace(simulation, **changes))


LOW, NEAR, HIGH, NOISY = (10, 11, 12), (11.5, 12.6, 13.8), (30, 33, 36), (4, 20, 60)
WITH, WITHOUT = "nested-thompson", "paired-thompson"


@pytest.mark.parametrize(
    ("example", "regrets", "answer", "headline"),
    [
        ("cars", {WITH: LOW, WITHOUT: HIGH}, "yes", "These traits help."),
        ("cars", {WITH: LOW, WITHOUT: NEAR}, "yes", "These traits help a little."),
        ("cars", {WITH: LOW, WITHOUT: NOISY}, "unclear", "shows no clear gain."),
        ("cars", {WITH: HIGH, WITHOUT: LOW}, "no", "on paper, but did not help in the simulation."),
        ("cars", {WITH: LOW, WITHOUT: LOW}, "no", "did not help in the simulation."),
        ("cars", {"nested": LOW, "ucb": HIGH}, "unclear", "does not test that."),
        ("cars", {"ucb": LOW}, "unclear", "does not test that."),
        ("nyc_routes", {"nested": LOW, "ucb": HIGH}, "unclear", "does not test it."),
        ("nyc_routes", {WITH: LOW, WITHOUT: HIGH}, "yes", "but not as a tree."),
        ("nyc_routes", {WITH: LOW, WITHOUT: NOISY}, "unclear", "shows no clear gain."),
        ("nyc_routes", {WITH: HIGH, WITHOUT: LOW}, "no", "traits did not help in the simulation."),
    ],
)
def test_headlines(examples, example, regrets, answer, headline):
    verdict = judged(examples / example / "spec.json", regrets)
    assert verdict.answer == answer
    assert verdict.headline.endswith(headline)


def test_a_rival_that_wins_is_named(examples):
    verdict = judged(examples / "cars" / "spec.json", {WITH: NEAR, WITHOUT: HIGH, "ucb": LOW})
    assert verdict.answer == "yes"
    assert "ucb wins: nested-thompson has 15% more regret" in verdict.in_simulation


def test_a_linear_model_that_beats_the_tree_gets_the_credit(examples):
    regrets = {WITH: NEAR, "linear-thompson": LOW, WITHOUT: HIGH}
    verdict = judged(examples / "cars" / "spec.json", regrets)
    assert verdict.headline.endswith("a linear model uses them better than the tree.")


@pytest.mark.parametrize(("on_flat", "answer"), [(HIGH, "yes"), (LOW, "unclear")])
def test_a_learner_on_the_flat_tree_can_show_a_gain_but_not_rule_one_out(examples, on_flat, answer):
    verdict = judged(examples / "cars" / "spec.json", {"nested": NEAR}, on_flat=on_flat)
    assert verdict.answer == answer


@pytest.mark.parametrize(("chance", "answer"), [(0.6, "no"), (0.005, "unclear")])
def test_a_better_method_does_not_pass_for_good_traits(examples, chance, answer):
    regrets = {"linear-thompson": LOW, WITH: HIGH, WITHOUT: HIGH}
    verdict = judged(examples / "cars" / "spec.json", regrets, chance_if_shuffled=chance)
    assert verdict.answer == answer


def test_a_gain_from_traits_that_are_no_better_than_shuffled_is_called_luck(examples):
    regrets = {WITH: LOW, WITHOUT: HIGH}
    verdict = judged(examples / "cars" / "spec.json", regrets, chance_if_shuffled=0.3)
    assert verdict.answer == "unclear"
    assert "may be luck" in verdict.headline


def test_a_mostly_filled_replay_is_owned_up_to_beside_the_verdict(examples):
    verdict = judged(examples / "cars" / "spec.json", {WITH: HIGH, WITHOUT: LOW}, filled=0.9)
    assert "90.0% of the replayed cells" in verdict.doubt
    assert verdict.answer == "unclear"


def test_the_control_runs_unless_the_policies_are_named(examples):
    def policies(**options):
        result = traitlattice.report(examples / "cars" / "spec.json", rounds=5, seeds=1, **options)
        return {runs.policy for runs in result.simulation.results}

    assert {"nested-thompson", "paired-thompson"} <= policies()
    assert "paired-thompson" not in policies(policies=["nested-thompson"])
    assert "paired-thompson" not in policies(feedback="semi-bandit")


def test_made_up_losses_prove_nothing(examples):
    spec = examples / "cars" / "spec.json"
    verdict = judged(spec, {WITH: LOW, WITHOUT: HIGH}, environment="drifting")
    assert verdict.headline == "These traits should help."
    assert "made-up losses" in verdict.cautions[0]


def test_losses_made_up_from_a_flat_tree_do_not_rule_the_traits_out(examples):
    spec = examples / "nyc_routes" / "spec.json"
    verdict = judged(spec, {WITH: HIGH, WITHOUT: LOW}, environment="drifting")
    assert verdict.answer == "unclear"
    assert "Record outcomes" in verdict.in_simulation


def test_a_search_cut_short_does_not_rule_the_traits_out(examples):
    verdict = judged(examples / "nyc_routes" / "spec.json", {"nested": LOW}, exact=False)
    assert verdict.answer == "unclear"
    assert any("cut short" in caution for caution in verdict.cautions)
