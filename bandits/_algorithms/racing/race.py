"""A search for the item of best mean over a list of instances, within a budget."""

import math
from collections import Counter, deque
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from bandits._algorithms.racing.choice import Cell, choose
from bandits._algorithms.racing.forecast import Forecast, fitted
from bandits._algorithms.racing.results import Results
from bandits._algorithms.racing.settings import DEFAULTS, Settings
from bandits._algorithms.racing.verdict import Verdict
from bandits._algorithms.thompson.effects import Effects
from bandits._core.checks import amount, is_finite, whole_number
from bandits._core.errors import BanditsError
from bandits._core.features import checked_columns, checked_features
from bandits._core.gaussian import one_thread
from bandits._core.tree import Tree, checked_tree
from bandits._learner.losses import checked_loss
from bandits._learner.standings import ItemStanding
from bandits.typing import Floats, Seed

_INTERVAL = (0.05, 0.95)


class Race:
    """Chooses which action to evaluate on which instance, so as to name the best at the end.

    It fits the model of `NestedThompson`. Unlike a learner it does not mind playing bad actions,
    and compares each result with all others on the same instance, whenever they were had.

    Args:
        tree: The actions, in their branches.
        features: As for `NestedThompson`.
        traits: As for `NestedThompson`.
        ranks: As for `NestedThompson`.
        instances: Their number. The aim is the lowest mean loss over them.
        budget: The most evaluations, counting those told without being asked.
        repeatable: An action always loses the same on an instance, so once is enough.
        tolerance: Stop once the leader is this close to the best, in the unit of the losses.
        confidence: How sure that must be.
        seed: Fixes its choices. None takes a fresh seed.

    Raises:
        BanditsError: An argument is not as described.

    Examples:
        >>> from bandits import Tree
        >>> race = Race(Tree.flat(20, 1.0), instances=10, budget=60, seed=0)
        >>> while asked := race.ask():
        ...     action, instance = asked
        ...     race.tell(action, instance, abs(action - 7) + instance)
        >>> race.leader, race.stopped
        (7, 'budget')
    """

    _settings: ClassVar[Settings] = DEFAULTS

    def __init__(
        self,
        tree: Tree,
        features: Any = None,
        *,
        traits: ArrayLike | None = None,
        ranks: ArrayLike | None = None,
        instances: int,
        budget: int,
        repeatable: bool = True,
        tolerance: float | None = None,
        confidence: float = 0.95,
        seed: Seed = None,
    ) -> None:
        self._size = checked_tree(tree).size
        features = None if features is None else checked_features(features, tree.size)
        columns = checked_columns(features, traits, ranks)
        self._effects = Effects(tree, features, *columns, settings=self._settings.model)
        self._instances = whole_number("instances", instances)
        self._budget = whole_number("budget", budget)
        self._population = float(instances) if repeatable else math.inf
        self._tolerance = None if tolerance is None else amount("tolerance", tolerance)
        if not is_finite(confidence) or not 0.5 <= confidence <= 0.999:
            raise BanditsError(f"confidence must be from 0.5 to 0.999, not {confidence!r}.")
        self._confidence = confidence
        self._rng = np.random.default_rng(seed)
        self._verdict_seed = int(self._rng.integers(2**62))
        # Round r is on instance `order[r % instances]`, so rounds are opened in a random order.
        self._order = self._rng.permutation(self._instances)
        self._places = np.argsort(self._order)

        self._told: list[tuple[int, int, float]] = []  # round, action, and loss
        self._repeats: Counter[Cell] = Counter()  # results, by action and instance
        self._pending: Counter[Cell] = Counter()  # asked and not yet told, likewise
        self._plan: deque[Cell] = deque()
        self._forecast: Forecast | None = None
        self._verdict: Verdict | None = None
        self._fitted_to, self._confident = 0, False

    @one_thread()
    def ask(self) -> tuple[int, int] | None:
        """Choose the next evaluation. Any number may be under way at once.

        Returns:
            An action and an instance, each counted from 0. None if there is nothing to start,
            which a result still to come may change.
        """
        while left := max(self._limit - len(self._told) - self._pending.total(), 0):
            if not self._plan:
                self._refit()
                if self._confident:
                    return None
                self._plan.extend(self._planned(left))
            action, number = self._plan.popleft()
            cell = action, int(self._order[number % self._instances])
            if math.isinf(self._population) or not (self._repeats[cell] or self._pending[cell]):
                self._pending[cell] += 1
                return cell
        return None

    def tell(self, action: int, instance: int, loss: float | None) -> None:
        """Take a result, whether or not it was asked for.

        Args:
            action: What was evaluated.
            instance: On which instance.
            loss: Infinity if it is unknown but worse than any other, as after a timeout. None if
                it failed. That counts the same, unless failures strike many actions at random.

        Raises:
            BanditsError: A number is out of range, the loss is no number, or a repeatable result
                was told before.
        """
        action = whole_number("action", action, least=0, most=self._size - 1)
        instance = whole_number("instance", instance, least=0, most=self._instances - 1)
        value = math.nan if loss is None else math.inf if loss == math.inf else checked_loss(loss)
        cell = action, instance
        if self._repeats[cell] and not math.isinf(self._population):
            raise BanditsError(f"Action {action} on instance {instance} was told already.")
        self._told.append((self._round(instance, self._repeats[cell]), action, value))
        self._repeats[cell] += 1
        self._pending -= Counter([cell])

    @property
    def stopped(self) -> str | None:
        """Why it asks no more: "exhausted", "confident" or "budget". None if it would ask."""
        if len(self._told) >= self._size * self._population:
            return "exhausted"
        if self._confident and self._fitted_to == len(self._told):
            return "confident"
        return "budget" if len(self._told) >= self._budget else None

    @property
    def leader(self) -> int | None:
        """The action that looked best at the last fit, or None. Reading it costs nothing."""
        return int(self._verdict.ranked[0]) if self._verdict else None

    @one_thread()
    def best_items(self, count: int = 10) -> list[ItemStanding]:
        """Rank the actions that have a result which is no failure.

        Args:
            count: The most rows.

        Returns:
            The best first. While no two losses on an instance differ, the rows have no estimates.
        """
        count = whole_number("count", count)
        plays = Counter(action for _, action, _ in self._told)
        failures = Counter(action for _, action, loss in self._told if not math.isfinite(loss))

        def row(action: int, *estimates: Any) -> ItemStanding:
            counts = {"failures": failures[action]}
            return ItemStanding(action, action, None, plays[action], *estimates, **counts)

        if not (verdict := self._refit()):
            return [row(action) for action, _ in (plays - failures).most_common(count)]
        items, draws = verdict.audit(count)
        lowest = draws <= draws.min(axis=0)
        chances = (lowest / lowest.sum(axis=0)).mean(axis=1)
        rows = np.searchsorted(items, verdict.ranked[:count])
        ends = np.quantile(draws[rows], _INTERVAL, axis=1)
        figures = np.column_stack([verdict.gaps[:count], *ends, chances[rows]]).tolist()
        return [row(int(items[at]), *line) for at, line in zip(rows, figures, strict=True)]

    @one_thread()
    def margin(self) -> float | None:
        """Say how far the first of `best_items` may be behind the best action, tried or not.

        Returns:
            A gap that it is within, at the race's confidence. None while too little is known.
        """
        if not (verdict := self._refit()):
            return 0.0 if self.stopped == "exhausted" and self.best_items(1) else None
        return verdict.margin(self._confidence)

    @one_thread()
    def estimates(self) -> tuple[Floats, float] | None:
        """Estimate every action's mean, on the model's scale, which draws in the very bad ones.

        Returns:
            The estimates, and the variance between actions that they leave unexplained. None while
            no two losses on an instance differ.
        """
        if not self._refit() or not (forecast := self._forecast):
            return None
        sample = np.unique(np.linspace(0, self._size - 1, self._settings.untried).astype(np.int64))
        doubts = forecast.belief(sample, self._settings.witnesses).covariance()
        return forecast.all_means(), max(float(doubts.diagonal().mean() - doubts.mean()), 0.0)

    @property
    def _limit(self) -> int:
        return int(min(self._budget, self._size * self._population))

    def _round(self, instance: int, repeat: int) -> int:
        return repeat * self._instances + int(self._places[instance])

    def _refit(self) -> Verdict | None:
        """Bring the forecast up to date, if there is news."""
        if (count := len(self._told)) == self._fitted_to:
            return self._verdict
        rounds, actions, losses = map(np.array, zip(*self._told, strict=True))
        if np.isfinite(losses).any():
            effects, settings = self._effects, self._settings
            results = Results.of(rounds, actions, losses, effects.features, settings)
            forecast = fitted(effects, results, self._population, self._forecast, settings)
            verdict = Verdict(forecast, self._verdict_seed, settings) if forecast else None
            self._confident = bool(
                verdict
                and self._tolerance is not None
                and count >= settings.opening
                and verdict.is_within(self._tolerance, self._confidence)
            )
            self._forecast, self._verdict = forecast, verdict
        self._fitted_to = count
        return self._verdict

    def _planned(self, left: int) -> list[Cell]:
        """At least one evaluation that can be made."""
        settings = self._settings
        pending = [
            (action, self._round(instance, self._repeats[action, instance] + repeat))
            for (action, instance), count in self._pending.items()
            for repeat in range(count)
        ]
        if self._forecast and len(self._told) >= settings.opening:
            fewest, most = settings.batches
            count = min(max(fewest, min(int(settings.growth * len(self._told)), left // 3)), most)
            if plan := choose(self._forecast, min(count, left), left, pending, self._rng, settings):
                return plan
        return self._blind([*((action, number) for number, action, _ in self._told), *pending])

    def _blind(self, taken: list[Cell]) -> list[Cell]:
        """A block of the least tried actions on the emptiest round: for when nothing is known."""
        actions, rounds = np.array(taken, np.int64).reshape(-1, 2).T
        block = self._settings.block
        span = int(min(self._population, len(taken) + 1))
        sizes = np.bincount(rounds, minlength=span)[:span]
        number = int(np.where(sizes < self._size, sizes // block, len(taken) + 1).argmin())
        tries = np.bincount(actions, minlength=self._size) + self._rng.random(self._size)
        tries[actions[rounds == number]] = np.inf
        count = min(block - sizes[number] % block, self._size - sizes[number])
        return [(int(action), number) for action in np.argpartition(tries, count - 1)[:count]]
