"""What the nested learners promise beyond their formulas."""

import warnings

import numpy as np
import pytest

import bandits
from bandits import BanditsError, NestedExp3, NestedTsallis, ScaleWarning, SemiBanditTsallis, Tree

PATHS = np.indices((4, 5, 30)).reshape(3, -1).T
TREE = Tree.from_paths(PATHS, [1.0, 0.4, 0.15])
PAIR = Tree.from_paths([(0, 0), (0, 1), (1, 0), (1, 1)], [1.0, 0.25])


def play(learner, loss, rounds, **asking):
    """The actions played, a row a round. `loss(t, actions)` gives what is told."""
    played = []
    for t in range(rounds):
        ticket = learner.ask(**asking)
        learner.tell(ticket, loss(t, np.array(ticket.actions)))
        played.append(ticket.actions)
    return np.array(played)


def mean_regret(make, environment, rounds, seeds=10):
    runs = [bandits.run(make(s), environment, rounds, seed=s, checkpoints=[]) for s in range(seeds)]
    return np.mean([curve.final for curve in runs])


@pytest.mark.parametrize("tuning", ["adaptive", "paper"])
@pytest.mark.parametrize("unit", [1e-60, 1000, 1e60])
def test_shifting_and_scaling_the_losses_changes_no_play(tuning, unit):
    losses = np.random.default_rng(0).uniform(0, 0.15, (300, TREE.size)) + PATHS[:, 0] / 4
    scaled = TREE.with_scales(np.multiply(TREE.scales, unit))
    plain, moved = (NestedTsallis(tree, tuning=tuning, seed=0) for tree in (TREE, scaled))
    expected = play(plain, lambda t, actions: losses[t, actions], 300)
    played = play(moved, lambda t, actions: (losses[t, actions] + 50 * np.sin(t)) * unit, 300)
    assert np.array_equal(played, expected)
    np.testing.assert_allclose(moved.probabilities(), plain.probabilities(), rtol=1e-6)


@pytest.mark.parametrize("factors", [10, 0.1, 0, (1, 0, 1), (1, 1, 0)])
def test_adaptive_tuning_learns_under_wrong_scales(factors):
    environment = bandits.Additive.random(TREE, seed=0)
    wrong = TREE.with_scales(np.multiply(TREE.scales, factors))
    right, off = (
        mean_regret(lambda seed, tree=tree: NestedTsallis(tree, seed=seed), environment, 20_000)
        for tree in (TREE, wrong)
    )
    assert off < 2 * right


@pytest.mark.parametrize("kind", [NestedTsallis, SemiBanditTsallis, NestedExp3])
def test_with_no_scales_and_no_gaps_every_action_stays_equally_likely(kind):
    learner = kind(Tree.flat(30, 0.0), seed=0)
    play(learner, lambda t, actions: [0.0] * learner.loss_count, 100)
    np.testing.assert_allclose(learner.probabilities(), 1 / 30)


@pytest.mark.parametrize(
    "make",
    [
        lambda: NestedTsallis(TREE, seed=0),
        lambda: NestedTsallis(TREE, points=3, seed=0),
        lambda: NestedTsallis(Tree.flat(TREE.size), seed=0),
        lambda: NestedTsallis(TREE, tuning="paper", lazy=True, seed=0),
        lambda: SemiBanditTsallis(TREE, lazy=True, seed=0),
    ],
)
def test_lazy_rounds_stay_near_the_exact_step(make):
    learner, distances = make(), []
    tree, state = learner.tree, learner._state
    for seed in range(40):
        bandits.run(learner, bandits.Additive.random(TREE, seed=0), 97, seed=seed, checkpoints=[])
        totals = sum(state.nodes["loss"][tree.ancestors(j + 1)] for j in range(tree.depth))
        exact = bandits.solve_ftrl(tree, totals, state.levels["weight"])
        distances.append(np.abs(learner.probabilities() - exact).sum() / 2)
    assert 1e-6 < np.mean(distances) < 0.04


