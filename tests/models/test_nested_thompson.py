"""The nested model against dense Gaussian algebra, and what its learner is meant to find."""

import numpy as np
import pytest

import bandits
from bandits import BanditsError, NestedThompson, Tree
from bandits._algorithms.thompson import belief as beliefs, variances


def grid(*shape):
    """A full grid of traits: its labels, their one-hot features, and a tree on the first."""
    labels = np.indices(shape).reshape(len(shape), -1).T
    features = np.hstack([np.eye(count)[labels[:, j]] for j, count in enumerate(shape)])
    tree = Tree.from_paths(np.column_stack([labels[:, 0], np.arange(len(labels))]), [0.5, 0.3])
    return labels, features, tree


def additive_means(features, seed=0):
    return features @ np.random.default_rng(seed).normal(0, 0.1, features.shape[1])


@pytest.fixture
def gaussian():
    """Evidence on 5 of 8 effects, their priors, and the mean and covariance of all 8."""
    rng = np.random.default_rng(0)
    effects, priors = np.array([6, 4, 3, 1, 0]), rng.uniform(0.5, 2, 8)
    rows, values = rng.normal(size=(12, 5)), rng.normal(size=12)
    evidence = beliefs.new_evidence(8, 6)
    beliefs.hold(evidence, effects, rows.T @ rows, rows.T @ values, new=effects[:0])
    wide = rows @ np.eye(8)[effects]
    covariance = np.linalg.inv(wide.T @ wide + np.diag(1 / priors))
    return evidence, priors, covariance @ wide.T @ values, covariance


def test_the_belief_is_the_dense_posterior(gaussian):
    evidence, priors, mean, covariance = gaussian
    belief = beliefs.posterior(evidence, priors)
    assert belief.means == pytest.approx(mean)
    assert belief.covariance(np.arange(8)) == pytest.approx(covariance)
    errors = belief.errors(np.arange(8), np.ones(8), 100_000, np.random.default_rng(1))
    assert np.cov(errors) == pytest.approx(covariance, abs=0.03)


def test_losing_a_slot_loses_only_that_effects_correlations(gaussian):
    evidence, priors, mean, covariance = gaussian
    belief = beliefs.posterior(evidence, priors)
    rest = beliefs.release(evidence, belief, belief.slots == 4)
    beliefs.hold(evidence, *rest, new=np.array([2, 7]))
    covariance[4, np.arange(8) != 4] = covariance[np.arange(8) != 4, 4] = 0
    belief = beliefs.posterior(evidence, priors)
    assert belief.slots.tolist() == [7, 6, 3, 2, 1, 0]
    assert belief.means == pytest.approx(mean)
    assert belief.covariance(np.arange(8)) == pytest.approx(covariance)


@pytest.mark.parametrize("points", [2, 3])
def test_it_measures_the_noise_beneath_a_wild_baseline(points):
    _, features, tree = grid(4, 5)
    learner = NestedThompson(tree, features, points=points, seed=0)
    environment = bandits.Stochastic(0.2 * additive_means(features), noise=0.2, drift=1000.0)
    bandits.run(learner, environment, 3000)
    noise = variances.noise(learner._state.variances) * max(tree.scales) ** 2
    assert noise == pytest.approx(0.2**2, rel=0.2)


def test_it_finds_the_best_of_more_items_than_it_plays():
    _, features, tree = grid(10, 10, 10, 5)
    means = additive_means(features)
    learner = NestedThompson(tree, features, seed=0)
    regret = bandits.run(learner, bandits.Stochastic(means, noise=0.05, drift=1.0), 1000).final
    assert regret < 0.15 * 1000 * (means.mean() - means.min())
    assert means[learner.best_items(1)[0].action] < np.quantile(means, 0.005)


@pytest.mark.parametrize("seed", range(3))
def test_the_guard_finds_a_best_item_that_the_features_rank_last(seed):
    _, features, tree = grid(5, 4, 3)
    means = additive_means(features)
    needle = int(means.argmax())
    means[needle] = means.min() - 0.2
    learner = NestedThompson(tree, features, seed=seed)
    # The guard's plays grow as the root of the rounds: a sweep of 60 items takes up to 20,000.
    bandits.run(learner, bandits.Stochastic(means, noise=0.02), 30_000, seed=seed)
    assert learner.probabilities()[needle] > 0.9
    assert learner.probabilities().min() > 0


