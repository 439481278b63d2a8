"""Passes over the whole catalogue: the only work that grows with the number of items."""

import math
from typing import NamedTuple, Self

import numpy as np

from bandits._algorithms.thompson.effects import Effects, Rows
from bandits._core.compilation import lean
from bandits._core.random import uniform_at
from bandits.typing import Bools, Floats, Ints

_HOPE = 2.0  # the most deviations of luck that an item is allowed


class Tables(NamedTuple):
    """A figure for each part of an item, with the curves folded into their labels."""

    columns: Floats
    branches: Floats
    items: Floats

    @classmethod
    def of(cls, effects: Effects, figures: Floats, power: int = 1) -> Self:
        """From `figures` by effect: means, or with `power` 2 variances."""
        branches, items = np.split(figures, [effects.first_branch, effects.first_item])[1:]
        return cls(effects.by_column(figures, power), branches, items)


def all_means(effects: Effects, means: Tables) -> Floats:
    """The mean of each item that is not retired."""
    size = effects.size
    by_branch = means.branches[effects.branches[:size]].sum(axis=1)
    totals: Floats = (effects.features @ means.columns)[:size] + by_branch + means.items[:size]
    return totals


def most_hopeful(
    effects: Effects, means: Tables, doubts: Tables, allowed: Bools, count: int, key: int
) -> Ints:
    """The allowed item of lowest mean, and then the `count` lowest after a random allowance."""
    items, hopes = np.full(count, -1), np.full(count, np.inf)
    catalogue = effects.labels, effects.branches, allowed
    leader = _scan(*catalogue, means, doubts, np.uint64(key), items, hopes)
    return np.append(leader, np.sort(items[(items >= 0) & (items != leader)]))


@lean
def _scan(
    labels: Rows,
    branches: Ints,
    allowed: Bools,
    means: Tables,
    doubts: Tables,
    key: np.uint64,
    items: Ints,
    hopes: Floats,
) -> int:
    leader, lowest, worst = -1, np.inf, 0
    for item in range(len(allowed)):
        if not allowed[item]:
            continue
        mean, doubt = means.items[item], doubts.items[item]
        for entry in range(labels.starts[item], labels.starts[item + 1]):
            column, value = np.uint64(labels.columns[entry]), labels.values[entry]
            mean += value * means.columns[column]
            doubt += value * value * doubts.columns[column]
        for level in range(branches.shape[1]):
            mean += means.branches[branches[item, level]]
            doubt += doubts.branches[branches[item, level]]
        if mean < lowest:
            leader, lowest = item, mean
        hope = mean - _HOPE * math.sqrt(doubt * uniform_at(key, 0, item))
        if hope < hopes[worst]:
            items[worst], hopes[worst] = item, hope
            for place in range(len(hopes)):
                if hopes[place] > hopes[worst]:
                    worst = place
    return leader
