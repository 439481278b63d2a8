"""The passes of `steps`, compiled, for searches large enough to repay loading numba.

Keys are unsigned, which spares every lookup a test for a negative index. No kernel returns an
array: numba runs Python code to wrap one, and turns a Ctrl-C that lands there into a SystemError.
"""

import numpy as np

from bandits.internal import is_compiled, kernel
from bandits.typing import Floats
from traitlattice._ranking.measuring.steps import Digits, Rows, Steps


def all_steps() -> Steps:
    """Every pass. One that is not on disk is compiled when it is first taken."""
    return Steps(refine, thin, classes, squares, spread)


def ready_steps() -> Steps:
    """The passes that need no compiling, and numpy's in place of the others."""
    rows, digits, summaries = np.empty(0, np.uint32), np.empty(0, np.uint8), np.empty((2, 2))
    split = rows, rows, 0, digits, 0
    is_ready = {
        "refine": is_compiled(_refine, *split, rows, rows),
        "thin": is_compiled(_thin, rows, rows, 0, rows, 0, rows, rows),
        "classes": is_compiled(classes, *split),
        "squares": is_compiled(squares, *split, summaries),
        "spread": is_compiled(spread, *split, summaries),
    }
    return Steps(**{name: step for name, step in all_steps()._asdict().items() if is_ready[name]})


def refine(
    rows: Rows, labels: Rows, count: int, digits: Digits, base: int
) -> tuple[Rows, Rows, int]:
    new_rows, new_labels = np.empty_like(rows), np.empty_like(rows)
    kept, shared = _refine(rows, labels, count, digits, base, new_rows, new_labels)
    return new_rows[:kept], new_labels[:kept], shared


def thin(rows: Rows, labels: Rows, count: int, codes: Rows, base: int) -> tuple[Rows, Rows]:
    new_rows, new_labels = np.empty_like(rows), np.empty_like(rows)
    kept = _thin(rows, labels, count, codes, base, new_rows, new_labels)
    return new_rows[:kept], new_labels[:kept]


@kernel
def _refine(
    rows: Rows,
    labels: Rows,
    count: int,
    digits: Digits,
    base: int,
    new_rows: Rows,
    new_labels: Rows,
) -> tuple[np.uint64, int]:
    tally = np.zeros(count * base, np.uint32)
    keys = new_labels  # each key is read before its place is written over
    for i in range(len(rows)):
        keys[i] = labels[i] * base + digits[rows[i]]
    for key in keys:
        tally[key] += 1
    shared = 0
    for slot in range(len(tally)):  # each tally becomes its class's label + 1, or 0 if alone
        is_shared = tally[slot] > 1
        shared += is_shared
        tally[slot] = shared * is_shared
    kept = np.uint64(0)
    for i in range(len(rows)):  # written whether kept or not: a branch here would be mispredicted
        label = tally[keys[i]]
        new_rows[kept], new_labels[kept] = rows[i], label - 1
        kept += np.uint64(label > 0)
    return kept, shared


@kernel
def _thin(
    rows: Rows, labels: Rows, count: int, codes: Rows, base: int, new_rows: Rows, new_labels: Rows
) -> np.uint64:
    seen = np.zeros(count * base, np.uint8)
    kept = np.uint64(0)
    for i in range(len(rows)):
        key = np.uint32(labels[i] * base + codes[rows[i]])
        new_rows[kept], new_labels[kept] = rows[i], labels[i]
        kept += np.uint64(seen[key] == 0)
        seen[key] = 1
    return kept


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
    rows: Rows, labels: Rows, count: int, digits: Digits, base: int, summaries: Floats
) -> float:
    anchors, offsets, weights = summaries[0], summaries[1], summaries[2]
    anchor, offset, weight = np.empty(count * base), np.zeros(count * base), np.zeros(count * base)
    keys = np.empty(len(rows), np.uint32)
    for i in range(len(rows)):
        keys[i] = labels[i] * base + digits[rows[i]]
        anchor[keys[i]] = anchors[rows[i]]
    for i in range(len(rows)):
        key, row = keys[i], rows[i]
        offset[key] += weights[row] * (anchors[row] - anchor[key] + offsets[row])
        weight[key] += weights[row]
    for slot in range(len(offset)):
        offset[slot] /= weight[slot]
    total = 0.0
    for i in range(len(rows)):
        key, row = keys[i], rows[i]
        total += weights[row] * (anchors[row] - anchor[key] + offsets[row] - offset[key]) ** 2
    return total


@kernel
def spread(
    rows: Rows, labels: Rows, count: int, digits: Digits, base: int, summaries: Floats
) -> float:
    least, most = np.full(count * base, np.inf), np.full(count * base, -np.inf)
    for i in range(len(rows)):
        key = np.uint32(labels[i] * base + digits[rows[i]])
        least[key] = min(least[key], summaries[0, rows[i]])
        most[key] = max(most[key], summaries[1, rows[i]])
    widest = 0.0
    for slot in range(len(least)):
        widest = max(widest, most[slot] - least[slot])
    return widest
