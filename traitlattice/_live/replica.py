"""A process's copy of a store's learner, kept in step with the file."""

from __future__ import annotations

from pathlib import Path
from time import perf_counter
from typing import TYPE_CHECKING

from traitlattice._live import availability, rounds, tickets
from traitlattice._live.database import Connector, Database, put_settings

if TYPE_CHECKING:
    from bandits import Learner, Ticket
    from bandits.typing import Bools

# No call replays more events than this, however long the history is.
STEPS_A_SNAPSHOT = 256
# A tell may mean a refit, which every later command would do again. So an ask also takes a
# snapshot once replaying the journal has taken this much longer than writing one would. When one is
# taken changes no decision.
SPARE_SECONDS = 0.02
_BYTES_A_SECOND = 5e7  # of a snapshot, from the learner to the disk


class Replica:
    """The latest snapshot, with the journal's later events replayed on it.

    Open tickets live in the log and not in the learner, so they add nothing to a snapshot.
    Replay learns from the logged draws, so it stays right even where a new draw would differ.
    A tell only writes to the journal: the learner, and numba, are loaded when they are needed.
    """

    def __init__(self, path: Path, learner: Learner | None = None) -> None:
        self._path = path
        self._learner = learner
        self._snapshot_step = self._step = 0
        self._snapshot_seconds = self._replay_seconds = 0.0
        self.changes = 0  # it moves when the learner gets ahead of what is committed

    def prepare(self) -> None:
        """Load and compile ahead of a transaction, so that others need not wait for that."""
        if self._learner is None:
            with Connector(self._path).transaction() as database:
                snapshot = database.execute("SELECT step, learner FROM snapshot").fetchone()
            self._load(*snapshot).compile()

    def learner(self, database: Database) -> Learner:
        """The learner, once it has taken in all that the store holds."""
        base, last = _steps(database)
        learner = self._learner
        if learner is None or base != self._snapshot_step or last < self._step:
            learner = self._load(*database.execute("SELECT step, learner FROM snapshot").fetchone())
        if last == self._step:
            return learner
        self.changes += 1  # a replay that is cut short leaves the learner between two steps
        query = "SELECT event, ticket FROM journal WHERE step > ? ORDER BY step"
        began = perf_counter()
        for event, number in database.execute(query, (self._step,)).fetchall():
            _replay(database, learner, event, number)
        self._replay_seconds += perf_counter() - began
        self._step = last
        self.changes -= 1
        return learner

    def informed(self, database: Database) -> Learner:
        """The learner, or a copy of it that has also seen the evaluations. It writes nothing."""
        learner = self.learner(database)
        if learner.observes and (unlearned := rounds.unlearned_evaluations(database)):
            learner = learner.from_bytes(learner.to_bytes())
            for items, losses in unlearned:
                learner.observe(items, losses)
        return learner

    def changing(self, database: Database) -> Learner:
        """The learner, for a call that will change it, and then write an event or a snapshot.

        Evaluations come one at a time, but teach an instance at a time. So they are not in the
        journal: they wait until such a call, which takes them all in.
        """
        learner = self.informed(database)
        self.changes += 1
        if learner is not self._learner:
            self._learner = learner
            (last,) = database.execute("SELECT max(id) FROM evaluations").fetchone()
            put_settings(database, evaluations_learned=last)
            self.take_snapshot(database)
        return learner

    def ask(self, database: Database, count: int, among: Bools | None) -> list[Ticket]:
        """Draw tickets, among the actions in a mask if one is given, and log them."""
        learner = self.changing(database)
        drawn = learner.ask_many(count, available=among)
        for ticket in drawn:
            tickets.record_ask(database, ticket, learner.detach(ticket))
        if drawn:
            availability.record(database, drawn[0].id, among)
            tickets.expire(database, drawn[-1].id, len(drawn))
        self._done(database, "ask", [ticket.id for ticket in drawn])
        return drawn

    def allocate(
        self, database: Database, count: int, among: Bools | None, key: str | None
    ) -> dict[str, int]:
        """Split a batch among the items, and log that."""
        learner = self.changing(database)
        split = learner.allocate(count, available=among)
        counts = {item: n for item, n in sorted(split.items(), key=lambda pair: -pair[1]) if n}
        actions = learner.item_index.actions(list(counts))
        entries = list(map(rounds.Entry, actions, counts, counts.values()))
        offer = availability.set_of(database, among), among is not None
        number = rounds.record(database, "allocated", rounds.Round(None, entries), key, offer)
        self._done(database, "allocate", [number])
        return counts

    def observe(self, database: Database, batch: list[rounds.Round], key: str | None) -> None:
        """Log rounds that had no ticket, and learn from them."""
        learner, began = self.changing(database), perf_counter()
        numbers = [rounds.record(database, "observed", round, key) for round in batch]
        for number in numbers:
            _replay(database, learner, "observe", number)
        self._replay_seconds += perf_counter() - began
        self._done(database, "observe", numbers)

    def tell(self, database: Database, numbers: list[int]) -> None:
        """Note that these tickets have all their outcomes in the log."""
        if _append(database, "tell", numbers):
            self.changes += 1
            self.learner(database)
            self.take_snapshot(database)

    def take_snapshot(self, database: Database) -> None:
        """Store the learner, which must be up to date, in place of the snapshot and journal."""
        assert self._learner is not None
        self.changes += 1
        self._snapshot_step = self._step = self._step + 1
        self._replay_seconds = 0.0
        database.execute("DELETE FROM journal")
        database.execute("DELETE FROM snapshot")
        data = self._learner.to_bytes()
        self._snapshot_seconds = len(data) / _BYTES_A_SECOND
        database.execute("INSERT INTO snapshot VALUES (?, ?)", (self._step, data))

    def _done(self, database: Database, event: str, numbers: list[int]) -> None:
        """Write to the journal what the learner has just done."""
        self._step += len(numbers)
        overdue = _append(database, event, numbers)
        if overdue or self._replay_seconds > self._snapshot_seconds + SPARE_SECONDS:
            self.take_snapshot(database)

    def _load(self, step: int, data: bytes) -> Learner:
        from bandits import Learner  # only now, since it loads numba

        self._learner = Learner.from_bytes(data, name=f"The learner in {self._path}")
        self._snapshot_seconds, self._replay_seconds = len(data) / _BYTES_A_SECOND, 0.0
        self._snapshot_step = self._step = step
        return self._learner


def _replay(database: Database, learner: Learner, event: str, number: int) -> None:
    """Do what the journal says was done, for the ticket or the round with this number."""
    match event:
        case "ask":
            among = availability.limit_of(database, number, learner.action_count)
            learner.cancel(learner.ask(available=among))
        case "tell":
            learner.replay(*tickets.told_round(database, number))
        case "observe":
            learner.observe(*rounds.observed(database, number))
        case "allocate":
            plays, limit = rounds.allocated(database, number)
            among = availability.mask_of(database, limit, learner.action_count) if limit else None
            learner.allocate(plays, available=among)


def _steps(database: Database) -> tuple[int, int]:
    """The step at which the snapshot was taken, and the latest step."""
    query = "SELECT step, coalesce((SELECT max(step) FROM journal), step) FROM snapshot"
    base, last = database.execute(query).fetchone()
    return base, last


def _append(database: Database, event: str, numbers: list[int]) -> bool:
    """Write events to the journal, and say whether a snapshot is now due."""
    base, last = _steps(database)
    rows = [(step, event, number) for step, number in enumerate(numbers, last + 1)]
    database.executemany("INSERT INTO journal VALUES (?, ?, ?)", rows)
    return last + len(numbers) - base > STEPS_A_SNAPSHOT
