"""How far the recorded losses differ within the classes of many sets of traits."""

from functools import cache
from typing import TypeAlias

import numpy as np

from bandits.typing import Floats, Ints
from traitlattice._model.heterogeneity import Statistic
from traitlattice._model.outcomes import Outcomes
from traitlattice._ranking.clock import Clock
from traitlattice._ranking.measuring.columns import Columns
from traitlattice._ranking.measuring.steps import Rows, Steps, keys_of, pool_ranges, pool_squares
from traitlattice._ranking.measuring.walk import Walk

# Pooling pays from this many rows and sets on, if it is sure to shrink the rows this much.
_ROWS_TO_POOL = 2000
_SETS_TO_POOL = 6
_SHRINKAGE = 2


class _Cells:
    """Cells of the outcomes, or pools of them: an item of each, and a summary of its losses."""

    def __init__(self, columns: Columns, items: Ints, summaries: Floats) -> None:
        self.items, self.summaries = items, summaries
        self.digits = cache(lambda at: (columns.digits[at][0].take(items), columns.digits[at][1]))


# The cells that share a class, their labels, the number of labels, what the cells are, and the
# measure within the pools. A class never spans two rounds.
_State: TypeAlias = tuple[Rows, Rows, int, _Cells, float]


class LossWalk(Walk[_State]):
    """For each set, the sum of squares within its classes ("rms") or their widest "range".

    Losses are taken in `unit`s.
    """

    def __init__(
        self,
        columns: Columns,
        outcomes: Outcomes,
        unit: float,
        statistic: Statistic,
        steps: Steps,
        clock: Clock,
    ) -> None:
        self._steps, self._is_range = steps, statistic == "range"
        losses = outcomes.losses / unit
        rest = [losses] if self._is_range else [np.zeros_like(losses), np.ones_like(losses)]
        cells = _Cells(columns, outcomes.items, np.stack([losses, *rest]))
        lengths = np.diff(outcomes.starts)
        rounds = np.repeat(np.arange(len(lengths), dtype=np.uint32), lengths)
        rows = np.arange(len(losses), dtype=np.uint32)
        super().__init__(columns, clock, (rows, rounds, len(lengths), cells, 0.0))

    def _has_rows(self, state: _State) -> bool:
        return state[2] > 0

    def _split(self, state: _State, column: int) -> _State:
        rows, labels, count, cells, within = state
        rows, labels, count = self._steps.refine(rows, labels, count, *cells.digits(column))
        return rows, labels, count, cells, within

    def _pool(self, state: _State, bit: int, sets: int) -> _State | None:
        rows, labels, count, cells, within = state
        if len(rows) < _ROWS_TO_POOL or sets < _SETS_TO_POOL or bit >= len(self._columns.tails):
            return None
        codes, base = self._columns.tails[bit]
        if count * base * _SHRINKAGE > len(rows):
            return None
        items = cells.items.take(rows)
        keys = keys_of(items, labels, codes, base)
        pool = pool_ranges if self._is_range else pool_squares
        measure, summaries = pool(keys, count * base, cells.summaries.take(rows, axis=1))
        item_of = np.full(count * base, -1, np.int32)
        item_of[keys] = items
        used = np.flatnonzero(item_of >= 0)
        pools = _Cells(self._columns, item_of[used], summaries.take(used, axis=1))
        rows, labels = np.arange(len(used), dtype=np.uint32), (used // base).astype(np.uint32)
        return rows, labels, count, pools, self._together(within, measure)

    def _measure(self, state: _State, column: int) -> float:
        rows, labels, count, cells, within = state
        if not count:
            return within
        measure = self._steps.spread if self._is_range else self._steps.squares
        between = measure(rows, labels, count, *cells.digits(column), cells.summaries)
        return self._together(within, between)

    def _together(self, within: float, between: float) -> float:
        return max(within, between) if self._is_range else within + between
