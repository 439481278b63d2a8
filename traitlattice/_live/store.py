"""The Python face of a live store."""

from __future__ import annotations

import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from bandits import Ticket
from bandits.extend import naming_row, paired_rows, whole_number
from traitlattice._errors import DataError, UsageError, public
from traitlattice._live import catalogue, log
from traitlattice._live.database import (
    Database,
    creating,
    is_database,
    put_settings,
    require_vacant,
    setting,
    transaction,
)
from traitlattice._live.documents import LiveItem, LiveStatus, LiveTell, LiveUpdate, TicketCounts
from traitlattice._live.replica import Replica
from traitlattice._policies import default_policy, make_learner
from traitlattice._tables.writer import write_table

if TYPE_CHECKING:
    import polars as pl

    from traitlattice._model.outcomes import Goal
    from traitlattice._ranking.trait_tree import TraitTree
    from traitlattice._structure import Structure


@public
class Store:
    """A learner and its decision log, in one SQLite file.

    Each call is one transaction: when it returns, its effect is on disk, and when it raises,
    nothing has changed. Any number of threads and processes may use a store at once. Outcomes are
    told as they were measured, whether the goal is to minimize or to maximize them.
    """

    def __init__(self, path: str | PathLike[str]) -> None:
        """Open a store that `Store.start` made."""
        self.path = Path(path).absolute()
        with transaction(self.path):
            pass
        self._lock = threading.Lock()
        self._replica = Replica(self.path)

    @classmethod
    def start(
        cls,
        path: str | PathLike[str],
        tree: TraitTree,
        *,
        policy: str | None = None,
        points: int | None = None,
        goal: Goal | None = None,
        seed: int | None = None,
        expire_after: int | None = None,
        half_life: int | None = None,
    ) -> Store:
        """Make a store for a new learner on `tree`. It never overwrites a file.

        `goal` is by default that of the structure's outcomes, or else "minimize". The other
        options are those of `tree.learner`.
        """
        require_vacant(Path(path))
        structure = tree.structure
        if goal is None:
            goal = "minimize" if structure.outcomes is None else structure.outcomes.goal
        if goal not in ("minimize", "maximize"):
            raise UsageError(f'The goal is "minimize" or "maximize", not {goal!r}.')
        if expire_after is not None:
            expire_after = whole_number("expire_after", expire_after)
        policy = default_policy(tree) if policy is None else policy
        if callable(policy):
            raise UsageError("A store holds only built-in policies, since it never runs your code.")
        learner = make_learner(tree, policy, seed=seed, points=points, half_life=half_life)
        if learner.semi_bandit:
            raise UsageError(
                "Semi-bandit learners need a loss for each level of the tree, and a store takes "
                "an outcome for each item played. Choose another policy or feedback."
            )
        with creating(Path(path)) as database:
            put_settings(database, name=structure.name, policy=policy, goal=goal)
            put_settings(
                database, points=learner.points, levels=tree.levels, expire_after=expire_after
            )
            catalogue.record(database, structure)
            Replica(Path(path), learner).take_snapshot(database)
        return cls(path)

    def ask(self, *, available: Iterable[str] | None = None) -> Ticket:
        """Choose the items of one round, among the ids in `available` if it is given."""
        return self.ask_many(1, available=available)[0]

    def ask_many(self, count: int, *, available: Iterable[str] | None = None) -> list[Ticket]:
        """Choose the items of `count` rounds."""
        with self._session(prepare=True) as database:
            return self._replica.ask(database, count, available)

    def tell(self, ticket: Ticket | int, outcomes: Iterable[float] | float) -> LiveTell:
        """Tell a ticket's outcomes, one an item."""
        with self._session() as database:
            self._replica.tell(database, [log.record_outcomes(database, ticket, outcomes)])
            return LiveTell(outcomes=setting(database, "points"), told=1)

    def tell_part(self, ticket: Ticket | int, position: int, outcome: float) -> LiveTell:
        """Tell one of a ticket's outcomes, counting from 0. The last to arrive closes it."""
        with self._session() as database:
            number, complete = log.record_outcome(database, ticket, position, outcome)
            self._replica.tell(database, [number] if complete else [])
            return LiveTell(outcomes=1, told=int(complete))

    def tell_many(
        self, tickets: Iterable[Ticket | int], outcomes: Iterable[Iterable[float]]
    ) -> LiveTell:
        """Tell each ticket its row of `outcomes`: all of them, or none if one is refused."""
        rows, numbers = paired_rows(tickets, outcomes), []
        with self._session() as database:
            for index, (ticket, row) in enumerate(rows):
                with naming_row(f"Row {index}"):
                    numbers.append(log.record_outcomes(database, ticket, row))
            self._replica.tell(database, numbers)
            return LiveTell(outcomes=len(rows) * setting(database, "points"), told=len(rows))

    def tell_table(self, source: Any, **options: Any) -> LiveTell:
        """Tell all the outcomes in a file or a data frame, or none if a row is refused.

        The columns are `ticket`, `item` or `position`, and `outcome`; or `ticket`, `outcome_0`,
        `outcome_1` and so on. `options` say how to read a file, as in a spec.
        """
        from traitlattice._live.bulk import open_table, read_cells

        table = open_table(source, options)
        with self._session() as database:
            cells, numbers = list(read_cells(table, setting(database, "points"))), []
            for cell in cells:
                with naming_row(table.place(cell.row)):
                    number, complete = log.record_outcome(
                        database, cell.ticket, cell.position, cell.outcome, cell.item
                    )
                if complete:
                    numbers.append(number)
            self._replica.tell(database, numbers)
            return LiveTell(outcomes=len(cells), told=len(numbers), notes=table.notes)

    def cancel(self, ticket: Ticket | int) -> None:
        """Close a ticket without learning from it."""
        with transaction(self.path, write=True) as database:
            log.close(database, log.find_open(database, ticket)[0], "cancelled")

    def status(self, count: int = 10) -> LiveStatus:
        """The tickets in each state, and the `count` best items and branches."""
        with self._session(write=False, prepare=True) as database:
            learner = self._replica.learner(database)
            return LiveStatus(
                **{name: setting(database, name) for name in ("name", "policy", "goal", "levels")},
                points=learner.points,
                items=learner.size,
                tickets=TicketCounts(**log.tally(database)),
                best_items=[
                    LiveItem(item=best.item, probability=best.probability, plays=best.plays)
                    for best in learner.best_items(count)
                ],
                best_branches=catalogue.best_branches(database, learner, count),
            )

    def update(self, structure: Structure | str | PathLike[str]) -> LiveUpdate:
        """Follow a changed catalogue, keeping what was learned. Items are matched by id.

        Give a structure, or the path of a spec, whose outcomes and heterogeneity are ignored.
        The tree's levels and scales stay as they were, and so does the goal.
        """
        if isinstance(structure, str | PathLike):
            structure = catalogue.load_items(Path(structure))
        with self._session(prepare=True) as database:
            result = catalogue.update(database, self._replica.learner(database), structure)
            self._replica.take_snapshot(database)
            return result

    def log(self) -> pl.DataFrame:
        """The decision log, a row a play, with the propensity that it was drawn with."""
        with transaction(self.path) as database:
            return log.as_frame(database)

    def export(self, path: str | PathLike[str]) -> pl.DataFrame:
        """Write the log as Parquet, TSV or CSV, as the name's ending says, and return it."""
        if is_database(Path(path)):
            raise DataError(f"{path} is a store or another database. Export to a new name.")
        frame = self.log()
        write_table(Path(path), frame)
        return frame

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.path,)

    def __repr__(self) -> str:
        return f"Store({str(self.path)!r})"

    @contextmanager
    def _session(self, *, write: bool = True, prepare: bool = False) -> Iterator[Database]:
        """A transaction that may use the replica. `prepare` says that it is sure to."""
        with self._lock:
            try:
                if prepare:
                    self._replica.prepare()
                with transaction(self.path, write=write) as database:
                    yield database
            except BaseException:
                self._replica = Replica(self.path)  # the old one may be ahead of the file
                raise
