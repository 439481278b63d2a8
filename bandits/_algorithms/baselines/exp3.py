"""Exponential weights on importance-weighted losses."""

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


class Exp3State(NamedTuple):
    normaliser: Normaliser
    totals: Floats  # by action: the sum of its loss estimates, less a number common to all
    rate: Floats  # one number
    weights: Floats  # a tree of sums of exp(-rate * totals)
    random: Stream


@lean
def _reweigh(state: Exp3State) -> None:
    """Count the totals from the lowest, which keeps the weights from overflow and underflow."""
    lowest = np.inf
    for total in state.totals:
        lowest = min(lowest, total)
    for action in range(len(state.totals)):
        state.totals[action] -= lowest
        weight = math.exp(-state.rate[0] * state.totals[action])
        state.weights[len(state.weights) // 2 + action] = weight
    add_up(state.weights)


@lean
def _draw(state: Exp3State, actions: Ints, probabilities: Floats, memo: Floats) -> None:
    weights = state.weights
    for point in range(len(actions)):
        actions[point] = find(weights, uniform(state.random) * weights[1])[0]
        memo[point] = weights[len(weights) // 2 + actions[point]] / weights[1]
        probabilities[point] = memo[point]


@lean
def _learn(state: Exp3State, actions: Ints, memo: Floats, losses: Floats) -> None:
    level, size = state.normaliser.level[0], len(state.totals)
    for point in range(len(actions)):
        estimate = (measure(state.normaliser, losses[point]) - level) / memo[point]
        if tuning_is_due(state.normaliser):
            plays = state.normaliser.seen[0]
            state.rate[0] = math.sqrt(math.log1p(size) / (size * plays)) / spread(state.normaliser)
            _reweigh(state)
        action = actions[point]
        state.totals[action] += max(estimate, -1.0 / state.rate[0])
        set_weight(state.weights, action, math.exp(-state.rate[0] * state.totals[action]))
        if not 1e-100 < state.weights[1] < 1e100:
            _reweigh(state)


@kernel
def _run(state: Exp3State, block: Block, played: Ints, memo: Floats) -> None:
    play(_draw, _learn, state, block, played, memo)


class Exp3(Baseline):
    """EXP3 over `size` actions, with `points` independent draws a round.

    Losses may have any scale and offset: they are counted from their recent mean, which lowers
    the estimates' variance, and the rate follows their spread. No play multiplies a weight by
    more than e.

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
    _saved = (*normaliser.SAVED, "totals", "rate", "weights", "random")

    def _new_state(self, random: Stream) -> Exp3State:
        state = Exp3State(
            new_normaliser(), np.zeros(self.size), np.ones(1), new_sums(self.size), random
        )
        _reweigh(state)
        return state

    def _distribution(self) -> Floats:
        weights: Floats = self._state.weights
        return weights[len(weights) // 2 :][: self.size] / float(weights[1])
