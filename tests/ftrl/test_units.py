"""Adaptive tuning on losses that its scales describe badly."""

import numpy as np
import pytest

import bandits


@pytest.mark.parametrize("lazy", [False, True])
@pytest.mark.parametrize("unit", [1e-9, 1e-3, 0.03, 1e4])
def test_it_learns_in_any_unit(unit, lazy):
    tree = bandits.Tree.from_paths([(i // 6, i % 6) for i in range(36)], [1.0, 0.5])
    means = np.add.outer(np.linspace(0, 0.5, 6), np.linspace(0, 0.5, 6)).ravel()
    learner = bandits.NestedTsallis(tree, lazy=lazy, seed=0)
    environment = bandits.Stochastic(unit * means, noise=unit / 10)
    assert bandits.run(learner, environment, 5000).final < 0.15 * 5000 * unit * means.mean()


def test_a_start_of_rounding_errors_does_not_shrink_the_scales_for_good():
    learner = bandits.NestedTsallis(bandits.Tree.flat(10), seed=0)
    bandits.run(learner, bandits.Stochastic(np.zeros(10), noise=1e-12), 30)
    bandits.run(learner, bandits.Stochastic(np.linspace(0, 1, 10), noise=0.3), 5000)
    assert learner.best_items(1)[0].action == 0


def test_rare_large_rewards_are_not_written_off():
    prices = np.array([5.0, 10, 20, 50, 100, 200])
    buys = np.array([0.2, 0.11, 0.06, 0.025, 0.014, 0.015])  # the last earns twice the next best
    sales = np.random.default_rng(0).random((50_000, 6)) < buys
    environment, tree = bandits.Replay.from_matrix(-prices * sales), bandits.Tree.flat(6, 200.0)
    learners = [bandits.NestedTsallis(tree, seed=seed) for seed in range(40)]
    for seed, learner in enumerate(learners):
        bandits.run(learner, environment, 8000, seed=seed)
    assert sum(learner.best_items(1)[0].action != 5 for learner in learners) <= 9
