"""Recorded rounds, played again."""

from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from bandits._core.checks import finite, whole_number
from bandits._core.effects import fit_effects
from bandits._core.errors import BanditsError
from bandits._environments.base import ROWS, Steady, losses_of, uniforms
from bandits._environments.block import NORMAL, Block, Table
from bandits.typing import Floats, Ints


class Replay(Steady):
    """Recorded rounds, played again. Memory grows with the recorded cells alone.

    A missing cell takes its action's effect plus its round's effect, from a least-squares fit to
    the recorded cells. An action with no record at all is as good as the average recorded one.

    Args:
        starts: Round r owns the cells from `starts[r]` up to `starts[r + 1]`.
        actions: Each cell's action, ascending within a round.
        losses: Each cell's loss.
        size: The number of actions.
        in_order: Play the rounds first to last and then over again, rather than at random.

    Attributes:
        means: Each action's mean loss over the rounds, with the missing cells filled.

    Raises:
        BanditsError: The arrays do not describe such cells.

    Examples:
        >>> Replay.from_matrix([[1, 2], [11, np.nan]], in_order=True).losses(1).round(6).tolist()
        [11.0, 12.0]
    """

    def __init__(
        self,
        starts: ArrayLike,
        actions: ArrayLike,
        losses: ArrayLike,
        size: int,
        *,
        in_order: bool = False,
    ) -> None:
        bounds, cells = np.array(starts, np.int64), np.array(actions, np.int32)
        values = finite("losses", losses)
        _check_layout(bounds, cells, values, whole_number("size", size))
        by_action, by_round = fit_effects(bounds, cells, values, size)
        super().__init__(by_action + by_round.mean())
        paths = np.arange(size, dtype=np.int32).reshape(size, 1)
        self._table = Table(
            paths, bounds, cells, values, by_action, by_round, np.zeros(size), NORMAL
        )
        self._in_order = in_order

    @classmethod
    def from_matrix(cls, losses: ArrayLike, *, in_order: bool = False) -> Self:
        """Replay a table.

        Args:
            losses: A row a round, and a column an action. NaN marks a missing cell.
            in_order: Play the rounds first to last and then over again, rather than at random.

        Returns:
            The environment.

        Raises:
            BanditsError: It is not a table of numbers.
        """
        try:
            matrix = np.asarray(losses, dtype=np.float64)
        except (TypeError, ValueError) as error:
            raise BanditsError(f"losses must be a table of numbers: {error}.") from None
        if matrix.ndim != 2:
            raise BanditsError(f"losses must be rounds by actions, not shape {matrix.shape}.")
        known = ~np.isnan(matrix)
        starts = np.append(0, np.cumsum(known.sum(axis=1)))
        return cls(starts, known.nonzero()[1], matrix[known], matrix.shape[1], in_order=in_order)

    def _block(self, seed: int, start: int, stop: int) -> Block:
        recorded = len(self._table.row_effects)
        if self._in_order:
            rows = np.arange(start, stop, dtype=np.int64) % recorded
        else:
            rows = (uniforms(seed, ROWS, start, stop) * recorded).astype(np.int64)
        return Block(self._table, np.uint64(0), start, rows, np.zeros(len(rows)))

    def _expected(self, block: Block, played: Ints) -> tuple[float, Floats]:
        if not self._in_order:
            return super()._expected(block, played)
        # Each round's own effect is left out, and a missing cell is then its action's effect.
        table = self._table
        paid = (losses_of(block, played).mean(axis=1) - table.row_effects[block.rows]).sum()
        rows, repeats = np.unique(block.rows, return_counts=True)
        lengths = table.starts[rows + 1] - table.starts[rows]
        cells = np.arange(lengths.sum()) + np.repeat(
            table.starts[rows] - (np.cumsum(lengths) - lengths), lengths
        )
        actions = table.nodes[cells]
        fitted = table.node_effects[actions] + np.repeat(table.row_effects[rows], lengths)
        surprises = (table.values[cells] - fitted) * np.repeat(repeats, lengths)
        totals = len(played) * table.node_effects + np.bincount(actions, surprises, self.size)
        return float(paid), totals


def _check_layout(starts: Ints, actions: Ints, losses: Floats, size: int) -> None:
    if not losses.size:
        raise BanditsError("There are no losses to replay.")
    if losses.ndim != 1 or actions.shape != losses.shape:
        raise BanditsError(f"There are {actions.size} actions for {losses.size} losses.")
    ends = starts[[0, -1]].tolist() if starts.ndim == 1 and starts.size else None
    if ends != [0, losses.size] or (np.diff(starts) < 0).any():
        raise BanditsError(f"starts must climb from 0 to {losses.size}, the number of losses.")
    if actions.min() < 0 or actions.max() >= size:
        raise BanditsError(
            f"Actions must lie from 0 to {size - 1}, not {actions.min()} to {actions.max()}."
        )
    if not np.isin(np.flatnonzero(np.diff(actions) <= 0) + 1, starts).all():
        raise BanditsError("Within a round, actions must ascend and not repeat.")
