"""Visiting the partitions of many sets of traits, with one partition a trait in memory."""

from collections.abc import Callable, Sequence
from types import ModuleType

import numpy as np

from bandits._arrays import Floats, Ints
from traitlattice._ranking.clock import Clock
from traitlattice._ranking.masks import Masks, lacks
from traitlattice._ranking.measuring.steps import Digits, Rows
from traitlattice._structure.partition import Trait

# A trait splits classes one digit of its code at a time. Tables by (class, digit) then stay within
# a few times the rows, however many labels the trait has.
_BASE = 16

Measure = Callable[[Rows, Rows, int, Digits, int], float]


class Walk:
    """Splits rows by sets of traits. Sets that begin alike share the work on their beginning.

    Row i stands for item `items[i]` and starts in class `labels[i]`. A row that is alone in its
    class stays so, and is dropped.
    """

    def __init__(
        self, traits: Sequence[Trait], items: Ints, labels: Ints, steps: ModuleType, clock: Clock
    ) -> None:
        # Bit b of a key is trait order[b]. High bits split first: many labels thin the rows early.
        self._order = sorted(range(len(traits)), key=lambda trait: len(traits[trait].labels))
        self._columns = [_columns(traits[trait], items) for trait in self._order]
        self._no_split = [(np.zeros(len(items), np.uint8), 1)]
        rows = np.arange(len(items), dtype=np.uint32)
        self._root = (rows, labels.astype(np.uint32), int(labels.max(initial=0)) + 1, 0)
        self._refine = steps.refine
        self._clock = clock

    def measure(self, masks: Masks, measure: Measure) -> tuple[Floats, Floats]:
        """For each set, `measure` of its last split, and how many rows were dropped before it."""
        keys = np.zeros(len(masks), np.uint64)
        for bit, trait in enumerate(self._order):
            keys[~lacks(masks, trait)] |= np.uint64(1 << bit)
        order = np.argsort(keys)
        results = np.empty((2, len(masks)))
        stack = [(0, len(self._order), self._root)]  # a key's beginning, its last bit, its rows
        for place, key in zip(order.tolist(), keys[order].tolist(), strict=True):
            self._clock.check()
            beginning = key & key - 1
            while beginning >> stack[-1][1] << stack[-1][1] != stack[-1][0]:
                stack.pop()
            done, _, partition = stack[-1]
            while done != beginning and len(partition[0]):
                bit = (beginning ^ done).bit_length() - 1
                done |= 1 << bit
                partition = self._split(partition, self._columns[bit])
                stack.append((done, bit, partition))
            *first, last = (
                self._columns[(key ^ beginning).bit_length() - 1] if key else self._no_split
            )
            rows, labels, count, alone = self._split(partition, first) if first else partition
            results[0, place] = measure(rows, labels, count, *last) if len(rows) else 0
            results[1, place] = alone
        return results[0], results[1]

    def _split(
        self, partition: tuple[Rows, Rows, int, int], columns: Sequence[tuple[Digits, int]]
    ) -> tuple[Rows, Rows, int, int]:
        rows, labels, count, alone = partition
        for digits, base in columns:
            rows, labels, count, dropped = self._refine(rows, labels, count, digits, base)
            alone += dropped
        return rows, labels, count, alone


def _columns(trait: Trait, items: Ints) -> list[tuple[Digits, int]]:
    """The digits of each row's code, with the base of each."""
    codes, span, columns = trait.codes, len(trait.labels), []
    while span > _BASE:
        columns.append(((codes % _BASE).astype(np.uint8)[items], _BASE))
        codes, span = codes // _BASE, -(-span // _BASE)
    return [*columns, (codes.astype(np.uint8)[items], span)]
