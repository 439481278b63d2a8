"""What the default learner is meant to find, in whole runs."""

import numpy as np
import pytest

import bandits
from bandits import BanditsError, NestedThompson, Tree


def grid(*shape):
    """A full grid of traits: its labels, their one-hot features, and a tree on the first."""
    labels = np.indices(shape).reshape(len(shape), -1).T
    features = np.hstack([np.eye(count)[labels[:, j]] for j, count in enumerate(shape)])
    tree = Tree.from_paths(np.column_stack([labels[:, 0], np.arange(len(labels))]), [0.5, 0.3])
    return labels, features, tree


def additive_means(features, seed=0):
    return features @ np.random.default_rng(seed).normal(0, 0.1, features.shape[1])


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


def test_retiring_an_item_keeps_what_it_taught_about_the_others():
    _, features, tree = grid(3, 4)
    learner = NestedThompson(tree, features[:, 3:], seed=0)
    bandits.run(learner, bandits.Stochastic(additive_means(features), noise=0.2), 30)
    before = learner._standing()
    learner.retire([0, 1, 2, 3, 5])  # a whole branch, and one more
    before = np.delete(before, [0, 1, 2, 3, 5])
    assert learner._standing() == pytest.approx(before - before.min(), abs=0.03)


def test_a_baseline_that_goes_with_availability_is_not_blamed_on_the_items():
    means, rng = np.linspace(0, 0.2, 8), np.random.default_rng(0)
    learner = NestedThompson(Tree.flat(8, 0.2), seed=0)
    for day in range(1500):
        weekend = day % 7 >= 5
        ticket = learner.ask(available=[0, 1, 2, 5] if weekend else range(2, 8))
        learner.tell(ticket, means[ticket.actions] + weekend + 0.05 * rng.normal(size=2))
    assert learner.best_items(1)[0].action == 0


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
    with pytest.raises(BanditsError, match="2 rows for 3 actions"):
        NestedThompson(Tree.flat(3), np.eye(2))
    with pytest.raises(BanditsError, match="traits must hold a whole number for each of 3"):
        NestedThompson(Tree.flat(3), np.eye(3), traits=[0, 0])
    with pytest.raises(BanditsError, match="ranks needs traits"):
        NestedThompson(Tree.flat(3), np.eye(3), ranks=[0, 1, 2])
    with pytest.raises(BanditsError, match="ranks must hold a number"):
        NestedThompson(Tree.flat(3), np.eye(3), traits=[0] * 3, ranks=list("abc"))


@pytest.mark.parametrize("points", [1, 2, 4])
@pytest.mark.parametrize(("shift", "stretch"), [(1e6, 1.0), (0.0, 1e-30), (-5.0, 1e30)])
def test_the_unit_of_the_losses_does_not_matter(points, shift, stretch):
    _, features, tree = grid(4, 5)
    means = additive_means(features)
    learner = NestedThompson(tree, features, points=points, seed=0)
    environment = bandits.Stochastic(stretch * (shift + means), noise=0.02 * stretch)
    regret = bandits.run(learner, environment, 150).final / stretch
    assert regret < 0.35 * 150 * (means.mean() - means.min())


def test_what_retired_items_taught_outlasts_them_and_a_reload():
    _, features, _ = grid(3, 4)
    means = additive_means(features)
    learner = NestedThompson(Tree.flat(12), features, seed=0)
    learner.observe(range(12), means)
    learner.add(paths=[[100 + i] for i in range(12)], features=features, retire=range(12))
    learner = bandits.Learner.from_bytes(learner.to_bytes())
    assert np.corrcoef(learner._standing(), means)[0, 1] > 0.99


def test_very_many_distinct_rounds_are_pooled_without_losing_their_gaps():
    rng = np.random.default_rng(0)
    means, learner = rng.normal(size=600), NestedThompson(Tree.flat(600), seed=0)
    for _ in range(40):
        items = rng.choice(600, 300, replace=False)
        learner.observe(items, means[items] + rng.normal(0, 0.1, 300) + rng.normal(0, 100))
    assert len(learner._model.cells.item) < 6000
    assert np.std(learner._standing() - means) < 0.05


def test_a_copy_draws_alike_among_fewer_items_while_tells_come_late():
    means, available = np.linspace(0, 1, 40), range(5, 40)
    learner, rng = NestedThompson(Tree.flat(40), seed=0), np.random.default_rng(0)
    waiting = learner.ask_many(30, available=available)
    for _ in range(120):
        late = waiting.pop(0)
        learner.tell(late, means[late.actions] + rng.normal(size=2))
        twin = bandits.Learner.from_bytes(learner.to_bytes())
        waiting.append(learner.ask(available=available))
        assert twin.ask(available=available) == waiting[-1]
