"""The level and spread of the losses so far, which free the baselines from assuming [0, 1].

Every baseline is tuned from these, so shifting or stretching the losses leaves its play unchanged.
Tuning touches all K actions, so it is redone only when the count of losses has grown by a fifth.
"""

import math
from typing import NamedTuple

import numpy as np

from bandits._core.compilation import lean
from bandits.typing import Floats

_GROWTH = 1.2
_MEMORY = 32  # losses that the level averages over
_LEAST_SPREAD = 1e-120  # so that its square is never zero
_OUTLIER = 20.0  # spreads


class Normaliser(NamedTuple):
    """Each array holds one number."""

    seen: Floats  # how many losses
    origin: Floats  # the first loss: all others are counted from it, which keeps their precision
    level: Floats  # the mean of recent losses
    squares: Floats  # the sum of squared surprises, a surprise being a loss less the level
    allowance: Floats  # twice the last surprise that was cut
    next_tuning: Floats


SAVED = tuple(f"normaliser.{field}" for field in Normaliser._fields)


def new_normaliser() -> Normaliser:
    """A normaliser that has seen nothing."""
    return Normaliser(*(np.zeros(1) for _ in Normaliser._fields))


@lean
def spread(normaliser: Normaliser) -> float:
    """The typical surprise. While all losses are equal any unit will do, and it is 1."""
    if normaliser.squares[0] == 0:
        return 1.0
    return max(math.sqrt(normaliser.squares[0] / normaliser.seen[0]), _LEAST_SPREAD)


@lean
def measure(normaliser: Normaliser, loss: float) -> float:
    """Take note of a loss, and return it as counted from the origin.

    A wild loss is cut down to size. The cut doubles each time, since many are no accident.
    """
    if normaliser.seen[0] == 0:
        normaliser.origin[0] = loss
    level = float(normaliser.level[0])
    surprise = loss - normaliser.origin[0] - level
    limit = max(_OUTLIER * spread(normaliser), normaliser.allowance[0])
    if normaliser.squares[0] == 0:
        if surprise != 0:
            normaliser.next_tuning[0] = 0.0  # the first sight of the losses' unit
    elif abs(surprise) > limit:
        surprise = math.copysign(limit, surprise)
        normaliser.allowance[0] = 2 * limit
    normaliser.seen[0] += 1
    normaliser.squares[0] += surprise**2
    normaliser.level[0] += surprise / min(normaliser.seen[0], _MEMORY)
    return float(level + surprise)


@lean
def tuning_is_due(normaliser: Normaliser) -> bool:
    """Whether to tune now. Saying yes schedules the next time."""
    if normaliser.seen[0] < normaliser.next_tuning[0]:
        return False
    normaliser.next_tuning[0] = max(_GROWTH * normaliser.seen[0], 1.0)
    return True
