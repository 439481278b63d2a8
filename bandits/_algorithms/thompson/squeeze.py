"""Shrinking the gaps of bad items, so that the model attends to the good ones.

An item whose mean gap is g has all its gaps multiplied by one factor, which takes g to
k asinh(g / k), up to a cap. Single plays are not clipped, so a rare large loss or reward keeps its
full part in the mean, and an item that is worse stays worse.
"""

from typing import NamedTuple

import numpy as np

from bandits._algorithms.thompson.cells import Cells, sums
from bandits._algorithms.thompson.pairs import Pairs
from bandits._algorithms.thompson.settings import Settings
from bandits.typing import Bools, Floats, Ints

_LEAST_KNEE = 1e-120  # over the widest gap, so that squares of their ratio stay finite
_SIDE_EVIDENCE = 1e-6  # the weight of lone plays among paired ones, or the other way round


class Squeezed(NamedTuple):
    """Cells in the model's unit, in which the spread of a loss around its round's mean is 1."""

    cells: Cells
    unit: float  # in losses
    knee: float  # k, in the model's unit
    factors: Floats  # by played item
    noise_units: Floats  # of paired and of lone plays: their spread, taken a play at a time
    jump: float  # the square of how far one play of a good item has been seen to beat its mean


def squeezed(cells: Cells, owner: Ints, pairs: Pairs, settings: Settings) -> Squeezed | None:
    """Squeeze merged cells. `owner` numbers their items from 0. None if no losses differ yet."""
    group, starts = cells.groups()
    alone, sizes = cells.alone, np.bincount(group)[group]
    # Lone plays have the baseline in them, so the two kinds have different spreads.
    main = alone == (cells.plays[alone].sum() > cells.plays[~alone].sum())
    weights = cells.plays * np.where(main, 1.0, _SIDE_EVIDENCE)
    # A result that is the mean of many plays shows only a share of their noise, and counts more.
    behind = np.maximum(cells.plays / (1.0 + cells.freedom), 1.0)

    # Each group is measured from one of its cells: that of the item which seems least bad.
    excess = cells.mean - np.minimum.reduceat(cells.mean, starts)[group]
    badness = sums(owner, weights * excess) / sums(owner, weights)
    best = np.lexsort((badness[owner], -behind, group))[starts]
    gaps = cells.mean - cells.mean[best][group]
    others = np.ones(len(gaps), np.bool_)
    others[best] = False

    # Squares are of deviations from a round's middle, and so understate a play's own.
    squares = cells.squares * np.where(alone, 1.0, sizes / np.maximum(sizes - 1, 1))
    spreads = np.sqrt(gaps**2 + (squares + squares[best][group]) / cells.plays) * others
    if not spreads.any():
        return None
    main = main if spreads[main].any() else ~main
    telling = main & (spreads > 0.0)
    # A typical gap is one between branches, however many siblings have been compared since.
    kinship = pairs.by_cell(pairs.kinship, len(gaps), otherwise=0.0)
    telling &= kinship == kinship[telling].min()
    typical = _median(spreads[telling], np.sqrt(cells.plays[telling]))
    knee = max(settings.squeeze_from * typical, _LEAST_KNEE * float(spreads.max()))

    counted = sums(owner, weights * others)
    mean_gaps = sums(owner, weights * gaps) / np.where(counted > 0.0, counted, 1.0)
    reach = np.maximum(mean_gaps / knee, 1e-8)
    factors = np.minimum(np.arcsinh(reach), settings.squeeze_cap) / reach
    by_cell = factors[owner]
    by_cell[best] = np.where(sizes[best] == 2, np.minimum.reduceat(by_cell, starts), by_cell[best])

    shrunk = (spreads * by_cell / knee) ** 2 / 2.0
    unit = knee * float(np.sqrt(np.average(shrunk[others & main], weights=behind[others & main])))
    noise_units = _by_kind(shrunk * (knee / unit) ** 2 * behind, alone, others)
    good = by_cell > settings.barely_squeezed
    jump = (_luckiest_jump(cells, owner, good, settings.unconfirmed) / unit) ** 2
    by_cell /= unit
    cells = cells._replace(mean=gaps * by_cell, squares=(np.sqrt(squares) * by_cell) ** 2)
    return Squeezed(cells, unit, knee / unit, factors, noise_units, jump)


def _by_kind(values: Floats, alone: Bools, counted: Bools) -> Floats:
    """The mean of the `counted` cells' values, for paired and for lone plays; 1 if it is 0."""
    totals, counts = (sums(alone.astype(np.int64), x, 2) for x in (values, counted))
    return np.where(totals > 0.0, totals / np.maximum(counts, 1.0), 1.0)


def _luckiest_jump(cells: Cells, owner: Ints, good: Bools, unconfirmed: float) -> float:
    """By how much one play in a `good` cell has beaten its own mean gap.

    A group's most played item is passed over, as its luck is only its rival's bad day.
    """
    (group, starts), plays = cells.groups(), sums(owner, cells.plays)[owner]
    rival = cells.alone | (plays < np.maximum.reduceat(plays, starts)[group])
    peaks = np.maximum.reduceat(cells.peak * (rival & good), starts)
    second, first = 2.0 * np.sqrt(np.sort(np.append(peaks, 0.0))[-2:])  # a cell has half a gap
    return float(min(first, unconfirmed * second))


def _median(values: Floats, weights: Floats) -> float:
    order = np.argsort(values)
    totals = np.cumsum(weights[order])
    return float(values[order[np.searchsorted(totals, totals[-1] / 2.0)]])
