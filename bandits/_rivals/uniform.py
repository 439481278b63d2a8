"""The learner that learns nothing."""

from typing import Any, NamedTuple, Unpack

import numpy as np

from bandits._arrays import Floats, Ints
from bandits._jit import kernel
from bandits._learner.base import Learner, Options
from bandits._random import Seed, Stream, below, new_stream
from bandits._simulation.loop import Block, play


class UniformState(NamedTuple):
    size: int
    random: Stream


@kernel
def _draw(state: UniformState, actions: Ints, probabilities: Floats, memo: Floats) -> None:
    for point in range(len(actions)):
        actions[point] = below(state.random, state.size)
        probabilities[point] = 1.0 / state.size


@kernel
def _learn(state: UniformState, actions: Ints, memo: Floats, losses: Floats) -> None:
    pass


@kernel
def _run(state: UniformState, block: Block, played: Ints, memo: Floats) -> None:
    play(_draw, _learn, state, block, played, memo)


class Uniform(Learner):
    """Plays `points` of `size` actions a round, uniformly at random: the regret of not learning."""

    _kernels = (_draw, _learn)
    _run = staticmethod(_run)
    _saved = ("random",)

    def __init__(
        self, size: int, *, points: int = 2, seed: Seed = None, **options: Unpack[Options]
    ) -> None:
        super().__init__(size, points=points, **options)
        self._state = UniformState(self.size, new_stream(seed))

    def _arguments(self) -> dict[str, Any]:
        return {"size": self.size, "points": self.points}

    def _distribution(self) -> Floats:
        return np.full(self.size, 1 / self.size)
