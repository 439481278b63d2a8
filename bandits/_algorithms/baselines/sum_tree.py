"""Weights in a binary tree of sums, to change or to draw from in O(log K).

Entry 1 is the total, entry i is the sum of 2i and 2i + 1, and the second half holds the weights.
"""

import numpy as np

from bandits._core.compilation import lean
from bandits.typing import Floats


def new_sums(size: int) -> Floats:
    """Room for `size` weights, all zero."""
    return np.zeros(2 << (size - 1).bit_length())


@lean
def add_up(sums: Floats) -> None:
    """Recompute every sum, after weights were written straight into the second half."""
    for entry in range(len(sums) // 2 - 1, 0, -1):
        sums[entry] = sums[2 * entry] + sums[2 * entry + 1]


@lean
def set_weight(sums: Floats, action: int, weight: float) -> None:
    """Change one weight. Its sums are added afresh, so rounding errors never build up."""
    entry = len(sums) // 2 + action
    sums[entry] = weight
    while entry > 1:
        entry //= 2
        sums[entry] = sums[2 * entry] + sums[2 * entry + 1]


@lean
def find(sums: Floats, mass: float) -> tuple[int, float]:
    """The action at which the running total of the weights passes `mass`, and that total."""
    entry, before = 1, 0.0
    while entry < len(sums) // 2:
        entry *= 2
        if mass >= before + sums[entry] and sums[entry + 1] > 0:
            before += sums[entry]
            entry += 1
    return entry - len(sums) // 2, float(before + sums[entry])
