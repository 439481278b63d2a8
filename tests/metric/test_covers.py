import math
from itertools import combinations

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from bandits._algorithms.metric.covers import MetricTree, greedy_cover
from bandits._core.errors import BanditsError
from bandits._theory.scores import level_probabilities


def cloud(seed, count=40):
    points = np.random.default_rng(seed).uniform(size=(count, 2)) ** 3
    return cdist(points, points)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("radius", [0.05, 0.2])
def test_a_greedy_cover_covers_and_is_near_the_smallest(seed, radius):
    matrix = cloud(seed, 10)
    covers = (c for n in range(1, 11) for c in combinations(range(10), n))
    smallest = next(c for c in covers if matrix[list(c)].min(axis=0).max() <= radius)
    cover = greedy_cover(matrix, radius)
    assert matrix[cover].min(axis=0).max() <= radius
    assert len(cover) <= (1 + math.log(10)) * len(smallest)


def test_the_greedy_pick_is_the_point_that_covers_most():
    line = np.arange(5.0)[:, None]
    assert greedy_cover(cdist(line, line), 2).tolist() == [2]


@pytest.mark.parametrize("seed", range(4))
def test_the_tree_is_the_papers(seed):
    matrix = cloud(seed)
    built, c = MetricTree.from_distances(matrix), matrix.max()
    depth = 1 + math.floor(math.log2(c / matrix[matrix > 0].min()))
    levels = np.arange(1, depth + 1)
    covers = [greedy_cover(matrix, c / 2**j) for j in levels]
    worth = 2 ** (-2 * levels / 3) * np.cbrt([len(cover) for cover in covers])
    paths = built.tree.paths()

    assert paths[:, -1].tolist() == built.rows.tolist() == list(range(40))
    assert built.tree.scales == pytest.approx(c * 2.0 ** (3 - levels))
    assert built.level_probabilities == pytest.approx(worth / worth.sum())
    for j in range(depth - 1):
        assert set(paths[:, j]) <= set(covers[j])
        to_parent = matrix[paths[:, j + 1], paths[:, j]]
        assert (to_parent == matrix[paths[:, j + 1]][:, covers[j]].min(axis=1)).all()


@pytest.mark.parametrize("seed", range(4))
def test_tight_scales_are_the_widest_classes_and_lie_under_the_papers(seed):
    matrix = cloud(seed)
    built = MetricTree.from_distances(matrix)
    paths = built.tree.paths()
    widest = [
        matrix[(paths[:, None, :j] == paths[None, :, :j]).all(axis=2)].max()
        for j in range(built.tree.depth)
    ]
    assert list(built.tight_scales) == widest
    assert (np.array(widest) <= built.tree.scales).all()


def test_a_centre_with_no_leaf_beneath_it_is_pruned():
    built = MetricTree.from_points([[0, 10], [7, 4], [12, 5], [10, 3], [5, 10], [12, 10]])
    assert (built.cover_sizes, built.tree.sizes) == ((3, 4, 6), (2, 4, 6))
    assert built.level_probabilities == pytest.approx(level_probabilities([3, 4, 6], [4, 2, 1]))


def test_a_given_depth_keeps_only_that_cover():
    matrix = cloud(0)
    built = MetricTree.from_distances(matrix, depth=3)
    assert built.tree.depth == 3
    assert built.tree.paths()[:, -1].tolist() == built.rows.tolist()
    assert len(built.rows) < 40
    assert matrix[built.rows].min(axis=0).max() <= matrix.max() / 8


def test_duplicates_part_in_a_last_level_of_scale_zero():
    built = MetricTree.from_points([0.0, 0.3, 0.1 + 0.2, 1.0, 0.0])
    assert built.tree.sizes[-2:] == (3, 5)
    assert built.tree.scales[-1] == built.level_probabilities[-1] == 0
    assert built.cover_sizes == MetricTree.from_points([0.0, 0.3, 1.0]).cover_sizes


@pytest.mark.parametrize("count", [1, 3])
def test_points_that_all_coincide_cost_no_regret(count):
    built = MetricTree.from_points([[2.0, 5.0]] * count)
    assert (built.tree.size, max(built.tree.scales), built.regret_bound(100)) == (count, 0, 0)


def test_a_function_serves_as_the_metric_of_any_points():
    words = ["cart", "card", "cord", "milk"]
    built = MetricTree.from_points(words, metric=lambda a, b: sum(map(str.__ne__, a, b)) / 4)
    named = MetricTree.from_points([list(map(ord, word)) for word in words], metric="hamming")
    assert built.tree.paths().tolist() == named.tree.paths().tolist()
    assert built.diameter == 1


@pytest.mark.parametrize(
    ("matrix", "cause"),
    [
        ([[0, 1, 2], [1, 0, 1]], r"shape \(2, 3\)"),
        ([[0, 1], [1]], "square matrix of numbers"),
        (np.zeros((0, 0)), "0 points"),
        ([[0, np.nan], [1, 0]], r"\[0, 1\] is nan"),
        ([[0, 1], [-1, 0]], r"\[1, 0\] is -1.0.*negative"),
        ([[0, 1], [1, 0.5]], r"\[1, 1\] is 0.5.*itself"),
        ([[0, 1, 1], [1, 0, 1], [1, 2, 0]], r"\[1, 2\] is 1.0.*symmetric"),
        ([[0, 0, 0], [0, 0, 5], [0, 5, 0]], "1 and 2 are 5 apart.*triangle"),
    ],
)
def test_a_bad_matrix_is_refused_with_its_cause(matrix, cause):
    with pytest.raises(BanditsError, match=cause):
        MetricTree.from_distances(matrix)


@pytest.mark.parametrize(
    ("points", "options", "cause"),
    [
        ([[0, 1], [2]], {}, "equally long"),
        ([[0, 1], [2, np.inf]], {}, "Point 1"),
        ([0, 1], {"metric": "crow"}, "crow"),
        ([0, 1], {"metric": lambda a, b: "far"}, "'far' for points 0 and 1"),
        ([0, 1], {"depth": 0}, "depth"),
        (np.zeros(20_001), {}, "20,000"),
    ],
)
def test_bad_points_are_refused_with_their_cause(points, options, cause):
    with pytest.raises(BanditsError, match=cause):
        MetricTree.from_points(points, **options)
