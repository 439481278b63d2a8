import numpy as np
from scipy import sparse

import bandits
import traitlattice
from bandits import NestedGuided, NestedTsallis, Tree
from bandits._algorithms.ftrl.guide import fit, new_guide, note_gap
from tests.ftrl.test_learning import mean_regret, play

PATHS = np.indices((8, 8, 8, 8)).reshape(4, -1).T
TREE = Tree.from_paths(PATHS, [1.0, 0.75, 0.5, 0.25])
ONE_HOT = np.hstack([np.eye(8)[column] for column in PATHS.T])


def regrets(environment):
    makers = (lambda s: NestedGuided(TREE, ONE_HOT, seed=s), lambda s: NestedTsallis(TREE, seed=s))
    return [mean_regret(make, environment, 10_000) for make in makers]


def test_the_guide_is_ridge_regression_on_differences():
    random = np.random.default_rng(0)
    features = random.normal(size=(20, 6)) * (random.random((20, 6)) < 0.6)
    guide = new_guide(sparse.csr_array(features))
    pairs, gaps = random.integers(0, 20, (50, 2)), random.normal(size=50)
    for (first, second), gap in zip(pairs, gaps, strict=True):
        note_gap(guide, first, second, gap)
    fit(guide)
    rows = np.vstack([features[pairs[:, 0]] - features[pairs[:, 1]], np.eye(6)])
    np.testing.assert_allclose(guide.effects, np.linalg.lstsq(rows, np.pad(gaps, (0, 6)))[0])


def test_the_guide_helps_where_traits_add_up():
    means = ONE_HOT @ np.random.default_rng(0).uniform(0, 0.25, 32)
    guided, plain = regrets(bandits.Stochastic(means, noise=0.02))
    assert guided < 0.6 * plain


def test_the_guide_costs_little_where_they_do_not():
    guided, plain = regrets(bandits.Additive.random(TREE, seed=0))
    assert guided < 1.3 * plain


def test_the_tree_overrules_a_guide_that_cannot_fit():
    # No sum of the two traits' effects makes action 3 the best while 1 and 2 are the worst.
    tree = Tree.from_paths([(0, 0), (0, 1), (1, 0), (1, 1)], [1.0, 1.0])
    environment = bandits.Stochastic([0.2, 0.9, 0.9, 0.0], noise=0.1)
    for seed in range(5):
        learner = NestedGuided(tree, tree.paths(), seed=seed)
        bandits.run(learner, environment, 30_000, seed=seed, checkpoints=[])
        assert learner.probabilities()[3] > 0.9


def test_a_guide_that_fits_the_played_cars_does_not_write_off_the_rest(examples):
    # Locking on to the guide's favourites costs about 11,000 here.
    structure = traitlattice.load(examples / "mpg" / "spec.json")
    cells, tree = structure.outcomes, traitlattice.rank(structure).recommended
    replay = bandits.Replay(cells.starts, cells.items, cells.losses, structure.size)
    assert mean_regret(lambda seed: tree.learner("nested-guided", seed=seed), replay, 20_000) < 3000


def test_shifting_and_scaling_the_losses_changes_no_play():
    means = ONE_HOT @ np.random.default_rng(0).uniform(0, 0.25, 32)
    plain = NestedGuided(TREE, ONE_HOT, seed=0)
    moved = NestedGuided(TREE.with_scales(np.multiply(TREE.scales, 1000)), ONE_HOT, seed=0)
    assert np.array_equal(
        play(plain, lambda t, actions: means[actions], 200),
        play(moved, lambda t, actions: 1000 * (means[actions] + t), 200),
    )


def test_features_without_columns_leave_the_tree_to_learn_alone():
    learner = NestedGuided(Tree.flat(3), np.empty((3, 0)), seed=0)
    bandits.run(learner, bandits.Stochastic([1, 0, 1], noise=0.1), 500)
    assert learner.probabilities()[1] > 0.9