def test_adaptive_tuning_comes_back_after_a_long_deception():
    honest = bandits.Stochastic([0.2, 0.4, 0.6, 0.8], law="bernoulli", noise=1.0)
    deceived = bandits.Corrupted(honest, rounds=30_000)
    learners = [NestedTsallis(PAIR, seed=seed) for seed in range(30)]
    regret = mean_regret(learners.__getitem__, deceived, 150_000, seeds=30)
    # Never coming back costs 0.36 a round, or 54,000. Runs differ by about 10,000.
    assert regret < 5_000
    assert all(learner.probabilities().min() > 0 for learner in learners)


@pytest.mark.parametrize(
    "make",
    [
        lambda: NestedTsallis(PAIR, tuning="paper", points=3, seed=0),
        lambda: SemiBanditTsallis(PAIR, seed=0),
        lambda: NestedExp3(PAIR, seed=0),
    ],
)
def test_an_item_gains_nothing_by_being_away(make):
    learner = make()
    told = [0.5, 0.2] if learner.semi_bandit else [0.5] * 3
    play(learner, lambda t, actions: told, 1500, available=[0])
    np.testing.assert_allclose(learner.probabilities(), 0.25, atol=0.05)


@pytest.mark.parametrize("kind", [NestedTsallis, SemiBanditTsallis, NestedExp3])
def test_a_new_item_joins_its_branch_and_has_a_chance_in_a_poor_one(kind):
    learner = kind(PAIR, seed=0)
    means = np.array([0, 0.05, 0.7, 0.05, 0.15, 0.1, 0.1])
    environment = bandits.Additive(PAIR, means, noise=0.04, law="uniform")
    bandits.run(learner, environment, 20_000)
    assert learner.probabilities()[2:].sum() < 0.01
    learner.add(paths=[(0, "new"), (1, "new")])
    best, second, *poor, beside_best, among_poor = learner.probabilities()
    assert second < beside_best < best
    assert sum(poor) < 0.01 and 0.1 < among_poor < 0.17


def test_paper_tuning_warns_once_of_a_gap_beyond_its_scale():
    learner = NestedTsallis(Tree.flat(2, 0.5), tuning="paper", seed=0)
    with warnings.catch_warnings(action="error"):
        learner.tell(learner.ask(), [7.1, 7.6])
        with pytest.raises(ScaleWarning, match=r"gap of 0\.75 exceeds the scale of level 1, 0\.5"):
            learner.tell(learner.ask(), [0.0, 0.75])
        assert not learner.open_tickets()
        learner.tell(learner.ask(), [0.0, 0.75])


def test_a_compiled_run_and_a_semi_bandit_warn_too():
    with pytest.warns(ScaleWarning, match="gap of 2 "):
        learner = NestedTsallis(Tree.flat(2), tuning="paper", seed=0)
        bandits.run(learner, bandits.Stochastic([0, 2], noise=0), 50)
    with pytest.warns(ScaleWarning, match=r"-0\.1 lies outside the range of level 2, 0 to 0\.25"):
        learner = SemiBanditTsallis(PAIR)
        learner.tell(learner.ask(), [0.75, -0.1])


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: NestedTsallis(4), "must be a bandits.Tree, not int"),
        (lambda: NestedTsallis(PAIR, points=1), "at least 2"),
        (lambda: NestedTsallis(PAIR, points=4), "at most 3"),
        (lambda: NestedTsallis(PAIR, tuning="fast"), "not 'fast'"),
        (lambda: NestedTsallis(PAIR, c=1), "c must be"),
        (lambda: NestedTsallis(PAIR, level_probabilities="even"), "not 'even'"),
        (lambda: NestedTsallis(PAIR, level_probabilities=[0.5, 0.1]), "must sum to 1"),
        (lambda: SemiBanditTsallis(PAIR.with_scales([1, 2])), "grow with depth"),
        (lambda: NestedExp3(PAIR, level_weights=[1, 0]), "must be above 0"),
    ],
)
def test_bad_settings_name_their_cause(build, message):
    with pytest.raises(BanditsError, match=message):
        build()
