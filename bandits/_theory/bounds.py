"""The paper's regret bounds, constants included.

Each upper bound is on the expected regret of a learner with the paper's tuning, when the losses
respect the tree. Where a result's conditions fail it promises nothing, and its bound is infinite.
"""

import math
from numbers import Real
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from bandits._core.checks import positive_number, whole_number
from bandits._core.errors import BanditsError
from bandits._core.tree import Tree, checked_tree
from bandits._theory.scores import grow_with_depth, k_eff, level_probabilities, level_weights
from bandits._theory.subsets import SubsetChances
from bandits.typing import Feedback, Floats


class LowerBound(NamedTuple):
    """Regret that no one-point learner can avoid.

    Attributes:
        regret: The bound. It is 0 when any condition is unmet.
        unmet: The theorem's conditions that fail, in words.
    """

    regret: float
    unmet: tuple[str, ...]


def inverse_gaps(tree: Tree, gaps: ArrayLike) -> Floats:
    """Work out the paper's Γ(j, Δ): for each level, the sum of 1 / gap over its nodes with a gap.

    A node's gap is the least beneath it.

    Args:
        tree: The actions, and the scales of the gaps between them.
        gaps: Each action's mean loss, or that less the best action's.

    Returns:
        One sum a level. The last is K_Δ, what flat learners pay.

    Raises:
        BanditsError: There is not one finite gap an action.

    Examples:
        >>> tree = Tree.from_paths([(0, 0), (0, 1), (1, 0), (1, 1)], [1.0, 0.5])
        >>> inverse_gaps(tree, [0.0, 0.25, 0.5, 1.0]).tolist()
        [2.0, 7.0]
    """
    return np.array([np.sum(1 / level[level > 0]) for level in _node_gaps(tree, gaps)])


def stochastic_k_eff(
    tree: Tree,
    gaps: ArrayLike,
    feedback: Feedback = "two-point",
    *,
    probabilities: ArrayLike | SubsetChances | None = None,
) -> float:
    """K_eff with Γ in place of the sizes: on stochastic losses, regret grows like this times ln T.

    Levels are sampled as in `k_eff`, since a learner does not know the gaps.

    Args:
        tree: The actions, and the scales of the gaps between them.
        gaps: Each action's mean loss, or that less the best action's.
        feedback: "two-point", "full" (a point more than there are levels), "semi-bandit" or a
            number of points.
        probabilities: The chance of sampling each level or set of levels, by default the best.

    Returns:
        That figure, in the unit of the losses.

    Raises:
        BanditsError: An argument does not fit the tree.
    """
    weights = level_weights(checked_tree(tree).sizes, tree.scales, feedback, probabilities)
    return float(weights @ np.sqrt(inverse_gaps(tree, gaps))) ** 2


def regret_bound(
    tree: Tree,
    rounds: int,
    feedback: Feedback = "two-point",
    *,
    gaps: ArrayLike | None = None,
    probabilities: ArrayLike | SubsetChances | None = None,
    c: float = 3.0,
) -> float:
    """Give the bound of the semi-bandit, the two-point or the m-point theorem.

    Args:
        tree: The actions, and the scales of the gaps between them.
        rounds: The horizon, T.
        feedback: "two-point", "full" (a point more than there are levels), "semi-bandit" or a
            number of points.
        gaps: Each action's mean loss. Without them the bound holds for any losses, and grows like
            √T. With them it is for stochastic losses, and grows like ln T.
        probabilities: The chance of sampling each level or set of levels, by default the best.
        c: The constant of the m-point theorem, whose case c = 3 is the two-point theorem.

    Returns:
        The bound on expected regret. It is infinite if a scale exceeds the one above it, since
        the theorems assume that none does. The stochastic one needs a single best action, so it
        is infinite when several tie, unless they part only at levels of scale zero.

    Raises:
        BanditsError: An argument does not fit the tree.

    Examples:
        >>> round(regret_bound(Tree.flat(4), 500, "semi-bandit"), 9)
        430.0
    """
    whole_number("rounds", rounds)
    if not isinstance(c, Real) or not 2 <= c < math.inf:
        raise BanditsError(f"c is {c!r}, but the m-point theorem needs a number from 2 up.")
    weights = level_weights(checked_tree(tree).sizes, tree.scales, feedback, probabilities)
    if grow_with_depth(tree.scales):
        return math.inf
    roots = np.sqrt(tree.sizes)
    if feedback == "semi-bandit":
        start, growth = 15 * float(weights @ roots), 20.0
    else:
        scales = np.array(tree.scales)
        over_chances = weights**2 / np.where(scales > 0, scales, 1)  # σ_j / ξ_j
        start, growth = 6 * c * float(over_chances @ roots), 64 * c / (c - 1)
    if gaps is None:
        return start + 2 * math.sqrt(growth * rounds) * float(weights @ roots)
    best_nodes = np.array([np.count_nonzero(level == 0) for level in _node_gaps(tree, gaps)])
    if (best_nodes[weights > 0] > 1).any():
        return math.inf
    effective = stochastic_k_eff(tree, gaps, feedback, probabilities=probabilities)
    return 2 * start + growth * effective * (1 + math.log(rounds))


