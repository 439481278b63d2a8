"""What every environment offers, and the checks that they share."""

from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import ArrayLike

from bandits._arrays import Floats, Ints
from bandits._environments.block import Block, observe_all
from bandits._errors import BanditsError
from bandits._learner.checks import LARGEST_LOSS, whole_number
from bandits._tree import Tree

# Each use of chance has a stream of its own, and none is the stream of a learner with that seed.
NOISE, ROWS, BASELINE, PHASE, MEANS, FUNCTION = range(1, 7)


class Environment(ABC):
    """The losses of `size` actions in every round, fixed by a seed before anything is played.

    `tree` is the tree whose nodes have losses of their own, as semi-bandit feedback needs, or None.
    """

    size: int
    tree: Tree | None = None

    def losses(self, round: int, *, seed: int = 0) -> Floats:
        """Every action's loss in one round, counted from 0: what a run with this seed faces."""
        block = self._block(
            whole_number("seed", seed, least=0), whole_number("round", round, least=0), round + 1
        )
        return losses_of(block, np.arange(self.size)[None, :])[0]  # type: ignore[no-any-return]

    @abstractmethod
    def _block(self, seed: int, start: int, stop: int) -> Block:
        """The rounds from `start` up to `stop`, or fewer, but at least one."""

    @abstractmethod
    def _expected(self, block: Block, played: Ints) -> tuple[float, Floats]:
        """Expected losses summed over the block: of the plays (a mean a round), and by action.

        Both may leave out a term that all actions of a round share, since regret does.
        """


class Steady(Environment):
    """An environment whose expected losses, `means`, are the same in every round."""

    def __init__(self, means: Floats) -> None:
        self.size = len(means)
        self.means = means
        self._gaps = means - means.min()

    def _expected(self, block: Block, played: Ints) -> tuple[float, Floats]:
        return float(self._gaps[played].sum()) / played.shape[1], len(played) * self._gaps


def losses_of(block: Block, played: Ints) -> Floats:
    """The loss of each play, given a row of actions for each round of the block."""
    losses = np.empty(played.shape)
    observe_all(block, played.astype(np.int64, copy=False), losses)
    return losses


def seeded(seed: int, stream: int, *place: int) -> np.random.SeedSequence:
    """The seed of one of an environment's streams."""
    return np.random.SeedSequence(whole_number("seed", seed, least=0), spawn_key=(stream, *place))


def uniforms(seed: int, stream: int, start: int, stop: int) -> Floats:
    """A uniform number for each round, the same however the rounds are cut into blocks."""
    return np.random.Generator(np.random.PCG64(seeded(seed, stream)).advance(start)).random(
        stop - start
    )


def finite(name: str, values: ArrayLike) -> Floats:
    """Check that `values` holds numbers that a learner can take, and copy it."""
    try:
        numbers = np.array(values, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise BanditsError(f"{name} must be numbers: {error}.") from None
    if not (usable := np.abs(numbers) <= LARGEST_LOSS).all():
        raise BanditsError(
            f"{name} must be finite, and at most {LARGEST_LOSS:g} in size, "
            f"not {numbers[~usable][0]}."
        )
    return numbers


def amount(name: str, value: float) -> float:
    """Check that `value` is one finite number, 0 or more."""
    number = finite(name, value)
    if number.ndim or number < 0:
        raise BanditsError(f"{name} must be one number, 0 or more, not {value!r}.")
    return float(number)
