"""A round of two or more plays: the paper's Algorithm 1, and its m-point form in appendix D.

Play 0 is drawn from the whole tree. Then m - 1 levels are sampled, top first, and play i is drawn
under play 0's ancestor just above the i-th of them.

Adaptive tuning is ours. With d the gap between two plays, and v and w their ancestors in the
sampled level j:

- Estimate: v gains (b_j + d) / (2 δ_j p[v]), and w gains (b_j - d) / (2 δ_j p[w]). If v = w, d
  counts as 0. A floor keeps a gain from more than about quadrupling the node's mass.
- Spread: s_j is the root mean square of the gaps with v ≠ w, and of σ_j as one more.
- Caution: c_j = n / (n + 1000), where n = δ_j t / |V_j| is the samples a node so far.
- Weight: μ_j is the running maximum of 0.5 (1 + c_j) s_j √(max(t, 6 / δ_j) / δ_j).
- Shift: b_j = c_j s_j. Without one, an item that has fallen behind is met only a few times each
  time that t doubles, so a noisy run can stay wrong until caution has grown.
- Upset: when a node of mass over 0.1 loses to a less likely one by more than 4 s_j, μ_j is raised
  to at least |d| √(t / δ_j) / 3.

The scales only start the spreads and set δ. A level of scale 0 is still sampled in about one round
in twenty.
"""

import math
from typing import Any

from numpy.typing import NDArray

from bandits._algorithms.ftrl.nodes import Nodes, add_loss, ancestor, descend, widened
from bandits._algorithms.ftrl.solver import climb
from bandits._algorithms.ftrl.state import (
    ROUNDING,
    State,
    correct_scales,
    count_round,
    follow_losses,
    measured_spread,
    tamed,
)
from bandits._core.compilation import inlined, kernel, lean
from bandits._core.random import uniform
from bandits._runner.loop import Block, play
from bandits.typing import Floats, Ints

# The memo has these figures for each play after the first, as they were at the draw.
LEVEL, CHANCE, FIRST_MASS, OWN_MASS = range(4)
MEMO_WIDTH = 4

_JUMP = 4.0  # spreads: a normal gap is hardly ever so large
_FAVOURITE = 0.1  # the least mass of a node whose defeat by such a gap is an upset
_UPSET = 2 / 3  # an upset raises the weight as a spread of this share of its gap would


@lean
def sample_levels(levels: NDArray[Any], start: float, memo: Floats) -> None:
    """Note the sampled levels and their chances in `memo`, by systematic sampling.

    With the chances laid end to end, they are the levels at `start`, `start` + 1, and so on.
    """
    wanted, taken, reach = len(memo) // MEMO_WIDTH, 0, 0.0
    for j in range(len(levels)):
        reach += levels[j].chance
        needed = wanted - taken == len(levels) - j  # however the sum was rounded
        if taken < wanted and (reach > start + taken or needed):
            memo[taken * MEMO_WIDTH + LEVEL] = j + 1
            memo[taken * MEMO_WIDTH + CHANCE] = levels[j].chance or 1.0
            taken += 1


