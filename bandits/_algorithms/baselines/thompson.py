"""Thompson sampling, without drawing a number for every action.

Only the lowest draw matters. So keep a threshold under which a handful of draws fall, find which
ones do, and draw just those. Each action's hazard, -log P(its draw is over the threshold), lies
along a line, and a Poisson process on that line hits it exactly when its draw is under. The law is
that of drawing for all K, wherever the threshold lies.
"""

import math
from typing import NamedTuple

import numpy as np

from bandits._algorithms.baselines import normaliser, posterior
from bandits._algorithms.baselines.base import Baseline
from bandits._algorithms.baselines.normaliser import (
    Normaliser,
    measure,
    new_normaliser,
    tuning_is_due,
)
from bandits._algorithms.baselines.posterior import (
    Posterior,
    fit,
    mean_and_deviation,
    new_posterior,
    posterior_means,
    record,
)
from bandits._algorithms.baselines.sum_tree import add_up, find, new_sums, set_weight
from bandits._core.compilation import kernel, lean
from bandits._core.random import Stream, normal, uniform
from bandits._runner.loop import Block, play
from bandits.typing import Floats, Ints

_HANDFUL = 12
_CERTAIN = 40.0  # a hazard whose chance of a miss is lost in rounding


class ThompsonState(NamedTuple):
    posterior: Posterior
    normaliser: Normaliser
    threshold: Floats  # one number
    hazards: Floats  # a tree of sums
    handful: Floats  # scratch space
    random: Stream


@lean
def _exponential(random: Stream) -> float:
    return -math.log(1.0 - uniform(random))


@lean
def _normal_above(random: Stream, bound: float) -> float:
    """A standard normal number given that it exceeds `bound` (Robert, 1995, in the tail)."""
    rate = 0.5 * (bound + math.sqrt(bound * bound + 4.0))
    while True:
        if bound < 0.0:
            value = normal(random)
            if value > bound:
                return value
        else:
            value = bound + _exponential(random) / rate
            if 2.0 * _exponential(random) >= (value - rate) ** 2:
                return value


@lean
def _hazard(state: ThompsonState, action: int) -> float:
    mean, deviation = mean_and_deviation(state.posterior, action)
    over = 0.5 * math.erfc((state.threshold[0] - mean) / (deviation * math.sqrt(2.0)))
    return min(-math.log(over), _CERTAIN)


@lean
def _place_threshold(state: ThompsonState) -> None:
    """Put the threshold just over the lowest handful of one trial draw for every action."""
    size, lowest = len(state.posterior.counts), state.handful
    for place in range(len(lowest)):
        lowest[place] = np.inf
    for action in range(size):
        mean, deviation = mean_and_deviation(state.posterior, action)
        value = mean + deviation * normal(state.random)
        place = len(lowest) - 1
        if value < lowest[place]:
            while place > 0 and lowest[place - 1] > value:
                lowest[place] = lowest[place - 1]
                place -= 1
            lowest[place] = value
    state.threshold[0] = lowest[-1]
    for action in range(size):
        state.hazards[len(state.hazards) // 2 + action] = _hazard(state, action)
    add_up(state.hazards)


@lean
def _lowest_draw(state: ThompsonState) -> int:
    threshold, random = state.threshold[0], state.random
    best, lowest, hits = -1, np.inf, 0
    position = _exponential(random)
    while position < state.hazards[1]:
        action, end = find(state.hazards, position)
        mean, deviation = mean_and_deviation(state.posterior, action)
        value = mean - deviation * _normal_above(random, (mean - threshold) / deviation)
        if value < lowest:
            best, lowest = action, value
        hits += 1
        position = max(end, position) + _exponential(random)
    if hits == 0:
        for action in range(len(state.posterior.counts)):
            mean, deviation = mean_and_deviation(state.posterior, action)
            value = mean + deviation * _normal_above(random, (threshold - mean) / deviation)
            if value < lowest:
                best, lowest = action, value
    if hits == 0 or hits > 4 * _HANDFUL:
        _place_threshold(state)
    return best


@lean
def _draw(state: ThompsonState, actions: Ints, probabilities: Floats, memo: Floats) -> None:
    if tuning_is_due(state.normaliser):
        fit(state.posterior, state.normaliser)
        _place_threshold(state)
    for point in range(len(actions)):
        actions[point] = _lowest_draw(state)
        probabilities[point] = np.nan


@lean
def _learn(state: ThompsonState, actions: Ints, memo: Floats, losses: Floats) -> None:
    for point in range(len(actions)):
        action = actions[point]
        record(state.posterior, action, measure(state.normaliser, losses[point]))
        set_weight(state.hazards, action, _hazard(state, action))


@kernel
def _run(state: ThompsonState, block: Block, played: Ints, memo: Floats) -> None:
    play(_draw, _learn, state, block, played, memo)


class Thompson(Baseline):
    """Gaussian Thompson sampling over `size` actions, with `points` independent draws a round.

    The prior and the noise are estimated from the plays, so losses may have any scale and offset.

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
    _saved = (*posterior.SAVED, *normaliser.SAVED, "threshold", "hazards", "random")

    def _new_state(self, random: Stream) -> ThompsonState:
        return ThompsonState(
            posterior=new_posterior(self.size),
            normaliser=new_normaliser(),
            threshold=np.zeros(1),
            hazards=new_sums(self.size),
            handful=np.zeros(min(_HANDFUL, self.size)),
            random=random,
        )

    def _standing(self) -> Floats:
        return posterior_means(self._state.posterior)
