"""What every environment offers, and the checks that they share."""

import numpy as np

from bandits._core.checks import whole_number
from bandits._core.errors import BanditsError
from bandits._core.tree import Tree
from bandits._environments.block import Block, observe_all
from bandits.typing import Floats, Ints

# Each use of chance has a stream of its own, and none is the stream of a learner with that seed.
NOISE, ROWS, BASELINE, PHASE, MEANS, FUNCTION = range(1, 7)


class Environment:
    """The losses of `size` actions in every round, fixed by a seed before anything is played.

    For one of your own, subclass it, set `size`, and write `losses`. Regret is then measured on
    the losses that it returns.

    Attributes:
        size: The number of actions.
        tree: The tree whose nodes have losses of their own, as semi-bandit feedback needs, or None.

    Examples:
        >>> class Rota(Environment):
        ...     size = 3
        ...
        ...     def losses(self, round, *, seed=0):
        ...         return np.roll([0.0, 1.0, 1.0], round // 100)
        >>> Rota().losses(150).tolist()
        [1.0, 0.0, 1.0]
    """

    size: int
    tree: Tree | None = None

    def losses(self, round: int, *, seed: int = 0) -> Floats:
        """Give every action's loss in one round. The same arguments must give the same losses.

        Args:
            round: The round, counted from 0.
            seed: The seed of the run.

        Returns:
            A loss for each action: what a run with this seed faces.

        Raises:
            BanditsError: The round or the seed is not a whole number from 0 up.
        """
        seed, round = whole_number("seed", seed, least=0), whole_number("round", round, least=0)
        block = self._block(seed, round, round + 1)
        losses: Floats = losses_of(block, np.arange(self.size)[None, :])[0]
        return losses

    def _block(self, seed: int, start: int, stop: int) -> Block:
        """The rounds from `start` up to `stop`, or fewer, but at least one."""
        raise BanditsError(f"{type(self).__name__} must define losses(round, *, seed).")

    def _expected(self, block: Block, played: Ints) -> tuple[float, Floats]:
        """Expected losses summed over the block: of the plays (a mean a round), and by action.

        Both may leave out a term that all actions of a round share, since regret does.
        """
        raise NotImplementedError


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
