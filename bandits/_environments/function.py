"""Losses from a user's own code: a function, or an environment that overrides `losses`."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from bandits._core.checks import finite, whole_number
from bandits._core.errors import BanditsError
from bandits._environments.base import FUNCTION, Environment, seeded
from bandits._environments.block import Block, full_table
from bandits.typing import Floats, Ints

_MOST_CELLS = 2**18
_MOST_ROUNDS = 32  # the function may be slow, and a run can stop only between blocks


class FromFunction(Environment):
    """Losses from a function of your own.

    Their expectation is unknown, so regret is measured on the losses returned.

    Args:
        function: Takes `(round, rng)`, and returns a loss for each action. Rounds count from 0.
            `rng` is a numpy Generator that depends on the run's seed and the round alone: draw from
            it, keep no state, and every learner faces the same losses.
        size: The number of actions.

    Raises:
        BanditsError: The function is not callable, or, in a run, returns other than a finite loss
            an action.

    Examples:
        >>> FromFunction(lambda round, rng: [round, 0.5], 2).losses(3).tolist()
        [3.0, 0.5]
    """

    def __init__(self, function: Callable[[int, np.random.Generator], ArrayLike], size: int):
        if not callable(function):
            raise BanditsError(f"function must be callable, not {function!r}.")
        self._function = function
        self.size = whole_number("size", size)

    def _block(self, seed: int, start: int, stop: int) -> Block:
        count = min(stop - start, _MOST_ROUNDS, max(_MOST_CELLS // self.size, 1))
        table = full_table(np.array([self._round(seed, start + step) for step in range(count)]))
        return Block(table, np.uint64(0), start, np.arange(count, dtype=np.int64), np.zeros(count))

    def _call(self, seed: int, round: int) -> ArrayLike:
        return self._function(round, np.random.default_rng(seeded(seed, FUNCTION, round)))

    def _round(self, seed: int, round: int) -> Floats:
        losses = finite(f"The function's losses in round {round}", self._call(seed, round))
        if losses.shape != (self.size,):
            raise BanditsError(
                f"The function must return {self.size} losses, one an action, but in round "
                f"{round} it returned shape {losses.shape}."
            )
        return losses

    def _expected(self, block: Block, played: Ints) -> tuple[float, Floats]:
        losses = block.table.values.reshape(len(played), self.size)
        paid = np.take_along_axis(losses, played, axis=1).mean(axis=1).sum()
        return float(paid), losses.sum(axis=0)


class _FromMethod(FromFunction):
    """Calls an environment's own `losses`, round by round."""

    def __init__(self, environment: Environment) -> None:
        self._environment = environment
        name = f"{type(environment).__name__}.size"
        self.size = whole_number(name, getattr(environment, "size", None))

    def _call(self, seed: int, round: int) -> ArrayLike:
        return self._environment.losses(round, seed=seed)


def playable(environment: Environment) -> Environment:
    """The environment as runs read it. Where it overrides `losses`, that is what they face."""
    if getattr(type(environment), "losses", Environment.losses) is Environment.losses:
        return environment
    return _FromMethod(environment)
