"""What a policy provides in order to be a learner."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np

from bandits._arrays import Bools, Floats, Ints
from bandits._errors import BanditsError

# A learner whose model might never try an added item owes it a play, and pays such debts in this
# share of its rounds. Of a large delivery only the most promising are owed one.
NEWCOMERS_SHARE, MOST_NEWCOMERS = 0.1, 256


@dataclass(frozen=True)
class Change:
    """How a changed catalogue descends from the one before it.

    Feature columns keep their numbers, and new ones come last. The tree keeps its depth.

    Attributes:
        actions: For each action, the number that it had before, or -1 if it is new.
        nodes: The same for each node of the tree. Empty for a learner without a tree.
    """

    actions: Ints
    nodes: Ints

    def newcomers(self, owed_before: Ints, standings: Floats) -> Ints:
        """The actions that are owed a play: the new ones, and those that were owed one already."""
        owed = np.flatnonzero((self.actions < 0) | np.isin(self.actions, owed_before))
        return owed[np.argsort(standings[owed], kind="stable")[:MOST_NEWCOMERS]]

    def carry_rounds(self, played: Ints, losses: Floats, *, into: tuple[Ints, Floats]) -> int:
        """Copy rounds, a row each, with their actions renumbered. Returns how many there are.

        A round that played a retired item is left out.
        """
        kept = np.flatnonzero(self.actions >= 0)  # in their old order
        whole = np.flatnonzero(np.isin(played, self.actions[kept]).all(axis=1))
        into[0][: len(whole)] = kept[np.searchsorted(self.actions[kept], played[whole])]
        into[1][: len(whole)] = losses[whole]
        return len(whole)


class Hooks:
    """A policy is two kernels over one state: a NamedTuple of arrays, changed in place.

        draw(state, actions, probabilities, memo)
        learn(state, actions, memo, losses)

    `actions` is int64 and the rest are float64. `draw` fills all three, with NaN for
    probabilities that the policy does not have. `memo` is whatever `learn` will need, such as
    the masses at the time of the draw. It holds no action or node numbers, because the
    catalogue may change in between. `learn` may come late, out of order or never. Its losses
    are finite and at most 1e100 in size. The same two kernels drive compiled simulations.

    Here actions are always 0..K-1 over the items not retired. A policy needs `_kernels`,
    `_state`, `_saved`, `_arguments`, and `_distribution` or `_standing`. The rest is optional.
    """

    _kernels: ClassVar[tuple[Callable[..., None], ...]]
    """`draw` and `learn`."""

    _run: ClassVar[Callable[..., None] | None] = None
    """A static kernel `run(state, block, played, memo)` that plays them in a compiled loop."""

    _saved: ClassVar[tuple[str, ...]]
    """The arrays of the state that change after construction, the random stream among them.

    A dot reaches into a nested state or a record array, as in "nodes.loss". These names and
    their meanings are part of the file format, and so is the memo. Leave out scratch space.
    """

    _state: Any

    _watching = False
    """Whether to call `_review`."""

    def _arguments(self) -> dict[str, Any]:
        """The constructor's arguments by name, without the seed and the common options.

        Values are JSON values, arrays, sparse matrices or a Tree. The catalogue goes under the
        names `tree`, `features` or `size`. Loading and catalogue changes construct from these.
        """
        raise NotImplementedError

    def _restored(self) -> None:
        """Rebuild whatever follows from the `_saved` arrays, after they were loaded."""

    def _distribution(self) -> Floats | None:
        """The chance that the next draw starts with each action. It must not change the state."""
        return None

    def _standing(self) -> Floats:
        """A figure for each action, lowest for the best. It must not change the state."""
        distribution = self._distribution()
        if distribution is None:
            raise NotImplementedError
        return -distribution

    def _draw_among(
        self, available: Bools, actions: Ints, probabilities: Floats, memo: Floats
    ) -> None:
        """Like `draw`, among the available actions, of which there is at least one."""
        raise self._cannot("choose among some of its items")

    def _inherit(self, old: Self, change: Change) -> None:
        """Take over, as a new learner on a changed catalogue, what `old` has learned.

        A new item starts from its branch's standing, and must get tried. The state's `random`
        array has been copied already.
        """
        raise self._cannot("add or retire items")

    def _forget(self, keep: float) -> None:
        """Weigh all that was learned by `keep`. Called 16 times a half-life, so O(K) is fine."""
        raise self._cannot("forget")

    def _review(self) -> None:
        """Warn about the losses, if need be. It runs once a tell has taken its full effect."""

    def _cannot(self, deed: str) -> BanditsError:
        return BanditsError(
            f"{type(self).__name__} cannot {deed}. The nested and the linear learners can."
        )
