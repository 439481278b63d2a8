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


def judged(spec, regrets, *, environment="replay", on_flat=None, exact=True):
    """The verdict on a real ranking, if three runs of each policy had these regrets."""
    ranking, simulation = real(spec)
    tree = replace(ranking.recommended, exact=exact)

    def runs(policy, figures, tree=tree):
        return traitlattice.PolicyResult(policy, tree, 2, (0, 1, 2), np.array([figures], float).T)

    results = tuple(runs(*entry) for entry in regrets.items())
    trees = {"flat": runs("nested", on_flat, ranking.flat)} if on_flat else {}
    made_up = replace(simulation, tree=tree, environment=environment, results=results, trees=trees)
    return verdict_of(replace(ranking, recommended=tree), made_up)


LOW, NEAR, HIGH, NOISY = (10, 11, 12), (11, 12.1, 13.2), (30, 33, 36), (1, 2, 60)


@pytest.mark.parametrize(
    ("example", "regrets", "answer", "headline"),
    [
        ("cars", {"nested": LOW, "ucb": HIGH}, "yes", "These traits help."),
        ("cars", {"nested": LOW, "ucb": NEAR}, "yes", "These traits help a little."),
        ("cars", {"nested": LOW, "ucb": NOISY}, "unclear", "shows no clear gain."),
        ("cars", {"nested": HIGH, "ucb": LOW}, "no", "a learner that ignores them did better."),
        ("cars", {"nested": LOW, "uniform": HIGH}, "unclear", "does not test that."),
        ("cars", {"ucb": LOW}, "unclear", "does not test that."),
        ("nyc_routes", {"nested": LOW, "ucb": HIGH}, "no", "No tree of these traits helps."),
        ("nyc_routes", {"nested-guided": LOW, "nested": HIGH}, "yes", "but not as a tree."),
        ("nyc_routes", {"nested-guided": LOW, "ucb": NOISY}, "unclear", "clearly gains by them."),
        ("nyc_routes", {"nested-guided": HIGH, "ucb": LOW}, "no", "These traits do not help."),
    ],
)
def test_headlines(examples, example, regrets, answer, headline):
    verdict = judged(examples / example / "spec.json", regrets)
    assert verdict.answer == answer
    assert verdict.headline.endswith(headline)


def test_a_rival_that_wins_is_named(examples):
    verdict = judged(examples / "cars" / "spec.json", {"nested": HIGH, "thompson": LOW})
    assert verdict.in_simulation == (
        'the learner "thompson" did best. It ignores the traits. '
        'The best one that uses the traits, "nested", had 3 times the regret.'
    )


def test_a_linear_model_that_beats_the_tree_gets_the_credit(examples):
    regrets = {"nested": NEAR, "linear-thompson": LOW, "ucb": HIGH}
    verdict = judged(examples / "cars" / "spec.json", regrets)
    assert verdict.headline.endswith("a linear model uses them better than the tree.")
    assert verdict.in_simulation.endswith('uses the tree, "nested", had 10% more regret.')


def test_a_lead_that_the_flat_tree_shares_is_not_credited_to_the_traits(examples):
    spec = examples / "cars" / "spec.json"
    verdict = judged(spec, {"nested": NEAR, "ucb": HIGH}, on_flat=LOW)
    assert verdict.answer == "no"
    assert '"nested" on the flat tree did best' in verdict.in_simulation


def test_a_better_method_does_not_pass_for_good_traits(examples):
    regrets = {"nested-thompson": NEAR, "nested": HIGH, "paired-thompson": LOW}
    verdict = judged(examples / "nyc_routes" / "spec.json", regrets)
    assert verdict.headline == "These traits do not help."
    assert 'It is "nested-thompson" with the traits withheld.' in verdict.in_simulation


def test_the_control_runs_unless_the_policies_are_named(examples):
    def policies(**options):
        result = traitlattice.report(examples / "cars" / "spec.json", rounds=5, seeds=1, **options)
        return {runs.policy for runs in result.simulation.results}

    assert {"nested-thompson", "paired-thompson"} <= policies()
    assert "paired-thompson" not in policies(policies=["nested-thompson"])
    assert "paired-thompson" not in policies(feedback="semi-bandit")


def test_made_up_losses_prove_nothing(examples):
    spec = examples / "cars" / "spec.json"
    verdict = judged(spec, {"nested": LOW, "ucb": HIGH}, environment="drifting")
    assert verdict.headline == "These traits should help."
    assert "made-up losses" in verdict.cautions[0]


def test_a_search_cut_short_does_not_rule_the_traits_out(examples):
    verdict = judged(examples / "nyc_routes" / "spec.json", {"nested": LOW}, exact=False)
    assert verdict.answer == "unclear"
    assert any("cut short" in caution for caution in verdict.cautions)
