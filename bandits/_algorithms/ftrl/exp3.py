"""Nested exponential weights (Martin, Mertikopoulos, Rahier and Zenati, 2022).

With the nested Shannon entropy the FTRL step has a closed form. A family splits its mass by a
softmax, whose temperature is the total weight of its level and all those below.
"""

import math
from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike

from bandits._algorithms.ftrl.nodes import GROUP, Nodes, widened
from bandits._algorithms.ftrl.semi_bandit import SemiBanditLearner, add_path_losses, draw_path
from bandits._algorithms.ftrl.state import State, adopt_weights, count_round
from bandits._core.compilation import kernel, lean
from bandits._core.errors import BanditsError
from bandits._core.tree import Tree, per_level
from bandits._learner.base import Options
from bandits._runner.loop import Block, play
from bandits.typing import Bools, Floats, Ints, Seed

# No open child's share falls under e^-60 of its best sibling's, where it could round to zero.
_LEAST_EXPONENT = -60.0
_COLDEST = 1e-200
_MOST_LIFTS = 200


@lean
def _soften(nodes: Nodes, node: int) -> None:
    """Split a node's mass by a softmax, and set its offset by the soft minimum.

    Here a node's `slope` is the temperature of the family that it heads.
    """
    parent = nodes[node]
    first, stop = parent.first_child, parent.first_child + parent.children
    least = math.inf
    for child in range(first, stop):
        if not nodes[child].children:
            nodes[child].offset = nodes[child].loss
        least = min(least, nodes[child].offset)
    if least == math.inf:
        parent.offset = math.inf
        return
    total = 0.0
    for child in range(first, stop):
        exponent = max((least - nodes[child].offset) / parent.slope, _LEAST_EXPONENT)
        nodes[child].share = math.exp(exponent) if nodes[child].offset < math.inf else 0.0
        total += nodes[child].share
    for child in range(first, stop):
        nodes[child].share /= total
    parent.offset = parent.loss + least - parent.slope * math.log(total)


@lean
def _solve_in_full(state: State) -> None:
    adopt_weights(state)
    nodes = state.nodes
    for number in state.inner:
        node = nodes[number]
        if node.level == GROUP:
            node.slope = nodes[node.parent].slope
        else:
            node.slope = _COLDEST
            for j in range(node.level, len(state.levels)):
                node.slope += state.solved_weights[j]
    for place in range(len(state.inner) - 1, -1, -1):
        _soften(nodes, widened(state.inner[place]))


@lean
def _learn(state: State, actions: Ints, memo: Floats, losses: Floats) -> None:
    node = widened(state.leaf_of_action[actions[0]])
    add_path_losses(state, node, memo, losses)
    count_round(state)
    if state.lazy and state.levels[-1].weight <= 1.02 * state.solved_weights[-1]:
        while node:
            node = state.nodes[node].parent
            _soften(state.nodes, node)
    else:
        _solve_in_full(state)


@kernel
def _run(state: State, block: Block, played: Ints, memo: Floats) -> None:
    play(draw_path, _learn, state, block, played, memo)


class NestedExp3(SemiBanditLearner):
    """Nested exponential weights, under the same feedback as `SemiBanditTsallis`.

    The regulariser is Σ_j α_j Σ_v p[v] ln p[v] / η_t. The rate balances the bound's two terms: η_t²
    = α_L Σ_j α_j ln |V_j| / (K_eff t).

    Args:
        tree: The actions, and the scales of the gaps between them.
        level_weights: α, one a level. By default all weight is on the last, where the bound is
            best.
        lazy: Move the rate in steps of 2%, and between them update one path a round.
        seed: Fixes its draws. None takes a fresh seed.
        **options: `items`, `expire_after` and `half_life`, as for `Learner`.

    Raises:
        BanditsError: The scales grow with depth, or the last level has no weight.
    """

    _kernels = (draw_path, _learn)
    _run = staticmethod(_run)

    def __init__(
        self,
        tree: Tree,
        *,
        level_weights: ArrayLike | None = None,
        lazy: bool = False,
        seed: Seed = None,
        **options: Unpack[Options],
    ) -> None:
        super().__init__(tree, **options)
        alpha = np.append(np.zeros(tree.depth - 1), 1.0)
        if level_weights is not None:
            alpha = per_level(level_weights, tree.depth, "level_weights")
        if not alpha[-1]:
            raise BanditsError(f"The last of level_weights must be above 0: {alpha.tolist()}.")
        self._alpha = alpha.tolist()

        state = self._new_state(seed, lazy)
        root_k_eff = state.levels["scale"] @ np.sqrt(tree.sizes)
        entropy = alpha @ np.log(tree.sizes) or alpha[-1]
        state.levels["rate"] = alpha * root_k_eff / math.sqrt(alpha[-1] * entropy)
        state.levels["spread"] = 1.0
        self._start(state)

    def _arguments(self) -> dict[str, Any]:
        return {"tree": self.tree, "level_weights": self._alpha, "lazy": self._state.lazy}

    def _solve(self, state: State) -> None:
        _solve_in_full(state)

    def _marginal_costs(self, masses: Floats) -> Floats:
        return np.log(masses)

    def _lift(self, newcomers: Bools) -> None:
        # A share at its floor hides how far behind its node is, so one lift may fall short.
        for _ in range(_MOST_LIFTS):
            super()._lift(newcomers)
            if self._distribution().min(where=newcomers, initial=1.0) > 0.25 / self.size:
                break
