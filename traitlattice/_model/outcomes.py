"""What the items lost, round by round."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias, get_args

import numpy as np
from numpy.typing import NDArray

from bandits.typing import Floats, Ints
from traitlattice._display.text import counted
from traitlattice._errors import UsageError, public

Goal: TypeAlias = Literal["minimize", "maximize"]


@public
@dataclass(frozen=True, eq=False)
class Outcomes:
    """Observed losses, stored sparsely: a cell for each item measured in each round.

    Attributes:
        rounds: Each round's label.
        starts: Round r owns the cells from `starts[r]` up to `starts[r + 1]`.
        items: Each cell's row in the catalogue, ascending within a round.
        losses: Each cell's loss. Values to maximize are already negated.
        goal: Whether the values as measured were to be minimized or maximized.
    """

    rounds: Sequence[str]
    starts: NDArray[np.int64]
    items: NDArray[np.int32]
    losses: Floats
    goal: Goal = "minimize"

    @classmethod
    def from_matrix(
        cls, values: Floats, rounds: Sequence[str] | None = None, goal: Goal = "minimize"
    ) -> Outcomes:
        """Take the outcomes from a table of numbers.

        Args:
            values: A row a round and a column an item, as measured, with NaN where missing.
            rounds: The rows' labels, by default their numbers.
            goal: Whether to minimize or to maximize the values.

        Returns:
            The outcomes, without the rounds that are empty.

        Raises:
            UsageError: The goal is neither, or the values are a frame, whose labels would be lost.
        """
        require_goal(goal)
        if hasattr(values, "columns") or hasattr(values, "iloc"):
            raise UsageError(
                "A matrix has no labels, and this is a frame. To match its columns to items, use "
                'Structure.from_frame(..., outcomes={"frame": frame, "round": ...}).'
            )
        observed = ~np.isnan(values)
        counts = observed.sum(axis=1)
        kept = np.flatnonzero(counts).tolist()
        items = np.broadcast_to(np.arange(values.shape[1], dtype=np.int32), values.shape)
        return cls(
            rounds=[str(row) if rounds is None else rounds[row] for row in kept],
            starts=_starts(counts[kept]),
            items=items[observed],
            losses=0.0 - values[observed] if goal == "maximize" else values[observed],
            goal=goal,
        )

    def select(self, rounds: Sequence[int] | Ints) -> Outcomes:
        """Keep some of the rounds.

        Args:
            rounds: Their numbers, from 0.

        Returns:
            Those rounds, in the order given.
        """
        chosen = np.asarray(rounds, dtype=np.int64)
        counts = np.diff(self.starts)[chosen]
        starts = _starts(counts)
        cells = np.repeat(self.starts[:-1][chosen] - starts[:-1], counts) + np.arange(starts[-1])
        labels = [self.rounds[number] for number in chosen.tolist()]
        return Outcomes(labels, starts, self.items[cells], self.losses[cells], self.goal)

    def __repr__(self) -> str:
        cells, rounds = counted(len(self.losses), "cell"), counted(len(self.rounds), "round")
        return f"<Outcomes: {cells} in {rounds}>"


def require_goal(goal: object) -> None:
    """Refuse what is not a `Goal`."""
    if goal not in get_args(Goal):
        raise UsageError(f'The goal is "minimize" or "maximize", not {goal!r}.')


def goal_of(stated: Goal | None, outcomes: Outcomes | None) -> Goal:
    """The goal that was stated, or else that of the outcomes, or else to minimize."""
    return stated or (outcomes.goal if outcomes else "minimize")


def goal_in_words(goal: Goal) -> str:
    """The end of a heading. Losses are minimized without saying."""
    return ", to maximize" if goal == "maximize" else ""


def _starts(counts: Ints) -> NDArray[np.int64]:
    return np.concatenate([np.zeros(1, dtype=np.int64), np.cumsum(counts, dtype=np.int64)])
