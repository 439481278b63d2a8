"""The level and spread of the losses so far, which free the rivals from assuming [0, 1].

Every rival is tuned from these, so shifting or stretching the losses leaves its play unchanged.
Tuning touches all K actions, so it is redone only when the count of losses has grown by a fifth.
"""

import math
from typing import NamedTuple

import numpy as np

from bandits._arrays import Floats
from bandits._jit import lean

_GROWTH = 1.2
_MEMORY = 32  # losses that the level averages over
_LEAST_SPREAD = 1e-120  # so that its square is never zero
_OUTLIER = 20.0  # spreads


class Gauge(NamedTuple):
    """Each array holds one number."""

    seen: Floats  # how many losses
    origin: Floats  # the first loss: all others are counted from it, which keeps their precision
    level: Floats  # the mean of recent losses
    squares: Floats  # the sum of squared surprises, a surprise being a loss less the level
    allowance: Floats  # twice the last surprise that was cut
    next_tuning: Floats


SAVED = tuple(f"gauge.{field}" for field in Gauge._fields)


def new_gauge() -> Gauge:
    """A gauge that has seen nothing."""
    return Gauge(*(np.zeros(1) for _ in Gauge._fields))


@lean
def spread(gauge: Gauge) -> float:
    """The typical surprise. While all losses are equal any unit will do, and it is 1."""
    if gauge.squares[0] == 0:
        return 1.0
    return max(math.sqrt(gauge.squares[0] / gauge.seen[0]), _LEAST_SPREAD)


@lean
def measure(gauge: Gauge, loss: float) -> float:
    """Take note of a loss, and return it as counted from the origin.

    A wild loss is cut down to size. The cut doubles each time, since many are no accident.
    """
    if gauge.seen[0] == 0:
        gauge.origin[0] = loss
    level = float(gauge.level[0])
    surprise = loss - gauge.origin[0] - level
    limit = max(_OUTLIER * spread(gauge), gauge.allowance[0])
    if gauge.squares[0] == 0:
        if surprise != 0:
            gauge.next_tuning[0] = 0.0  # the first sight of the losses' unit
    elif abs(surprise) > limit:
        surprise = math.copysign(limit, surprise)
        gauge.allowance[0] = 2 * limit
    gauge.seen[0] += 1
    gauge.squares[0] += surprise**2
    gauge.level[0] += surprise / min(gauge.seen[0], _MEMORY)
    return float(level + surprise)


@lean
def tuning_is_due(gauge: Gauge) -> bool:
    """Whether to tune now. Saying yes schedules the next time."""
    if gauge.seen[0] < gauge.next_tuning[0]:
        return False
    gauge.next_tuning[0] = max(_GROWTH * gauge.seen[0], 1.0)
    return True
