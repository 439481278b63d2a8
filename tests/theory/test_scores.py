import numpy as np
import pytest
from scipy.optimize import minimize

from bandits._core.errors import BanditsError
from bandits._theory.scores import k_eff, level_probabilities

SIZES, SCALES = np.array([3, 7, 8, 32]), np.array([1.0, 0.2, 0.08, 0.02])


def test_each_feedback_has_its_closed_form():
    assert k_eff(SIZES, SCALES) == pytest.approx(sum(SCALES ** (2 / 3) * SIZES ** (1 / 3)) ** 3)
    assert k_eff(SIZES, SCALES, "full") == pytest.approx(sum(SCALES * SIZES**0.5) ** 2)
    ranges = np.array([0.8, 0.12, 0.06, 0.02])
    assert k_eff(SIZES, SCALES, "semi-bandit") == pytest.approx(sum(ranges * SIZES**0.5) ** 2)
    assert k_eff(SIZES, SCALES, 5) == k_eff(SIZES, SCALES, 50) == k_eff(SIZES, SCALES, "full")


@pytest.mark.parametrize("feedback", ["two-point", "full", "semi-bandit", 3])
def test_a_flat_tree_scores_its_size_times_its_scale_squared(feedback):
    assert k_eff([32], [2.0], feedback) == 128


@pytest.mark.parametrize("points", [2, 3, 4, 5])
@pytest.mark.parametrize("seed", range(3))
def test_a_general_optimiser_finds_no_better_level_probabilities(points, seed):
    random = np.random.default_rng(seed)
    sizes, scales = np.cumprod(random.integers(1, 6, 5)), random.uniform(0.02, 1, 5) ** 2
    found = minimize(
        lambda chances: np.log(sum(scales * np.sqrt(sizes / chances))),
        np.full(5, (points - 1) / 5),
        bounds=[(1e-6, 1)] * 5,
        constraints={"type": "eq", "fun": lambda chances: chances.sum() - (points - 1)},
        tol=1e-13,
    )
    assert level_probabilities(sizes, scales, points) == pytest.approx(found.x, abs=1e-4)
    assert k_eff(sizes, scales, points) == pytest.approx(np.exp(2 * found.fun), rel=1e-8)


@pytest.mark.parametrize(
    ("scales", "points", "expected"),
    [
        ([1, 0, 0], 2, [1, 0, 0]),
        ([1, 0, 0], 3, [1, 0.5, 0.5]),
        ([1, 0, 0], 4, [1, 1, 1]),
        ([0, 0, 0], 2, [1 / 3] * 3),
    ],
)
def test_levels_of_scale_zero_get_only_the_spare_points(scales, points, expected):
    assert level_probabilities([2, 4, 8], scales, points) == pytest.approx(expected)
    assert k_eff([2, 4, 8], scales, points) == pytest.approx(2 * scales[0])


def test_uniform_level_probabilities_cost_a_factor_of_the_depth():
    uniform = k_eff(SIZES, SCALES, probabilities=[0.25] * 4)
    assert uniform == pytest.approx(4 * k_eff(SIZES, SCALES, "full"))


@pytest.mark.parametrize(
    ("arguments", "options", "cause"),
    [
        (([2, 4], [1]), {}, "2 sizes and 1 scales"),
        (([0, 4], [1, 1]), {}, "at least one node"),
        (([2, 4], [1, np.nan]), {}, "finite, non-negative"),
        (([2, 4], [1, -1]), {}, "finite, non-negative"),
        (([], []), {}, "one a level"),
        (([2], ["wide"]), {}, "wide"),
        (([2], [1], 1), {}, "from 2 up"),
        (([2], [1], "bandit"), {}, "two-point"),
        (([2, 4], [0.1, 1], "semi-bandit"), {}, "grow with depth"),
        (([2, 4], [1, 1]), {"probabilities": [0.5, 0.4]}, "sum to 1"),
        (([2, 4], [1, 1]), {"probabilities": [1, 0]}, "positive probability"),
        (([2, 4], [1, 1], 3), {"probabilities": [1.5, 0.5]}, "above 1"),
    ],
)
def test_bad_input_is_refused_with_its_cause(arguments, options, cause):
    with pytest.raises(BanditsError, match=cause):
        k_eff(*arguments, **options)
