"""Counting the classes of many sets of traits."""

from typing import TypeAlias

import numpy as np

from traitlattice._ranking.clock import Clock
from traitlattice._ranking.measuring.columns import Columns
from traitlattice._ranking.measuring.steps import Rows, Steps
from traitlattice._ranking.measuring.walk import Walk

# Pooling pays from this many rows times sets on, if its table has at most this many slots a row.
_ROWS_TO_POOL = 2000
_SLOTS_A_ROW = 16

# The items that share a class, their labels, the number of labels, and the classes dropped.
_State: TypeAlias = tuple[Rows, Rows, int, int]


class SizeWalk(Walk[_State]):
    """The number of classes of each set. Pooled items are stood for by one of them."""

    def __init__(self, columns: Columns, size: int, steps: Steps, clock: Clock) -> None:
        root = (np.arange(size, dtype=np.uint32), np.zeros(size, np.uint32), 1, 0)
        super().__init__(columns, clock, root)
        self._steps = steps

    def _has_rows(self, state: _State) -> bool:
        return state[2] > 0

    def _split(self, state: _State, column: int) -> _State:
        rows, labels, count, alone = state
        digits, base = self._columns.digits[column]
        shared, labels, count = self._steps.refine(rows, labels, count, digits, base)
        return shared, labels, count, alone + len(rows) - len(shared)

    def _pool(self, state: _State, bit: int, sets: int) -> _State | None:
        rows, labels, count, alone = state
        tails = self._columns.tails
        if len(rows) * sets < _ROWS_TO_POOL or bit >= len(tails):
            return None
        if count * tails[bit][1] > _SLOTS_A_ROW * len(rows):
            return None
        rows, labels = self._steps.thin(rows, labels, count, *tails[bit])
        return rows, labels, count, alone

    def _measure(self, state: _State, column: int) -> float:
        rows, labels, count, alone = state
        digits, base = self._columns.digits[column]
        shared = self._steps.classes(rows, labels, count, digits, base) if count else 0
        return alone + shared
