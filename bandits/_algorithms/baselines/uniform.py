"""The learner that learns nothing."""

from typing import NamedTuple

import numpy as np

from bandits._algorithms.baselines.base import Baseline
from bandits._core.compilation import kernel, lean
from bandits._core.random import Stream, below
from bandits._runner.loop import Block, play
from bandits.typing import Floats, Ints


class UniformState(NamedTuple):
    size: int
    random: Stream


@lean
def _draw(state: UniformState, actions: Ints, probabilities: Floats, memo: Floats) -> None:
    for point in range(len(actions)):
        actions[point] = below(state.random, state.size)
        probabilities[point] = 1.0 / state.size


@lean
def _learn(state: UniformState, actions: Ints, memo: Floats, losses: Floats) -> None:
    pass


@kernel
def _run(state: UniformState, block: Block, played: Ints, memo: Floats) -> None:
    play(_draw, _learn, state, block, played, memo)


class Uniform(Baseline):
    """Plays `points` of `size` actions a round, uniformly at random: the regret of not learning.

    Args:
        size: The number of actions.
        points: The plays of a round.
        seed: Fixes its draws. None takes a fresh seed.
        **options: `items`, `expire_after` and `half_life`, as for `Learner`.

    Raises:
        BanditsError: An argument is not as described.
    """

    _kernels = (_draw, _learn)
    _run = staticmethod(_run)
    _saved = ("random",)

    def _new_state(self, random: Stream) -> UniformState:
        return UniformState(self.size, random)

    def _distribution(self) -> Floats:
        return np.full(self.size, 1 / self.size)
