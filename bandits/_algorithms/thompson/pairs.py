"""Rounds of two items, whose gap is the less noisy the more alike they are.

That is the paper's premise: items that are near in the tree share most of their luck. A pair's
*kinship* is the number of inner levels on which the two are in one branch. How noisy each kinship
is gets learned, so the tree's scales need not be right.
"""

from typing import NamedTuple, Self

import numpy as np

from bandits._algorithms.thompson.cells import POOL, Cells
from bandits._algorithms.thompson.effects import Effects, Rows
from bandits._core.compilation import kernel
from bandits.typing import Floats, Ints


class Pairs(NamedTuple):
    """Arrays by pair."""

    first: Ints  # the places of its two items, in the list that they were taken from
    second: Ints
    kinship: Ints
    unlikeness: Floats  # a power of the variance that their gap is guessed to have

    @classmethod
    def among(cls, effects: Effects, items: Ints, first: Ints, second: Ints) -> Self:
        branches = effects.branches[items[first]], effects.branches[items[second]]
        kinship = ((branches[0] == branches[1]) & (branches[0] >= 0)).sum(axis=1)
        distinct, places = np.unique(items, return_inverse=True)
        rows, guesses = effects.rows(distinct), (effects.family, effects.guesses)
        variances = _gap_variances(rows, places[first], places[second], *guesses)
        return cls(first, second, kinship, variances**effects.settings.nearness)

    @classmethod
    def of(cls, effects: Effects, cells: Cells) -> Self:
        """The rounds of two among merged `cells`."""
        group, starts = cells.groups()
        in_rounds = ~cells.alone & (cells.group != POOL)
        first = starts[(np.bincount(group) == 2) & in_rounds[starts]]
        return cls.among(effects, cells.item, first, first + 1)

    def noisiness(self, by_kinship: Floats) -> Floats:
        """What each one's noise is in proportion to."""
        noisiness: Floats = self.unlikeness * by_kinship[self.kinship]
        return noisiness

    def by_cell(self, figures: Floats | Ints, count: int, otherwise: float) -> Floats:
        """For `count` cells, the figure of the pair that each is in."""
        spread = np.full(count, otherwise)
        spread[self.first] = spread[self.second] = figures
        return spread

    def totals(self, by_cell: Floats) -> Floats:
        totals: Floats = by_cell[self.first] + by_cell[self.second]
        return totals


@kernel
def _gap_variances(rows: Rows, first: Ints, second: Ints, family: Ints, guesses: Floats) -> Floats:
    """By pair of rows, the variance of their difference, given the `guesses` by `family`."""
    variances, differences = np.empty(len(first)), np.zeros(len(family))
    for pair in range(len(first)):
        variances[pair] = 2.0 * guesses[-1]  # the items' own effects, which end their rows
        for row, sign in ((first[pair], 1.0), (second[pair], -1.0)):
            for entry in range(rows.starts[row], rows.starts[row + 1] - 1):
                differences[rows.columns[entry]] += sign * rows.values[entry]
        for row in (first[pair], second[pair]):
            for entry in range(rows.starts[row], rows.starts[row + 1] - 1):
                effect = rows.columns[entry]
                variances[pair] += differences[effect] ** 2 * guesses[family[effect]]
                differences[effect] = 0.0
    return variances
