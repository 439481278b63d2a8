"""The kernels of a weighted regression in which each group has a baseline of its own.

`rows` has a row for each played item, over the effects that are fitted jointly. A cell's
*contrast* is its item's row less the weighted mean row of its group, which removes the baseline.
"""

from typing import NamedTuple

import numpy as np

from bandits._algorithms.thompson.effects import Rows
from bandits._core.compilation import kernel
from bandits.typing import Floats, Ints


class Layout(NamedTuple):
    """How cells tie items to groups."""

    bounds: Ints  # group g has the cells `bounds[g]:bounds[g + 1]`
    group: Ints  # by cell
    owner: Ints  # by cell, its item's row
    weights: Floats  # by cell, the precision of its mean


@kernel
def group_means(rows: Rows, layout: Layout, width: int) -> tuple[Ints, Ints, Floats]:
    """The parts of a `Rows`: each group's weighted mean row."""
    groups, room = len(layout.bounds) - 1, 0
    for row in layout.owner:
        room += rows.starts[row + 1] - rows.starts[row]
    starts = np.zeros(groups + 1, np.int64)
    columns, values = np.empty(room, np.int64), np.empty(room)
    place, end = np.full(width, -1, np.int64), 0
    for group in range(groups):
        total = 0.0
        for cell in range(layout.bounds[group], layout.bounds[group + 1]):
            total += layout.weights[cell]
        for cell in range(layout.bounds[group], layout.bounds[group + 1]):
            row, share = layout.owner[cell], layout.weights[cell] / total
            for entry in range(rows.starts[row], rows.starts[row + 1]):
                column = rows.columns[entry]
                if place[column] < starts[group]:
                    place[column], columns[end], values[end] = end, column, 0.0
                    end += 1
                values[place[column]] += share * rows.values[entry]
        starts[group + 1] = end
    return starts, columns[:end], values[:end]


@kernel
def add_squares(rows: Rows, weights: Floats, into: Floats) -> None:
    """Add each row's outer product with itself, times its weight."""
    for row in range(len(weights)):
        start, stop = rows.starts[row], rows.starts[row + 1]
        for first in range(start, stop):
            line, weighted = into[rows.columns[first]], weights[row] * rows.values[first]
            for second in range(start, stop):
                line[np.uint64(rows.columns[second])] += weighted * rows.values[second]


@kernel
def contrast_variances(rows: Rows, means: Rows, layout: Layout, root: Floats) -> Floats:
    """By cell, the variance of its contrast, if the effects' covariance is root × rootᵀ."""
    variances, width = np.zeros(len(layout.owner)), root.shape[1]
    middle, own = np.empty(width), np.empty(width)
    for group in range(len(layout.bounds) - 1):
        start, stop = layout.bounds[group], layout.bounds[group + 1]
        middle[:] = 0.0
        _add_row(means, group, 1.0, root, middle)
        for cell in range(start, stop):
            if stop - start == 2 and cell > start:  # a pair's two contrasts are opposite
                ratio = layout.weights[start] / layout.weights[cell]
                variances[cell] = variances[start] * ratio**2
                continue
            own[:] = 0.0
            _add_row(rows, layout.owner[cell], 1.0, root, own)
            for column in range(width):
                variances[cell] += (own[column] - middle[column]) ** 2
    return variances


@kernel
def _add_row(rows: Rows, row: int, factor: float, matrix: Floats, into: Floats) -> None:
    for entry in range(rows.starts[row], rows.starts[row + 1]):
        line, value = matrix[rows.columns[entry]], factor * rows.values[entry]
        for column in range(len(into)):
            into[column] += value * line[column]


@kernel
def lone_contrasts(
    lone: Rows, wanted: Ints, rows: Rows, means: Rows, layout: Layout, into: Floats
) -> None:
    """For each effect that is not fitted jointly, add up the weighted contrasts of its cells.

    `lone` is like `rows`, over those effects. `wanted` has each one's line of `into`, or -1.
    """
    for cell in range(len(layout.owner)):
        row, group = layout.owner[cell], layout.group[cell]
        for entry in range(lone.starts[row], lone.starts[row + 1]):
            line = wanted[lone.columns[entry]]
            if line >= 0:
                weight = layout.weights[cell] * lone.values[entry]
                for part in range(rows.starts[row], rows.starts[row + 1]):
                    into[line, rows.columns[part]] += weight * rows.values[part]
                for part in range(means.starts[group], means.starts[group + 1]):
                    into[line, means.columns[part]] -= weight * means.values[part]
