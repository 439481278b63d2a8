"""What a learner on a tree keeps between rounds, and the bookkeeping that all of them share.

Losses and weights are held in units of the largest scale.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bandits._algorithms.ftrl.nodes import Nodes, new_nodes
from bandits._algorithms.ftrl.solver import EXACT, ROUGH, climb, solve, weigh
from bandits._core.compilation import inlined, lean
from bandits._core.random import Stream, new_stream
from bandits._core.tree import Tree
from bandits.typing import Floats, Ints, Seed

LEVEL = np.dtype(
    [
        ("scale", "f8"),  # σ_j, or R_j under semi-bandit feedback
        ("chance", "f8"),  # of being sampled in a round: δ_j or ξ_j
        ("rate", "f8"),  # this and the next three set the weight: see raise_weights
        ("onset", "f8"),
        ("midlife", "f8"),
        ("spread", "f8"),  # s_j under adaptive tuning, else the scale
        ("weight", "f8"),  # μ_j
        ("shift", "f8"),  # what a node that is as good as its family gains a round, on average
        ("squares", "f8"),  # the sum of the squared gaps seen here
        ("gaps", "f8"),  # and their number
        ("stray", "f8"),  # the latest loss or gap that broke the scale, or 0
    ]
)
PROGRESS = np.dtype(
    [
        ("rounds", "f8"),  # told, less what was forgotten
        ("waited", "i8"),  # rounds since the last full solve
        ("stretch", "f8"),  # how much the weights have grown since then
        ("limit", "f8"),  # anything larger is an outlier; see also believed_share
    ]
)

ROUNDING = 1e-9  # by which a loss may pass its scale unremarked

_FIRST_LIMIT = 10.0
_LIMIT_GROWTH = 4.0
_LAST_LIMIT = 1e100
_FIRST_GAPS = 4  # so many must be seen before the scales are doubted
_HEADROOM = 4.0  # of a corrected scale, over the root of the squared gaps so far
_FAR_OFF = 3.0  # a smaller correction is not made


class State(NamedTuple):
    nodes: Nodes
    inner: Ints
    leaf_of_action: Ints
    levels: NDArray[Any]
    solved_weights: Floats  # the weights at the last full solve
    progress: NDArray[Any]  # one record
    random: Stream
    unit: float
    lazy: bool
    adaptive: bool
    subsets: Floats = np.empty((0, 1))  # a user's sets of levels, as `Subsets.table` lays them out


def new_state(tree: Tree, scales: Floats, seed: Seed, *, lazy: bool, adaptive: bool) -> State:
    """The state before any round. The caller goes on to set each level's rate."""
    nodes, inner = new_nodes(tree)
    unit = max(tree.scales) or 1.0
    levels, progress = np.zeros(tree.depth, LEVEL), np.zeros(1, PROGRESS)
    levels["scale"] = levels["spread"] = scales / unit
    levels["chance"], levels["midlife"] = 1.0, math.inf
    progress["limit"] = _FIRST_LIMIT * max(tree.scales) / unit
    weights, random = np.zeros(tree.depth), new_stream(seed)
    return State(
        nodes, inner, tree.leaf_of_action, levels, weights, progress, random, unit, lazy, adaptive
    )


@lean
def tamed(progress: NDArray[Any], value: float, ordinary: float) -> float:
    """`value`, or the `ordinary` size with its sign if it is an outlier.

    Each outlier widens the limit. So a few do no harm however huge they are, and large values
    that keep coming are soon taken as they are.
    """
    limit = progress[0].limit
    if abs(value) <= limit:
        return value
    progress[0].limit = min(_LIMIT_GROWTH * (limit or abs(value)), _LAST_LIMIT)
    return math.copysign(ordinary, value)


@lean
def believed_share(progress: NDArray[Any]) -> float:
    """How much of the scales adaptive tuning still believes. The outlier limit keeps the figure."""
    share: float = min(progress[0].limit / _FIRST_LIMIT, 1.0)
    return share


