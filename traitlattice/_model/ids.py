"""Sequences of ids that make each string only when it is asked for."""

from __future__ import annotations

import re
from abc import abstractmethod
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, overload

import numpy as np

from traitlattice._display.text import counted
from traitlattice._model.partition import Trait

if TYPE_CHECKING:
    import polars as pl


# Past this many ids, a dict of them all would cost more than the look-ups that anyone makes.
_INDEXED_IDS = 1_000_000


def row_finder(ids: Sequence[str]) -> Callable[[object], int | None]:
    """A function from an id, in any spelling, to its row or to None."""
    from bandits.extend import ItemIndex

    if isinstance(ids, _Lazy) and len(ids) > _INDEXED_IDS:
        return lambda item: ids.find(str(item).strip())
    return ItemIndex(ids).find


class _Lazy(Sequence[str]):
    """Ten million Python strings would take more memory than the rest of a structure."""

    def __init__(self, size: int) -> None:
        self._rows = range(size)

    @abstractmethod
    def _at(self, row: int) -> str: ...

    @abstractmethod
    def find(self, item: str) -> int | None:
        """The row of an id, without making the others."""

    @overload
    def __getitem__(self, index: int) -> str: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[str]: ...
    def __getitem__(self, index: int | slice) -> str | Sequence[str]:
        if isinstance(index, slice):
            return [self._at(row) for row in self._rows[index]]
        return self._at(self._rows[index])

    def __iter__(self) -> Iterator[str]:
        return map(self._at, self._rows)

    def __len__(self) -> int:
        return len(self._rows)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Lazy | list | tuple) and list(self) == list(other)

    def __repr__(self) -> str:
        return f"<{counted(len(self), 'id')}, from {self[0]!r} to {self[-1]!r}>"


class RowNumbers(_Lazy):
    """The ids of a catalogue that names none: "0", "1", and so on."""

    def _at(self, row: int) -> str:
        return str(row)

    def find(self, item: str) -> int | None:
        row = int(item) if item.isdecimal() and len(item) < 20 else -1
        return row if row in self._rows and str(row) == item else None


class ColumnIds(_Lazy):
    """The ids in a table's column."""

    def __init__(self, series: pl.Series) -> None:
        super().__init__(len(series))
        self.series = series

    def _at(self, row: int) -> str:
        return str(self.series[row])

    def __iter__(self) -> Iterator[str]:
        return iter(self.series)

    def find(self, item: str) -> int | None:
        rows = (self.series == item).arg_true()
        return int(rows[0]) if len(rows) else None


class CombinationIds(_Lazy):
    """The ids of generated items: their labels, joined by slashes."""

    def __init__(self, traits: Sequence[Trait]) -> None:
        super().__init__(len(traits[0].codes))
        self._blank = "/" if traits[0].conditional else ""
        self._codes = [trait.codes for trait in traits]
        self._labels = [
            [label.replace("\\", "\\\\").replace("/", "\\/") for label in trait.labels]
            for trait in traits
        ]

    def _at(self, row: int) -> str:
        pairs = zip(self._labels, self._codes, strict=True)
        return "/".join(labels[codes[row]] for labels, codes in pairs) or self._blank

    def find(self, item: str) -> int | None:
        parts = re.findall(r"((?:\\.|[^\\/])*)/", f"{item}/", re.DOTALL)
        if len(parts) != len(self._labels):
            return None
        matches = np.ones(len(self), np.bool_)
        for part, labels, codes in zip(parts, self._labels, self._codes, strict=True):
            matches &= codes == (labels.index(part) if part in labels else -1)
        return int(matches.argmax()) if matches.any() else None
