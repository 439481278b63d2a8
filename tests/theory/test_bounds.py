import math

import numpy as np
import pytest

from bandits._core.errors import BanditsError
from bandits._core.tree import Tree
from bandits._theory.bounds import (
    covering_bound,
    inverse_gaps,
    lipschitz_bound,
    one_point_lower_bound,
    regret_bound,
    stochastic_k_eff,
)
from bandits._theory.scores import k_eff, level_probabilities

PAIRS = Tree.from_paths([(0, 0), (0, 1), (1, 0), (1, 1)], [1.0, 0.25])
GAPS = [0.0, 0.25, 0.5, 0.625]  # Γ = (2, 7.6)


def dyadic(depth):
    """The paper's example: action i is the number i / K, with gap i / 2K, and R_j = 2^-j."""
    actions, levels = np.arange(2**depth), np.arange(1, depth + 1)
    paths = actions[:, None] >> (depth - levels)
    return Tree.from_paths(paths, 2.0 ** (1 - levels) - 2.0**-depth), actions / 2 ** (depth + 1)


def test_the_dyadic_example_at_ten_levels():
    tree, gaps = dyadic(10)
    assert k_eff(tree.sizes, tree.scales, "semi-bandit") == pytest.approx(5.4698, abs=5e-5)
    assert stochastic_k_eff(tree, gaps, "semi-bandit") == pytest.approx(25.875, abs=5e-4)
    assert inverse_gaps(tree, gaps)[-1] == pytest.approx(15376.8, abs=0.05)


@pytest.mark.parametrize("depth", [2, 5, 14])
def test_the_dyadic_example_meets_the_papers_inequalities(depth):
    tree, gaps = dyadic(depth)
    harmonic = [sum(2 ** (j + 1) / i for i in range(1, 2**j)) for j in range(1, depth + 1)]
    assert inverse_gaps(tree, gaps) == pytest.approx(harmonic)
    assert harmonic[-1] >= 2 * tree.size * math.log(tree.size)
    assert k_eff(tree.sizes, tree.scales, "semi-bandit") <= 6
    assert stochastic_k_eff(tree, gaps, "semi-bandit") <= 6 * (depth + 1)


@pytest.mark.parametrize("seed", range(5))
def test_inverse_gaps_match_grouping_by_path(seed):
    random = np.random.default_rng(seed)
    paths = random.permutation(np.unique(random.integers(0, 3, (25, 4)), axis=0))
    means = random.integers(3, 9, len(paths)) / 7
    expected = []
    for level in range(1, 5):
        groups = {}
        for path, mean in zip(paths, means, strict=True):
            groups.setdefault(tuple(path[:level]), []).append(mean - means.min())
        expected.append(sum(1 / min(gaps) for gaps in groups.values() if min(gaps) > 0))
    assert inverse_gaps(Tree.from_paths(paths, [1] * 4), means) == pytest.approx(expected)


def test_the_semi_bandit_theorem():
    effective = (0.75 * 2**0.5 + 0.25 * 2) ** 2
    stochastic = (0.75 * 2**0.5 + 0.25 * 7.6**0.5) ** 2
    assert regret_bound(PAIRS, 1000, "semi-bandit") == pytest.approx(
        15 * effective**0.5 + 4 * (5 * effective * 1000) ** 0.5
    )
    assert regret_bound(PAIRS, 1000, "semi-bandit", gaps=GAPS) == pytest.approx(
        30 * effective**0.5 + 20 * stochastic * math.log(math.e * 1000)
    )


@pytest.mark.parametrize("given", [None, [0.2, 0.8]])
def test_the_two_point_theorem(given):
    delta = np.array(given or level_probabilities(PAIRS.sizes, PAIRS.scales))
    sigma, sizes, gamma = np.array([1, 0.25]), np.array([2, 4]), np.array([2, 7.6])
    start = sum(sigma / delta * sizes**0.5)
    assert regret_bound(PAIRS, 1000, probabilities=given) == pytest.approx(
        18 * start + 8 * 6**0.5 * sum(sigma * (sizes * 1000 / delta) ** 0.5)
    )
    assert regret_bound(PAIRS, 1000, gaps=GAPS, probabilities=given) == pytest.approx(
        36 * start + 96 * sum(sigma * (gamma / delta) ** 0.5) ** 2 * math.log(math.e * 1000)
    )


