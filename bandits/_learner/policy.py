"""A learner written in plain Python."""

import copy
from collections.abc import Callable, Iterable
from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike

from bandits._core.errors import BanditsError
from bandits._core.features import checked_features
from bandits._core.forking import fork_safe_lock
from bandits._core.random import seed_sequence
from bandits._core.tree import Tree, checked_tree
from bandits._learner.base import Learner, Options
from bandits._learner.hooks import Buffers
from bandits.typing import Bools, Floats, Ints, Seed


class Policy(Learner):
    """The base of a learner of your own. Write `learn`, and either `choose` or `distribution`.

    The subclass gets all of `Learner`'s tickets, checks and locking, so its methods see only valid
    rounds, one at a time. It can be pickled and copied, but `save` is for the built-in learners.

    Args:
        tree: The actions. A number stands for a flat tree of so many.
        features: A row for each action, such as its one-hot traits, or None.
        points: The plays of a round.
        seed: Seeds `rng`.
        **options: `items` and `expire_after`, as for `Learner`.

    Attributes:
        rng: A numpy Generator. Draw from it alone, and a seed fixes the plays.

    Raises:
        BanditsError: An argument is not what is described here.

    Examples:
        >>> class Greedy(Policy):
        ...     def __init__(self, tree, **options):
        ...         super().__init__(tree, **options)
        ...         self.last = np.full(self.size, -np.inf)
        ...
        ...     def choose(self, available):
        ...         return available[np.argsort(self.last[available])[: self.points]]
        ...
        ...     def learn(self, actions, losses, probabilities):
        ...         self.last[actions] = losses
        >>> learner = Greedy(3, points=1, items=["a", "b", "c"])
        >>> for loss in (0.9, 0.2, 0.5):
        ...     learner.tell(learner.ask(), loss)
        >>> learner.ask().items
        ['b']
    """

    tree: Tree
    _state = None

    def __init__(
        self,
        tree: Tree | int,
        *,
        features: Any = None,
        points: int = 2,
        seed: Seed = None,
        **options: Unpack[Options],
    ) -> None:
        self.tree = Tree.flat(tree) if isinstance(tree, int) else checked_tree(tree)
        super().__init__(self.tree.size, points=points, memo_size=points, **options)
        self.features = None if features is None else checked_features(features, self.size)
        self.rng = np.random.default_rng(seed_sequence(seed))
        self._loss_totals = np.zeros(self.size)

    def choose(self, available: Ints) -> Iterable[int]:
        """Pick the actions of a round. By default they are independent draws from `distribution`.

        Args:
            available: The actions that may be played, ascending: all, unless `ask` limited them.

        Returns:
            `points` of them. One may be picked more than once.

        Raises:
            BanditsError: The subclass has neither this method nor `distribution`.
        """
        chances = self._chances_among(available)
        if chances is None:
            raise BanditsError(f"{type(self).__name__} must define choose or distribution.")
        actions: list[int] = self.rng.choice(self.size, self.points, p=chances).tolist()
        return actions

    def learn(self, actions: Ints, losses: Floats, probabilities: Floats | None) -> None:
        """Take in one round. Rounds may be told late, out of order, or never.

        Args:
            actions: What `choose` picked for the round.
            losses: A finite loss for each of them.
            probabilities: Each one's chance when it was drawn, or None without `distribution`.

        Raises:
            BanditsError: The subclass does not define it.
        """
        raise BanditsError(f"{type(self).__name__} must define learn.")

    def distribution(self) -> ArrayLike | None:
        """Say how likely each action is to be played. It is optional, and must change nothing.

        Returns:
            A weight for each action, in proportion to its chance, or None. Tickets then carry
            these chances, and `best_items` ranks by them rather than by the mean loss told.
        """
        return None

    def __reduce__(self) -> tuple[Any, ...]:
        with self._lock:
            apart = ("_lock", "_buffers", "_catalogue", "_ledger")
            own = {name: value for name, value in vars(self).items() if name not in apart}
            return _revive, (type(self), copy.deepcopy(own), self._bookkeeping())

    @property
    def _compiled(self) -> tuple[Callable[..., None], ...]:
        return self._draw, self._learn

    def _arguments(self) -> dict[str, Any]:
        raise BanditsError(
            f"{type(self).__name__} is not a built-in learner, so it cannot be saved in the "
            "file format, nor change its items. Pickle can hold it."
        )

    def _draw(self, _: None, actions: Ints, probabilities: Floats, memo: Floats) -> None:
        self._draw_among(np.ones(self.size, np.bool_), actions, probabilities, memo)

    def _draw_among(
        self, available: Bools, actions: Ints, probabilities: Floats, memo: Floats
    ) -> None:
        candidates = np.flatnonzero(available)
        chances = self._chances_among(candidates)
        actions[:] = self._checked_choice(self.choose(candidates), available)
        probabilities[:] = memo[:] = np.nan if chances is None else chances[actions]

    def _learn(self, _: None, actions: Ints, memo: Floats, losses: Floats) -> None:
        np.add.at(self._loss_totals, actions, losses)
        self.learn(actions.copy(), losses.copy(), None if np.isnan(memo[0]) else memo.copy())

    def _distribution(self) -> Floats | None:
        return self._chances_among(np.arange(self.size))

    def _standing(self) -> Floats:
        if (chances := self._distribution()) is not None:
            return -chances
        plays = self._catalogue.plays
        return np.where(plays > 0, self._loss_totals / np.maximum(plays, 1), np.inf)

    def _chances_among(self, available: Ints) -> Floats | None:
        """By action, its chance given that only the `available` may be drawn."""
        if (given := self.distribution()) is None:
            return None
        weights = np.asarray(given, np.float64)
        if weights.shape != (self.size,) or not (np.isfinite(weights) & (weights >= 0)).all():
            raise BanditsError(
                f"{type(self).__name__}.distribution must return a finite weight, 0 or more, for "
                f"each of the {self.size:,} actions, not {weights!r}."
            )
        chances = np.zeros(self.size)
        chances[available] = weights[available]
        if not chances.any():
            raise BanditsError(
                f"{type(self).__name__}.distribution gives no weight to any available action."
            )
        return chances / float(chances.sum())

    def _checked_choice(self, choice: Any, available: Bools) -> Ints:
        name = f"{type(self).__name__}.choose"
        actions = np.array(list(choice) if isinstance(choice, Iterable) else [choice])
        if actions.shape != (self.points,) or actions.dtype.kind not in "iu":
            raise BanditsError(
                f"{name} must return {self.points} action numbers, one a play, not {choice!r}."
            )
        for action in actions.tolist():
            if not (0 <= action < self.size and available[action]):
                raise BanditsError(f"{name} returned action {action}, which is not available.")
        return actions


def _revive(kind: type[Policy], own: dict[str, Any], bookkeeping: dict[str, Any]) -> Policy:
    policy = kind.__new__(kind)
    vars(policy).update(own)
    policy._lock = fork_safe_lock()
    policy._buffers = Buffers(policy.points, policy.loss_count, policy._memo_size)
    policy._resume(bookkeeping)
    return policy
