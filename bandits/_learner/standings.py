"""What a learner believes: its best items and branches."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from bandits._learner.catalogue import Catalogue
from bandits.typing import Floats, Ints


@dataclass(frozen=True)
class ItemStanding:
    """How an item stands with a learner.

    Attributes:
        item: Its id.
        action: Its number.
        probability: Its chance of being drawn now, or None if the policy has no such figure. That
            is no measure of confidence.
        plays: Its told plays.
        gap: Its mean loss above that of the first row, as estimated. Rows are sorted by it. Like
            the next three it is None if the learner cannot say, and for an item that is failing.
        low: The lower end of a 90% interval for that gap.
        high: The upper end.
        chance_best: The chance that it has the lowest mean loss of all.
        failures: Its plays that gave no result.
    """

    item: Any
    action: int
    probability: float | None
    plays: int
    gap: float | None = None
    low: float | None = None
    high: float | None = None
    chance_best: float | None = None
    failures: int = 0


class Estimate(NamedTuple):
    """The last fields of an `ItemStanding`."""

    gap: float | None = None
    low: float | None = None
    high: float | None = None
    chance_best: float | None = None
    failures: int = 0


@dataclass(frozen=True)
class BranchStanding:
    """How a branch stands with a learner.

    Attributes:
        path: The labels that lead to it from the root.
        size: The number of its items.
        probability: Their total chance of being drawn now, or None if the policy has no such
            figure.
        plays: Their told plays.
    """

    path: tuple[Hashable, ...]
    size: int
    probability: float | None
    plays: int


@dataclass(frozen=True)
class Standings:
    """A learner's view at one moment. `standing` and `distribution` are by slot.

    `estimates` says how sure it is of some slots, which are in order from the best.
    """

    catalogue: Catalogue
    standing: Floats
    distribution: Floats | None
    estimates: Callable[[Ints], list[Estimate]] = lambda slots: [Estimate()] * len(slots)

    def best_items(self, named: Callable[[list[int]], list[Any]], count: int) -> list[ItemStanding]:
        slots = np.argsort(self.standing, kind="stable")[:count]
        actions = self.catalogue.action_of_slot[slots].tolist()
        rows = zip(slots, actions, named(actions), self.estimates(slots), strict=True)
        return [
            ItemStanding(
                item,
                action,
                None if self.distribution is None else float(self.distribution[slot]),
                int(self.catalogue.plays[action]),
                *estimate,
            )
            for slot, action, item, estimate in rows
        ]

    def best_branches(
        self, branch_of_slot: Ints, path: Callable[[int], tuple[Hashable, ...]], count: int
    ) -> list[BranchStanding]:
        """Rank branches by probability or, without any, by their best item. `path` names one."""
        branches, within = np.unique(branch_of_slot, return_inverse=True)
        sizes = np.bincount(within)
        plays = np.bincount(within, self.catalogue.plays[self.catalogue.action_of_slot])
        masses = None if self.distribution is None else np.bincount(within, self.distribution)
        best = np.full(len(branches), np.inf)
        np.minimum.at(best, within, self.standing)
        return [
            BranchStanding(
                path(branches[i]),
                int(sizes[i]),
                None if masses is None else float(masses[i]),
                int(plays[i]),
            )
            for i in np.argsort(best if masses is None else -masses, kind="stable")[:count]
        ]
