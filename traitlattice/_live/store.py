"""The Python face of a live store."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from bandits import Ticket, UnsupportedError
from bandits.extend import ItemIndex
from bandits.internal import naming_row, paired_rows, whole_number
from traitlattice._errors import DataError, UsageError, checked_count, public
from traitlattice._live import availability, catalogue, log, rounds, tickets as ledger
from traitlattice._live.database import (
    Database,
    creating,
    is_database,
    put_settings,
    require_vacant,
    setting,
)
from traitlattice._live.documents import (
    LiveAllocation,
    LiveItem,
    LiveObserve,
    LiveStatus,
    LiveTell,
    LiveUpdate,
    TicketCounts,
)
from traitlattice._live.replica import Replica
from traitlattice._live.session import Session
from traitlattice._model.outcomes import Goal, require_goal
from traitlattice._policies import default_policy, make_learner
from traitlattice._tables.writer import write_table

if TYPE_CHECKING:
    import polars as pl

    from bandits.typing import Bools
    from traitlattice._ranking.trait_tree import TraitTree
    from traitlattice._structure import Structure

MOST_ALLOCATED = 10**9


@public
class Store:
    """A learner and its decision log, in one SQLite file.

    Each call is one transaction: when it returns, its effect is on disk, and when it raises,
    nothing has changed. Any number of threads and processes may use a store at once. Outcomes are
    told as they were measured, whether the goal is to minimize or to maximize them.

    Args:
        path: A file that `Store.start` made.

    Attributes:
        path: That file, as an absolute path.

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
        self._session = Session(self.path)
        with self._session.reading():
            pass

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
        warm_start: bool = False,
        exploration: float = 0.0,
    ) -> Store:
        """Make a store for a new learner. It never overwrites a file.

        Args:
            path: The new file.
            tree: The tree to learn on, with its catalogue.
            policy: A built-in policy's name, by default the best all-round one. A store takes no
                semi-bandit policy.
            points: The items on a ticket, by default as many as the tree was ranked for.
            goal: "minimize" or "maximize". By default it is the structure's.
            seed: Fixes the learner's draws.
            expire_after: A ticket can be told until so many later ones have been issued.
            half_life: Forget, so that a round counts half after so many more have been told.
            warm_start: Start from the structure's outcomes. They do not enter the log.
            exploration: Spread this share of the plays evenly over the available items, so that
                the log can judge other policies. Only the default policy has it.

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
        require_goal(goal)
        catalogue.compare_goals(goal, structure)
        if expire_after is not None:
            expire_after = whole_number("expire_after", expire_after)
        policy = default_policy(tree) if policy is None else policy
        if callable(policy):
            raise UsageError("A store holds only built-in policies, since it never runs your code.")
        if warm_start and structure.outcomes is not None and structure.goal != goal:
            raise UsageError(
                f"The outcomes to start from are to {structure.goal}, and the store is to {goal}. "
                "Give both one goal."
            )
        floor = {"exploration": exploration} if exploration else {}
        learner = make_learner(
            tree,
            policy,
            seed=seed,
            points=points,
            half_life=half_life,
            warm_start=warm_start,
            **floor,
        )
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
        with self._session.writing(prepare=True) as database:
            among = self._among(database, available)
            return self._session.replica.ask(database, count, among)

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
        with self._session.writing() as database:
            self._session.replica.tell(
                database, [ledger.record_outcomes(database, ticket, outcomes)]
            )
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
        with self._session.writing() as database:
            number, complete = ledger.record_outcome(database, ticket, position, outcome)
            self._session.replica.tell(database, [number] if complete else [])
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
        with self._session.writing() as database:
            for index, (ticket, row) in enumerate(rows):
                with naming_row(f"Row {index}"):
                    numbers.append(ledger.record_outcomes(database, ticket, row))
            self._session.replica.tell(database, numbers)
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
        from traitlattice._live import bulk

        table = bulk.open_table(source, options)
        with self._session.writing() as database:
            recorded, numbers = bulk.record(database, table)
            self._session.replica.tell(database, numbers)
            return LiveTell(outcomes=recorded, told=len(numbers), notes=table.notes)

    def fail(self, ticket: Ticket | int, position: int, cause: str = "failed") -> LiveTell:
        """Say that one of a ticket's plays gave no result. Tell the others with `tell_part`.

        Args:
            ticket: The ticket, or its id.
            position: Which of its plays this is, counting from 0.
            cause: Why, for the log.

        Returns:
            What was recorded.

        Raises:
            bandits.BanditsError: As for `tell_part`.
            bandits.UnsupportedError: The policy cannot learn from a failed play.
        """
        with self._session.writing(prepare=True) as database:
            self._require_observing(database, "a failed play. Cancel the ticket instead")
            number, last = ledger.record_failure(database, ticket, position, str(cause) or "failed")
            self._session.replica.tell(database, [number] if last else [])
            return LiveTell(outcomes=0, told=int(last), failed=1)

    def allocate(
        self, count: int, *, available: Iterable[str] | None = None, key: str | None = None
    ) -> dict[str, int]:
        """Split a batch of plays among the items. It opens no tickets: `observe` the results.

        Args:
            count: The plays of the batch.
            available: Limits the choice to the items with these ids.
            key: Names the batch. Asked again with this key, the store gives the same answer.

        Returns:
            The plays of each item that gets any, by id, the most first. They sum to `count`.

        Raises:
            DataError: The key was used for another count, or for other items.
            bandits.UnsupportedError: The policy cannot split a batch.
        """
        return self._allocation(count, available, key).counts

    def observe(
        self,
        items: Iterable[str],
        outcomes: Iterable[float | None],
        counts: Iterable[int] | None = None,
        *,
        round: str | None = None,
        key: str | None = None,
    ) -> LiveObserve:
        """Learn from one round that needed no ticket: some plays under the same conditions.

        Args:
            items: Any number of ids.
            outcomes: One for each, as measured, or None for an item that gave no result.
            counts: For each, the number of plays that its outcome is the mean of. By default, one.
            round: A label for the log.
            key: Names the batch, so that sending it twice counts it once.

        Returns:
            What was recorded.

        Raises:
            DataError: The key was used for other results.
            bandits.BanditsError: An item is unknown, or an outcome or a count is not a number.
            bandits.UnsupportedError: The policy learns only from its own tickets.
        """
        return self._observe(
            lambda index: [rounds.checked_round(index, items, outcomes, counts, round)], key
        )

    def observe_table(
        self,
        source: Any,
        *,
        columns: Mapping[str, str] | None = None,
        key: str | None = None,
        **options: Any,
    ) -> LiveObserve:
        """Learn from all the results in a table, or from none if a row is refused.

        Args:
            source: A file or a data frame with the columns `item`, `count`, and `total` or `mean`.
                It is one round, unless it has a column `round`. A column `failure` says why a
                row has no outcome.
            columns: The table's own names for any of those, as in `{"total": "clicks"}`.
            key: As for `observe`.
            **options: How to read a file, as in a spec.

        Returns:
            What was recorded, with the reader's notes.

        Raises:
            DataError: The table cannot be read, or the key was used for other results.
            bandits.BanditsError: As for `observe`. The message names the row.
        """
        from traitlattice._live import batches, bulk

        table = bulk.open_table(source, options, expect=((columns or {}).get("item", "item"),))
        result = self._observe(lambda index: batches.read_rounds(table, index, columns or {}), key)
        return result.model_copy(update={"notes": table.notes})

    def cancel(self, ticket: Ticket | int) -> None:
        """Close a ticket without learning from it.

        Args:
            ticket: The ticket, or its id.

        Raises:
            bandits.TicketError: The ticket is unknown or closed.
        """
        with self._session.writing() as database:
            ledger.close(database, ledger.find_open(database, ticket)[0], "cancelled")

    def status(self, count: int = 10) -> LiveStatus:
        """See how things stand.

        Args:
            count: How many of the best items and branches to list.

        Returns:
            The tickets in each state, and those items and branches.
        """
        with self._session.reading(prepare=True) as database:
            learner = self._session.replica.informed(database)
            best = catalogue.best_items(database, learner, count)
            observed, evaluations = database.execute(
                "SELECT (SELECT count(*) FROM rounds WHERE kind = 'observed'), "
                "(SELECT coalesce(max(id), 0) FROM evaluations)"
            ).fetchone()
            return LiveStatus(
                **{name: setting(database, name) for name in ("name", "policy", "goal", "levels")},
                points=learner.points,
                items=learner.size,
                tickets=TicketCounts(**ledger.tally(database)),
                observed_rounds=observed,
                evaluations=evaluations,
                sorted_by=_sorted_by(best),
                best_items=best,
                best_branches=catalogue.best_branches(database, learner, count),
            )

    def best_items(self, count: int = 10) -> list[LiveItem]:
        """List the items that look best now, and how sure that is.

        Args:
            count: How many to list, at most.

        Returns:
            The best first, as in `status`. A gap is how much worse an item is, whatever the goal.
        """
        with self._session.reading(prepare=True) as database:
            return catalogue.best_items(database, self._session.replica.informed(database), count)

    def structure(self) -> Structure:
        """Give the catalogue, with its heterogeneity estimated from the log.

        Where tickets hold one item, a day's tickets are one round. An item that was played twice in
        a round has its mean. Failed plays are left out, and so are items that were retired or
        moved.

        Returns:
            The items in play. Its outcomes have a round for each told ticket, observed round and
            evaluated instance. Until a round holds two items, its heterogeneity is not known.
        """
        from traitlattice._live.history import as_structure

        return as_structure(self._session)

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
        with self._session.writing(prepare=True) as database:
            catalogue.compare_goals(setting(database, "goal"), structure)
            result = catalogue.update(database, self._session.replica.changing(database), structure)
            self._session.replica.take_snapshot(database)
            return result

    def log(self) -> pl.DataFrame:
        """Read the decision log.

        Returns:
            A row a play, with the propensity that it was drawn with.
        """
        return log.as_frame(self._session)

    def availability(self) -> pl.DataFrame:
        """Read which items were on offer, for each `available_set` that the log names.

        Returns:
            A row for each item of each set, with the columns `available_set` and `item`.
        """
        return log.availability_frame(self._session)

    def export(self, path: str | PathLike[str]) -> pl.DataFrame:
        """Write the log to a file.

        Args:
            path: A .csv, .tsv or .parquet file.

        Returns:
            The log.

        Raises:
            DataError: The file is a database, or cannot be written.
        """
        frame = self.log()
        write_beside_store(Path(path), frame)
        return frame

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.path,)

    def __repr__(self) -> str:
        return f"Store({str(self.path)!r})"

    def _among(self, database: Database, available: Any) -> Bools | None:
        """The mask of the items in play that `available` names."""
        if available is None:
            return None
        index = self._session.replica.learner(database).item_index
        return availability.in_play(database, index.mask(available, by_id=True))

    def _allocation(self, count: int, available: Any, key: str | None) -> LiveAllocation:
        count = checked_count("count", count, most=MOST_ALLOCATED)
        with self._session.writing(prepare=True) as database:
            among = self._among(database, available)
            request = count, None if among is None else among.nonzero()[0].tolist()

            def allocate() -> LiveAllocation:
                return LiveAllocation(
                    counts=self._session.replica.allocate(database, count, among, key)
                )

            return rounds.once(database, "allocate", key, request, LiveAllocation, allocate)

    def _observe(
        self, read: Callable[[ItemIndex], list[rounds.Round]], key: str | None
    ) -> LiveObserve:
        with self._session.writing(prepare=True) as database:
            self._require_observing(database, "rounds that it did not draw. The default can")
            index = self._session.replica.learner(database).item_index
            batch = [round for round in read(index) if round.entries]
            plays = [entry.plays for round in batch for entry in round.entries]

            def observe() -> LiveObserve:
                self._session.replica.observe(database, batch, key)
                return LiveObserve(rounds=len(batch), rows=len(plays), plays=sum(plays))

            return rounds.once(
                database, "observe", key, rounds.content(batch), LiveObserve, observe
            )

    def _require_observing(self, database: Database, what: str) -> None:
        if not self._session.replica.learner(database).observes:
            raise UnsupportedError(f"{setting(database, 'policy')} cannot learn from {what}.")


def write_beside_store(path: Path, table: Mapping[str, Any] | pl.DataFrame) -> None:
    """Write a table, but never over a store."""
    if is_database(path):
        raise DataError(f"{path} is a store or another database. Export to a new name.")
    write_table(path, table)


def _sorted_by(best: list[LiveItem]) -> Literal["gap", "probability", "estimate"]:
    if best[0].gap is not None:
        return "gap"
    chances = [item.probability for item in best if item.probability is not None]
    return "probability" if chances and chances == sorted(chances, reverse=True) else "estimate"