def test_the_m_point_theorem_with_its_constant():
    root = 2**0.5 + 0.5
    assert regret_bound(PAIRS, 100, 3, c=2) == pytest.approx(12 * root + 16 * 2**0.5 * root * 10)
    assert regret_bound(PAIRS, 1, 3, c=2, gaps=GAPS) == pytest.approx(
        24 * root + 128 * (2**0.5 + 0.25 * 7.6**0.5) ** 2
    )


@pytest.mark.parametrize("feedback", ["two-point", "full", "semi-bandit"])
def test_tied_best_actions_void_the_stochastic_bound_unless_they_are_equivalent(feedback):
    tied = [0.3, 0.1 + 0.2, 0.8, 0.8]
    assert inverse_gaps(PAIRS, tied) == pytest.approx([2, 4])
    assert regret_bound(PAIRS, 1000, feedback, gaps=tied) == math.inf
    merged = regret_bound(Tree.flat(2), 1000, feedback, gaps=[0, 0.5])
    twins = PAIRS.with_scales([1, 0])
    assert regret_bound(twins, 1000, feedback, gaps=tied) == pytest.approx(merged)


def test_a_tree_of_zero_scales_has_no_regret():
    tree = PAIRS.with_scales([0, 0])
    assert regret_bound(tree, 1000) == regret_bound(tree, 1000, gaps=[1] * 4) == 0


def test_the_covering_corollary_and_its_condition():
    effective = 9 * (2 ** (-2 / 3) * 2 ** (1 / 3) + 2 ** (-4 / 3) * 5 ** (1 / 3)) ** 3
    assert covering_bound([2, 5], 3.0, 100) == pytest.approx(
        16 * (9 + 4 * 6**0.5) * (effective * 100) ** 0.5 + 3 / 4 * 100
    )
    assert covering_bound([2, 5], 3.0, 2) == math.inf


@pytest.mark.parametrize(
    ("dimension", "rate"),
    [
        (1, lambda t: t**0.5),
        (2, lambda t: math.log(t) ** 1.5 * t**0.5),
        (3, lambda t: t ** (2 / 3)),
        (5, lambda t: t**0.8),
    ],
)
def test_the_lipschitz_bound_grows_at_the_papers_rate(dimension, rate):
    early, late = (lipschitz_bound(dimension, 1.0, 1.0, t) / rate(t) for t in (2**60, 2**120))
    assert late == pytest.approx(early, rel=0.03)
    assert lipschitz_bound(dimension, 1.0, 1.0, 7) == math.inf


@pytest.mark.parametrize(
    ("size", "scale", "rounds", "unmet"),
    [(2, 1, 1000, "more than 2"), (11, 1, 844, "844.5"), (11, 0.0219, 1000, "0.022")],
)
def test_each_condition_of_the_lower_bound_is_named_when_unmet(size, scale, rounds, unmet):
    bound = one_point_lower_bound(Tree.flat(size, scale), rounds)
    assert bound.regret == 0
    assert len(bound.unmet) == 1
    assert unmet in bound.unmet[0]


def test_the_lower_bound_ignores_the_scales_once_it_holds():
    for scale in (0.0221, 1.0):
        assert one_point_lower_bound(Tree.flat(11, scale), 1000) == (100 / 504, ())


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"rounds": 0}, "rounds must be"),
        ({"rounds": 10, "c": 1.5}, "from 2 up"),
        ({"rounds": 10, "gaps": [0, 1]}, "each of the 4 actions"),
        ({"rounds": 10, "gaps": [0, 1, 1, np.nan]}, "finite"),
    ],
)
def test_bad_input_is_refused_with_its_cause(options, cause):
    with pytest.raises(BanditsError, match=cause):
        regret_bound(PAIRS, **options)


@pytest.mark.parametrize(
    "bound", [inverse_gaps, stochastic_k_eff, regret_bound, one_point_lower_bound]
)
def test_sizes_in_place_of_a_tree_are_refused(bound):
    with pytest.raises(BanditsError, match=r"bandits\.Tree, not list"):
        bound([2, 4], 10)


@pytest.mark.parametrize("feedback", ["two-point", "full"])
@pytest.mark.parametrize("gaps", [None, GAPS])
def test_no_bound_is_claimed_for_scales_that_grow_with_depth(feedback, gaps):
    assert regret_bound(PAIRS.with_scales([0.25, 1.0]), 1000, feedback, gaps=gaps) == math.inf
    assert regret_bound(PAIRS.with_scales([1.0, 1.0]), 1000, feedback, gaps=gaps) < math.inf