@pytest.mark.parametrize("seed", range(3))
def test_it_tries_a_rare_feature_that_beats_all_the_common_ones(seed):
    _, features, _ = grid(10, 10, 10, 5)
    means = additive_means(features)
    rare = np.abs(means - means.min() - 0.3).argsort()[:10]  # good, but not among the best
    means[rare] -= 1.0
    marked = np.column_stack([features, np.isin(np.arange(len(means)), rare)])
    learner = NestedThompson(Tree.flat(len(means), 0.3), marked, seed=seed)
    bandits.run(learner, bandits.Stochastic(means, noise=0.02), 300, seed=seed)
    assert learner.best_items(1)[0].action in rare


def test_a_flood_of_distinct_items_is_learned_in_parts():
    means = np.random.default_rng(0).normal(size=3000)
    learner = NestedThompson(Tree.flat(3000, 1.5), seed=0)
    played = np.arange(1024).reshape(-1, 2)  # three times as many as there are slots
    learner._model.learn(played, means[played], np.ones(512, bool))
    assert np.corrcoef(learner._standing()[:1024], means[:1024])[0, 1] > 0.7
    assert not learner._standing()[1024:].any()


def test_retiring_an_item_keeps_what_it_taught_about_the_others():
    _, features, tree = grid(3, 4)
    learner = NestedThompson(tree, features[:, 3:], seed=0)
    bandits.run(learner, bandits.Stochastic(additive_means(features), noise=0.2), 30)
    before = learner._standing()
    learner.retire([0, 1, 2, 3, 5])  # a whole branch, and one more
    assert learner._standing() == pytest.approx(np.delete(before, [0, 1, 2, 3, 5]), abs=1e-8)


def test_a_baseline_that_goes_with_availability_is_not_blamed_on_the_items():
    means, rng = np.linspace(0, 0.2, 8), np.random.default_rng(0)
    learner = NestedThompson(Tree.flat(8, 0.2), seed=0)
    for day in range(1500):
        weekend = day % 7 >= 5
        ticket = learner.ask(available=[0, 1, 2, 5] if weekend else range(2, 8))
        learner.tell(ticket, means[ticket.actions] + weekend + 0.05 * rng.normal(size=2))
    assert learner.best_items(1)[0].action == 0


def test_rounds_are_no_longer_compared_once_one_is_told_out_of_turn():
    learner = NestedThompson(Tree.flat(8, 0.2), seed=0)
    bandits.run(learner, bandits.Stochastic(np.zeros(8)), 1000)
    tickets = learner.ask_many(5)
    for turn in (0, 2, 1, 3, 4):
        learner.tell(tickets[turn], [0.1, 0.2])
    assert learner._waiting()[2][-5:].tolist() == [True, True, False, False, False]


@pytest.mark.parametrize("dust", [1e-12, 1e-160])
def test_a_start_of_mere_rounding_errors_does_not_fix_its_unit(dust):
    means = np.linspace(0, 0.2, 20)
    learner = NestedThompson(Tree.flat(20, 0.2), seed=0)
    bandits.run(learner, bandits.Stochastic(np.zeros(20), noise=dust), 30)
    assert bandits.run(learner, bandits.Stochastic(means, noise=0.05), 3000).final < 60  # of 300


def test_equal_losses_leave_it_uniform():
    learner = NestedThompson(Tree.flat(4, 0.0), seed=0)
    bandits.run(learner, bandits.Stochastic([7.0] * 4, noise=0), 200)
    assert learner.probabilities().tolist() == [0.25] * 4


def test_it_refuses_what_it_cannot_use():
    with pytest.raises(BanditsError, match="2 or more points"):
        NestedThompson(Tree.flat(3), points=1)
    with pytest.raises(BanditsError, match="2 rows for 3 actions"):
        NestedThompson(Tree.flat(3), np.eye(2))
