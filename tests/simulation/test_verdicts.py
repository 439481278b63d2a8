"""What a simulation may say: its intervals, its tests, and whether the traits helped."""

import numpy as np
import polars as pl
import pytest
from scipy import stats

import bandits
import traitlattice
from traitlattice import PolicyResult, Structure, simulate
from traitlattice._simulate import verdicts
from traitlattice._simulate.shuffling import chance_if_shuffled
from traitlattice._simulate.statistics import lead_of, lock_ons, mean_interval

PAIR = {"policies": ["nested-thompson", "paired-thompson"], "rounds": 200, "seeds": 6, "jobs": 1}


def runs_of(policy, *regrets):
    return PolicyResult(policy, None, 2, tuple(range(len(regrets))), np.array([regrets], float).T)


def test_the_interval_is_the_bayesian_bootstrap_with_an_unseen_run_at_each_end():
    regrets = np.array([50.0, 52, 55, 58, 60, 61, 64, 70])
    weights = np.random.default_rng(0).dirichlet(np.ones(9), 100_000)
    low = np.quantile(weights @ np.append(regrets, 30), 0.025)
    high = np.quantile(weights @ np.append(regrets, 470), 0.975)
    assert mean_interval(regrets) == pytest.approx((low, high), rel=0.03)  # a beta law stands in
    assert mean_interval(np.array([3.0, 3.0])) == (3, 3)


def test_the_interval_covers_the_mean_of_ucb_on_mpg_where_standard_errors_do_not(examples):
    mpg = traitlattice.load(examples / "mpg/spec.json")
    pool = np.array(simulate(mpg, policies="ucb", rounds=5000, seeds=300, seed=1)["ucb"].regrets)
    samples = np.random.default_rng(0).choice(pool, (500, 10))
    covered = [low <= pool.mean() <= high for low, high in map(mean_interval, samples)]
    within = np.abs(samples.mean(axis=1) - pool.mean()) <= 2 * stats.sem(samples, axis=1)
    assert np.mean(covered) >= 0.95 > 0.8 > np.mean(within)


def test_the_ratio_and_its_interval_are_those_of_a_t_test_on_logarithms():
    own, other = np.random.default_rng(0).lognormal([[3], [4]], 0.5, (2, 8))
    lead = lead_of(own, other)
    expected = stats.ttest_rel(np.log(other), np.log(own)).confidence_interval()
    assert (lead.low, lead.high) == pytest.approx(np.exp(expected), rel=1e-3)
    assert lead.ratio == pytest.approx(stats.gmean(other / own), rel=1e-3)


def test_a_disaster_does_not_hide_a_steady_lead():
    own = np.array([48.0, 55, 50, 47, 52, 58, 49, 51, 46, 54])
    other = np.array([400.0, 380, 40_000, 420, 510, 390, 21_000, 360, 450, 490])
    assert stats.ttest_rel(other, own).pvalue > 0.05
    assert lead_of(own, other).clear
    assert not lead_of(other, own).clear


def test_equal_learners_with_heavy_tails_are_seldom_told_apart():
    random = np.random.default_rng(0)
    regrets = random.lognormal(6, 0.3, (2000, 2, 10))
    regrets *= np.where(random.random(regrets.shape) < 0.1, 50, 1)
    assert np.mean([lead_of(a, b).clear or lead_of(b, a).clear for a, b in regrets]) <= 0.05


def test_the_seeds_that_are_said_to_settle_a_lead_mostly_do():
    random = np.random.default_rng(0)
    logs = 0.2 + 0.5 * stats.zscore(random.normal(size=10), ddof=1)
    lead = lead_of(np.full(10, 100.0), 100 * np.exp(logs))
    assert not lead.clear
    repeats = 100 * random.lognormal(0.2, 0.5, (400, lead.seeds_needed))
    assert 0.7 < np.mean([lead_of(np.full(len(r), 100.0), r).clear for r in repeats]) < 0.95


