"""The FTRL step with the nested Tsallis regulariser, by Newton's method on the tree.

At the optimum, Z(a) - Σ_j μ_j / (2 √p[a's ancestor j]) is the same for every action a. So siblings
have equal marginal costs, and the marginal cost of a subtree of mass p is close to

    offset - slope / √p

That is exact for a leaf (offset Z, slope μ/2). For an inner node it is the tangent, in 1/√p, to a
concave function. `reshare` splits one node's mass among its children by their tangents, and then
takes the node's own. Every such step tightens a bound on the root's marginal cost, as in policy
iteration, so sweeps of it converge from any start, and quadratically near the end.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from bandits._algorithms.ftrl.nodes import GROUP, Nodes, masses_of, new_nodes, widened
from bandits._core.compilation import lean
from bandits._core.errors import BanditsError
from bandits._core.tree import Tree, checked_tree, per_level
from bandits.typing import Floats, Ints

EXACT = 1e-13
ROUGH = 0.02

# A leaf of weight zero gets this slope. It breaks ties evenly, and any real gap in loss leaves
# the worse leaf a share that rounds to zero.
_LEAST_SLOPE = 1e-200
_LEAST_MASS = 1e-300
_MOST_STEPS = 100


def solve_ftrl(tree: Tree, losses: ArrayLike, weights: ArrayLike) -> Floats:
    """Find the p over actions that minimises ⟨losses, p⟩ + Σ_j μ_j Σ_v (p[v] - √p[v]).

    The inner sum runs over the nodes of level j, and p[v] is the mass beneath node v.

    Args:
        tree: The nodes. Its scales play no part.
        losses: One an action.
        weights: μ, one a level. Where the last ones are zero, the lowest loss of a branch takes all
            its mass, and equal losses share it.

    Returns:
        The distribution.

    Raises:
        BanditsError: The losses or the weights do not fit the tree.

    Examples:
        >>> solve_ftrl(Tree.flat(2), [0.0, 5 / 24], [1.0]).round(6).tolist()
        [0.64, 0.36]
    """
    costs = _checked_losses(losses, checked_tree(tree).size)
    level_weights = per_level(weights, tree.depth, "weights")
    # The answer is the same after a shift of the losses, or a scaling of both.
    unit = level_weights.max() or np.abs(costs).max() or 1.0
    with np.errstate(over="ignore"):
        costs = np.minimum((costs - costs.min()) / unit, _LEAST_MASS**-0.5)
    nodes, inner = new_nodes(tree)
    nodes["loss"][tree.leaf_of_action] = costs
    weigh(nodes, level_weights / unit)
    solve(nodes, inner, EXACT)
    return masses_of(nodes, inner)[tree.leaf_of_action]


def _checked_losses(losses: ArrayLike, size: int) -> Floats:
    try:
        costs = np.array(losses, dtype=np.float64)
    except (TypeError, ValueError, OverflowError) as error:
        raise BanditsError(f"losses must be numbers: {error}.") from None
    if costs.shape != (size,):
        raise BanditsError(
            f"losses must hold one number for each of the {size} actions, not shape {costs.shape}."
        )
    if not np.isfinite(costs).all():
        action = np.argmin(np.isfinite(costs))
        raise BanditsError(f"losses must be finite, but action {action} has {costs[action]}.")
    return costs


@lean
def weigh(nodes: Nodes, weights: Floats) -> None:
    """Give each node its level's weight, and ready the leaves for a solve."""
    for number in range(1, len(nodes)):
        node = nodes[number]
        if node.level != GROUP:
            node.weight = weights[node.level - 1]
        if not node.children:
            node.offset = node.loss
            node.slope = max(0.5 * node.weight, _LEAST_SLOPE)


@lean
def reshare(nodes: Nodes, node: int, stretch: float, tolerance: float) -> None:
    """Split a node's mass so that its children's marginal costs are equal, and take its tangent.

    All weights count as multiplied by `stretch`. A child of infinite offset gets nothing. Before
    they are scaled to add up to 1, the shares are within `tolerance` of doing so.
    """
    parent = nodes[node]
    first, stop = parent.first_child, parent.first_child + parent.children
    rarity = stretch / math.sqrt(max(parent.mass, _LEAST_MASS))
    least, least_slope, all_slopes = math.inf, 0.0, 0.0
    for child in range(first, stop):
        all_slopes += nodes[child].slope
        if nodes[child].offset < least:
            least, least_slope = nodes[child].offset, nodes[child].slope
    if least == math.inf:
        parent.offset = math.inf
        return

    # The unknown is `slack`: the least offset less the common marginal cost. At `lowest` one child
    # would take the whole mass. total^(-1/2) is concave in it, so Newton's steps are safe.
    lowest = least_slope * rarity
    slack = (parent.slope - 0.5 * parent.weight) * rarity + least - (parent.offset - parent.loss)
    slack = min(max(slack, lowest), all_slopes * rarity)
    for _ in range(_MOST_STEPS):
        total = bend = 0.0
        for child in range(first, stop):
            inverse = 1.0 / (nodes[child].offset - least + slack)
            share = (nodes[child].slope * rarity * inverse) ** 2
            nodes[child].share = share
            total += share
            bend += share * inverse
        reach = total / bend
        if abs(total - 1.0) <= tolerance:
            break
        slack = max(slack + reach * (math.sqrt(total) - 1.0), lowest)

    parent.offset = parent.loss + (least + (reach - slack))
    parent.slope = 0.5 * parent.weight + reach * math.sqrt(total) / rarity
    whole = 1.0 / total
    for child in range(first, stop):
        nodes[child].share *= whole


@lean
def solve(nodes: Nodes, inner: Ints, tolerance: float) -> None:
    """Sweep up and down the tree until every share is within about `tolerance` of the optimum."""
    for _ in range(_MOST_STEPS):
        for place in range(len(inner) - 1, 0, -1):
            reshare(nodes, widened(inner[place]), 1.0, tolerance)
        moved = 0.0
        for place in range(len(inner)):
            node = nodes[inner[place]]
            if place:
                mass = max(nodes[node.parent].mass * node.share, _LEAST_MASS)
                moved = max(moved, abs(mass - node.mass) / (mass + node.mass))
                node.mass = mass
            reshare(nodes, widened(inner[place]), 1.0, tolerance)
        if moved**2 <= tolerance:  # a tangent's error is of second order
            break


@lean
def climb(nodes: Nodes, node: int, stop: int, stretch: float) -> None:
    """Reshare each node above `node`, up to but without `stop`: -1 takes in the root.

    After a change of loss, that is one Newton step along one path.
    """
    above = widened(nodes[node].parent)
    while above != stop:
        reshare(nodes, above, stretch, ROUGH)
        above = nodes[above].parent
