"""A linear model of the actions' losses, fitted by ridge regression to the gaps between plays."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bandits._core.compilation import lean
from bandits.typing import Floats, Ints

_RIDGE = 1.0
_MEMORY = 0.8  # what is kept of the track record at each fit

RECORD = np.dtype(
    [
        ("agreement", "f8"),  # Σ predicted gap × gap, each predicted before it was seen
        ("boldness", "f8"),  # Σ predicted gap²
        ("trust", "f8"),  # the multiple of its predictions, 0 to 1, that would have done best
        ("rounds", "f8"),  # since the last fit
    ]
)


class Guide(NamedTuple):
    starts: Ints  # these three are the features, as compressed sparse rows
    columns: Ints
    values: Floats
    gram: Floats  # Σ x xᵀ, where x is the difference between the features of two plays
    moments: Floats  # Σ x gap
    factor: Floats  # scratch space
    effects: Floats  # of each column, as last fitted
    record: NDArray[Any]


def new_guide(features: Any) -> Guide:
    """A guide that has seen nothing, over a CSR matrix with a row an action."""
    width = features.shape[1]
    return Guide(
        starts=features.indptr.astype(np.int64),
        columns=features.indices.astype(np.int32),
        values=features.data.astype(np.float64),
        gram=np.zeros((width, width)),
        moments=np.zeros(width),
        factor=np.zeros((width, width)),
        effects=np.zeros(width),
        record=np.zeros(1, RECORD),
    )


@lean
def score(guide: Guide, effects: Floats, action: int) -> float:
    """The product of an action's features with `effects`."""
    total = 0.0
    for cell in range(guide.starts[action], guide.starts[action + 1]):
        total += guide.values[cell] * effects[guide.columns[cell]]
    return total


@lean
def typical_gap(guide: Guide) -> float:
    """The root mean square of the gap that the guide, as trusted, predicts between two actions."""
    size = len(guide.starts) - 1
    total = squares = 0.0
    for action in range(size):
        predicted = score(guide, guide.effects, action)
        total += predicted
        squares += predicted * predicted
    variance = max(squares / size - (total / size) ** 2, 0.0)
    return float(guide.record[0].trust * math.sqrt(2.0 * variance))


@lean
def note_gap(guide: Guide, first: int, second: int, gap: float) -> float:
    """Record that `first` lost `gap` more than `second`. Return the part that was not foreseen."""
    record = guide.record[0]
    predicted = score(guide, guide.effects, first) - score(guide, guide.effects, second)
    record.agreement += predicted * gap
    record.boldness += predicted * predicted
    for action, sign in ((first, 1.0), (second, -1.0)):
        for cell in range(guide.starts[action], guide.starts[action + 1]):
            row, value = guide.columns[cell], sign * guide.values[cell]
            guide.moments[row] += value * gap
            for other, times in ((first, value), (second, -value)):
                for k in range(guide.starts[other], guide.starts[other + 1]):
                    guide.gram[row, guide.columns[k]] += times * guide.values[k]
    return float(gap - record.trust * predicted)


@lean
def _solve_ridge(gram: Floats, moments: Floats, upper: Floats, effects: Floats) -> None:
    """Solve (gram + ridge) effects = moments, by a Cholesky factor that is built in `upper`."""
    width = len(effects)
    for i in range(width):
        row = upper[i, i:]
        for j in range(len(row)):
            row[j] = gram[i, i + j]
        row[0] += _RIDGE
        effects[i] = moments[i]
        for k in range(i):
            above, times = upper[k, i:], upper[k, i]
            if times != 0.0:
                for j in range(len(row)):
                    row[j] -= times * above[j]
                effects[i] -= times * effects[k]
        pivot = math.sqrt(max(row[0], _RIDGE))
        for j in range(len(row)):
            row[j] /= pivot
        effects[i] /= pivot
    for i in range(width - 1, -1, -1):
        for j in range(i + 1, width):
            effects[i] -= upper[i, j] * effects[j]
        effects[i] /= upper[i, i]


@lean
def fit(guide: Guide) -> None:
    """Fit the effects to every gap so far, and the trust to the recent track record."""
    _solve_ridge(guide.gram, guide.moments, guide.factor, guide.effects)
    record = guide.record[0]
    record.trust = min(max((record.agreement + 0.5) / (record.boldness + 1.0), 0.0), 1.0)
    record.agreement *= _MEMORY
    record.boldness *= _MEMORY
    record.rounds = 0.0
