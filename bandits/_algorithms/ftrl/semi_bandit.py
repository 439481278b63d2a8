"""Learning from the loss of every node on one played path: the paper's semi-bandit feedback."""

import math
from typing import Any, Unpack

import numpy as np

from bandits._algorithms.ftrl.base import NestedLearner
from bandits._algorithms.ftrl.nodes import add_loss, ancestor, descend, widened
from bandits._algorithms.ftrl.state import (
    ROUNDING,
    State,
    count_round,
    follow_losses,
    new_state,
    tamed,
)
from bandits._core.compilation import inlined, kernel, lean
from bandits._core.tree import Tree, checked_tree
from bandits._learner.base import Options
from bandits._runner.loop import Block, play
from bandits._theory.scores import node_ranges
from bandits.typing import Floats, Ints, Seed

_RECENT = 100.0  # the rounds over which a level's usual loss is averaged


@lean
def draw_path(state: State, actions: Ints, probabilities: Floats, memo: Floats) -> None:
    """Draw one action. The memo is the mass of each node on its path."""
    nodes = state.nodes
    node = descend(nodes, 0, state.random)
    actions[0], probabilities[0] = nodes[node].action, nodes[node].mass
    for j in range(len(memo) - 1, -1, -1):
        node = ancestor(nodes, node, j + 1)
        memo[j] = nodes[node].mass


@inlined
def add_path_losses(state: State, leaf: int, memo: Floats, losses: Floats) -> None:
    """Each node on the path to `leaf` gains its own loss over its mass."""
    node = leaf
    for j in range(len(memo) - 1, -1, -1):
        level, loss = state.levels[j], losses[j] / state.unit
        if not -ROUNDING <= loss <= level.scale + ROUNDING:
            level.stray = loss
        loss = tamed(state.progress, loss, level.scale)
        level.shift += (loss - level.shift) / min(state.progress[0].rounds + 1.0, _RECENT)
        node = ancestor(state.nodes, node, j + 1)
        add_loss(state.nodes, node, loss / memo[j])


@lean
def _learn(state: State, actions: Ints, memo: Floats, losses: Floats) -> None:
    leaf = widened(state.leaf_of_action[actions[0]])
    add_path_losses(state, leaf, memo, losses)
    count_round(state)
    follow_losses(state, leaf)


@kernel
def _run(state: State, block: Block, played: Ints, memo: Floats) -> None:
    play(draw_path, _learn, state, block, played, memo)


class SemiBanditLearner(NestedLearner):
    """Plays one action a round, and is told the loss of each node above it, top level first."""

    def __init__(self, tree: Tree, **options: Unpack[Options]) -> None:
        self.tree = checked_tree(tree)
        depth = tree.depth
        super().__init__(tree.size, points=1, memo_size=depth, loss_count=depth, **options)

    def _new_state(self, seed: Seed, lazy: bool) -> State:
        ranges = node_ranges(np.array(self.tree.scales))
        return new_state(self.tree, ranges, seed, lazy=bool(lazy), adaptive=False)

    def _broken_scale(self, level: int, stray: float, scale: float) -> str:
        return (
            f"A node's loss of {stray:.6g} lies outside the range of level {level}, "
            f"0 to {scale:.6g}."
        )


class SemiBanditTsallis(SemiBanditLearner):
    """The learner of the paper's Theorem 1, for when each node of the tree has a loss of its own.

    A ticket holds one action. Tell it L losses: those of the action's nodes, top level first. At
    level j they should lie between 0 and R_j = σ_j - σ_{j+1}, and it warns when they do not.

    Args:
        tree: The actions, and the scales of the gaps between them.
        lazy: Update one path a round, and solve the whole tree only now and then.
        seed: Fixes its draws. None takes a fresh seed.
        **options: `items`, `expire_after` and `half_life`, as for `Learner`.

    Raises:
        BanditsError: The scales grow with depth.

    Examples:
        >>> tree = Tree.from_paths([(0, 0), (0, 1), (1, 0)], [1.0, 0.1])
        >>> learner = SemiBanditTsallis(tree, seed=0)
        >>> learner.tell(learner.ask(), [0.7, 0.05])
    """

    _kernels = (draw_path, _learn)
    _run = staticmethod(_run)

    def __init__(
        self, tree: Tree, *, lazy: bool = False, seed: Seed = None, **options: Unpack[Options]
    ) -> None:
        super().__init__(tree, **options)
        state = self._new_state(seed, lazy)
        state.levels["rate"], state.levels["onset"] = math.sqrt(5), 20
        self._start(state)

    def _arguments(self) -> dict[str, Any]:
        return {"tree": self.tree, "lazy": self._state.lazy}
