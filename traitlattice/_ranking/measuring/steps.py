"""The passes over rows that measuring takes, in numpy. `kernels` has the same four, compiled.

Each starts from a partition, in which `rows[i]` lies in class `labels[i]`, below `count`, and
splits it by a column of digits below `base`.
"""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from bandits._arrays import Floats, Ints

Rows: TypeAlias = NDArray[np.uint32]
Digits: TypeAlias = NDArray[np.uint8]


def refine(
    rows: Rows, labels: Rows, count: int, digits: Digits, base: int
) -> tuple[Rows, Rows, int, int]:
    """The new rows, labels and count without the rows now alone in a class, and how many are."""
    keys = _keys(rows, labels, digits, base)
    tally = np.bincount(keys, minlength=count * base)
    shared = tally > 1
    kept = np.flatnonzero(shared[keys])
    label_of = np.cumsum(shared, dtype=np.uint32) - np.uint32(1)
    return rows[kept], label_of[keys[kept]], int(np.count_nonzero(shared)), len(rows) - len(kept)


def classes(rows: Rows, labels: Rows, count: int, digits: Digits, base: int) -> int:
    """The number of classes."""
    seen = np.zeros(count * base, np.bool_)
    seen[_keys(rows, labels, digits, base)] = True
    return int(np.count_nonzero(seen))


def squares(
    rows: Rows, labels: Rows, count: int, digits: Digits, base: int, losses: Floats
) -> float:
    """The sum of squares of the losses about the means of their classes."""
    keys, values = _keys(rows, labels, digits, base), losses.take(rows)
    # Measured from a member of the class, a common offset cancels and equal losses give exactly 0.
    anchor = np.zeros(count * base)
    anchor[keys] = values
    values -= anchor[keys]
    values -= (np.bincount(keys, values) / np.maximum(np.bincount(keys), 1))[keys]
    return float(np.square(values).sum())


def spread(
    rows: Rows, labels: Rows, count: int, digits: Digits, base: int, losses: Floats
) -> float:
    """The largest gap between two losses of one class."""
    keys, values = _keys(rows, labels, digits, base), losses.take(rows)
    least = np.full(count * base, np.inf)
    np.minimum.at(least, keys, values)
    return float((values - least[keys]).max(initial=0.0))


def _keys(rows: Rows, labels: Rows, digits: Digits, base: int) -> Ints:
    return labels.astype(np.intp) * base + digits.take(rows)
