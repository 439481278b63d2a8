"""The learner that learns nothing."""

from typing import NamedTuple

import numpy as np

from bandits._arrays import Floats, Ints
from bandits._jit import kernel, lean
from bandits._random import Stream, below
from bandits._rivals.base import Rival
from bandits._simulation.loop import Block, play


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


class Uniform(Rival):
    """Plays `points` of `size` actions a round, uniformly at random: the regret of not learning."""

    _kernels = (_draw, _learn)
    _run = staticmethod(_run)
    _saved = ("random",)

    def _new_state(self, random: Stream) -> UniformState:
        return UniformState(self.size, random)

    def _distribution(self) -> Floats:
        return np.full(self.size, 1 / self.size)
