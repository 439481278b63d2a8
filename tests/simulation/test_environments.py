import itertools
import tracemalloc

import numpy as np
import pytest

from bandits import (
    Additive,
    BanditsError,
    Corrupted,
    FromFunction,
    Replay,
    SmallRange,
    Stochastic,
    Switching,
    Tree,
    worst_breach,
)
from bandits._environments.base import losses_of

TREE = Tree.from_paths([(i // 6, i // 2, i) for i in range(18)], [1.0, 0.3, 0.1])
NAN = np.nan


def sample(environment, rounds, seed=0):
    block = environment._block(seed, 0, rounds)
    return losses_of(block, np.tile(np.arange(environment.size), (rounds, 1)))


@pytest.mark.parametrize(
    ("law", "variances"),
    [("normal", [4, 4]), ("uniform", [4 / 3] * 2), ("sign", [4, 4]), ("bernoulli", [0.75, 1])],
)
def test_noise_has_the_stated_mean_and_variance_and_is_independent(law, variances):
    losses = sample(Stochastic([0.5, 1.0], noise=2, law=law), 40_000)
    assert losses.mean(axis=0) == pytest.approx([0.5, 1.0], abs=0.04)
    assert losses.var(axis=0) == pytest.approx(variances, rel=0.04)
    assert abs(np.corrcoef(losses.T)[0, 1]) < 0.02
    assert abs(np.corrcoef(losses[1:, 0], losses[:-1, 0])[0, 1]) < 0.02


def test_the_baseline_is_shared_bounded_and_fresh_every_round():
    losses = sample(Stochastic([0.0, 0.25], noise=0, drift=3), 4000)
    assert losses[:, 1] - losses[:, 0] == pytest.approx(0.25)
    assert 0 <= losses[:, 0].min() < 0.2
    assert 2.8 < losses[:, 0].max() <= 3
    assert np.diff(losses[:, 0]).std() > 0.5


@pytest.mark.parametrize(
    "environment",
    [
        Additive.random(TREE, drift=1),
        Replay.from_matrix(np.arange(60.0).reshape(20, 3)),
        FromFunction(lambda round, rng: rng.random(3), 3),
    ],
)
def test_losses_depend_on_the_seed_and_the_round_alone(environment):
    together = sample(environment, 20, seed=5)
    apart = [environment.losses(round, seed=5) for round in reversed(range(20))]
    np.testing.assert_allclose(together, apart[::-1], rtol=1e-14)
    assert not np.array_equal(together, sample(environment, 20, seed=6))


def test_additive_losses_are_sums_along_paths():
    tree = Tree.from_paths([("a", "x"), ("b", "x"), ("a", "y")], [1, 1])
    environment = Additive(tree, [99, 10, 20, 1, 2, 3])
    assert environment.losses(0).tolist() == environment.means.tolist() == [11, 23, 12]


@pytest.mark.parametrize(
    "environment",
    [
        Additive.random(TREE, drift=5),
        Switching.best_branch(TREE, switches=[100]),
        Corrupted(Additive.random(TREE), rounds=100),
        SmallRange(18, 0.1, gap=0.02),
    ],
)
def test_synthetic_losses_respect_the_tree_and_use_its_room(environment):
    losses = [environment.losses(round) for round in range(0, 200, 2)]
    assert worst_breach(TREE, losses) is None
    assert worst_breach(TREE.with_scales([1.0, 0.3, 0.09]), losses).level == 3


def test_the_best_branch_switches_and_comes_back():
    environment = Switching.best_branch(TREE, switches=[3000, 6000], seed=3)
    best = []
    for start in (0, 3000, 6000):
        block = environment._block(0, start, start + 3000)
        best.append(losses_of(block, np.tile(np.arange(18), (3000, 1))).mean(axis=0).argmin() // 6)
    assert best[0] == best[2] != best[1]


def test_corruption_turns_the_means_upside_down_for_a_while():
    environment = Corrupted(Stochastic([1.0, 2.0, 5.0], noise=0), rounds=10)
    assert environment.losses(9).tolist() == [5, 4, 1]
    assert environment.losses(10).tolist() == [1, 2, 5]


def test_small_range_losses_stay_in_the_unit_interval():
    losses = sample(SmallRange(5, 0.01), 3000)
    assert 0 <= losses.min() < losses.max() <= 1
    assert sorted(losses[7] - losses[7].min()) == pytest.approx([0, 0.01, 0.01, 0.01, 0.01])


def test_replay_draws_whole_rounds_evenly_or_takes_them_in_order():
    matrix = np.arange(12.0).reshape(4, 3) ** 2
    rows, counts = np.unique(sample(Replay.from_matrix(matrix), 8000), axis=0, return_counts=True)
    assert np.array_equal(rows, matrix)
    assert counts == pytest.approx(2000, abs=150)
    assert np.array_equal(sample(Replay.from_matrix(matrix, in_order=True), 8), [*matrix, *matrix])


def test_missing_cells_take_the_least_squares_fit():
    rng = np.random.default_rng(0)
    matrix = rng.normal(size=(9, 6)) + 10 * rng.normal(size=(9, 1))
    matrix[rng.random(matrix.shape) < 0.3] = NAN
    design = np.array([[*np.eye(9)[r], *np.eye(6)[a]] for r in range(9) for a in range(6)])
    known = ~np.isnan(matrix.ravel())
    fitted = design @ np.linalg.lstsq(design[known], matrix.ravel()[known])[0]
    filled = np.where(known, matrix.ravel(), fitted).reshape(9, 6)

    environment = Replay.from_matrix(matrix, in_order=True)
    np.testing.assert_allclose(sample(environment, 9), filled, atol=1e-6)
    np.testing.assert_allclose(environment.means, filled.mean(axis=0), atol=1e-6)


def test_a_log_of_one_cell_a_round_credits_the_actions():
    log = [[1, NAN, NAN], [NAN, 6, NAN], [3, NAN, NAN]]
    assert Replay.from_matrix(log).means == pytest.approx([2, 6, 4])


def test_sparse_outcomes_are_never_made_dense():
    size = 50_000  # rounds and actions: 20 GB if dense
    actions = np.random.default_rng(0).integers(size, size=size)
    Replay.from_matrix([[1.0]]).losses(0)  # compile first
    tracemalloc.start()
    environment = Replay(np.arange(size + 1), actions, actions % 7, size, in_order=True)
    losses = environment.losses(3)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert losses[actions] == pytest.approx(actions % 7)
    assert peak < 400 * size


@pytest.mark.parametrize("seed", range(30))
def test_the_worst_breach_is_that_of_brute_force(seed):
    rng = np.random.default_rng(seed)
    paths = rng.permutation(np.unique(rng.integers(3, size=(12, 3)), axis=0))
    scales = rng.uniform(0.4, 1.3, 3)  # in any order
    losses = rng.random((2, len(paths)))
    losses[rng.random(losses.shape) < 0.2] = NAN
    excesses = {
        (round, (a, b)): row[a] - row[b] - scales[np.argmax(paths[a] != paths[b])]
        for round, row in enumerate(losses)
        for a, b in itertools.permutations(range(len(paths)), 2)
    }
    broken = {pair: excess for pair, excess in excesses.items() if excess > 0}

    breach = worst_breach(Tree.from_paths(paths, scales), losses)
    assert (breach and (breach.round, breach.actions)) == max(broken, key=broken.get, default=None)


def test_rounding_at_a_large_offset_is_no_breach():
    assert worst_breach(Tree.flat(2, 0.1), [1e9 + 0.1, 1e9]) is None
    assert worst_breach(Tree.flat(2, 0.1), [1e9 + 0.101, 1e9]).actions == (0, 1)


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: Stochastic([]), "one number an action"),
        (lambda: Stochastic([0, NAN]), "finite"),
        (lambda: Stochastic([0, 1e200]), "at most 1e\\+100"),
        (lambda: Stochastic(["a"]), "must be numbers"),
        (lambda: Stochastic([0, 1], noise=-1), "0 or more"),
        (lambda: Stochastic([0, 1], noise=[1, 2, 3]), "each of the 2 actions"),
        (lambda: Stochastic([0, 2], law="bernoulli"), "mean 1 is 2.0"),
        (lambda: Stochastic([0, 1], law="cauchy"), "normal, uniform"),
        (lambda: Additive(TREE, np.zeros(18)), "31 nodes"),
        (lambda: SmallRange(3, 0.1, gap=0.2), "at most scale"),
        (lambda: Switching([Stochastic([0]), Stochastic([0, 1])], switches=[1]), "same actions"),
        (lambda: Switching([Stochastic([0])], switches=[5, 5]), "ascend"),
        (lambda: Switching.best_branch(Tree.flat(1), switches=[5]), "cannot switch"),
        (lambda: Corrupted(Replay.from_matrix([[1]]), rounds=1), "not Replay"),
        (lambda: Replay.from_matrix([[NAN]]), "no losses"),
        (lambda: Replay([0, 2], [1, 0], [1, 2], 2), "ascend"),
        (lambda: Replay([0, 2], [0, 2], [1, 2], 2), "from 0 to 1"),
        (lambda: Replay([0, 3], [0, 1], [1, 2], 2), "starts must climb"),
        (lambda: FromFunction(lambda round, rng: [1], 2).losses(4), "in round 4"),
        (lambda: FromFunction(lambda round, rng: [1, NAN], 2).losses(0), "finite"),
        (lambda: worst_breach(TREE, [1, 2]), "18 actions"),
    ],
)
def test_bad_input_is_refused_with_its_cause(build, cause):
    with pytest.raises(BanditsError, match=cause):
        build()
