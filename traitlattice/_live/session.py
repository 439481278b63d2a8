"""One handle's transactions on a store, which keep its replica true to the file."""

from __future__ import annotations

import sqlite3
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path

from bandits.extend import ItemIndex
from bandits.internal import fork_safe_lock
from traitlattice._live.database import Connector, Database
from traitlattice._live.replica import Replica


class Session:
    """Threads take turns, and a fork waits, since SQLite's locks do not survive one.

    A transaction within another is a savepoint: it can fail alone, and it reaches the disk with
    the outer one. That is how the server has many requests share one wait for the disk.
    """

    def __init__(self, path: Path) -> None:
        self._path = path
        self._lock = fork_safe_lock()
        self._open: Database | None = None
        self.connector = Connector(path)
        self.replica = Replica(path)

    def reading(self, *, prepare: bool = False) -> AbstractContextManager[Database]:
        """A transaction that changes nothing. `prepare` says that it is sure to use the learner."""
        return self._transaction(write=False, prepare=prepare)

    def writing(self, *, prepare: bool = False) -> AbstractContextManager[Database]:
        """A transaction that may change the store."""
        return self._transaction(write=True, prepare=prepare)

    def item_index(self) -> ItemIndex:
        """Finds every item that the store has had."""
        with self.reading(prepare=True) as database:
            return self.replica.learner(database).item_index

    @contextmanager
    def _transaction(self, *, write: bool, prepare: bool) -> Iterator[Database]:
        with self._lock:
            replica, outer = self.replica, self._open
            if outer is not None:
                replica.changes += 1  # the learner may replay what the outer one has written
            changes = replica.changes
            try:
                if outer is None and prepare:
                    replica.prepare()
                begin = (
                    self.connector.transaction(write=write)
                    if outer is None
                    else self._within(outer)
                )
                with begin as self._open:
                    yield self._open
            except BaseException:
                if self.replica is not replica or replica.changes != changes:
                    self.replica = Replica(self._path)  # the old one may be ahead of the file
                raise
            finally:
                self._open = outer

    @contextmanager
    def _within(self, database: Database) -> Iterator[Database]:
        database.execute("SAVEPOINT call")
        try:
            yield database
        except sqlite3.Error:
            raise  # SQLite may have rolled back the outer transaction, so that must fail too
        except BaseException:
            database.settings.clear()
            database.execute("ROLLBACK TO call")
            database.execute("RELEASE call")
            raise
        database.execute("RELEASE call")
