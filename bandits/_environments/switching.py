"""Environments that change along the way."""

from bisect import bisect_right
from collections.abc import Sequence
from itertools import pairwise
from typing import Self

import numpy as np

from bandits._core.checks import whole_number
from bandits._core.errors import BanditsError
from bandits._core.tree import Tree
from bandits._environments.base import MEANS, Environment, seeded
from bandits._environments.block import Block
from bandits._environments.function import FromFunction, playable
from bandits._environments.stochastic import Additive, Noisy
from bandits.typing import Floats, Ints

_REDRAWS = 100


class Switching(Environment):
    """Several environments in turn.

    Args:
        phases: The environments. After the last comes the first again.
        switches: The rounds at which the next takes over, ascending.

    Raises:
        BanditsError: The phases differ in size, or the switches do not ascend.

    Examples:
        >>> from bandits import Stochastic
        >>> early, late = Stochastic([0, 1], noise=0), Stochastic([1, 0], noise=0)
        >>> [Switching([early, late], switches=[50]).losses(t).tolist() for t in (49, 50)]
        [[0.0, 1.0], [1.0, 0.0]]
    """

    def __init__(self, phases: Sequence[Environment], *, switches: Sequence[int]) -> None:
        self._phases = tuple(phases)
        self._switches = [whole_number("A switch", switch, least=0) for switch in switches]
        if not self._phases or not all(isinstance(phase, Environment) for phase in self._phases):
            raise BanditsError(f"phases must be one or more environments, not {phases!r}.")
        self._phases = tuple(map(playable, self._phases))
        if len(sizes := {phase.size for phase in self._phases}) > 1:
            raise BanditsError(f"All phases need the same actions, but have {sorted(sizes)}.")
        if any(late <= early for early, late in pairwise(self._switches)):
            raise BanditsError(f"switches must ascend, but they are {self._switches}.")
        first = self._phases[0]
        self.size = first.size
        self.tree = first.tree if all(phase.tree is first.tree for phase in self._phases) else None

    @classmethod
    def best_branch(
        cls, tree: Tree, *, switches: Sequence[int], seed: int = 0, drift: float = 0.0
    ) -> Self:
        """Two draws of `Additive.random` in turn, with the best action under different branches.

        The branches are those of the first level that has more than one.

        Args:
            tree: The nodes, and the scales to respect.
            switches: The rounds at which the best branch changes.
            seed: Draws the means.
            drift: The most that a baseline, which all actions share and which moves, adds.

        Returns:
            The environment.

        Raises:
            BanditsError: The tree leaves no second branch that could be best.
        """
        early = Additive.random(tree, seed=seed, drift=drift)
        level = next((j for j, size in enumerate(tree.sizes, 1) if size > 1), tree.depth)
        branch = tree.ancestors(level)
        for redraw in seeded(seed, MEANS, 1).generate_state(_REDRAWS):
            late = Additive.random(tree, seed=int(redraw), drift=drift)
            if branch[np.argmin(late.means)] != branch[np.argmin(early.means)]:
                return cls([early, late], switches=switches)
        raise BanditsError(f"The best branch cannot switch in {tree}: one always wins, or all tie.")

    def _phase(self, round: int) -> Environment:
        return self._phases[bisect_right(self._switches, round) % len(self._phases)]

    def _block(self, seed: int, start: int, stop: int) -> Block:
        passed = bisect_right(self._switches, start)
        stop = min([stop, *self._switches[passed : passed + 1]])
        return self._phase(start)._block(seed, start, stop)

    def _expected(self, block: Block, played: Ints) -> tuple[float, Floats]:
        return self._phase(block.first)._expected(block, played)


class Corrupted(Switching):
    """A `Stochastic` or `Additive` environment whose first `rounds` rounds are corrupted.

    In them each level's means are turned upside down, so the best action looks the worst. A tree
    that the environment respects is still respected.

    Args:
        environment: What holds once the corruption is over.
        rounds: How long it lasts.

    Raises:
        BanditsError: The environment is of another kind.
    """

    def __init__(self, environment: Noisy, *, rounds: int) -> None:
        if not isinstance(playable(environment), Noisy):
            raise BanditsError(
                "Only a Stochastic or Additive environment can be corrupted, not "
                f"{type(environment).__name__}. Use Switching to put any other before it."
            )
        super().__init__(
            [environment._mirrored(), environment],
            switches=[whole_number("rounds", rounds, least=0)],
        )


def is_built_in(environment: Environment) -> bool:
    """Find out whether an environment runs none of the user's code.

    Args:
        environment: Any environment.

    Returns:
        False for a function or a subclass, and for a `Switching` that has one as a phase.
    """
    is_ours = type(environment).__module__.startswith("bandits.")
    phases = environment._phases if isinstance(environment, Switching) else ()
    return is_ours and not isinstance(environment, FromFunction) and all(map(is_built_in, phases))
