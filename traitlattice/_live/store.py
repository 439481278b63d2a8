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

    Args:
        path: A file that `Store.start` made.

    Raises:
        StoreError: There is no store there, or it is damaged or from a newer release.

    Examples:
        >>> import tempfile, traitlattice
        >>> cups = traitlattice.load({
        ...     "traits": [{"name": "size", "values": ["S", "L"]}],
        ...     "heterogeneity": {"kind": "additive", "weights": {"size": 1}},
        ... })
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     store = Store.start(f"{folder}/cups.db", traitlattice.choose_tree(cups))
        ...     print(store.tell(store.ask(), [0.31, 0.27]))
        Recorded 2 outcomes, and closed 1 ticket.
    """

    def __init__(self, path: str | PathLike[str]) -> None:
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
        """Make a store for a new learner. It never overwrites a file.

        Args:
            path: The new file.
            tree: The tree to learn on, with its catalogue.
            policy: A built-in policy's name, by default the best all-round one.
            points: The items on a ticket, by default as many as the tree was ranked for.
            goal: "minimize" or "maximize". By default it is the structure's.
            seed: Fixes the learner's draws.
            expire_after: A ticket can be told until so many later ones have been issued.
            half_life: Forget, so that a round counts half after so many more have been told.

        Returns:
            The store.

        Raises:
            StoreError: The file exists, or cannot be made.
            UsageError: The policy or the goal is not one that a store takes.
        """
        require_vacant(Path(path))
        structure = tree.structure
        if goal is None:
            goal = structure.goal
        if goal not in ("minimize", "maximize"):
            raise UsageError(f'The goal is "minimize" or "maximize", not {goal!r}.')
        catalogue.compare_goals(goal, structure)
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
        """Choose the items of one round.

        Args:
            available: Limits the choice to the items with these ids.

        Returns:
            A ticket, which stays open until it is told or cancelled, or expires.

        Raises:
            bandits.BanditsError: `available` names an unknown item, or the policy cannot be
                limited.
        """
        return self.ask_many(1, available=available)[0]

    def ask_many(self, count: int, *, available: Iterable[str] | None = None) -> list[Ticket]:
        """Choose the items of several rounds.

        Args:
            count: The number of rounds.
            available: Limits the choice to the items with these ids.

        Returns:
            A ticket for each.

        Raises:
            bandits.BanditsError: As for `ask`.
        """
        with self._session(prepare=True) as database:
            return self._replica.ask(database, count, available)

    def tell(self, ticket: Ticket | int, outcomes: Iterable[float] | float) -> LiveTell:
        """Tell a ticket's outcomes, and close it.

        Args:
            ticket: The ticket, or its id.
            outcomes: One for each of its items, in their order, as measured.

        Returns:
            What was recorded.

        Raises:
            bandits.TicketError: The ticket is unknown or closed.
            bandits.LossError: The outcomes are not finite, or are too few or too many.
        """
        with self._session() as database:
            self._replica.tell(database, [log.record_outcomes(database, ticket, outcomes)])
            return LiveTell(outcomes=setting(database, "points"), told=1)

    def tell_part(self, ticket: Ticket | int, position: int, outcome: float) -> LiveTell:
        """Tell one of a ticket's outcomes. The last to arrive closes it.

        Args:
            ticket: The ticket, or its id.
            position: Which of its plays this is, counting from 0.
            outcome: That play's, as measured.

        Returns:
            What was recorded.

        Raises:
            bandits.BanditsError: As for `tell`, or the position is wrong or was told already.
        """
        with self._session() as database:
            number, complete = log.record_outcome(database, ticket, position, outcome)
            self._replica.tell(database, [number] if complete else [])
            return LiveTell(outcomes=1, told=int(complete))

    def tell_many(
        self, tickets: Iterable[Ticket | int], outcomes: Iterable[Iterable[float]]
    ) -> LiveTell:
        """Tell several tickets: all of them, or none if one is refused.

        Args:
            tickets: The tickets, or their ids.
            outcomes: A row for each ticket.

        Returns:
            What was recorded.

        Raises:
            bandits.BanditsError: As for `tell`. The message names the row.
        """
        rows, numbers = paired_rows(tickets, outcomes), []
        with self._session() as database:
            for index, (ticket, row) in enumerate(rows):
                with naming_row(f"Row {index}"):
                    numbers.append(log.record_outcomes(database, ticket, row))
            self._replica.tell(database, numbers)
            return LiveTell(outcomes=len(rows) * setting(database, "points"), told=len(rows))

    def tell_table(self, source: Any, **options: Any) -> LiveTell:
        """Tell all the outcomes in a table, or none if a row is refused.

        Args:
            source: A file or a data frame. Its columns are `ticket`, `item` or `position`, and
                `outcome`; or `ticket`, `outcome_0`, `outcome_1` and so on.
            **options: How to read a file, as in a spec.

        Returns:
            What was recorded.

        Raises:
            DataError: The table cannot be read, or lacks those columns.
            bandits.BanditsError: As for `tell`. The message names the row.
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
        """Close a ticket without learning from it.

        Args:
            ticket: The ticket, or its id.

        Raises:
            bandits.TicketError: The ticket is unknown or closed.
        """
        with transaction(self.path, write=True) as database:
            log.close(database, log.find_open(database, ticket)[0], "cancelled")

    def status(self, count: int = 10) -> LiveStatus:
        """See how things stand.

        Args:
            count: How many of the best items and branches to list.

        Returns:
            The tickets in each state, and those items and branches.
        """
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

        The tree's levels and scales stay as they were, and so does the goal.

        Args:
            structure: A structure, or the path of a spec. Its outcomes and heterogeneity are
                ignored.

        Returns:
            The items added, retired and moved.

        Raises:
            DataError: One of the store's traits is missing, or the items cannot be matched.
            bandits.BanditsError: The policy cannot change its items.
        """
        if isinstance(structure, str | PathLike):
            structure = catalogue.load_items(Path(structure))
        with self._session(prepare=True) as database:
            catalogue.compare_goals(setting(database, "goal"), structure)
            result = catalogue.update(database, self._replica.learner(database), structure)
            self._replica.take_snapshot(database)
            return result

    def log(self) -> pl.DataFrame:
        """Read the decision log.

        Returns:
            A row a play, with the propensity that it was drawn with.
        """
        with transaction(self.path) as database:
            return log.as_frame(database)

    def export(self, path: str | PathLike[str]) -> pl.DataFrame:
        """Write the log to a file.

        Args:
            path: A .csv, .tsv or .parquet file.

        Returns:
            The log.

        Raises:
            DataError: The file is a database, or cannot be written.
        """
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
