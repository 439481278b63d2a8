"""Intervals and tests for regret, which is heavy-tailed: a few runs lock on to a worse item.

`benchmarks/verdicts.py` measures how often they are right, on real runs.
"""

import math
from typing import NamedTuple

import numpy as np

from bandits.typing import Floats, Ints

_TAIL = 0.025  # left out at each end of an interval
# How far past the worst run an unseen one may lie, in ranges of those seen. It is the least round
# figure at which the interval still covered the mean of `ucb` on mpg, whose tail is the heaviest.
_UNSEEN = 20.0
_DIFFERENCE_TAIL = 0.005  # the second test of a lead is strict, so that it adds few false ones
_POWER = 0.8
_MOST_SEEDS = 1000
# A run that has stopped learning gathers a quarter of its regret in its last quarter.
_STUCK_SHARE = 0.2
_FAR_WORSE = 3.0


def mean_interval(regrets: Floats) -> tuple[float, float] | None:
    """A 95% interval for the mean, or None for one run.

    Each end is a quantile of the Bayesian bootstrap, with one unseen run added beyond that end.
    With the true limits of regret as those runs, this would be Gaffke's bound.
    """
    if len(regrets) < 2:
        return None
    least, most = regrets.min(), regrets.max()
    floor = -math.inf if least < 0 else 0.0
    low = _bootstrap_quantile(np.append(regrets, max(2 * least - most, floor)), _TAIL)
    high = _bootstrap_quantile(np.append(regrets, most + _UNSEEN * (most - least)), 1 - _TAIL)
    return low, high


def _bootstrap_quantile(values: Floats, level: float) -> float:
    """Of their mean under uniform random weights, by the beta law with its mean and variance."""
    from scipy.special import betaincinv

    if not (width := np.ptp(values)):
        return float(values[0])
    shares = (values - values.min()) / width
    mean, variance = shares.mean(), shares.var() / (len(values) + 1)
    weight = mean * (1 - mean) / variance - 1
    return float(values.min() + width * betaincinv(mean * weight, (1 - mean) * weight, level))


class Lead(NamedTuple):
    """How one set of runs did against another that faced the same losses.

    Attributes:
        runs: How many pairs of runs there were.
        won: In how many it had less regret.
        ratio: The other's regret over its own in a typical pair: their geometric mean.
        low: The lower end of a 95% interval for that ratio.
        high: Its upper end.
        clear: Whether it has less mean regret, by more than chance.
        seeds_needed: How many seeds would probably make that clear, if the lead is as it looks.
            None if no practical number would.
    """

    runs: int
    won: int
    ratio: float
    low: float
    high: float
    clear: bool
    seeds_needed: int | None


def lead_of(own: Floats, other: Floats) -> Lead:
    """Compare paired regrets, by a t-test on their logarithms and a stricter one on themselves.

    Logarithms keep one disaster from hiding a steady lead behind its variance. The plain
    differences catch, given enough seeds, a rival that is usually as good but sometimes far worse.
    """
    runs, won = len(own), int((own < other).sum())
    if not runs:
        return Lead(0, 0, 1.0, 0.0, math.inf, False, None)
    differences, logs = other - own, _log_ratios(own, other)
    centre, margin = logs.mean(), _margin(logs, _TAIL)
    ahead = differences.mean() > 0
    clear = ahead and (
        centre > margin or differences.mean() > _margin(differences, _DIFFERENCE_TAIL)
    )
    needed = min(_seeds_for(logs, _TAIL), _seeds_for(differences, _DIFFERENCE_TAIL))
    settles = ahead and needed <= _MOST_SEEDS
    with np.errstate(over="ignore"):
        ratio, low, high = np.exp([centre, centre - margin, centre + margin]).tolist()
    seeds = 5 * math.ceil(max(needed, runs + 1) / 5) if settles else None
    return Lead(runs, won, ratio, low, high, bool(clear), seeds)


def _log_ratios(own: Floats, other: Floats) -> Floats:
    """As log(other / own), but a straight line through zero: regret can be 0 or negative."""
    unit = 0.01 * min(np.abs(own).mean() or math.inf, np.abs(other).mean() or math.inf)
    return np.asarray(np.arcsinh(other / unit) - np.arcsinh(own / unit))


def _margin(values: Floats, tail: float) -> float:
    from scipy.special import stdtrit

    if len(values) < 2:
        return math.inf
    return float(stdtrit(len(values) - 1, 1 - tail) * values.std(ddof=1) / math.sqrt(len(values)))


def _seeds_for(values: Floats, tail: float) -> float:
    """The size at which a t-test would probably find a mean like that of `values` above zero."""
    from scipy.special import ndtri

    if len(values) < 2 or values.mean() <= 0:
        return math.inf
    critical = ndtri(1 - tail)
    spread = values.std(ddof=1) / values.mean()
    return float(((critical + ndtri(_POWER)) * spread) ** 2 + critical**2 / 2)


def lock_ons(rounds: Ints, curves: Floats, pick_gaps: Floats) -> list[int]:
    """The rows of `curves` that stopped learning with a worse item as their pick.

    Such a run ends in a straight line. It also plays nothing but its pick, or has several times
    the regret of the better runs.
    """
    mark = 3 * len(rounds) // 4 - 1
    if mark < 2:
        return []
    final = curves[:, -1]
    late = final - curves[:, mark]
    stuck = (pick_gaps > 0) & (final > 0) & (late >= _STUCK_SHARE * final)
    only_its_pick = np.isclose(late / (rounds[-1] - rounds[mark]), pick_gaps, rtol=1e-3, atol=0)
    far_worse = final > _FAR_WORSE * abs(np.quantile(final, 0.25))
    return np.flatnonzero(stuck & (only_its_pick | far_worse)).tolist()
