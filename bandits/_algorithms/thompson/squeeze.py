"""Shrinking the gaps of bad items, so that the model attends to the good ones.

An item whose mean gap is g has all its gaps multiplied by one factor, which takes g to
k asinh(g / k), up to a cap. Single plays are not clipped, so a rare large loss or reward keeps its
full part in the mean, and an item that is worse stays worse.
"""

from typing import NamedTuple

import numpy as np

from bandits._algorithms.thompson.cells import Cells, sums
from bandits._algorithms.thompson.settings import Settings
from bandits.typing import Floats, Ints

_LEAST_KNEE = 1e-120  # over the widest gap, so that squares of their ratio stay finite
_SIDE_EVIDENCE = 1e-6  # the say of lone plays among paired ones, or the other way round


class Squeezed(NamedTuple):
    """Cells in the model's unit, in which the spread of a loss around its round's mean is 1."""

    cells: Cells
    unit: float  # in losses
    knee: float  # k, in the model's unit
    factors: Floats  # by played item
    noise_units: Floats  # of paired and of lone plays: their spread, taken a play at a time


def squeezed(cells: Cells, owner: Ints, settings: Settings) -> Squeezed | None:
    """Squeeze merged cells. `owner` numbers their items from 0. None if no losses differ yet."""
    group, starts = cells.groups()
    alone, sizes = cells.alone, np.bincount(group)[group]
    # Lone plays have the baseline in them, so the two kinds have different spreads.
    main = alone == (cells.plays[alone].sum() > cells.plays[~alone].sum())
    say = cells.plays * np.where(main, 1.0, _SIDE_EVIDENCE)

    excess = cells.mean - np.minimum.reduceat(cells.mean, starts)[group]
    badness = sums(owner, say * excess) / sums(owner, say)
    # A result that is the mean of many plays shows only a share of their noise, and counts more.
    behind = np.maximum(cells.plays / (1.0 + cells.freedom), 1.0)
    best = np.lexsort((badness[owner], -behind, group))[starts]  # by group, what to measure from
    gaps = cells.mean - cells.mean[best][group]
    others = np.ones(len(gaps), np.bool_)
    others[best] = False

    # Squares are of deviations from a round's middle, and so understate a play's own.
    squares = cells.squares * np.where(alone, 1.0, sizes / np.maximum(sizes - 1, 1))
    spreads = np.sqrt(gaps**2 + (squares + squares[best][group]) / cells.plays) * others
    if not spreads.any():
        return None
    seen = spreads > 0.0
    main = main if (seen & main).any() else ~main
    knee = settings.squeeze_from * _median(spreads[seen & main], cells.plays[seen & main])

    knee = max(knee, _LEAST_KNEE * float(spreads.max()))

    counted = sums(owner, say * others)
    mean_gaps = sums(owner, say * gaps) / np.where(counted > 0.0, counted, 1.0)
    reach = np.maximum(mean_gaps / knee, 1e-8)
    factors = np.minimum(np.arcsinh(reach), settings.squeeze_cap) / reach
    by_cell = factors[owner]
    by_cell[best] = np.where(sizes[best] == 2, np.minimum.reduceat(by_cell, starts), by_cell[best])

    shrunk = (spreads * by_cell / knee) ** 2 / 2.0
    unit = knee * float(np.sqrt(np.average(shrunk[others & main], weights=behind[others & main])))
    by_cell /= unit
    cells = cells._replace(mean=gaps * by_cell, squares=(np.sqrt(squares) * by_cell) ** 2)
    a_play = shrunk * (knee / unit) ** 2 * behind
    totals, counts = (sums(alone.astype(np.int64), x, 2) for x in (a_play, others))
    noise_units = np.where(totals > 0.0, totals / np.maximum(counts, 1.0), 1.0)
    return Squeezed(cells, unit, knee / unit, factors, noise_units)


def _median(values: Floats, weights: Floats) -> float:
    order = np.argsort(values)
    totals = np.cumsum(weights[order])
    return float(values[order[np.searchsorted(totals, totals[-1] / 2.0)]])
