"""K_eff, the effective number of actions of a tree, and the level probabilities that minimise it.

`sizes` is the paper's |V_j|, the nodes of each level. `scales` is its σ_j, the most that two
actions which first part at level j can differ in loss. `points` is its m, the plays of a round.
"""

import numpy as np
from numpy.typing import ArrayLike

from bandits._core.errors import BanditsError
from bandits._theory.subsets import SubsetChances, checked_subsets, names_subsets
from bandits.typing import Feedback, Floats


def k_eff(
    sizes: ArrayLike,
    scales: ArrayLike,
    feedback: Feedback = "two-point",
    *,
    probabilities: ArrayLike | SubsetChances | None = None,
) -> float:
    """Work out the effective number of actions: regret after T rounds goes as √(K_eff T).

    Args:
        sizes: The nodes of each level, top first (the paper's |V_j|).
        scales: The most that actions which first part at each level differ (the paper's σ_j).
        feedback: "two-point", "full" (a point more than there are levels), "semi-bandit" or a
            number of points.
        probabilities: The chance of sampling each level or set of levels, by default the best.

    Returns:
        K_eff, in the square of the losses' unit.

    Raises:
        BanditsError: The arguments do not describe the levels of a tree.

    Examples:
        >>> k_eff([100], [1.0]), round(k_eff([4, 100], [1.0, 0.1], "full"), 9)
        (100.0, 9.0)
    """
    nodes, scale = checked_levels(sizes, scales)
    weights = level_weights(nodes, scale, feedback, probabilities)
    if nodes.size == 1:  # spare the flat tree a square root's rounding
        return float(weights[0] ** 2 * nodes[0])
    return float(weights @ np.sqrt(nodes)) ** 2


def level_weights(
    sizes: ArrayLike,
    scales: ArrayLike,
    feedback: Feedback,
    probabilities: ArrayLike | SubsetChances | None = None,
) -> Floats:
    """Work out the w_j in K_eff = (Σ w_j √|V_j|)².

    Args:
        sizes: The nodes of each level, top first (the paper's |V_j|).
        scales: The most that actions which first part at each level differ (the paper's σ_j).
        feedback: "two-point", "full" (a point more than there are levels), "semi-bandit" or a
            number of points.
        probabilities: The chance of sampling each level or set of levels, by default the best.

    Returns:
        For each level, R_j = σ_j - σ_{j+1} under semi-bandit feedback, and otherwise σ_j / √ξ_j.

    Raises:
        BanditsError: The arguments do not describe the levels of a tree.
    """
    nodes, scale = checked_levels(sizes, scales)
    if feedback == "semi-bandit":
        if probabilities is not None:
            raise BanditsError("Semi-bandit feedback shows every level: give no probabilities.")
        return node_ranges(scale)
    points = points_of(feedback, nodes.size)
    if probabilities is None:
        chances = level_probabilities(nodes, scale, points)
    else:
        chances = checked_probabilities(probabilities, scale, points)
    return np.divide(scale, np.sqrt(chances), out=np.zeros_like(scale), where=chances > 0)


def level_probabilities(sizes: ArrayLike, scales: ArrayLike, points: int = 2) -> Floats:
    """The chance of sampling each level that minimises K_eff: the paper's δ_j, or its ξ_j.

    They are min(1, c σ_j^(2/3) |V_j|^(1/3)) and sum to min(points - 1, levels). A level of scale
    zero has nothing to teach: it gets only what is left once every other level has 1.

    Args:
        sizes: The nodes of each level, top first (the paper's |V_j|).
        scales: The most that actions which first part at each level differ (the paper's σ_j).
        points: The plays of a round (the paper's m).

    Returns:
        A chance for each level, top first.

    Raises:
        BanditsError: The arguments do not describe the levels of a tree.

    Examples:
        >>> level_probabilities([1, 8, 27], [1.0, 1.0, 1.0], points=3).round(3).tolist()
        [0.333, 0.667, 1.0]
    """
    nodes, scale = checked_levels(sizes, scales)
    budget = min(points_of(points, nodes.size) - 1, nodes.size)
    worth = np.cbrt(scale) ** 2 * np.cbrt(nodes)
    chances = np.ones(nodes.size)
    open_levels = np.argsort(-worth, kind="stable")
    while 0 < budget < open_levels.size:
        total = worth[open_levels].sum()
        shares = worth[open_levels] / total if total > 0 else 1 / open_levels.size
        chances[open_levels] = budget * shares
        if chances[open_levels[0]] <= 1:
            break
        chances[open_levels[0]] = 1.0
        open_levels, budget = open_levels[1:], budget - 1
    if budget == open_levels.size:
        chances[open_levels] = 1.0
    return chances


