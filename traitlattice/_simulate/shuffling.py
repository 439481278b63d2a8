"""Whether the traits group the items better than shuffled traits would.

On one catalogue even a random trait may happen to mark the best items, and a learner then gains by
it in every seed. More seeds cannot expose that luck. Shuffling can.
"""

from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np

from bandits.typing import Floats, Ints
from traitlattice._model.partition import Trait
from traitlattice._tables.summaries import ranks

_SHUFFLES = 199
_MOST_ITEMS = 3000  # past this a sample serves: any effect that matters shows in it
_MOST_PAIRED = 10  # traits. With more, their pairs would drown a single trait's effect
_BANDS = 4


def chance_if_shuffled(traits: Sequence[Trait], gaps: Floats, rows: Ints) -> float:
    """The p-value of a permutation test of the traits against the gaps of the items in `rows`.

    Each way of grouping the items explains some of the spread in their ranks. The statistic is the
    most that any does, in standard deviations above what it explains when shuffled.
    """
    random = np.random.default_rng(0)
    rows = random.permutation(rows)[:_MOST_ITEMS]
    actual = ranks(gaps[rows])
    orders = [actual, *(random.permutation(actual) for _ in range(_SHUFFLES))]
    scores = []
    for groups in _groupings(traits, rows):
        sizes = np.bincount(groups)
        explained = np.array([np.sum(np.bincount(groups, order) ** 2 / sizes) for order in orders])
        if explained.std() > 1e-12 * explained.mean():
            scores.append((explained - explained.mean()) / explained.std())
    if not scores:
        return 1.0
    best = np.max(scores, axis=0)
    return float(np.mean(best >= best[0] - 1e-9))


def _groupings(traits: Sequence[Trait], rows: Ints) -> Iterator[Ints]:
    """Each trait, each ordered one in a few bands, each pair of traits, and all of them."""
    columns = [trait.codes[rows] for trait in traits]
    yield from map(_groups, columns)
    for trait, codes in zip(traits, columns, strict=True):
        if trait.ordered and len(trait.labels) > _BANDS:
            bands = [-1 if r is None else r * _BANDS // len(trait.labels) for r in trait.ranks]
            yield _groups(np.array(bands)[codes])
    if len(traits) <= _MOST_PAIRED:
        yield from (_groups(*pair) for pair in combinations(columns, 2))
    if len(traits) > 2:
        yield _groups(*columns)


def _groups(*columns: Ints) -> Ints:
    return np.unique(np.column_stack(columns), axis=0, return_inverse=True)[1].ravel()
