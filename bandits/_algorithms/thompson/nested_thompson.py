"""Thompson sampling on a nested model, with a guard. It is not from the paper."""

from typing import Any, Self, Unpack

import numpy as np
from scipy import sparse

from bandits._algorithms.thompson import rounds
from bandits._algorithms.thompson.belief import Evidence
from bandits._algorithms.thompson.model import Model
from bandits._algorithms.thompson.plan import ANCHOR, EXPLORER, make_plan
from bandits._algorithms.thompson.rounds import State
from bandits._algorithms.thompson.variances import Variances
from bandits._core.errors import BanditsError
from bandits._core.features import checked_features
from bandits._core.gaussian import one_thread
from bandits._core.random import below, new_stream
from bandits._core.tree import Tree, checked_tree
from bandits._environments.block import part
from bandits._learner.base import Learner, Options
from bandits._learner.changes import Change
from bandits.typing import Bools, Floats, Ints, Seed

# The model is refitted whenever the rounds have grown by a sixteenth, and at least this often.
_GROWTH, _LONGEST_STRETCH = 16, 512


class NestedThompson(Learner):
    """Learns an effect for each node of `tree` and for each column of `features`, and samples.

    What it learns of a feature holds in every branch, and what it learns of a branch holds for
    all beneath it. It estimates from its own plays how much each matters, how noisy the losses
    are, and whether rounds share a baseline. A small share of its plays goes on checking items
    that it has ruled out. No theorem covers it.

    Args:
        tree: The actions, and the scales of the gaps between them.
        features: A row an action, dense or sparse, with entries of size about 1.
        points: The plays of a round, 2 or more.
        seed: Fixes its draws. None takes a fresh seed.
        **options: `items`, `expire_after` and `half_life`, as for `Learner`.

    Raises:
        BanditsError: An argument is not as described.

    Examples:
        >>> from bandits import Tree
        >>> learner = NestedThompson(Tree.flat(3, 1.0), seed=0)
        >>> for _ in range(50):
        ...     ticket = learner.ask()
        ...     learner.tell(ticket, [abs(action - 1) for action in ticket.actions])
        >>> learner.best_items(1)[0].action
        1
    """

    _kernels = (rounds.draw, rounds.put_by)
    _run = staticmethod(rounds.run)
    _saved = (
        *("plan", "waiting", "played", "losses", "planned", "visits", "newcomers"),
        *("turns", "plan_seed", "random"),
        *(f"evidence.{name}" for name in Evidence._fields),
        *(f"variances.{name}" for name in Variances._fields),
    )
    _state: State

    def __init__(
        self,
        tree: Tree,
        features: Any = None,
        *,
        points: int = 2,
        seed: Seed = None,
        **options: Unpack[Options],
    ) -> None:
        self.tree = checked_tree(tree)
        super().__init__(tree.size, points=points, memo_size=1, **options)
        if self.points < 2:
            raise BanditsError(
                "NestedThompson learns from gaps, so it needs 2 or more points. "
                "LinearThompson (linear-thompson) can play one."
            )
        self.features = None if features is None else checked_features(features, tree.size)
        columns = sparse.csr_array((tree.size, 0)) if features is None else self.features
        self._model = Model(tree, columns, self.points)
        self._state = State(
            plan=np.empty((2, tree.size)),
            reach=np.empty((2, tree.size)),
            waiting=np.zeros(1, np.int64),
            played=np.zeros((_LONGEST_STRETCH, self.points), np.int64),
            losses=np.zeros((_LONGEST_STRETCH, self.points)),
            planned=np.zeros(_LONGEST_STRETCH, np.bool_),
            turns=np.zeros(2),
            visits=np.zeros(tree.size),
            newcomers=np.zeros(tree.size, np.bool_),
            plan_seed=np.zeros(1, np.int64),
            evidence=self._model.evidence,
            variances=self._model.variances,
            random=new_stream(seed),
        )
        self._adopt(self._plan())

    def _arguments(self) -> dict[str, Any]:
        return {"tree": self.tree, "features": self.features, "points": self.points}

    def _restored(self) -> None:
        self._adopt(self._state.plan)

    def _distribution(self) -> Floats:
        plan = self._state.plan
        chances: Floats = (plan[ANCHOR] + (self.points - 1) * plan[EXPLORER]) / self.points
        return chances

    @one_thread()
    def _standing(self) -> Floats:
        """The expected losses, with the waiting rounds taken into account."""
        model = self._model
        if self._state.waiting[0]:
            model = model.copy()
            model.learn(*self._waiting())
        means: Floats = model.design @ model.belief.means
        return means

    def _learn_from(self, actions: list[int], memo: bytes, losses: list[float]) -> None:
        if self._state.waiting[0] == _LONGEST_STRETCH:  # a refit was interrupted before it began
            self._refit()
        super()._learn_from(actions, memo, losses)
        if self._rounds_left() <= 0:
            self._refit()

    def _play(self, block: Any, played: Ints) -> None:
        with self._lock:
            start = 0
            while start < len(played):
                stop = min(start + self._rounds_left(), len(played))
                super()._play(part(block, start, stop), played[start:stop])
                if self._rounds_left() <= 0:
                    self._refit()
                start = stop

    def _waiting(self) -> tuple[Ints, Floats, Bools]:
        """The rounds told since the last refit."""
        state, count = self._state, self._state.waiting[0]
        return state.played[:count], state.losses[:count], state.planned[:count]

    def _rounds_left(self) -> int:
        """Until the next refit."""
        stretch = min(max(int(self._model.rounds) // _GROWTH, 1), _LONGEST_STRETCH)
        return stretch - int(self._state.waiting[0])

    @one_thread()
    def _refit(self) -> None:
        """Learn from the waiting rounds, and make a new plan."""
        state, (played, losses, planned) = self._state, self._waiting()
        state.waiting[0] = 0
        if len(played):
            before = self._model.rounds
            self._model.learn(played, losses, planned)
            state.visits[:] *= np.sqrt(before / self._model.rounds)
            np.add.at(state.visits, played.ravel(), 1.0)
            state.newcomers[played] = False
        state.plan_seed[0] = below(state.random, 2**53)
        self._adopt(self._plan())

    def _plan(self, among: Ints | None = None) -> Floats:
        """It follows from the saved state alone, so a reloaded learner makes the same."""
        state, rows = self._state, slice(None) if among is None else among
        rng = np.random.default_rng(state.plan_seed[0])
        return make_plan(self._model, among, state.visits[rows], state.newcomers[rows], rng)

    def _adopt(self, plan: Floats) -> None:
        self._state.plan[:] = plan
        np.cumsum(plan, axis=1, out=self._state.reach)
        self._limited: tuple[Ints, State] | None = None  # for the last set of available actions

    def _draw_among(
        self, available: Bools, actions: Ints, probabilities: Floats, memo: Floats
    ) -> None:
        among = np.flatnonzero(available)
        if self._limited is None or not np.array_equal(self._limited[0], among):
            with one_thread():
                plan = self._plan(among)
            self._limited = among, self._state._replace(plan=plan, reach=np.cumsum(plan, axis=1))
        self._compiled[0](self._limited[1], actions, probabilities, memo)
        actions[:], memo[0] = among[actions], -memo[0]

    def _forget(self, keep: float) -> None:
        self._model.forget(keep)
        self._state.visits[:] *= keep
        self._limited = None

    @one_thread()
    def _inherit(self, old: Self, change: Change) -> None:
        state, model, kept = self._state, self._model, change.actions >= 0
        model.inherit(old._model, change.nodes)
        state.turns[:] = old._state.turns
        state.visits[kept] = old._state.visits[change.actions[kept]]
        owed = change.newcomers(np.flatnonzero(old._state.newcomers), self._standing())
        state.newcomers[owed] = True
        played, losses, _ = old._waiting()
        state.waiting[0] = change.carry_rounds(played, losses, into=(state.played, state.losses))
        self._refit()