def node_ranges(scales: Floats) -> Floats:
    """The paper's R_j = σ_j - σ_{j+1}: the range of one node's own loss at each level."""
    if grow_with_depth(scales):
        raise BanditsError(
            f"The scales {scales.tolist()} grow with depth. Semi-bandit feedback needs scales "
            "that never grow, since each is the sum of the ranges from its level down."
        )
    ranges = scales - np.append(scales[1:], 0.0)
    return np.where(ranges > 0, ranges, 0.0)


def grow_with_depth(scales: ArrayLike) -> bool:
    """Whether some scale exceeds the one above it, which the paper's model rules out."""
    return bool((np.diff(scales) > 1e-9 * np.max(scales)).any())


def points_of(feedback: Feedback, depth: int) -> int:
    """Count the plays that a kind of feedback takes.

    Args:
        feedback: "two-point", "full" (a point more than there are levels), "semi-bandit" or a
            number of points.
        depth: The levels of the tree.

    Returns:
        The plays of a round.

    Raises:
        BanditsError: There is no such feedback.
    """
    if isinstance(feedback, str):
        named = {"semi-bandit": 1, "two-point": 2, "full": depth + 1}
        if feedback in named:
            return named[feedback]
    elif isinstance(feedback, int | np.integer) and feedback >= 2:
        return int(feedback)
    raise BanditsError(
        f'The feedback is {feedback!r}. It must be "two-point", "full", "semi-bandit" '
        "or a whole number of points from 2 up."
    )


def checked_levels(sizes: ArrayLike, scales: ArrayLike) -> tuple[Floats, Floats]:
    """Sizes and scales as arrays, once they are known to describe the levels of a tree."""
    nodes, scale = _numbers("sizes", sizes), _numbers("scales", scales)
    if nodes.size != scale.size:
        raise BanditsError(
            f"There are {nodes.size} sizes and {scale.size} scales: give one a level."
        )
    if (nodes < 1).any():
        raise BanditsError(
            f"The sizes are {nodes.tolist()}, but every level has at least one node."
        )
    return nodes, scale


def checked_probabilities(
    probabilities: ArrayLike | SubsetChances, scales: Floats, points: int
) -> Floats:
    """A user's level probabilities as an array, once they are known to suit `points` plays."""
    budget = min(points - 1, scales.size)
    if names_subsets(probabilities):
        probabilities = checked_subsets(probabilities, scales.size, budget).marginals(scales.size)
    chances = _numbers("level probabilities", probabilities)
    if chances.size != scales.size:
        rule = f"the tree has {scales.size} levels: give one a level"
    elif (chances > 1).any():
        rule = "none may be above 1"
    elif ((chances == 0) & (scales > 0)).any():
        rule = "a level whose scale is positive needs a positive probability"
    elif abs(chances.sum() - budget) > 1e-6:
        rule = f"they must sum to {budget}, the levels that {points} points sample each round"
    else:
        return chances
    raise BanditsError(f"The level probabilities are {chances.tolist()}, but {rule}.")


def _numbers(name: str, values: object) -> Floats:
    try:
        array = np.array(values, dtype=np.float64)
    except (TypeError, ValueError):
        array = np.empty(0)
    if array.ndim != 1 or array.size == 0 or not (np.isfinite(array) & (array >= 0)).all():
        raise BanditsError(
            f"The {name} are {values!r}. They must be finite, non-negative numbers, one a level."
        )
    return array
