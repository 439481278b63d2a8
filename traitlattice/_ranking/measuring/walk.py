"""Visiting the partitions of many sets of traits, with about one partition a trait in memory."""

from abc import ABC, abstractmethod
from bisect import bisect_right
from typing import Generic, TypeAlias, TypeVar

import numpy as np

from bandits.typing import Floats
from traitlattice._ranking.clock import Clock
from traitlattice._ranking.masks import Masks, lacks
from traitlattice._ranking.measuring.columns import NO_SPLIT, Columns

State = TypeVar("State")
# The traits split by, as a key; the bit below which no trait is decided yet; and the classes.
_Stage: TypeAlias = tuple[int, int, State]


class Walk(ABC, Generic[State]):
    """Measures sets by splitting rows into classes, one trait after another.

    Sets that begin alike share the work on their beginning. Two things keep the rows few. A row
    that is alone in its class stays so, and is dropped. And once a trait is passed over, rows that
    no trait still to come can part are pooled into one.
    """

    def __init__(self, columns: Columns, clock: Clock, root: State) -> None:
        self._columns, self._clock, self._root = columns, clock, root

    def __call__(self, masks: Masks) -> Floats:
        """The measure of each set."""
        keys = np.zeros(len(masks), np.uint64)
        for bit, trait in enumerate(self._columns.order):
            keys[~lacks(masks, trait)] |= np.uint64(1 << bit)
        order = np.argsort(keys)
        waiting, values = keys[order].tolist(), np.empty(len(masks))
        stages = [(0, len(self._columns.order) + 1, self._root)]
        for place in reversed(order.tolist()):
            self._clock.check()
            values[place] = self._visit(stages, waiting.pop(), waiting)
        return values

    def _visit(self, stages: list[_Stage[State]], key: int, waiting: list[int]) -> float:
        """Go back to the last stage that is on the way to `key`, and on from there.

        `waiting` holds the keys still to visit, which are all smaller, in ascending order.
        """
        if not key:
            return self._measure(self._root, NO_SPLIT)
        done, open_below, state = stages[-1]
        while done == key or (key ^ done) >> open_below:
            stages.pop()
            done, open_below, state = stages[-1]
        while self._has_rows(state):
            bit = (key ^ done).bit_length() - 1
            if bit + 1 < open_below:
                sets = 1 + len(waiting) - bisect_right(waiting, done)
                if (pooled := self._pool(state, bit, sets)) is not None:
                    state = pooled
                    stages.append((done, bit + 1, state))
            done, open_below = done | 1 << bit, bit
            *first, last = self._columns.of_trait[bit]
            for column in first:
                state = self._split(state, column)
            if done == key:
                return self._measure(state, last)
            state = self._split(state, last)
            stages.append((done, open_below, state))
        return self._measure(state, NO_SPLIT)

    @abstractmethod
    def _has_rows(self, state: State) -> bool: ...

    @abstractmethod
    def _split(self, state: State, column: int) -> State:
        """The classes after splitting by a column."""

    @abstractmethod
    def _pool(self, state: State, bit: int, sets: int) -> State | None:
        """The same classes in fewer rows, for `sets` sets that add only traits up to `bit`.

        None if that would not pay.
        """

    @abstractmethod
    def _measure(self, state: State, column: int) -> float:
        """The measure of the classes after splitting by one last column."""
