"""The passes over rows that measuring takes, in numpy. `kernels` has the same ones, compiled.

Each starts from a partition, in which `rows[i]` lies in class `labels[i]`, below `count`, and
splits it by a column of digits below `base`.
"""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from bandits.typing import Floats, Ints

Rows: TypeAlias = NDArray[np.uint32]
Digits: TypeAlias = NDArray[np.uint8]


def refine(
    rows: Rows, labels: Rows, count: int, digits: Digits, base: int
) -> tuple[Rows, Rows, int]:
    """The new rows, labels and count without the rows that are now alone in a class."""
    keys = keys_of(rows, labels, digits, base)
    tally = np.bincount(keys, minlength=count * base)
    shared = tally > 1
    kept = np.flatnonzero(shared[keys])
    label_of = np.cumsum(shared, dtype=np.uint32) - np.uint32(1)
    return rows[kept], label_of[keys[kept]], int(np.count_nonzero(shared))


def thin(rows: Rows, labels: Rows, count: int, codes: Rows, base: int) -> tuple[Rows, Rows]:
    """One row, and its label, of all that agree in both label and code."""
    member = np.full(count * base, -1, np.int32)
    member[keys_of(rows, labels, codes, base)] = np.arange(len(rows), dtype=np.int32)
    kept = member[member >= 0]
    return rows[kept], labels[kept]


def classes(rows: Rows, labels: Rows, count: int, digits: Digits, base: int) -> int:
    """The number of classes."""
    seen = np.zeros(count * base, np.bool_)
    seen[keys_of(rows, labels, digits, base)] = True
    return int(np.count_nonzero(seen))


def squares(
    rows: Rows, labels: Rows, count: int, digits: Digits, base: int, summaries: Floats
) -> float:
    """The sum of squares about the means of the classes. See `pool_squares`."""
    keys = keys_of(rows, labels, digits, base)
    return pool_squares(keys, count * base, summaries.take(rows, axis=1))[0]


def spread(
    rows: Rows, labels: Rows, count: int, digits: Digits, base: int, summaries: Floats
) -> float:
    """The widest range of a class. See `pool_ranges`."""
    keys = keys_of(rows, labels, digits, base)
    return pool_ranges(keys, count * base, summaries.take(rows, axis=1))[0]


class Steps(NamedTuple):
    """The passes that a walk takes: those above, or their compiled twins."""

    refine: Callable[..., tuple[Rows, Rows, int]] = refine
    thin: Callable[..., tuple[Rows, Rows]] = thin
    classes: Callable[..., int] = classes
    squares: Callable[..., float] = squares
    spread: Callable[..., float] = spread


def pool_squares(keys: Ints, slots: int, summaries: Floats) -> tuple[float, Floats]:
    """The sum of squares between rows of equal key, and the summary of each key.

    A summary is one of the losses, their mean less that one, and their number. Measured from one
    of their own, losses shed any common offset, and equal ones give exactly 0.
    """
    anchors, offsets, weights = summaries
    anchor = np.zeros(slots)
    anchor[keys] = anchors
    gaps = anchors - anchor[keys] + offsets
    weight = np.bincount(keys, weights, slots)
    offset = np.bincount(keys, weights * gaps, slots) / np.maximum(weight, 1)
    gaps -= offset[keys]
    return float((weights * gaps * gaps).sum()), np.stack([anchor, offset, weight])


def pool_ranges(keys: Ints, slots: int, summaries: Floats) -> tuple[float, Floats]:
    """The widest range of the rows of one key, and the summary of each key: least and most."""
    least, most = np.full(slots, np.inf), np.full(slots, -np.inf)
    np.minimum.at(least, keys, summaries[0])
    np.maximum.at(most, keys, summaries[1])
    return float((most - least).max()), np.stack([least, most])


def keys_of(rows: Ints, labels: Rows, digits: Digits | Rows, base: int) -> Ints:
    """A number for each row, the same for those that agree in label and digit."""
    return labels.astype(np.intp) * base + digits.take(rows)
