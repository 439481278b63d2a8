"""Optimism: play the action whose confidence interval reaches lowest."""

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
from bandits._core.compilation import kernel, lean
from bandits._core.random import Stream
from bandits._runner.loop import Block, play
from bandits.typing import Floats, Ints


class UcbState(NamedTuple):
    posterior: Posterior
    normaliser: Normaliser
    fair_share: Floats  # one number: the plays for each tried action, at the last tuning
    bounds: Floats  # by action
    # A knockout tournament: entry i is the better of 2i and 2i + 1, so entry 1 wins. The second
    # half seats the actions at random, lest ties favour the order of the catalogue.
    winners: Ints
    seats: Ints  # by action


@lean
def _bound(state: UcbState, action: int, pending: float) -> float:
    """The optimistic loss, once `pending` more plays have narrowed the interval."""
    mean, deviation = mean_and_deviation(state.posterior, action)
    deviation /= math.sqrt(1.0 + pending * deviation**2 / state.posterior.noise_variance[0])
    plays = state.posterior.counts[action] + pending + 1.0
    return mean - deviation * math.sqrt(2.0 * math.log1p(state.fair_share[0] / plays))


@lean
def _match(state: UcbState, entry: int) -> None:
    left, right = state.winners[2 * entry], state.winners[2 * entry + 1]
    state.winners[entry] = left if state.bounds[left] <= state.bounds[right] else right


@lean
def _rescore(state: UcbState, action: int, pending: float) -> None:
    state.bounds[action] = _bound(state, action, pending)
    entry = state.seats[action]
    while entry > 1:
        entry //= 2
        _match(state, entry)


@lean
def _tune(state: UcbState) -> None:
    fit(state.posterior, state.normaliser)
    state.fair_share[0] = (state.normaliser.seen[0] + 1.0) / (state.posterior.tried[0] + 1.0)
    for action in range(len(state.bounds)):
        state.bounds[action] = _bound(state, action, 0.0)
    for entry in range(len(state.bounds) - 1, 0, -1):
        _match(state, entry)


@lean
def _draw(state: UcbState, actions: Ints, probabilities: Floats, memo: Floats) -> None:
    if tuning_is_due(state.normaliser):
        _tune(state)
    for point in range(len(actions)):
        actions[point] = state.winners[1]
        probabilities[point] = np.nan
        pending = 1.0
        for earlier in range(point):
            pending += actions[earlier] == actions[point]
        _rescore(state, actions[point], pending)
    for action in actions:
        _rescore(state, action, 0.0)


@lean
def _learn(state: UcbState, actions: Ints, memo: Floats, losses: Floats) -> None:
    for point in range(len(actions)):
        record(state.posterior, actions[point], measure(state.normaliser, losses[point]))
        _rescore(state, actions[point], 0.0)


@kernel
def _run(state: UcbState, block: Block, played: Ints, memo: Floats) -> None:
    play(_draw, _learn, state, block, played, memo)


class Ucb(Baseline):
    """UCB over `size` actions, `points` a round, for losses of any scale and offset.

    An action played n times is allowed √(2 log(1 + t / (k (n + 1)))) posterior deviations, after
    t plays of k different actions. That is the width of MOSS (Audibert and Bubeck, 2009), but for
    counting only the actions tried, so that a large catalogue need not be swept before it pays.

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
    _saved = (*posterior.SAVED, *normaliser.SAVED, "fair_share", "bounds", "winners", "seats")

    def _new_state(self, random: Stream) -> UcbState:
        size = self.size
        seated = np.random.default_rng(random).permutation(size)
        winners = np.concatenate([np.zeros(size, np.int64), seated])
        seats = size + np.argsort(seated)
        return UcbState(
            new_posterior(size), new_normaliser(), np.ones(1), np.zeros(size), winners, seats
        )

    def _standing(self) -> Floats:
        return posterior_means(self._state.posterior)
