"""The compiled loop of a simulation, over the same two kernels that serve ask and tell."""

from collections.abc import Callable
from typing import Any

import numpy as np

from bandits._core.compilation import inlined
from bandits._environments.block import Block, observe
from bandits.typing import Floats, Ints

__all__ = ["Block", "play"]


@inlined
def play(
    draw: Callable[..., Any],
    learn: Callable[..., Any],
    state: Any,
    block: Block,
    played: Ints,
    memo: Floats,
) -> None:
    """Play each round of `block`, and record its actions in a row of `played`.

    A learner wraps this in a kernel of its own, which names its `draw` and `learn`.
    """
    points = played.shape[1]
    probabilities = np.empty(points)
    losses = np.empty(block.table.paths.shape[1] if block.by_node else points)
    for step in range(len(played)):
        actions = played[step]
        draw(state, actions, probabilities, memo)
        observe(block, step, actions, losses)
        learn(state, actions, memo, losses)