def covering_bound(cover_sizes: ArrayLike, diameter: float, rounds: int) -> float:
    """Bound two-point regret on a tree of covers, against the best point of the whole space.

    Args:
        cover_sizes: The members of each cover. Level j's has the radius `diameter` / 2^j.
        diameter: The largest distance in the space.
        rounds: The horizon, T.

    Returns:
        The bound. It is infinite unless every level is sampled with probability 1 / `rounds` or
        more.

    Raises:
        BanditsError: An argument is not positive.
    """
    whole_number("rounds", rounds)
    positive_number("diameter", diameter)
    radii = diameter * 0.5 ** np.arange(1, np.size(cover_sizes) + 1)
    if level_probabilities(cover_sizes, radii).min() * rounds < 1:
        return math.inf
    learning = 16 * (9 + 4 * math.sqrt(6)) * math.sqrt(k_eff(cover_sizes, radii) * rounds)
    return learning + float(radii[-1]) * rounds


def lipschitz_bound(dimension: int, diameter: float, lipschitz: float, rounds: int) -> float:
    """The two-point bound for Lipschitz losses within a box, with the constants of its proof.

    It grows like √T in one dimension, (ln T)^1.5 √T in two, and T^(1 - 1/d) in more.

    Args:
        dimension: The box's, d.
        diameter: The length of its diagonal.
        lipschitz: The most that the loss changes over a unit of distance (the paper's G).
        rounds: The horizon, T.

    Returns:
        The bound. It is infinite when the rounds are too few for one grid.

    Raises:
        BanditsError: An argument is not positive.
    """
    whole_number("dimension", dimension)
    whole_number("rounds", rounds)
    positive_number("diameter", diameter)
    positive_number("lipschitz", lipschitz)
    depth = grid_depth(dimension, rounds)
    if rounds < 8 or depth == 0:
        return math.inf
    cells = 2.0 ** (dimension * np.arange(1, depth + 1))
    return covering_bound(cells, lipschitz * diameter * math.sqrt(dimension), rounds)


def grid_depth(dimension: int, rounds: int) -> int:
    """The paper's ⌊log₂(T) / d⌋: the halvings of a box that leave at most T cells."""
    return (int(rounds).bit_length() - 1) // dimension


def one_point_lower_bound(tree: Tree, rounds: int) -> LowerBound:
    """The regret that some losses in [0, 1] which respect `tree` force on any one-point learner.

    It is √(T (K - 1)) / 504 whatever the scales, once the horizon is long enough for them.
    `OnePointAdversary` has those losses. For a metric, see `MetricTree.one_point_lower_bound`.

    Args:
        tree: The actions, and the scales of the gaps between them.
        rounds: The horizon, T.

    Returns:
        The bound, with any conditions that it lacks.

    Raises:
        BanditsError: The tree or the rounds are not as described.

    Examples:
        >>> one_point_lower_bound(Tree.flat(5, scale=0.01), 63_504)
        LowerBound(regret=1.0, unmet=())
        >>> one_point_lower_bound(Tree.flat(5, scale=0.01), 400).unmet
        ('the smallest scale, 0.01, must be above 0.22 sqrt((K - 1) / T) = 0.022',)
    """
    return range_lower_bound(checked_tree(tree).size, min(tree.scales), rounds, "scale")


def range_lower_bound(size: int, scale: float, rounds: int, noun: str) -> LowerBound:
    """The one-point bound when any two actions may differ by `scale`, which `noun` names."""
    whole_number("rounds", rounds)
    others = size - 1
    least_rounds, least_scale = 32 * others * math.log(14), 0.22 * math.sqrt(others / rounds)
    unmet = []
    if size <= 2:
        unmet.append(f"there must be more than 2 actions, not {size}")
    if rounds <= least_rounds:
        unmet.append(f"the rounds, {rounds}, must be above 32 (K - 1) ln 14 = {least_rounds:.1f}")
    if scale <= least_scale:
        unmet.append(
            f"the smallest {noun}, {scale:.3g}, must be above "
            f"0.22 sqrt((K - 1) / T) = {least_scale:.3g}"
        )
    return LowerBound(0.0 if unmet else math.sqrt(rounds * others) / 504, tuple(unmet))


def _node_gaps(tree: Tree, gaps: ArrayLike) -> list[Floats]:
    """The least gap beneath each node, an array a level. Gaps within rounding of 0 are ties."""
    try:
        means = np.array(gaps, dtype=np.float64)
    except (TypeError, ValueError):
        means = np.empty(0)
    if means.shape != (checked_tree(tree).size,) or not np.isfinite(means).all():
        raise BanditsError(f"gaps must hold one finite number for each of the {tree.size} actions.")
    least = means[tree.action_of_leaf] - means.min()
    least[least <= 1e-12 * abs(means.min())] = 0.0
    levels = [least]
    for level in range(tree.depth - 1, 0, -1):
        start, stop = tree.level_starts[level : level + 2]
        levels.append(np.minimum.reduceat(levels[-1], tree.first_child[start:stop] - stop))
    return levels[::-1]
