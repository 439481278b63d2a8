"""The kernels of a round: draw from the plan, and put the losses by until the next refit."""

from typing import NamedTuple

import numpy as np

from bandits._algorithms.thompson.belief import Evidence
from bandits._algorithms.thompson.plan import ANCHOR, EXPLORER
from bandits._algorithms.thompson.variances import Variances
from bandits._core.compilation import kernel, lean
from bandits._core.random import Stream, below, uniform
from bandits._runner.loop import Block, play
from bandits.typing import Bools, Floats, Ints


class State(NamedTuple):
    plan: Floats  # by role and action: its chance
    reach: Floats  # the running totals of the plan's rows
    waiting: Ints  # how many rounds were told since the last refit
    played: Ints  # their actions, a row a round
    losses: Floats
    planned: Bools  # whether each may be compared with the others
    turns: Floats  # the rounds drawn, and the latest one told: infinite once one came out of turn
    visits: Floats  # by action: its plays, of which old ones count less
    newcomers: Bools  # by action: it was added, and is owed a play
    plan_seed: Ints
    evidence: Evidence  # the model's
    variances: Variances  # the model's
    random: Stream


@lean
def draw(state: State, actions: Ints, probabilities: Floats, memo: Floats) -> None:
    """The anchor takes a random place on the ticket, so that every place has the same law.

    The memo is the round's turn. It is negated for a round drawn among fewer items.
    """
    points = len(actions)
    state.turns[0] += 1.0
    memo[0] = state.turns[0]
    anchor = below(state.random, points)
    for point in range(points):
        reach = state.reach[ANCHOR if point == anchor else EXPLORER]
        spot = uniform(state.random) * reach[-1]
        low, high = 0, len(reach) - 1
        while low < high:
            middle = (low + high) // 2
            low, high = (low, middle) if spot < reach[middle] else (middle + 1, high)
        actions[point] = low
        chance = state.plan[ANCHOR, low] + (points - 1) * state.plan[EXPLORER, low]
        probabilities[point] = chance / points


@lean
def put_by(state: State, actions: Ints, memo: Floats, losses: Floats) -> None:
    row = state.waiting[0]
    for point in range(len(actions)):
        state.played[row, point], state.losses[row, point] = actions[point], losses[point]
    # Rounds that come out of turn may be sorted by their losses, as when bad news travels slowly.
    state.turns[1] = abs(memo[0]) if abs(memo[0]) > state.turns[1] else np.inf
    state.planned[row] = memo[0] == state.turns[1]
    state.waiting[0] += 1


@kernel
def run(state: State, block: Block, played: Ints, memo: Floats) -> None:
    play(draw, put_by, state, block, played, memo)
