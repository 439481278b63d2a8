"""Partitions of the items, and the traits that name their classes."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from bandits.typing import Ints
from traitlattice._display.text import counted
from traitlattice._errors import UsageError, public
from traitlattice._model.labels import numeric_ranks, spelled_value

Codes: TypeAlias = NDArray[np.int32]

# Keys up to this many times the number of items are numbered through a table, without sorting.
_TABLE_FACTOR = 8


def dense_codes(keys: Ints) -> Codes:
    """Number the distinct non-negative keys from 0, in ascending order."""
    span = int(keys.max(initial=0)) + 1
    if span > _TABLE_FACTOR * len(keys):
        return np.unique(keys, return_inverse=True)[1].astype(np.int32)
    present = np.zeros(span, dtype=np.bool_)
    present[keys] = True
    return (np.cumsum(present, dtype=np.int32) - np.int32(1))[keys]


def first_rows(codes: Codes) -> Ints:
    """The first row that holds each of the dense codes."""
    rows = np.full(int(codes.max(initial=-1)) + 1, len(codes))
    np.minimum.at(rows, codes, np.arange(len(codes)))
    return rows


def combined_codes(columns: Iterable[Ints], size: int) -> Codes:
    """Number the distinct rows of several columns of codes, each of `size` entries."""
    keys, span = np.zeros(size, dtype=np.int64), 1
    for column in columns:
        count = int(column.max(initial=0)) + 1
        if span * count >= 2**63:
            keys = dense_codes(keys).astype(np.int64)
            span = int(keys.max()) + 1
        keys *= count
        keys += column
        span *= count
    return dense_codes(keys)


def straddling(codes: Codes, other: Codes) -> Ints:
    """The classes of `codes` whose items lie in more than one class of `other`."""
    witness = np.empty(int(codes.max(initial=-1)) + 1, dtype=np.int32)
    witness[codes] = other
    return np.flatnonzero(np.bincount(codes[witness[codes] != other]))


@public
class Partition:
    """A division of the items into classes. `len` counts the classes.

    Two partitions are equal when they group the items alike, whatever the labels.

    Args:
        labels: One an item. Items with equal labels share a class.

    Examples:
        >>> brand = Partition(["Ford", "Ford", "Toyota", "Toyota"])
        >>> body = Partition(["SUV", "sedan", "SUV", "SUV"])
        >>> brand.combine(body).classes()
        [[0], [1], [2, 3]]
        >>> (brand & body).refines(brand), brand.refines(body)
        (True, False)
    """

    def __init__(self, labels: Iterable[Hashable]) -> None:
        if isinstance(labels, np.ndarray) and labels.dtype.kind in "iu" and (labels >= 0).all():
            self._codes = dense_codes(labels)
        else:
            seen: dict[Hashable, int] = {}
            self._codes = np.array([seen.setdefault(x, len(seen)) for x in labels], dtype=np.int32)
        self._codes.flags.writeable = False
        self._count = int(self._codes.max(initial=-1)) + 1

    @property
    def codes(self) -> Codes:
        """The class of each item, as a number below `len(self)`."""
        return self._codes

    def classes(self) -> list[list[int]]:
        """List the classes.

        Returns:
            The row numbers of each, with the classes in order of their first row.
        """
        rows = np.argsort(self._codes, kind="stable")
        ends = np.cumsum(np.bincount(self._codes))
        return sorted(part.tolist() for part in np.split(rows, ends)[:-1])

    def combine(self, other: Partition) -> Partition:
        """Split the items by two partitions at once. Also written `self & other`.

        Args:
            other: A partition of the same items.

        Returns:
            The coarsest partition that refines both.

        Raises:
            UsageError: The other is not a partition of as many items.
        """
        self._require_same_items(other)
        return Partition(combined_codes([self._codes, other._codes], len(self._codes)))

    __and__ = combine

    def refines(self, other: Partition) -> bool:
        """Compare two partitions.

        Args:
            other: A partition of the same items.

        Returns:
            Whether every class of this one lies within one class of `other`.

        Raises:
            UsageError: The other is not a partition of as many items.
        """
        self._require_same_items(other)
        return not len(straddling(self._codes, other._codes))

    def __len__(self) -> int:
        return self._count

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Partition):
            return NotImplemented
        alike = len(self._codes) == len(other._codes) and len(self) == len(other)
        return alike and self.refines(other)

    def __hash__(self) -> int:
        return hash(first_rows(self._codes)[self._codes].tobytes())

    def __repr__(self) -> str:
        classes = counted(len(self), "class", "classes")
        return f"<Partition of {counted(len(self._codes), 'item')} into {classes}>"

    def _require_same_items(self, other: Partition) -> None:
        if not isinstance(other, Partition):
            raise UsageError(
                f"Give a Partition, such as structure.partition(name), not {type(other).__name__}."
            )
        if len(self._codes) != len(other._codes):
            raise UsageError(
                f"One partition has {counted(len(self._codes), 'item')} and the other "
                f"{len(other._codes):,}. Both must divide the same items."
            )


@public
@dataclass(frozen=True, eq=False)
class Trait:
    """A named partition of the items.

    Attributes:
        name: The trait's.
        codes: For each item, the number of its label.
        labels: Item i has the label `labels[codes[i]]`. Every label is in use.
        order: The labels from low to high, if they were stated or are bins. False if the trait is
            to have no order, and None if that is left to its labels. Read it through `ranks`.
        given: The value of each label, if it came as more than text. Read it through `values`.
        conditional: Whether a blank says that the trait does not exist for that item.

    Examples:
        >>> depth = Trait("depth", np.arange(4), ["10", "auto", "2", ""])
        >>> depth.values, depth.ranks
        ((10, 'auto', 2, None), (1, None, 0, None))
    """

    name: str
    codes: Codes
    labels: Sequence[str]
    order: Sequence[str] | Literal[False] | None = None
    given: Sequence[Any] | None = None
    conditional: bool = False

    @cached_property
    def values(self) -> tuple[Any, ...]:
        """The value of each label, as it was given. A blank is None.

        In a table of text, a label that spells a number, true or false has that value.
        """
        return tuple(map(spelled_value, self.labels) if self.given is None else self.given)

    @cached_property
    def ranks(self) -> tuple[int | None, ...]:
        """The place of each label from low to high, counted from 0 without gaps.

        It is None for a blank, for a word among numbers, and throughout a trait with no order.
        """
        if self.order is None:
            return numeric_ranks(self.labels)
        held = set(self.labels)
        ranks = {x: rank for rank, x in enumerate(x for x in self.order or () if x in held)}
        return tuple(map(ranks.get, self.labels))

    @property
    def ordered(self) -> bool:
        """Whether at least two labels have different ranks."""
        return any(self.ranks)

    @cached_property
    def partition(self) -> Partition:
        """The classes, without their labels."""
        return Partition(self.codes)

    def __repr__(self) -> str:
        return f"<Trait {self.name!r} with {counted(len(self.labels), 'class', 'classes')}>"


# The name of a last level that tells apart the items that no trait separates.
ITEM = "item"
