"""Traits as the features of a learner: one-hot, with a column for each label of each trait."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np

from bandits.typing import Ints, Sparse
from traitlattice._model.partition import Trait

Column: TypeAlias = tuple[str, str]  # a trait's name, and one of its labels


def feature_columns(traits: Sequence[Trait]) -> list[Column]:
    """What the columns of `one_hot` stand for: in the order of the traits, then of their codes."""
    return [(trait.name, label) for trait in traits for label in trait.labels]


def one_hot(traits: Sequence[Trait]) -> Sparse:
    """The features of a whole catalogue, a row an item."""
    offsets = np.cumsum([0, *(len(trait.labels) for trait in traits)])
    return _ones_at(np.column_stack([trait.codes for trait in traits]) + offsets[:-1], offsets[-1])


def column_traits(
    traits: Sequence[Trait], columns: Sequence[Column] | None = None
) -> dict[str, Any]:
    """The `traits` and `ranks` that tell the default learner what the columns stand for.

    The columns are those of `one_hot`, unless given. A label that no item has now is unordered.
    """
    numbers = {trait.name: number for number, trait in enumerate(traits)}
    ranks = {
        (trait.name, label): rank
        for trait in traits
        for label, rank in zip(trait.labels, trait.ranks, strict=True)
    }
    listed = ranks if columns is None else columns
    return {
        "traits": np.array([numbers.get(name, -1) for name, _ in listed], np.int64),
        "ranks": np.array([ranks.get(column) for column in listed], np.float64),
    }


def more_one_hot(
    items: Sequence[Mapping[str, str]], columns: Sequence[Column]
) -> tuple[Sparse, list[Column]]:
    """The features of further items, and the columns: a new label takes a new one, at the end."""
    numbers = {column: number for number, column in enumerate(columns)}
    cells = [[numbers.setdefault(pair, len(numbers)) for pair in item.items()] for item in items]
    return _ones_at(np.array(cells), len(numbers)), list(numbers)


def _ones_at(cells: Ints, width: int) -> Sparse:
    """The matrix whose row i has a 1 in each of the columns `cells[i]`."""
    from scipy.sparse import csr_array

    starts = np.arange(0, cells.size + 1, cells.shape[1])
    return csr_array((np.ones(cells.size), cells.ravel(), starts), shape=(len(cells), width))
