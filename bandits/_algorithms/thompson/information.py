"""What a play is worth: the knowledge gradient, against its cost in regret.

Playing an item beside the leader may show that it is better. The expected size of that discovery
is paid back in every later round, and the play costs the item's gap once.
"""

import math
from typing import NamedTuple

import numpy as np

from bandits._core.compilation import kernel, lean
from bandits.typing import Floats

_MOST_PICKS = 192


class Candidates(NamedTuple):
    """Items to play beside the leader."""

    gaps: Floats  # their expected gaps to it
    covariance: Floats  # of those gaps
    noises: Floats  # the variance of one measurement of each
    costs: Floats  # the regret of such a play
    limits: Floats  # the most plays that each may get
    tails: Floats  # how likely it is that a normal law understates its chances


@lean
def expected_gain(gap: float, deviation: float, tail: float) -> float:
    """By how much an item is expected to lead, once its `gap` has moved.

    The move is normal or, with the chance `tail`, follows Student's law of 4 degrees of freedom.
    """
    z = gap / deviation
    density, beyond = math.exp(-z * z / 2.0) / math.sqrt(2.0 * math.pi), math.erfc(z / math.sqrt(2))
    root = math.sqrt(2.0 + z * z)
    heavy = 0.5 / (root * (1.0 + z * z + z * root))
    return deviation * ((1.0 - tail) * (density - z * beyond / 2.0) + tail * heavy)


@lean
def _best_run(
    gap: float, variance: float, noise: float, tail: float, horizon: float
) -> tuple[float, float]:
    """The most that an item can gain a play, and in how many: one noisy play may show nothing.

    Runs of 1, 3, 9 and more plays are tried. One is dropped as soon as it looks hopeless, so it
    costs about half its length.
    """
    best, plays = 0.0, 1.0
    while variance > 0.0 and plays < horizon:
        deviation = variance / math.sqrt(variance + noise / (2.0 * plays))
        gain = expected_gain(gap, deviation, tail) / plays
        if gain < best:
            break
        best, plays = gain, 3.0 * plays
    return best, plays / 3.0


@kernel
def allocate(candidates: Candidates, plays: float, horizon: float, impatience: float) -> Floats:
    """By item, how many of the next `plays` it should get. What is not worth spending is left.

    Items are picked one after another, each as though the results of those before were known, so
    that a batch does not ask one question twice.
    """
    gaps, covariance, noises, costs, limits, tails = candidates
    count, left, time_cost = len(gaps), plays, 0.0
    shares, variances = np.zeros(count), np.empty(count)
    explained, worthwhile = np.empty((_MOST_PICKS, count)), np.ones(count, np.bool_)
    for item in range(count):
        variances[item] = covariance[item, item]
        if variances[item] > 0.0:
            most = expected_gain(gaps[item], math.sqrt(variances[item]), tails[item])
            time_cost = max(time_cost, impatience * most)
    for pick in range(_MOST_PICKS):
        chosen, best, run = -1, 0.0, 1.0
        for item in range(count):
            if worthwhile[item]:
                tail = tails[item] / (1.0 + shares[item])
                gain, length = _best_run(gaps[item], variances[item], noises[item], tail, horizon)
                worthwhile[item] = gain * horizon > costs[item]
                if worthwhile[item] and gain > best * (costs[item] + time_cost):
                    chosen, best, run = item, gain / (costs[item] + time_cost), length
        if chosen < 0 or left <= 0.0:
            break
        # A part of its run at a time, so that the others are weighed again in between.
        given = max(run // 4.0, shares[chosen] // 2.0)
        given = min(max(min(given, plays // 4.0), 1.0), left, limits[chosen] - shares[chosen])
        shares[chosen] += given
        worthwhile[chosen] = shares[chosen] < limits[chosen]
        left -= given
        deviation = math.sqrt(variances[chosen] + noises[chosen] / (2.0 * given))
        for item in range(count):
            shared = covariance[chosen, item]
            for earlier in range(pick):
                shared -= explained[earlier, item] * explained[earlier, chosen]
            explained[pick, item] = shared / deviation
        for item in range(count):
            variances[item] -= explained[pick, item] ** 2
    return shares
