"""Passes over the whole catalogue: the only work that grows with the number of items."""

import math
from typing import NamedTuple, Self

import numpy as np

from bandits._algorithms.thompson.effects import Effects, Rows
from bandits._core.compilation import lean
from bandits._core.random import uniform_at
from bandits.typing import Bools, Floats, Ints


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
    effects: Effects,
    means: Tables,
    doubts: Tables,
    allowed: Bools,
    count: int,
    key: int,
    luck: float,
) -> Ints:
    """The leader, and then the `count` allowed items of lowest mean after some random good luck.

    That is up to `luck` deviations. The leader is lowest after some bad luck with its own effect.
    """
    items, hopes = np.full(count, -1), np.full(count, np.inf)
    catalogue = effects.labels, effects.one_hot, effects.branches, allowed
    allowances = effects.settings.caution, luck, np.uint64(key)
    leader = _scan(*catalogue, means, doubts, *allowances, items, hopes)
    return np.append(leader, np.sort(items[(items >= 0) & (items != leader)]))


@lean
def _scan(
    labels: Rows,
    one_hot: bool,
    branches: Ints,
    allowed: Bools,
    means: Tables,
    doubts: Tables,
    caution: float,
    luck: float,
    key: np.uint64,
    items: Ints,
    hopes: Floats,
) -> int:
    """Return the leader, and leave the most hopeful `items` with their `hopes`."""
    leader, lowest, worst = -1, np.inf, 0
    parent, inherited_mean, inherited_doubt = -1, 0.0, 0.0
    for item in range(len(allowed)):
        if not allowed[item]:
            continue
        if branches.shape[1] and branches[item, -1] != parent:  # siblings often stand together
            parent, inherited_mean, inherited_doubt = branches[item, -1], 0.0, 0.0
            for level in range(branches.shape[1]):
                inherited_mean += means.branches[branches[item, level]]
                inherited_doubt += doubts.branches[branches[item, level]]
        mean, doubt = inherited_mean + means.items[item], inherited_doubt + doubts.items[item]
        for entry in range(np.uint64(labels.starts[item]), np.uint64(labels.starts[item + 1])):
            column = np.uint64(labels.columns[entry])
            value = 1.0 if one_hot else labels.values[entry]  # half of what a pass would read
            mean += value * means.columns[column]
            doubt += value * value * doubts.columns[column]
        feared = mean + caution * math.sqrt(doubts.items[item])
        if feared < lowest:
            leader, lowest = item, feared
        behind = mean - hopes[worst]
        if behind > 0.0 and behind * behind > luck * luck * doubt:
            continue
        hope = mean - luck * math.sqrt(doubt * uniform_at(key, 0, item))
        if hope < hopes[worst]:
            items[worst], hopes[worst] = item, hope
            for place in range(len(hopes)):
                if hopes[place] > hopes[worst]:
                    worst = place
    return leader
