"""Tsallis-INF (Zimmert and Seldin, 2021), normalised every round without a pass over the actions.

Action a has probability (width / (distance[a] - shift))², where `distance` is its total of loss
estimates and `shift` makes the sum 1. While the shift is small beside every distance, that sum is a
power series in the shift, whose coefficients a play changes in O(1). Draws are proposed in
proportion to 1 / distance², and rejection makes up the difference. So the law is exact, to 1e-10.
"""

import math
from typing import NamedTuple

import numpy as np

from bandits._algorithms.baselines import normaliser
from bandits._algorithms.baselines.base import Baseline
from bandits._algorithms.baselines.normaliser import (
    Normaliser,
    measure,
    new_normaliser,
    spread,
    tuning_is_due,
)
from bandits._algorithms.baselines.sum_tree import add_up, find, new_sums, set_weight
from bandits._core.compilation import kernel, lean
from bandits._core.random import Stream, uniform
from bandits._runner.loop import Block, play
from bandits.typing import Floats, Ints

_TERMS = 20
_REACH = 0.25  # of the shift, as a share of the radius
_WIDTH = 1.0  # in spreads, times the root of the plays


class TsallisInfState(NamedTuple):
    normaliser: Normaliser
    distances: Floats  # by action
    width: Floats  # one number, like the next two
    shift: Floats
    radius: Floats  # no distance is below it
    moments: Floats  # entry k is Σ (radius / distance)^(k + 2)
    proposals: Floats  # a tree of sums of (radius / distance)²
    random: Stream


@lean
def _count(moments: Floats, ratio: float, sign: float) -> None:
    power = sign * ratio * ratio
    for term in range(len(moments)):
        moments[term] += power
        power *= ratio


@lean
def _recentre(state: TsallisInfState) -> None:
    """Normalise over all actions by Newton's method, and start the series again from there."""
    distances, width = state.distances, state.width[0]
    nearest = np.inf
    for distance in distances:
        nearest = min(nearest, distance)
    gap, step = width, np.inf  # the nearest action's distance, which rises to its true value
    while step > 1e-13 * gap:
        total, slope = 0.0, 0.0
        for distance in distances:
            root = width / (distance - nearest + gap)
            total += root * root
            slope += root * root * root
        step = width * total * (math.sqrt(total) - 1.0) / slope
        gap += step
    state.shift[0], state.radius[0] = 0.0, gap / 2
    for term in range(_TERMS):
        state.moments[term] = 0.0
    for action in range(len(distances)):
        distances[action] = distances[action] - nearest + gap
        ratio = state.radius[0] / distances[action]
        _count(state.moments, ratio, 1.0)
        state.proposals[len(state.proposals) // 2 + action] = ratio * ratio
    add_up(state.proposals)


@lean
def _normalise(state: TsallisInfState) -> bool:
    """Find the shift from the series, by Newton's method. False if it lies out of reach."""
    target = (state.radius[0] / state.width[0]) ** 2
    shift = state.shift[0] / state.radius[0]
    for _ in range(20):
        total, slope = 0.0, 0.0
        for term in range(_TERMS - 1, -1, -1):
            slope = slope * shift + total
            total = total * shift + (term + 1) * state.moments[term]
        step = (total - target) / slope
        shift -= step
        if not abs(shift) < _REACH:
            return False
        if abs(step) < 1e-7:  # the next step would be its square
            state.shift[0] = shift * state.radius[0]
            return True
    return False


@lean
def _draw(state: TsallisInfState, actions: Ints, probabilities: Floats, memo: Floats) -> None:
    shift, radius = state.shift[0], state.radius[0]
    ceiling = radius / (radius - max(shift, 0.0))
    point = 0
    while point < len(actions):
        action = find(state.proposals, uniform(state.random) * state.proposals[1])[0]
        distance = state.distances[action]
        if uniform(state.random) * ceiling**2 < (distance / (distance - shift)) ** 2:
            actions[point] = action
            probabilities[point] = memo[point] = (state.width[0] / (distance - shift)) ** 2
            point += 1


@lean
def _learn(state: TsallisInfState, actions: Ints, memo: Floats, losses: Floats) -> None:
    level, radius, in_reach = state.normaliser.level[0], state.radius[0], True
    for point in range(len(actions)):
        estimate = (measure(state.normaliser, losses[point]) - level) / memo[point]
        if tuning_is_due(state.normaliser):
            state.width[0] = _WIDTH * spread(state.normaliser) * math.sqrt(state.normaliser.seen[0])
            _recentre(state)
            radius = state.radius[0]
        action = actions[point]
        before = state.distances[action]
        after = before + max(estimate, -0.25 * (before - state.shift[0]))
        state.distances[action] = after
        in_reach = in_reach and after >= radius
        _count(state.moments, radius / before, -1.0)
        _count(state.moments, radius / after, 1.0)
        set_weight(state.proposals, action, (radius / after) ** 2)
    if not (in_reach and _normalise(state)):
        _recentre(state)


@kernel
def _run(state: TsallisInfState, block: Block, played: Ints, memo: Floats) -> None:
    play(_draw, _learn, state, block, played, memo)


class TsallisInf(Baseline):
    """Tsallis-INF over `size` actions, with `points` independent draws a round.

    Losses may have any scale and offset: they are counted from their recent mean, which lowers
    the estimates' variance, and the rate follows their spread. An estimate is floored so that no
    play quite doubles a probability.

    Args:
        size: The number of actions.
        points: The plays of a round.
        seed: Fixes its draws. None takes a fresh seed.
        **options: `items`, `expire_after` and `half_life`, as for `Learner`.

    Raises:
        BanditsError: An argument is not as described.
    """

    _kernels = (_draw, _learn)
    _run = staticmethod(_run)
    _saved = (*normaliser.SAVED, *TsallisInfState._fields[1:])

    def _new_state(self, random: Stream) -> TsallisInfState:
        state = TsallisInfState(
            normaliser=new_normaliser(),
            distances=np.zeros(self.size),
            width=np.ones(1),
            shift=np.zeros(1),
            radius=np.zeros(1),
            moments=np.zeros(_TERMS),
            proposals=new_sums(self.size),
            random=random,
        )
        _recentre(state)
        return state

    def _distribution(self) -> Floats:
        state: TsallisInfState = self._state
        return (state.width / (state.distances - state.shift)) ** 2
