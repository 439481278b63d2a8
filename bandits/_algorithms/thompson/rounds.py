"""The kernels of a round: draw from the plan, and queue the losses until the next refit."""

from typing import NamedTuple

import numpy as np

from bandits._algorithms.thompson.plan import ANCHOR, EXPLORER
from bandits._core.compilation import kernel, lean
from bandits._core.random import Stream, below, uniform
from bandits._runner.loop import Block, play
from bandits.typing import Floats, Ints

# The places in `State.counts`.
SIZE, DRAWN, WAITING, LAG = range(4)

_GOLDEN = (5.0**0.5 - 1.0) / 2.0


class State(NamedTuple):
    items: Ints  # the plan's
    chances: Floats
    even: Floats
    reach: Floats  # the running totals of the chances
    position: Floats  # along the explorers' totals, from 0 to 1; empty if draws are independent
    counts: Ints  # the items; the rounds drawn; those waiting; their total lag
    played: Ints  # the actions of the waiting rounds, a row each
    losses: Floats
    random: Stream


@lean
def draw(state: State, actions: Ints, probabilities: Floats, memo: Floats) -> None:
    """The anchor takes a random place on the ticket, so that every place has the same law.

    Single plays are the anchor half of the time. The memo is the round's number.
    """
    places, size = max(len(actions), 2), state.counts[SIZE]
    state.counts[DRAWN] += 1
    memo[0] = state.counts[DRAWN]
    anchor = below(state.random, places)
    even = (state.even[ANCHOR] + (places - 1) * state.even[EXPLORER]) / size
    for point in range(len(actions)):
        role = ANCHOR if point == anchor else EXPLORER
        if uniform(state.random) < state.even[role]:
            action = below(state.random, size)
            place = _first_above(state.items, action - 1)
        else:
            reach = state.reach[role]
            place = _first_above(reach, _next_position(state, role) * reach[-1])
            action = state.items[place]
        chance = even
        if state.items[place] == action:
            chance += state.chances[ANCHOR, place] + (places - 1) * state.chances[EXPLORER, place]
        actions[point], probabilities[point] = action, chance / places


@lean
def _next_position(state: State, role: int) -> float:
    """A uniform number. The explorers' go on from a random start in steps of the golden ratio.

    Each still has the same law, but together they keep close to the plan, where independent ones
    would play some items twice and leave a third of the others out.
    """
    if role == ANCHOR or not len(state.position):
        return uniform(state.random)
    position: float = (state.position[0] + _GOLDEN) % 1.0
    state.position[0] = position
    return position


@lean
def _first_above(ascending: Floats | Ints, value: float) -> int:
    """The place of the first entry above `value`, or else of the last."""
    low, high = 0, len(ascending) - 1
    while low < high:
        middle = (low + high) // 2
        low, high = (low, middle) if value < ascending[middle] else (middle + 1, high)
    return low


@lean
def enqueue(state: State, actions: Ints, memo: Floats, losses: Floats) -> None:
    """A round's lag is how many were drawn after it before it was told."""
    row = state.counts[WAITING]
    for point in range(len(actions)):
        state.played[row, point], state.losses[row, point] = actions[point], losses[point]
    state.counts[WAITING] += 1
    # Version 1 negated the memos of some rounds.
    state.counts[LAG] += max(state.counts[DRAWN] - np.int64(abs(memo[0])), 0)


@kernel
def run(state: State, block: Block, played: Ints, memo: Floats) -> None:
    play(draw, enqueue, state, block, played, memo)
