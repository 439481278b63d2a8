"""The paper's two-point learner for Lipschitz losses on a box, or on any set within one."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from bandits._algorithms.ftrl.tsallis import NestedTsallis
from bandits._algorithms.metric.grid import Grid, Region, checked_box
from bandits._core.checks import positive_number, whole_number
from bandits._core.errors import BanditsError
from bandits._core.tree import Tree
from bandits._learner.hooks import Hooks
from bandits._learner.standings import BranchStanding
from bandits._theory.bounds import grid_depth
from bandits.typing import Floats, Seed

_MOST_HALVINGS = 23  # over all axes: about 8 million cells


class LipschitzTsallis(NestedTsallis):
    """Minimises a loss over the box from `lower` to `upper`, or a part of it, two points a round.

    It is `NestedTsallis` on ever finer grids. A ticket's items are points, as tuples of
    coordinates, and its actions number the cells of the finest grid that are in use.

    Args:
        lower: The box's least coordinate in each dimension. A number stands for an interval's.
        upper: Its greatest.
        lipschitz: The most that the loss changes over a unit of Euclidean distance: the paper's G.
        rounds: The horizon T. The grid is the finest with at most T cells, as in the paper. The
            learner can go on past it, but never refines the grid.
        region: The set to stay in, if it is not the whole box. A function of a point keeps the
            cells whose centres it accepts. Rows of points of the set keep each cell that holds
            one, and the most central is played for it: that suits thin sets, such as a simplex.
        tuning: "paper" has the paper's constants. "adaptive" is ours.
        tight_scales: Take the cells' own diameters as scales. The paper's are 4 √d times as large,
            and its two-point theorem holds for either. By default only adaptive tuning does.
        lazy: As in `NestedTsallis`. Without it a round costs as much as there are cells.
        seed: Fixes its draws. None takes a fresh seed.
        expire_after: As for `Learner`.
        half_life: As for `Learner`.

    Raises:
        BanditsError: The box or the region is empty, or `rounds` asks for a grid that is too
            coarse or too fine.

    Examples:
        >>> learner = LipschitzTsallis(0, 10, lipschitz=1, rounds=2000, seed=0)
        >>> for _ in range(2000):
        ...     ticket = learner.ask()
        ...     learner.tell(ticket, [abs(x - 7) for (x,) in ticket.items])
        >>> round(learner.best_items(1)[0].item[0], 1)
        7.0
    """

    _inherit = Hooks._inherit

    def __init__(
        self,
        lower: ArrayLike,
        upper: ArrayLike,
        *,
        lipschitz: float,
        rounds: int,
        region: Region | None = None,
        tuning: Literal["adaptive", "paper"] = "adaptive",
        tight_scales: bool | None = None,
        lazy: bool | None = None,
        seed: Seed = None,
        expire_after: int | None = None,
        half_life: int | None = None,
    ) -> None:
        low, high = checked_box(lower, upper)
        self._lipschitz = positive_number("lipschitz", lipschitz)
        self._rounds = whole_number("rounds", rounds)
        depth = _checked_depth(len(low), self._rounds)
        self._grid = Grid(low, high, 2**depth)
        spans = self._lipschitz * math.dist(low, high) * 0.5 ** np.arange(depth)
        self._tight = tuning != "paper" if tight_scales is None else bool(tight_scales)
        scales = spans if self._tight else 4 * math.sqrt(len(low)) * spans
        self._region: Floats | None = None
        if region is None:
            paths = self._grid.paths(np.arange(self._grid.size))
        else:
            cells, self._region = self._grid.occupied(region)
            paths = self._grid.paths(cells)
        super().__init__(
            Tree.from_paths(paths, scales),
            tuning=tuning,
            lazy=lazy,
            seed=seed,
            expire_after=expire_after,
            half_life=half_life,
        )

    def centres(self) -> Floats:
        """Locate the actions.

        Returns:
            For each, a row of the coordinates of its cell's centre, or of the region's point that
            stands for the cell.
        """
        return self._located(np.arange(self.size))

    def best_branches(
        self,
        count: int = 10,
        *,
        level: int = 1,
        paths: Sequence[tuple[Hashable, ...]] | None = None,
    ) -> list[BranchStanding]:
        """List the boxes that look best now.

        Args:
            count: How many to list, at most.
            level: How many halvings they come after.
            paths: As for `Learner.best_branches`.

        Returns:
            Their standings. A path holds the centre after each halving.
        """
        if paths is not None:
            return super().best_branches(count, paths=paths)
        return [
            replace(branch, path=tuple(_points(self._grid.centres_along(np.array(branch.path)))))
            for branch in super().best_branches(count, level=level)
        ]

    def _named(self, actions: list[int]) -> list[Any]:
        return _points(self._located(actions))

    def _located(self, actions: ArrayLike) -> Floats:
        if self._region is None:
            return self._grid.centres(actions)
        return self._region[np.asarray(actions, np.int64)]

    def _arguments(self) -> dict[str, Any]:
        return {
            "lower": self._grid.lower,
            "upper": self._grid.upper,
            "lipschitz": self._lipschitz,
            "rounds": self._rounds,
            "region": self._region,
            "tuning": self._settings["tuning"],
            "tight_scales": self._tight,
            "lazy": self._settings["lazy"],
        }


def _points(rows: Floats) -> list[tuple[float, ...]]:
    return [tuple(row) for row in rows.tolist()]


def _checked_depth(dimension: int, rounds: int) -> int:
    depth = grid_depth(dimension, rounds)
    if dimension > _MOST_HALVINGS:
        raise BanditsError(f"The box has {dimension} dimensions. The limit is {_MOST_HALVINGS}.")
    if depth == 0:
        raise BanditsError(
            f"rounds is {rounds:,}, but the coarsest grid in {dimension} dimensions has "
            f"{2**dimension:,} cells and needs as many rounds."
        )
    if depth * dimension > _MOST_HALVINGS:
        raise BanditsError(
            f"rounds is {rounds:,}, which asks for a grid of {2 ** (depth * dimension):,} cells. "
            f"The limit is {2**_MOST_HALVINGS:,}: give that as rounds, and play on past it."
        )
    return depth