@pytest.mark.parametrize(
    ("regrets", "verdict"),
    [
        (
            {"nested": (30, 31), "ucb": (10, 11)},
            "ucb wins: nested has 2.9 times the regret, and does worse in 2 of 2 seeds.",
        ),
        ({"nested": (100, 101), "ucb": (120, 121)}, "nested wins: ucb has 20% more regret"),
        ({"nested": (-10, -11), "ucb": (10, 9)}, "nested wins: ucb has 20 more regret"),
        ({"nested": (0, 0), "ucb": (10, 9)}, "nested wins: ucb has 9.5 more regret"),
        (
            {"nested": (10, 20, 15), "ucb": (21, 18, 17), "uniform": (900, 901, 902)},
            "nested has the least regret, but its lead over ucb is within noise. About ",
        ),
        ({"nested": (10, 30), "ucb": (30, 10)}, "More seeds are unlikely to settle it."),
        ({"nested": (1,), "ucb": (9,)}, "but one run cannot tell that from chance."),
    ],
)
def test_the_verdict_names_the_winner_whoever_it_is(regrets, verdict):
    said = verdicts.policy_verdict([runs_of(policy, *runs) for policy, runs in regrets.items()])
    assert verdict in said
    assert "traits" not in said


def test_only_runs_that_end_stuck_on_a_worse_item_have_locked_on():
    rounds = np.arange(10, 1001, 10)
    settled, learning, recovered = np.log(rounds), np.sqrt(rounds) * 9, np.minimum(rounds, 500)
    curves = np.array([settled, settled, settled, learning, recovered, 0.3 * rounds + 5])
    assert lock_ons(rounds, curves, np.array([0, 0, 0.1, 0.1, 0, 0.2])) == [5]


class Stubborn(bandits.Policy):
    def choose(self, available):
        return [2] * self.points

    def learn(self, actions, losses, probabilities):
        pass


def test_a_learner_that_always_locks_on_is_flagged_and_its_pick_is_scored():
    frame = pl.DataFrame({"kind": list("aabb"), "loss": [1.0, 3.0, 4.5, 9.0]})
    structure = Structure.from_frame(frame, outcomes=["loss"])
    result = simulate(structure, policies=[Stubborn, "thompson"], rounds=200, seeds=3)
    assert result["Stubborn"].pick_gaps == pytest.approx([3.5] * 3)
    assert (result["Stubborn"].locked_on, result["thompson"].locked_on) == ((0, 1, 2), ())
    assert result["thompson"].pick_gap_mean == 0
    assert "Stubborn in 3 of 3 seeds (worst regret 700)" in result.verdict


def catalogue(losses, **traits):
    frame = pl.DataFrame({**traits, "loss": losses})
    return Structure.from_frame(frame, traits=list(traits), outcomes=["loss"])


def chance(losses, **traits):
    return chance_if_shuffled(catalogue(losses, **traits).traits, losses, np.arange(len(losses)))


def test_random_traits_pass_the_shuffling_test_one_time_in_twenty():
    random = np.random.default_rng(0)
    traits = catalogue(np.zeros(60), a=np.arange(60) % 3, b=np.arange(60) // 6).traits
    found = [chance_if_shuffled(traits, random.pareto(1, 60), np.arange(60)) for _ in range(200)]
    assert 0.01 <= np.mean(np.array(found) <= 0.05) <= 0.08


def test_the_shuffling_test_sees_effects_interactions_and_trends():
    rows, noise = np.arange(64), np.random.default_rng(0).normal(0, 0.3, 64)
    assert chance(rows % 2 + noise, a=rows % 2, b=rows // 8) <= 0.01
    assert chance((rows % 2 ^ rows // 32) + noise, a=rows % 2, b=rows // 32) <= 0.01
    assert chance(rows / 32 + noise, a=rows) <= 0.01
    assert chance(noise, a=rows * 0) == 1


def test_only_a_trait_that_matters_is_credited():
    random = np.random.default_rng(0)
    kinds = np.arange(200) % 20
    losses = random.permutation(20)[kinds] + random.normal(0, 0.1, 200)
    assert simulate(catalogue(losses, kind=kinds), **PAIR).traits_help == "yes"
    assert simulate(catalogue(losses, kind=kinds * 0), **PAIR).traits_help != "yes"
    assert simulate(catalogue(losses, kind=random.permutation(kinds)), **PAIR).traits_help != "yes"


def test_losses_made_up_from_placeholders_show_no_gain():
    grid = Structure.from_grid({"a": list("abcdefgh"), "b": list("stuvwxyz")})
    result = simulate(grid, order="a,b", **PAIR)
    assert result.traits_help == "unclear"
    assert "say nothing of the traits" in result.verdict
