"""Measuring every set of traits at once, on a table with a place for each combination of labels.

This is a data cube. Leaving a trait out merges the table's slices along it, and what a set has
within its classes is what its merges brought together. No row is looked up, so where traits have
few labels this is many times faster than a walk, and needs no compiled code. Each trait must have
two labels or more.
"""

import math
from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from bandits.typing import Floats, Ints
from traitlattice._model.outcomes import Outcomes
from traitlattice._model.partition import Trait
from traitlattice._ranking.clock import Clock

# Axes: the figures that sum up a class; the traits not yet decided; and columns that never merge.
_Table: TypeAlias = NDArray[Any]
# Merges the second slice into the first, in place, and gives the measure between them by column.
_Merge: TypeAlias = Callable[[_Table, _Table], NDArray[Any]]

# Tables are worked on side by side for as long as they fit the processor's cache.
_BYTES_AT_ONCE = 1 << 18
# The count of an empty class: too small to show in any sum, yet safe to divide by.
_EMPTY = 1e-100


def all_sizes(traits: Sequence[Trait], clock: Clock) -> Floats:
    """The number of classes of each set, by its mask."""
    places, spans = _places(traits)
    held = np.zeros((1, math.prod(spans), 1), np.bool_)
    held[0, places] = True
    merges = _within(held, spans, _merge_held, clock)[:, 0]
    sizes: Floats = np.count_nonzero(held) - merges.astype(np.float64)
    return sizes


def all_squares(traits: Sequence[Trait], outcomes: Outcomes, unit: float, clock: Clock) -> Floats:
    """The sum of squares within the classes of each set, by its mask, of losses in `unit`s.

    Its rounding error is in proportion to the spread of a whole round, not to that of a class.
    """
    places, spans = _places(traits)
    lengths = np.diff(outcomes.starts)
    rounds = np.repeat(np.arange(len(lengths)), lengths)
    losses = outcomes.losses / unit
    losses -= losses[outcomes.starts[rounds]]  # sheds any offset that a round has in common
    keys, slots = places[outcomes.items] * len(lengths) + rounds, math.prod(spans) * len(lengths)
    counts = np.bincount(keys, minlength=slots)
    means = np.bincount(keys, losses, slots) / np.maximum(counts, 1)
    table = np.stack([counts + _EMPTY, means]).reshape(2, -1, len(lengths))
    finest = np.square(losses - means[keys]).sum()
    squares: Floats = finest + _within(table, spans, _merge_means, clock).sum(axis=1)
    return squares


def _places(traits: Sequence[Trait]) -> tuple[Ints, list[int]]:
    """Each item's place in the table, and the table's shape. The last trait is the first axis."""
    places = np.zeros(len(traits[0].codes), np.intp)
    for trait in reversed(traits):
        places = places * len(trait.labels) + trait.codes
    return places, [len(trait.labels) for trait in reversed(traits)]


def _within(table: _Table, spans: Sequence[int], merge: _Merge, clock: Clock) -> NDArray[Any]:
    """For each set of the undecided traits, and each column, the measure of its merges."""
    clock.check()
    (span, *later), (figures, _, columns) = spans, table.shape
    slices = table.reshape(figures, span, -1, columns).swapaxes(0, 1)
    merged = slices[0].copy()
    between = reduce(np.add, (merge(merged, each) for each in slices[1:]))
    if not later:
        within = np.zeros((2, columns), between.dtype)
        within[0] = between
        return within
    if table.nbytes <= _BYTES_AT_ONCE and len(later) > 1:  # the last trait does not repay a copy
        side_by_side = _within(np.concatenate([merged, *slices], axis=2), later, merge, clock)
        without, *by_label = side_by_side.reshape(-1, span + 1, columns).swapaxes(0, 1)
    else:
        without, *by_label = (_within(each, later, merge, clock) for each in (merged, *slices))
    return np.concatenate([without + between, reduce(np.add, by_label)])


def _merge_held(held: _Table, other: _Table) -> NDArray[np.int32]:
    """Counts the classes that are lost: one wherever both slices hold an item."""
    lost: NDArray[np.int32] = (held & other).sum(axis=(0, 1), dtype=np.int32)
    held |= other
    return lost


def _merge_means(table: _Table, other: _Table) -> Floats:
    """Gives the sum of squares between the slices, by the pairwise update of Chan and others."""
    (counts, means), (other_counts, other_means) = table, other
    gaps = other_means - means
    weighted_gaps = gaps * counts
    counts += other_counts
    shifts = np.multiply(gaps, other_counts, out=gaps)
    shifts /= counts
    means += shifts
    squares: Floats = np.einsum("ij,ij->j", weighted_gaps, shifts)
    return squares
