import numpy as np
import pytest

from bandits import (
    Additive,
    BanditsError,
    Exp3,
    FromFunction,
    NestedTsallis,
    Replay,
    SemiBanditTsallis,
    Stochastic,
    Switching,
    Thompson,
    Tree,
    TsallisInf,
    Ucb,
    Uniform,
    run,
)
from bandits._runner import run as running

TREE = Tree.from_paths([(i // 3, i) for i in range(9)], [1.0, 0.3])
RECORDS = np.random.default_rng(0).random((7, 9))
GAPPY = np.where(RECORDS > 0.8, np.nan, RECORDS)


def play_by_hand(learner, environment, rounds, seed):
    """Every action's losses and the actions played, a row a round, through ask and tell."""
    losses, played = [environment.losses(round, seed=seed) for round in range(rounds)], []
    for row in losses:
        ticket = learner.ask()
        learner.tell(ticket, row[ticket.actions])
        played.append(ticket.actions)
    return np.array(losses), np.array(played)


def regret_by_definition(expected, played):
    paid = np.take_along_axis(expected, played, axis=1).mean(axis=1)
    return paid.cumsum() - expected.cumsum(axis=0).min(axis=1)


@pytest.mark.parametrize("learner", [Uniform, Thompson, Ucb, Exp3, TsallisInf, NestedTsallis])
def test_the_compiled_loop_plays_as_ask_and_tell_do(learner):
    environment = Additive.random(TREE, drift=1)
    first, second = (learner(TREE if learner is NestedTsallis else 9, seed=1) for _ in range(2))
    _, played = play_by_hand(first, environment, 200, seed=2)
    curve = run(second, environment, 200, seed=2)
    expected = regret_by_definition(np.tile(environment.means, (200, 1)), played)
    assert curve.regret == pytest.approx(expected[curve.rounds - 1])


@pytest.mark.parametrize(
    "environment",
    [
        Replay.from_matrix(GAPPY, in_order=True),
        FromFunction(lambda round, rng: rng.random(9) + round, 9),
        Switching([Stochastic(row, noise=0) for row in RECORDS[:3]], switches=[13, 14, 55, 90]),
    ],
)
def test_regret_is_against_the_best_action_so_far(environment):
    losses, played = play_by_hand(Exp3(9, points=3, seed=1), environment, 120, seed=2)
    curve = run(Exp3(9, points=3, seed=1), environment, 120, seed=2, checkpoints=[1, 50])
    assert curve.rounds.tolist() == [1, 50, 120]
    assert curve.regret == pytest.approx(regret_by_definition(losses, played)[[0, 49, 119]])


def test_random_replay_charges_each_action_its_mean():
    means = RECORDS.mean(axis=0)
    curve = run(Uniform(9, seed=0), Replay.from_matrix(RECORDS), 200_000)
    assert curve.final == pytest.approx(200_000 * (means.mean() - means.min()), rel=0.01)


def test_a_semi_bandit_learner_is_shown_the_nodes_of_its_path():
    means = np.append(0, np.random.default_rng(0).random(12) * np.repeat([0.7, 0.3], [3, 9]))
    by_hand, compiled = SemiBanditTsallis(TREE, seed=1), SemiBanditTsallis(TREE, seed=1)
    for _ in range(100):
        ticket = by_hand.ask()
        leaf = TREE.leaf_of_action[ticket.actions[0]]
        by_hand.tell(ticket, means[[TREE.parent[leaf], leaf]])
    run(compiled, Additive(TREE, means), 100)
    assert np.array_equal(by_hand.probabilities(), compiled.probabilities())


def test_a_learner_that_forgets_runs_through_ask_and_tell():
    environment = Additive.random(TREE)
    first, second = (NestedTsallis(TREE, seed=1, half_life=32) for _ in range(2))
    play_by_hand(first, environment, 100, seed=0)
    run(second, environment, 100)
    assert np.array_equal(first.probabilities(), second.probabilities())


def test_how_a_run_is_sliced_changes_nothing(monkeypatch):
    def regret():
        return run(NestedTsallis(TREE, seed=0), Additive.random(TREE, drift=1), 3000).regret

    usual = regret()
    monkeypatch.setattr(running, "_SLICE_SECONDS", 0.0)
    assert np.array_equal(regret(), usual)


def test_the_same_seed_gives_the_learner_no_sight_of_the_environment():
    # If they shared a stream, uniform play would always pick the action that loses.
    environment = Replay.from_matrix(np.eye(2))
    losses, played = play_by_hand(Uniform(2, points=1, seed=4), environment, 400, seed=4)
    assert np.take_along_axis(losses, played, axis=1).mean() == pytest.approx(0.5, abs=0.1)


@pytest.mark.parametrize(
    ("learner", "environment", "options", "cause"),
    [
        (Uniform(3), Stochastic([0, 1]), {}, "3 actions and the environment 2"),
        (Uniform(2), Stochastic([0, 1]), {"checkpoints": [11]}, "past the last round"),
        (Uniform(2), Stochastic([0, 1]), {"seed": -1}, "seed must be"),
        (Uniform(2), lambda round, rng: [0, 1], {}, "FromFunction"),
        (None, Replay.from_matrix(RECORDS), {}, "a loss for each node"),
        (None, Additive.random(Tree.flat(9)), {}, "same tree"),
    ],
)
def test_a_mismatch_is_refused(learner, environment, options, cause):
    with pytest.raises(BanditsError, match=cause):
        run(learner or SemiBanditTsallis(TREE), environment, 10, **options)