@lean
def sample_subset(levels: NDArray[Any], subsets: Floats, start: float, memo: Floats) -> None:
    """As `sample_levels`, but take the whole set at `start` from a table of them."""
    row = 0
    while row < len(subsets) - 1 and not start < subsets[row, 0]:
        row += 1
    for taken in range(len(memo) // MEMO_WIDTH):
        level = subsets[row, 1 + taken]
        memo[taken * MEMO_WIDTH + LEVEL] = level
        memo[taken * MEMO_WIDTH + CHANCE] = levels[int(level) - 1].chance


@lean
def draw(state: State, actions: Ints, probabilities: Floats, memo: Floats) -> None:
    nodes = state.nodes
    first = descend(nodes, 0, state.random)
    actions[0], probabilities[0] = nodes[first].action, nodes[first].mass
    if len(state.subsets):
        sample_subset(state.levels, state.subsets, uniform(state.random), memo)
    else:
        sample_levels(state.levels, uniform(state.random), memo)
    for point in range(1, len(actions)):
        note = (point - 1) * MEMO_WIDTH
        level = int(memo[note + LEVEL])
        branch = ancestor(nodes, first, level)
        leaf = descend(nodes, ancestor(nodes, branch, level - 1), state.random)
        actions[point], probabilities[point] = nodes[leaf].action, nodes[leaf].mass
        memo[note + FIRST_MASS] = nodes[branch].mass
        memo[note + OWN_MASS] = nodes[ancestor(nodes, leaf, level)].mass


@lean
def _gain(nodes: Nodes, node: int, loss: float, chance: float, mass: float, stretch: float) -> None:
    """Add half the importance-weighted `loss`. The floor lets the mass about quadruple.

    `mass` is from the draw. Other tickets may have raised it since, and the floor allows for that.
    """
    floor = -0.5 * stretch * nodes[node].slope / math.sqrt(max(mass, nodes[node].mass))
    add_loss(nodes, node, max(loss / (2.0 * chance * mass), floor))


@inlined
def _learn_adaptively(
    state: State, branch: int, other: int, gap: float, memo: Floats, note: int
) -> None:
    """Our estimate: `branch` gains half the gap, and the `other` node of its level loses half."""
    nodes, level = state.nodes, state.levels[int(memo[note + LEVEL]) - 1]
    chance, stretch = memo[note + CHANCE], state.progress[0].stretch
    if branch == other:
        add_loss(nodes, branch, level.shift / (chance * memo[note + FIRST_MASS]))
        return
    gap = tamed(state.progress, gap, level.spread)
    loser = memo[note + (FIRST_MASS if gap > 0.0 else OWN_MASS)]
    winner = memo[note + (OWN_MASS if gap > 0.0 else FIRST_MASS)]
    if abs(gap) > _JUMP * level.spread and loser > max(winner, _FAVOURITE):
        # The floor would write off an outsider's rare large rewards. Larger weights lower it.
        rounds = state.progress[0].rounds + 1.0
        level.weight = max(level.weight, level.rate * _UPSET * abs(gap) * math.sqrt(rounds))
    level.squares += gap * gap
    level.gaps += 1.0
    level.spread = measured_spread(state, int(memo[note + LEVEL]) - 1)
    _gain(nodes, branch, level.shift + gap, chance, memo[note + FIRST_MASS], stretch)
    _gain(nodes, other, level.shift - gap, chance, memo[note + OWN_MASS], stretch)
    family = ancestor(nodes, other, nodes[other].level - 1)
    climb(nodes, other, family, stretch)  # its groups are on no other path


@inlined
def _learn_as_published(state: State, branch: int, gap: float, memo: Floats, note: int) -> None:
    """The paper's estimate: `branch` gains the gap, shifted by the scale."""
    level = state.levels[int(memo[note + LEVEL]) - 1]
    if abs(gap) > level.scale + ROUNDING:
        level.stray = abs(gap)
    shifted = tamed(state.progress, gap, level.scale) + level.shift
    add_loss(state.nodes, branch, shifted / (memo[note + CHANCE] * memo[note + FIRST_MASS]))


@lean
def learn(state: State, actions: Ints, memo: Floats, losses: Floats) -> None:
    nodes = state.nodes
    first = deepest = widened(state.leaf_of_action[actions[0]])
    for point in range(1, len(actions)):
        note = (point - 1) * MEMO_WIDTH
        level = int(memo[note + LEVEL])
        # If the next level was sampled too, its play was drawn under this branch and stands for it.
        adjacent = point + 1 < len(actions) and memo[note + MEMO_WIDTH + LEVEL] == level + 1
        gap = (losses[point + 1 if adjacent else 0] - losses[point]) / state.unit
        deepest = ancestor(nodes, first, level)
        if state.adaptive:
            other = ancestor(nodes, widened(state.leaf_of_action[actions[point]]), level)
            _learn_adaptively(state, deepest, other, gap, memo, note)
        else:
            _learn_as_published(state, deepest, gap, memo, note)
    if state.adaptive:
        correct_scales(state)
    count_round(state)
    follow_losses(state, deepest)


@kernel
def run(state: State, block: Block, played: Ints, memo: Floats) -> None:
    play(draw, learn, state, block, played, memo)