@lean
def correct_scales(state: State) -> None:
    """Shrink the scales if all gaps so far are far below them, as in another unit.

    Losses and weights shrink with them, so the distribution stays as it is.
    """
    squares = gaps = scale = 0.0
    for j in range(len(state.levels)):
        level = state.levels[j]
        squares, gaps = squares + level.squares, gaps + level.gaps
        scale = max(scale, level.scale if level.gaps else 0.0)
    ratio = _HEADROOM * math.sqrt(squares) / (scale * believed_share(state.progress))
    if gaps >= _FIRST_GAPS and 0.0 < ratio < 1.0 / _FAR_OFF:
        state.progress[0].limit = ratio * min(state.progress[0].limit, _FIRST_LIMIT)
        for j in range(len(state.levels)):
            level = state.levels[j]
            level.weight, level.shift = ratio * level.weight, ratio * level.shift
            level.spread = measured_spread(state, j)
        for node in range(len(state.nodes)):
            state.nodes[node].loss *= ratio
        solve_in_full(state)


@lean
def measured_spread(state: State, j: int) -> float:
    """The root mean square of a level's gaps, with its scale as one more."""
    level = state.levels[j]
    scale = level.scale * believed_share(state.progress)
    return math.sqrt((scale * scale + level.squares) / (1.0 + level.gaps))


@lean
def raise_weights(levels: NDArray[Any], rounds: float) -> None:
    """Set the weights for the round that follows so many `rounds`. They never fall.

    A level with a finite midlife grows cautious with age: its rate doubles, and a shift like the
    paper's sets in. Without the shift, a node that fell behind by bad luck may never be met again.
    """
    for j in range(len(levels)):
        level = levels[j]
        wanted = level.rate * level.spread * math.sqrt(max(rounds + 1.0, level.onset))
        if level.midlife < math.inf:
            caution = rounds / (rounds + level.midlife)
            wanted *= 1.0 + caution
            level.shift = caution * level.spread
        level.weight = max(level.weight, wanted)


@inlined
def count_round(state: State) -> None:
    """Move on to the next round."""
    state.progress[0].rounds += 1.0
    state.progress[0].waited += 1
    raise_weights(state.levels, state.progress[0].rounds)


@lean
def adopt_weights(state: State) -> None:
    """Begin a full solve, at the weights as they now stand."""
    for j in range(len(state.levels)):
        state.solved_weights[j] = state.levels[j].weight
    state.progress[0].waited = 0
    state.progress[0].stretch = 1.0


@lean
def solve_in_full(state: State) -> None:
    """Take the FTRL step over the whole tree."""
    adopt_weights(state)
    weigh(state.nodes, state.solved_weights)
    solve(state.nodes, state.inner, ROUGH if state.lazy else EXACT)


@lean
def _movement(levels: NDArray[Any], solved_weights: Floats) -> tuple[float, float]:
    """Since the last full solve: the weights' common growth, and their worst skew from it."""
    now = then = 0.0
    least, most = math.inf, 0.0
    for j in range(len(levels)):
        if levels[j].weight > 0.0:
            now += levels[j].weight
            then += solved_weights[j]
            growth = levels[j].weight / solved_weights[j]
            least, most = min(least, growth), max(most, growth)
    if then == 0.0:
        return 1.0, math.inf if now else 1.0
    return now / then, most / least


@inlined
def follow_losses(state: State, node: int) -> None:
    """Bring the shares up to date after losses were added at `node` or above it.

    A lazy round climbs that one path. A climb follows the weights' common growth exactly, so a
    full solve is needed only to change their ratios and to refresh seldom visited branches.
    """
    stretch, skew = _movement(state.levels, state.solved_weights)
    staleness = state.progress[0].waited / len(state.nodes) * (1.0 + 10.0 * (skew - 1.0))
    if not state.lazy or skew > 2.0 or staleness >= 1.0:
        solve_in_full(state)
    else:
        state.progress[0].stretch = stretch
        climb(state.nodes, node, -1, stretch)
