"""Plays that gave no result, and which items should be given up for them."""

from typing import NamedTuple, Self

import numpy as np

from bandits._algorithms.thompson.settings import Settings
from bandits.typing import Bools, Floats, Ints


class Failures(NamedTuple):
    """Counts by item."""

    total: Ints
    run: Ints  # since its last result

    @classmethod
    def none(cls, size: int) -> Self:
        return cls(np.zeros(size, np.int32), np.zeros(size, np.int32))

    def failing(self, results: Floats, settings: Settings) -> Ints:
        """The items whose present run of failures is too unlikely to be bad luck.

        Luck is judged by the failures that were followed by a result, the item's own and others'.
        Each of its results was a chance for such a run to begin.
        """
        if self.run.max() < settings.shortest_run:
            return np.empty(0, np.int64)
        items = np.flatnonzero(self.run >= settings.shortest_run)
        passing = self.total.sum() - self.run.sum()
        usual = (passing + 1.0) / (passing + results.sum() + settings.trust)
        own = self.total[items] - self.run[items]
        rates = (own + settings.trust * usual) / (own + results[items] + settings.trust)
        unlikely: Bools = rates ** self.run[items] * (results[items] + 1.0) < settings.failing_odds
        return items[unlikely]

    def unproven(self, results: Floats) -> Bools:
        """By item, whether it has failed and has never given a result."""
        unproven: Bools = (self.run > 0) & (results == 0.0)
        return unproven
