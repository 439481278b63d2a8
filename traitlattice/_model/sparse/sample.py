"""The cells that an estimate rests on, and pairs of them that share a round."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bandits.typing import Bools, Floats, Ints
from traitlattice._model.outcomes import Outcomes
from traitlattice._model.partition import dense_codes

# More cells than this add little to an estimate, and seconds to its time.
_MOST_CELLS = 30_000
# So many take a fraction of a second.
HASTY_CELLS = 2_000


@dataclass(frozen=True)
class Sample:
    """Cells in order of their rounds, and in random order within each. No round has only one.

    `couples` numbers the cells two by two within a round, an odd one joining the last two.
    """

    rounds: Ints
    items: Ints
    losses: Floats
    couples: Ints

    @cached_property
    def comparisons(self) -> int:
        """The independent gaps: a round of m items has m - 1."""
        return len(self.rounds) - len(np.unique(self.rounds))

    @cached_property
    def plays(self) -> Ints:
        """For each cell, the number of cells that its item has."""
        return np.bincount(self.items)[self.items]

    def neighbours(self, keys: Sequence[Ints] = ()) -> Ints:
        """Two rows of cells: those that are next to each other once a round is sorted by `keys`."""
        order = np.lexsort([*keys, self.rounds])
        together = self.rounds[order[1:]] == self.rounds[order[:-1]]
        return np.stack([order[:-1][together], order[1:][together]])

    def weights(self, pairs: Ints) -> Floats:
        """Weights under which an item that a learner favoured counts no more than another."""
        weights: Floats = 1 / self.plays[pairs].min(axis=0)
        return weights

    def part(self, kept: Bools) -> "Sample":
        """Some of the cells, in whole couples."""
        return Sample(self.rounds[kept], self.items[kept], self.losses[kept], self.couples[kept])


def sample_of(outcomes: Outcomes, unit: float, rng: np.random.Generator, *, hasty: bool) -> Sample:
    """The cells that can be compared with another, with their losses in `unit`s.

    If no two share a round, all are taken for one round, whose noise includes that of the rounds.
    """
    lengths = np.diff(outcomes.starts)
    if lengths.max() < 2:
        lengths = lengths.sum(keepdims=True)
    rounds = np.repeat(np.arange(len(lengths)), lengths)
    cells = np.flatnonzero(lengths[rounds] > 1)
    cells = cells[np.argsort(rounds[cells] + rng.random(len(cells)))]
    rounds = rounds[cells]
    first = np.searchsorted(rounds, rounds)
    place = np.minimum(np.arange(len(cells)) - first, lengths[rounds] - 2) // 2
    couples = dense_codes(first + place).astype(np.int64)
    sample = Sample(rounds, outcomes.items[cells], outcomes.losses[cells] / unit, couples)
    most = HASTY_CELLS if hasty else _MOST_CELLS
    if len(cells) <= most:
        return sample
    rarity = np.bincount(couples, 1 / sample.plays)
    waits = (rng.exponential(size=len(rarity)) / rarity)[couples]
    return sample.part(waits <= np.partition(waits, most)[most])
