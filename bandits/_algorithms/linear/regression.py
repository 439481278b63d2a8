"""The kernels of linear Thompson sampling: a Bayesian regression, updated every round.

The posterior is held as an upper triangular `factor` R and a `target` c. The mean solves R θ = c,
and a sample solves R θ = c + s z, where z is standard normal and s is the size of the noise.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bandits._core.compilation import kernel, lean, summing
from bandits._core.random import Stream, below, normal, uniform
from bandits._learner.changes import NEWCOMERS_SHARE
from bandits._runner.loop import Block, play
from bandits.typing import Floats, Ints

# The first rounds are held back until they have shown the level and the unit of the losses. So an
# outlier is known for one even among them.
FIRST_ROUNDS = 4
_FIRST_LIMIT, _LIMIT_GROWTH = 20.0, 4.0
_LEAST_NOISE = 1e-6  # of the unit

NORMALISER = np.dtype(
    [
        ("held", "i8"),  # how many of the first rounds have come
        ("origin", "f8"),  # raw losses are counted from here
        ("unit", "f8"),  # the size of an ordinary value; 0 while all have been 0
        ("limit", "f8"),  # a larger value is an outlier
        ("squares", "f8"),  # of the standardised residuals
        ("weight", "f8"),  # how many those are
    ]
)


class Rows(NamedTuple):
    """The distinct rows of the design, padded with zeros to one width, and who has each."""

    columns: Ints  # width × rows
    values: Floats  # width × rows
    row_of_action: Ints
    members: Ints  # the actions, row by row
    starts: Ints  # where each row's members begin


class State(NamedTuple):
    rows: Rows
    factor: Floats
    target: Floats
    normaliser: NDArray[Any]  # one record
    first_actions: Ints
    first_losses: Floats
    newcomers: Ints  # added actions that are owed a play, and then -1 for each empty place
    random: Stream
    unknowns: Floats  # scratch
    scores: Floats  # scratch, by row
    paired: bool


@summing
def back_substitute(factor: Floats, vector: Floats) -> None:
    """Replace `vector` by the solution of factor × θ = vector."""
    for i in range(len(vector) - 1, -1, -1):
        row, later, total = factor[i, i + 1 :], vector[i + 1 :], 0.0
        for j in range(len(row)):
            total += row[j] * later[j]
        vector[i] = (vector[i] - total) / factor[i, i]


@lean
def score_rows(rows: Rows, unknowns: Floats, scores: Floats) -> None:
    scores[:] = 0.0
    for place in range(len(rows.columns)):
        columns, values = rows.columns[place], rows.values[place]
        for row in range(len(scores)):
            scores[row] += values[row] * unknowns[columns[row]]


@lean
def sample_scores(state: State) -> None:
    """Draw one model from the posterior, and put its loss for each row in `state.scores`."""
    normaliser = state.normaliser[0]
    noise = math.sqrt(normaliser.squares / normaliser.weight) if normaliser.squares else 1.0
    noise = max(noise, _LEAST_NOISE * normaliser.unit)
    for i in range(len(state.target)):
        state.unknowns[i] = state.target[i] + noise * normal(state.random)
    back_substitute(state.factor, state.unknowns)
    score_rows(state.rows, state.unknowns, state.scores)


@lean
def draw(state: State, actions: Ints, probabilities: Floats, memo: Floats) -> None:
    rows, scores = state.rows, state.scores
    for point in range(len(actions)):
        sample_scores(state)
        best, least = 0, scores[0]
        for row in range(1, len(scores)):
            if scores[row] < least:
                best, least = row, scores[row]
        first, count = rows.starts[best], rows.starts[best + 1] - rows.starts[best]
        actions[point] = rows.members[first + below(state.random, count)]
        probabilities[point] = np.nan
    if state.newcomers[0] >= 0 and uniform(state.random) < NEWCOMERS_SHARE:
        actions[len(actions) - 1] = state.newcomers[0]


@lean
def rotate_in(factor: Floats, target: Floats, row: Floats, value: float) -> float:
    """Learn that row · θ is about `value`, by Givens rotations. `row` is used up.

    Returns the residual, divided by its standard deviation in units of the noise.
    """
    for i in range(len(row)):
        if row[i] != 0.0:
            length = math.sqrt(factor[i, i] ** 2 + row[i] ** 2)
            cos, sin = factor[i, i] / length, row[i] / length
            upper, lower = factor[i, i:], row[i:]
            for j in range(len(upper)):
                upper[j], lower[j] = (
                    cos * upper[j] + sin * lower[j],
                    cos * lower[j] - sin * upper[j],
                )
            target[i], value = cos * target[i] + sin * value, cos * value - sin * target[i]
    return value


@lean
def _add_row(state: State, action: int, weight: float) -> None:
    rows = state.rows
    row = rows.row_of_action[action]
    for place in range(len(rows.columns)):
        state.unknowns[rows.columns[place, row]] += weight * rows.values[place, row]


@lean
def _observe(state: State, value: float) -> None:
    """Learn from the row in `state.unknowns`, and follow the size of the noise."""
    normaliser = state.normaliser[0]
    if normaliser.unit == 0.0:
        _set_unit(state.normaliser, abs(value))
    if abs(value) > normaliser.limit:  # left out, but the limit widens, since many are no accident
        normaliser.limit *= _LIMIT_GROWTH
        return
    residual = rotate_in(state.factor, state.target, state.unknowns, value)
    normaliser.squares += residual**2
    normaliser.weight += 1.0


@lean
def _set_unit(normaliser: NDArray[Any], unit: float) -> None:
    """The unit also stands in for one residual, so that the noise does not start near zero."""
    normaliser[0].unit, normaliser[0].limit = unit, _FIRST_LIMIT * unit
    normaliser[0].squares += unit**2
    normaliser[0].weight += unit > 0.0


@lean
def _is_repeat(actions: Ints, point: int) -> bool:
    repeat = False
    for earlier in range(point):
        repeat |= actions[earlier] == actions[point]
    return repeat


@lean
def _regress(state: State, actions: Ints, losses: Floats) -> None:
    """Regress on each distinct play, or, if paired, on its gap to the mean of those before it."""
    count, total = 0, 0.0
    for point in range(len(actions)):
        if _is_repeat(actions, point):
            continue
        state.unknowns[:] = 0.0
        if not state.paired:
            _add_row(state, actions[point], 1.0)
            _observe(state, losses[point] - state.normaliser[0].origin)
        elif count:
            weight = math.sqrt(count / (count + 1.0))  # which gives the gap the noise of one play
            _add_row(state, actions[point], weight)
            for earlier in range(point):
                if not _is_repeat(actions, earlier):
                    _add_row(state, actions[earlier], -weight / count)
            _observe(state, weight * (losses[point] - total / count))
        count, total = count + 1, total + losses[point]


@lean
def _calibrate(state: State) -> None:
    """The origin is a median, and the unit a second largest, so one outlier moves neither."""
    losses = state.first_losses
    one, two, three = losses[0, 0], losses[1, 0], losses[2, 0]
    state.normaliser[0].origin = origin = max(min(one, two), min(max(one, two), three))
    largest = second = 0.0
    for row in losses:
        size = 0.0
        for loss in row:
            size = max(size, abs(loss - (row[0] if state.paired else origin)))
        largest, second = max(largest, size), max(second, min(largest, size))
    _set_unit(state.normaliser, (second or largest) / math.sqrt(2.0))


@lean
def _strike_out(newcomers: Ints, action: int) -> None:
    place = 0
    while place < len(newcomers) and newcomers[place] >= 0 and newcomers[place] != action:
        place += 1
    while place < len(newcomers) and newcomers[place] >= 0:
        newcomers[place] = newcomers[place + 1] if place + 1 < len(newcomers) else -1
        place += 1


@lean
def learn(state: State, actions: Ints, memo: Floats, losses: Floats) -> None:
    normaliser = state.normaliser[0]
    for action in actions:
        _strike_out(state.newcomers, action)
    if normaliser.held == FIRST_ROUNDS:
        _regress(state, actions, losses)
        return
    for point in range(len(actions)):
        state.first_actions[normaliser.held, point] = actions[point]
        state.first_losses[normaliser.held, point] = losses[point]
    normaliser.held += 1
    if normaliser.held == FIRST_ROUNDS:
        _calibrate(state)
        for row in range(FIRST_ROUNDS):
            _regress(state, state.first_actions[row], state.first_losses[row])


@kernel
def run(state: State, block: Block, played: Ints, memo: Floats) -> None:
    play(draw, learn, state, block, played, memo)
