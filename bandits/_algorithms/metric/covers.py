"""A tree over a finite metric space, whose levels are ever finer covers.

With the smallest covers, the K_eff of the radii is at most 20 times that of the best of all trees.
Greedy covers can cost a further factor of 1 + ln K. Points at distance 0 part in a last level of
scale 0, which is not in the paper.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from bandits._algorithms.metric.distances import (
    ROUNDING,
    Metric,
    checked_distances,
    distances_between,
)
from bandits._core.checks import whole_number
from bandits._core.errors import BanditsError
from bandits._core.tree import Tree
from bandits._theory.bounds import LowerBound, covering_bound, range_lower_bound
from bandits._theory.scores import level_probabilities
from bandits.typing import Floats, Ints

if TYPE_CHECKING:
    from bandits._algorithms.ftrl.tsallis import NestedTsallis


@dataclass(frozen=True, eq=False)
class MetricTree:
    """The paper's tree for actions whose losses differ by no more than their distance.

    Level j is a greedy cover of radius `diameter` / 2^j. Each node hangs under the nearest node
    of the level above, and nodes with no leaf beneath them are pruned.

    >>> built = MetricTree.from_points([0.0, 0.1, 0.9, 1.0])
    >>> built.tree.sizes, built.tree.scales
    ((2, 2, 2, 4), (4.0, 2.0, 1.0, 0.5))

    Attributes:
        tree: The tree, with the paper's scales. A node's label is the row of its centre.
        rows: The point that each action stands for. Action i is row i unless a depth was given.
        diameter: The largest distance, the paper's c.
        cover_sizes: The members of each cover, before pruning.
        level_probabilities: The paper's δ_j for two points.
        tight_scales: For each level, the largest distance under one node of the level above.
            They hold as the paper's scales do, and are smaller.
        size: The number of points, whatever the depth.
        separation: The smallest distance between two of them, the paper's ρ.
    """

    tree: Tree
    rows: Ints
    diameter: float
    cover_sizes: tuple[int, ...]
    level_probabilities: tuple[float, ...]
    tight_scales: tuple[float, ...]
    size: int = 0
    separation: float = 0.0

    @classmethod
    def from_points(
        cls,
        points: ArrayLike | Sequence[Any],
        *,
        metric: Metric = "euclidean",
        depth: int | None = None,
    ) -> Self:
        """Build the tree from points.

        Args:
            points: Rows of numbers, or anything that `metric` takes.
            metric: The name of a scipy metric, or a function of two points.
            depth: As for `from_distances`.

        Returns:
            The tree, with its covers.

        Raises:
            BanditsError: There are too many points, or the metric cannot measure them.
        """
        return cls.from_distances(distances_between(points, metric), depth=depth)

    @classmethod
    def from_distances(cls, distances: ArrayLike, *, depth: int | None = None) -> Self:
        """Build the tree from distances.

        Args:
            distances: A square matrix, in the unit of the losses.
            depth: The number of covers. The actions are then the members of the last. By default
                the covers go on until every point is a leaf, and points at distance 0 part in one
                more level, of scale 0.

        Returns:
            The tree, with its covers.

        Raises:
            BanditsError: The matrix is too large, or is not that of a metric.
        """
        matrix = checked_distances(distances)
        diameter = float(matrix.max())
        levels = _full_depth(matrix) if depth is None else whole_number("depth", depth)
        radii = diameter * 0.5 ** np.arange(1, levels + 1)
        covers = [greedy_cover(matrix, radius) for radius in radii]
        rows = np.arange(len(matrix)) if depth is None else covers[-1]
        paths, scales = _paths(matrix, covers, rows), 8 * radii
        cover_sizes = tuple(map(len, covers))
        chances = level_probabilities(cover_sizes, radii)
        if len(rows) > cover_sizes[-1]:
            paths = np.column_stack([paths, rows])
            scales, chances = np.append(scales, 0.0), np.append(chances, 0.0)
        tree = Tree.from_paths(paths, scales)
        tight = _tight_scales(tree, matrix, rows)
        size = len(matrix)
        separation = min((matrix[row, :row].min() for row in range(1, size)), default=0.0)
        return cls(
            tree,
            rows,
            diameter,
            cover_sizes,
            tuple(chances.tolist()),
            tight,
            size,
            float(separation),
        )

    def regret_bound(self, rounds: int) -> float:
        """Give the paper's bound for `learner(tuning="paper")`.

        Args:
            rounds: The horizon, T.

        Returns:
            The bound on its regret against the best of all the points.
        """
        return covering_bound(self.cover_sizes, self.diameter, rounds) if self.diameter else 0.0

    def one_point_lower_bound(self, rounds: int) -> LowerBound:
        """Give the regret that some losses which respect the distances force on one play a round.

        It is the bound of `one_point_lower_bound` for all the points, with the smallest distance
        in place of the smallest scale. The tree plays no part in it.

        Args:
            rounds: The horizon, T.

        Returns:
            The bound, with any conditions that it lacks.
        """
        return range_lower_bound(self.size, self.separation, rounds, "distance")

    def learner(
        self, *, tuning: Literal["adaptive", "paper"] = "adaptive", seed: int | None = None
    ) -> "NestedTsallis":
        """Make a two-point learner on this tree.

        Args:
            tuning: As for `NestedTsallis`. Adaptive tuning takes the tight scales.
            seed: Fixes its draws. None takes a fresh seed.

        Returns:
            A learner whose tickets' items are rows.
        """
        from bandits._algorithms.ftrl.tsallis import NestedTsallis

        paper = tuning == "paper"
        return NestedTsallis(
            self.tree if paper else self.tree.with_scales(self.tight_scales),
            tuning=tuning,
            level_probabilities=self.level_probabilities if paper else "best",
            seed=seed,
            items=self.rows.tolist(),
        )


def greedy_cover(matrix: Floats, radius: float) -> Ints:
    """Rows within `radius` of which every point lies, at most 1 + ln K times as many as needed.

    This is greedy set cover: each pick is the point that covers most of those still uncovered.
    """
    near = matrix <= radius
    gains = near.sum(axis=1)
    uncovered = np.ones(len(matrix), dtype=bool)
    picks = []
    while gains.max() > 0:
        picks.append(np.argmax(gains))
        newly = np.flatnonzero(near[picks[-1]] & uncovered)
        uncovered[newly] = False
        gains -= near[newly].sum(axis=0)
    return np.sort(picks)


def _full_depth(matrix: Floats) -> int:
    """The first level whose radius is under the smallest distance: 1 + ⌊log₂(c / smallest)⌋."""
    smallest = matrix.min(where=matrix > 0, initial=np.inf)
    depth, radius = 1, matrix.max() / 2
    while radius >= smallest:
        depth, radius = depth + 1, radius / 2
    return depth


def _paths(matrix: Floats, covers: list[Ints], rows: Ints) -> Ints:
    """Climb from each of `rows` to the nearest member of each cover. Only these nodes survive."""
    columns = [rows]
    for cover in reversed(covers):
        nearest = [matrix[row, cover].argmin() for row in columns[-1]]
        columns.append(cover[nearest])
    return np.column_stack(columns[:0:-1])


def _tight_scales(tree: Tree, matrix: Floats, rows: Ints) -> tuple[float, ...]:
    """Measure each level's widest class. It is wider than its scale only if this is no metric."""
    leaves = rows[tree.action_of_leaf]  # in this order the points under a node are neighbours
    slack, tight = 2 * ROUNDING * matrix.max(), []
    for level, scale in enumerate(tree.scales):
        above = tree.ancestors(level)[tree.action_of_leaf]
        stops = np.searchsorted(above, above, side="right")
        reach = [matrix[a, leaves[i : stops[i]]].max() for i, a in enumerate(leaves)]
        widest = int(np.argmax(reach))
        if reach[widest] > scale + slack:
            a, others = leaves[widest], leaves[widest : stops[widest]]
            raise BanditsError(
                f"Points {a} and {others[matrix[a, others].argmax()]} are {reach[widest]:.6g} "
                f"apart, yet steps through other points join them within {scale:.6g}. Distances "
                "must obey the triangle inequality: replace each by the shortest path's length."
            )
        tight.append(float(reach[widest]))
    return tuple(tight)
