"""The passes of `steps`, compiled, for searches large enough to repay loading numba.

Keys are unsigned, which spares every lookup a test for a negative index.
"""

import numpy as np

from bandits._arrays import Floats
from bandits._jit import kernel
from traitlattice._ranking.measuring.steps import Digits, Rows


@kernel
def refine(
    rows: Rows, labels: Rows, count: int, digits: Digits, base: int
) -> tuple[Rows, Rows, int, int]:
    tally = np.zeros(count * base, np.uint32)
    keys = np.empty(len(rows), np.uint32)
    for i in range(len(rows)):
        keys[i] = labels[i] * base + digits[rows[i]]
    for key in keys:
        tally[key] += 1
    shared = 0
    for slot in range(len(tally)):  # each tally becomes its class's label + 1, or 0 if alone
        is_shared = tally[slot] > 1
        shared += is_shared
        tally[slot] = shared * is_shared
    new_rows = np.empty(len(rows), np.uint32)
    kept = np.uint64(0)
    for i in range(len(rows)):  # written whether kept or not: a branch here would be mispredicted
        label = tally[keys[i]]
        new_rows[kept] = rows[i]
        keys[kept] = label - 1
        kept += np.uint64(label > 0)
    return new_rows[:kept], keys[:kept], shared, len(rows) - int(np.int64(kept))


@kernel
def classes(rows: Rows, labels: Rows, count: int, digits: Digits, base: int) -> int:
    seen = np.zeros(count * base, np.uint8)
    for i in range(len(rows)):
        seen[np.uint32(labels[i] * base + digits[rows[i]])] = 1
    total = 0
    for slot in range(len(seen)):
        total += seen[slot]
    return total


@kernel
def squares(
    rows: Rows, labels: Rows, count: int, digits: Digits, base: int, losses: Floats
) -> float:
    anchor = np.empty(count * base)
    mean = np.zeros(count * base)
    tally = np.zeros(count * base, np.uint32)
    keys = np.empty(len(rows), np.uint32)
    for i in range(len(rows)):
        keys[i] = labels[i] * base + digits[rows[i]]
        anchor[keys[i]] = losses[rows[i]]
    for i in range(len(rows)):
        key = keys[i]
        mean[key] += losses[rows[i]] - anchor[key]
        tally[key] += 1
    for slot in range(len(mean)):
        mean[slot] /= tally[slot]
    total = 0.0
    for i in range(len(rows)):
        key = keys[i]
        total += (losses[rows[i]] - anchor[key] - mean[key]) ** 2
    return total


@kernel
def spread(
    rows: Rows, labels: Rows, count: int, digits: Digits, base: int, losses: Floats
) -> float:
    least = np.full(count * base, np.inf)
    most = np.full(count * base, -np.inf)
    for i in range(len(rows)):
        key = np.uint32(labels[i] * base + digits[rows[i]])
        least[key] = min(least[key], losses[rows[i]])
        most[key] = max(most[key], losses[rows[i]])
    widest = 0.0
    for slot in range(len(least)):
        widest = max(widest, most[slot] - least[slot])
    return widest
