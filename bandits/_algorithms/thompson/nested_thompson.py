"""The default learner: a Bayesian model of the traits and the tree. It is not from the paper."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any, ClassVar, Self, Unpack

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bandits._algorithms.thompson import migration, rounds
from bandits._algorithms.thompson.effects import Effects
from bandits._algorithms.thompson.estimates import Estimates
from bandits._algorithms.thompson.matching import whole_plays
from bandits._algorithms.thompson.model import Model
from bandits._algorithms.thompson.plan import ANCHOR, EXPLORER, Plan, make_plan
from bandits._algorithms.thompson.posterior import Posterior
from bandits._algorithms.thompson.rounds import DRAWN, LAG, WAITING, State
from bandits._algorithms.thompson.settings import DEFAULTS, Settings
from bandits._core.checks import is_finite
from bandits._core.errors import BanditsError
from bandits._core.features import checked_columns, checked_features
from bandits._core.gaussian import one_thread
from bandits._core.random import below, new_stream, uniform
from bandits._core.tree import Tree, checked_tree
from bandits._environments.block import part
from bandits._learner.base import Learner, Options
from bandits._learner.changes import Change
from bandits._learner.standings import Standings
from bandits.typing import Bools, Floats, Ints, Seed

_MOST_WAITING = 2048  # rounds are handed to the model in batches of up to this many


class NestedThompson(Learner):
    """Learns an effect for each feature, branch and item, and plays what is worth finding out.

    What it learns of a feature holds in every branch, and what it learns of a branch holds for
    all beneath it. It estimates from its own plays how much each matters and how noisy each item
    is, and says how sure it is in `best_items`. A small share of its plays goes on checking items
    that it has ruled out. No theorem covers it.

    Args:
        tree: The actions, in their branches.
        features: A row an action, dense or sparse, with entries of size about 1.
        traits: For each column of `features`, the number of the trait that it is a label of. It
            then learns how much each trait matters. By default all columns are of one kind.
        ranks: For each column, where that label stands in its trait's order, or NaN. Labels that
            are near in order are expected to be alike.
        points: The plays of a round. With 2 or more, whatever a round's plays share cancels.
        exploration: A floor, from 0 to 1: this share of the plays is spread evenly over the
            available items, so that the log can judge other policies. With a floor, tickets are
            drawn independently. Without, each has the same chances, but successive ones are
            spread evenly over them.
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
        >>> best, second = learner.best_items(2)
        >>> best.action, round(second.gap)
        (1, 1)
    """

    _kernels = (rounds.draw, rounds.enqueue)
    _run = staticmethod(rounds.run)
    _settings: ClassVar[Settings] = DEFAULTS
    _state: State

    def __init__(
        self,
        tree: Tree,
        features: Any = None,
        *,
        traits: ArrayLike | None = None,
        ranks: ArrayLike | None = None,
        points: int = 2,
        exploration: float = 0.0,
        seed: Seed = None,
        **options: Unpack[Options],
    ) -> None:
        self.tree: Tree = checked_tree(tree)
        super().__init__(tree.size, points=points, memo_size=1, **options)
        self.features = None if features is None else checked_features(features, tree.size)
        if not (is_finite(exploration) and 0 <= exploration <= 1):
            raise BanditsError(f"exploration must be a share from 0 to 1, not {exploration!r}.")
        self._exploration = float(exploration)
        self._traits, self._ranks = checked_columns(self.features, traits, ranks)
        columns = self.features, self._traits, self._ranks
        self._model = Model(Effects(tree, *columns, settings=self._settings))
        plan = Plan.uniform()
        self._state = State(
            *plan,
            reach=plan.chances.copy(),
            position=np.empty(0),
            counts=np.array([tree.size, 0, 0, 0]),
            played=np.zeros((_MOST_WAITING, self.points), np.int64),
            losses=np.zeros((_MOST_WAITING, self.points)),
            random=new_stream(seed),
        )
        self._owed: Ints = np.empty(0, np.int64)  # items that are new, or had an outlying round
        self._due = self._settings.opening  # rounds from the first one waiting to the next refit
        self._key = 0  # fixes what is random in the present plan
        self._limited: tuple[bytes, float, State] | None = None  # the last among fewer items

    def _arguments(self) -> dict[str, Any]:
        columns = {"features": self.features, "traits": self._traits, "ranks": self._ranks}
        playing = {"points": self.points, "exploration": self._exploration}
        return {"tree": self.tree, **columns, **playing}

    def _distribution(self) -> Floats:
        state, explorers = self._state, max(self.points - 1, 1)
        chances = np.full(self.size, (state.even[ANCHOR] + explorers * state.even[EXPLORER]))
        chances /= self.size
        chances[state.items] += state.chances[ANCHOR] + explorers * state.chances[EXPLORER]
        chances /= explorers + 1
        return chances

    @one_thread()
    def _estimates(self) -> Estimates:
        return Estimates(self._informed_model())

    def _informed_model(self) -> Model:
        """A copy of the model that has seen the waiting rounds too."""
        model = self._model.copy()
        if self._state.counts[WAITING]:
            model.add_tickets(*self._waiting())
        return model

    def _standing(self) -> Floats:
        return self._estimates().gaps

    def _ranked(self) -> Standings:
        estimates = self._estimates()
        described = one_thread()(estimates.of)
        return Standings(self._catalogue, estimates.gaps, self._distribution(), described)

    def _learn_from(self, actions: list[int], memo: bytes, losses: list[float]) -> None:
        if self._state.counts[WAITING] == _MOST_WAITING:  # an interrupt came before they were taken
            self._catch_up()
        super()._learn_from(actions, memo, losses)
        waiting = self._state.counts[WAITING]
        if waiting >= self._due or waiting == _MOST_WAITING:
            self._catch_up()

    def _play(self, block: Any, played: Ints) -> None:
        with self._lock:
            start = 0
            while start < len(played):
                room = min(self._due, _MOST_WAITING) - int(self._state.counts[WAITING])
                stop = min(start + max(room, 0), len(played))
                super()._play(part(block, start, stop), played[start:stop])
                if stop - start >= room:
                    self._catch_up()
                start = stop

    def _observe(self, slots: Ints, losses: Floats, counts: Floats) -> None:
        model = self._model
        self._hand_over()
        failing = model.failing()
        model.add_round(slots, losses, counts)
        self._owed = np.setdiff1d(self._owed, slots)
        self._due -= 1
        self._forget_posterior()
        grown = model.plays > (1.0 + model.settings.growth) * model.fitted_plays > 0.0
        crowded = len(model.cells.item) > 2 * (model.settings.cells + self.size)
        changed = not np.array_equal(failing, model.failing())
        opened = model.plays >= 2 * self._settings.opening and not model.fitted_plays
        if self._due <= 0 or grown or crowded or changed or opened:
            self._refit()

    def _waiting(self) -> tuple[Ints, Floats]:
        """The rounds told that the model has not seen."""
        state, count = self._state, self._state.counts[WAITING]
        return state.played[:count], state.losses[:count]

    def _hand_over(self) -> None:
        """Give the waiting rounds to the model."""
        played, losses = self._waiting()
        if len(played):
            self._state.counts[WAITING] = 0
            self._due -= len(played)
            suspects = self._model.add_tickets(played, losses)
            if len(self._owed) or len(suspects):
                self._owed = np.union1d(np.setdiff1d(self._owed, played), suspects)
            self._forget_posterior()

    def _catch_up(self) -> None:
        self._hand_over()
        if self._due <= 0:
            self._refit()

    @one_thread()
    def _refit(self) -> None:
        """Fit the model, and make the plan for the rounds up to the next refit."""
        posterior = self._model.refit()
        self._forget_posterior()
        self._key, self._due = int(below(self._state.random, 2**53)), self._stretch()
        plan = self._plan(posterior, np.ones(self.size, np.bool_))
        # A log that is to judge other policies should be of independent draws.
        position = [] if self._exploration else [uniform(self._state.random)]
        self._state = self._following(plan, position)

    def _stretch(self) -> int:
        """The rounds from one refit to the next."""
        stretch = max(int(self._model.rounds * self._settings.growth), 1)
        return min(stretch, self._settings.while_owing) if len(self._owed) else stretch

    def _plays_ahead(self) -> float:
        """The exploring plays that a plan is for. With late tells, more are drawn from it."""
        lag = self._state.counts[LAG] / max(self._model.told, 1.0)
        return float(np.ceil(self._stretch() + 2.0 * lag)) * max(self.points - 1, 1)

    def _plan(self, posterior: Posterior | None, allowed: Bools) -> Plan:
        plays = self._plays_ahead()
        alone = self.points == 1
        return make_plan(
            self._model, posterior, allowed, self._owed, plays, alone=alone, key=self._key
        ).floored(self._exploration)

    def _following(self, plan: Plan, position: ArrayLike = ()) -> State:
        reach, start = np.cumsum(plan.chances, axis=1), np.array(position, np.float64)
        return self._state._replace(**plan._asdict(), reach=reach, position=start)

    @cached_property
    def _posterior(self) -> Posterior | None:
        """For draws among fewer items. It follows from the saved state, as a reload needs."""
        return self._model.posterior()

    def _forget_posterior(self) -> None:
        self.__dict__.pop("_posterior", None)
        self._limited = None

    def _draw_among(
        self, available: Bools, actions: Ints, probabilities: Floats, memo: Floats
    ) -> None:
        wanted = available.tobytes(), self._plays_ahead()
        if self._limited is None or self._limited[:2] != wanted:
            with one_thread():
                plan = self._plan(self._posterior, available)
            self._limited = *wanted, self._following(plan.within(available))
        self._compiled[0](self._limited[2], actions, probabilities, memo)

    @one_thread()
    def _allocate(self, count: int, available: Bools) -> Ints:
        model, key = self._informed_model(), int(below(self._state.random, 2**53))
        plan = make_plan(
            model, model.posterior(), available, self._owed, count, alone=True, key=key
        )
        plan = plan.floored(self._exploration).within(available)
        plays = np.zeros(self.size, np.int64)
        plays[plan.items] = whole_plays(plan.chances[EXPLORER], count, key / 2**53)
        return plays

    def _forget(self, keep: float) -> None:
        self._hand_over()
        self._model.forget(keep)
        self._forget_posterior()

    @one_thread()
    def _inherit(self, old: Self, change: Change) -> None:
        before = old._informed_model()
        self._model.inherit(before, change.actions, change.nodes)
        self._state.counts[[DRAWN, LAG]] = old._state.counts[[DRAWN, LAG]]
        self._owed = np.sort(change.newcomers(old._owed, self._standing()))
        if before.rounds >= self._settings.opening or before.fitted_plays:
            self._refit()

    def _saved_arrays(self) -> Iterator[tuple[str, NDArray[Any]]]:
        state = self._state
        for name in (*Plan._fields, "position", "counts", "random"):
            yield name, getattr(state, name)
        yield from zip(("played", "losses"), self._waiting(), strict=True)
        yield "owed", self._owed
        yield "schedule", np.array([self._due, self._key])
        yield from self._model.arrays()

    @one_thread()
    def _load(self, saved: Mapping[str, NDArray[Any]], version: int) -> None:
        state = self._state
        if version == 1:
            migration.take_over(self._model, self.tree, saved)
            plan = Plan(np.arange(self.size), saved["plan"].copy(), np.zeros(2))
            state.counts[[DRAWN, WAITING]] = saved["turns"][0], saved["waiting"][0]
            self._owed = np.flatnonzero(saved["newcomers"])
            self._due = max(min(int(self._model.rounds) // 16, 512), 1)
        else:
            self._model.restore(saved)
            plan = Plan(*(saved[name].copy() for name in Plan._fields))
            state.counts[:], self._owed = saved["counts"], saved["owed"].copy()
            self._due, self._key = saved["schedule"].tolist()
        state.random[:] = saved["random"]
        for waiting, name in zip(self._waiting(), ("played", "losses"), strict=True):
            waiting[:] = saved[name][: len(waiting)]
        self._state = self._following(plan, saved.get("position", ()))
