"""The store's file: its schema, its creation, and transactions on it."""

import json
import os
import sqlite3
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from datetime import UTC, datetime
from functools import cached_property
from pathlib import Path
from typing import Any

from bandits.internal import atomic_write
from traitlattice._errors import DataError

VERSION = 2
PATIENCE_SECONDS = 60

_APPLICATION_ID = int.from_bytes(b"TLAT")

# The log is `tickets` and `plays`. The learner is `snapshot`, brought up to date by `journal`.
# Triggers keep `tally`, so that nothing ever has to count the log.
_VERSION_1 = f"""
PRAGMA application_id = {_APPLICATION_ID};

CREATE TABLE settings (name TEXT PRIMARY KEY, json TEXT NOT NULL);
CREATE TABLE items (action INTEGER PRIMARY KEY, id TEXT NOT NULL, labels_json TEXT NOT NULL);
CREATE TABLE tickets (
    id INTEGER PRIMARY KEY, state TEXT NOT NULL, asked_at TEXT NOT NULL, memo BLOB NOT NULL
);
CREATE TABLE plays (
    ticket INTEGER NOT NULL REFERENCES tickets, position INTEGER NOT NULL,
    action INTEGER NOT NULL, item TEXT NOT NULL, propensity REAL, outcome REAL, told_at TEXT,
    PRIMARY KEY (ticket, position)
) WITHOUT ROWID;
CREATE TABLE snapshot (step INTEGER PRIMARY KEY, learner BLOB NOT NULL);
CREATE TABLE journal (step INTEGER PRIMARY KEY, event TEXT NOT NULL, ticket INTEGER NOT NULL);
CREATE TABLE tally (state TEXT PRIMARY KEY, tickets INTEGER NOT NULL);

INSERT INTO tally VALUES ('open', 0), ('told', 0), ('cancelled', 0), ('expired', 0);
CREATE TRIGGER opened AFTER INSERT ON tickets BEGIN
    UPDATE tally SET tickets = tickets + 1 WHERE state = new.state;
END;
CREATE TRIGGER closed AFTER UPDATE OF state ON tickets BEGIN
    UPDATE tally SET tickets = tickets - 1 WHERE state = old.state;
    UPDATE tally SET tickets = tickets + 1 WHERE state = new.state;
END;
"""

# Version 2 only adds tables. So a reader of a version 1 file, which may be read-only, can make do
# with temporary ones, and the first writer migrates it by adding them.
_TABLES_OF_VERSION_2 = (
    # Why a play that is told has no outcome.
    """failures (
    ticket INTEGER NOT NULL, position INTEGER NOT NULL, cause TEXT NOT NULL,
    PRIMARY KEY (ticket, position)
) WITHOUT ROWID""",
    # Each distinct set of items that was on offer: a bit an action, deflated.
    """item_sets (
    id INTEGER PRIMARY KEY, digest BLOB NOT NULL UNIQUE, size INTEGER NOT NULL, mask BLOB NOT NULL
)""",
    # A row holds from its ticket until the next row's. `limited` means that the caller chose it.
    """availability (
    first_ticket INTEGER PRIMARY KEY, item_set INTEGER NOT NULL, limited INTEGER NOT NULL
)""",
    # Rounds that need no ticket, 'allocated' or 'observed'. The journal names them by their id.
    """rounds (
    id INTEGER PRIMARY KEY, kind TEXT NOT NULL, label TEXT, key TEXT, at TEXT NOT NULL,
    item_set INTEGER, limited INTEGER
)""",
    # Their items. The outcome is the mean of `count` plays.
    """entries (
    round INTEGER NOT NULL, position INTEGER NOT NULL, action INTEGER NOT NULL, item TEXT NOT NULL,
    count INTEGER NOT NULL, outcome REAL, failure TEXT, PRIMARY KEY (round, position)
) WITHOUT ROWID""",
    # What was first sent with each key, and the answer that it got.
    """keys (
    call TEXT NOT NULL, key TEXT NOT NULL, digest BLOB NOT NULL, answer_json TEXT NOT NULL,
    PRIMARY KEY (call, key)
)""",
    # What tune has measured.
    """evaluations (
    id INTEGER PRIMARY KEY, action INTEGER NOT NULL, item TEXT NOT NULL, instance TEXT NOT NULL,
    outcome REAL, failure TEXT, seconds REAL, at TEXT NOT NULL
)""",
)


class Database(sqlite3.Connection):
    """A connection that remembers the settings that its present transaction has read."""

    @cached_property
    def settings(self) -> dict[str, Any]:
        """Cleared when a transaction begins, or rolls back to a savepoint."""
        return {}


class StoreError(DataError):
    """A store that cannot be made, opened or written. The call that raises it changes nothing."""

    code = "store-failed"


def is_database(path: Path) -> bool:
    """Whether there is an SQLite file at `path`."""
    if not path.is_file() or not path.stat().st_size:
        return False
    # Ask SQLite. Opening and closing the file ourselves would drop this process's locks on it.
    try:
        with closing(sqlite3.connect(f"{path.absolute().as_uri()}?immutable=1", uri=True)) as other:
            other.execute("PRAGMA schema_version")
    except sqlite3.Error as error:
        return error.sqlite_errorcode == sqlite3.SQLITE_CORRUPT
    return True


def require_vacant(path: Path) -> None:
    """Refuse a path where a new store would destroy something."""
    if os.path.lexists(path):
        raise StoreError(
            f"{path} exists already, and start never overwrites. Choose a new name."
        )._coded("store-exists")
    if Path(f"{path}-journal").exists():
        raise StoreError(
            f"{path}-journal belongs to an earlier store of this name, and would damage a new one. "
            "Keep it with that store, or choose a new name."
        )._coded("store-exists")
    if not path.parent.is_dir():
        raise StoreError(f"{path} cannot be made: its folder does not exist.")


@contextmanager
def creating(path: Path) -> Iterator[Database]:
    """A new store to fill. It appears at `path` whole, or not at all."""
    require_vacant(path)
    try:
        with (
            atomic_write(path, overwrite=False) as draft,
            _explained(path),
            closing(sqlite3.connect(draft, factory=Database)) as database,
        ):
            database.executescript("BEGIN;" + _VERSION_1)
            _migrate(database)
            yield database
            database.commit()
    except FileExistsError:
        require_vacant(path)  # another process got there first
        raise


class Connector:
    """Makes transactions on a store, by default each on a connection of its own.

    With `keep` set, writers reuse one connection, and with it their prepared statements.
    That is for a process that does not fork, and holds the store until it exits.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self.keep = False
        self._kept: dict[int, Database] = {}  # by inode, so that a replaced file is noticed

    @contextmanager
    def transaction(self, *, write: bool = False) -> Iterator[Database]:
        """One consistent view. Writers take turns, and are on disk when the block ends."""
        if not self.path.is_file():
            raise StoreError(
                f"There is no store at {self.path}. Make one with: traitlattice live start"
            )._coded("no-store")
        inode = self.path.stat().st_ino if self.keep and write else None
        with _explained(self.path), ExitStack() as cleanup:
            database = cleanup.enter_context(closing(self._connection(inode)))
            database.settings.clear()
            database.execute("BEGIN IMMEDIATE" if write else "BEGIN")
            if _checked_version(database, self.path) < VERSION:
                _migrate(database, temporary=not write)
            yield database
            database.commit()
            if inode is not None:
                self._kept = {inode: database}
                cleanup.pop_all()

    def _connection(self, inode: int | None) -> Database:
        if inode is not None and inode in self._kept:
            return self._kept.pop(inode)
        database = sqlite3.connect(
            f"{self.path.absolute().as_uri()}?mode=rw",
            uri=True,
            timeout=PATIENCE_SECONDS,
            factory=Database,
            check_same_thread=False,
        )
        with ExitStack() as cleanup:
            cleanup.callback(database.close)
            database.execute("PRAGMA synchronous = EXTRA")
            database.execute("PRAGMA fullfsync = ON")  # on macOS, fsync stops at the drive's cache
            cleanup.pop_all()
        return database


def _checked_version(database: Database, path: Path) -> int:
    if database.execute("PRAGMA application_id").fetchone()[0] != _APPLICATION_ID:
        raise _not_a_store(path)
    version: int = database.execute("PRAGMA user_version").fetchone()[0]
    if version > VERSION:
        raise StoreError(
            f"{path} has schema version {version}, which is newer than this release reads "
            f"({VERSION}). Upgrade traitlattice."
        )._coded("newer-format")
    return version


def _migrate(database: Database, *, temporary: bool = False) -> None:
    """Bring version 1 up to date: in the file, or only as this connection sees it."""
    if temporary:
        database.execute("PRAGMA temp_store = MEMORY")
    for table in _TABLES_OF_VERSION_2:
        database.execute(f"CREATE {'TEMP ' * temporary}TABLE {table}")
    if not temporary:
        database.execute("CREATE INDEX items_by_id ON items (id)")
        database.execute(f"PRAGMA user_version = {VERSION}")


def _not_a_store(path: Path) -> StoreError:
    message = f"{path} is not a live store. Make one with: traitlattice live start"
    return StoreError(message)._coded("not-a-store")


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except sqlite3.Error as error:
        raise _explanation(error, path) from None


def _explanation(error: sqlite3.Error, path: Path) -> StoreError:
    """An error of SQLite's, as one that names the store and says what to do."""
    match getattr(error, "sqlite_errorcode", 0) & 0xFF:
        case sqlite3.SQLITE_NOTADB:
            return _not_a_store(path)
        case sqlite3.SQLITE_CORRUPT:
            code, cause = "damaged-file", "is truncated or damaged. Restore it from a copy"
        case sqlite3.SQLITE_BUSY:
            code = "store-busy"
            cause = f"stayed locked by another process for {PATIENCE_SECONDS} s. Try again"
        case sqlite3.SQLITE_FULL:
            code, cause = "disk-full", "cannot be written: the disk is full. Free some space"
        case _:
            code = StoreError.code
            cause = f"cannot be used: {error}. Check its permissions and the free space"
    return StoreError(f"{path} {cause}. Nothing was changed.")._coded(code)


def setting(database: Database, name: str) -> Any:
    """One of the store's settings, or None if it has none of that name."""
    if name not in database.settings:
        row = database.execute("SELECT json FROM settings WHERE name = ?", (name,)).fetchone()
        database.settings[name] = None if row is None else json.loads(row[0])
    return database.settings[name]


def put_settings(database: Database, **values: Any) -> None:
    """Write settings by name."""
    rows = [(name, json.dumps(value)) for name, value in values.items()]
    database.settings.clear()
    database.executemany("INSERT OR REPLACE INTO settings VALUES (?, ?)", rows)


def now() -> str:
    """The time, as the log writes it."""
    return datetime.now(UTC).isoformat(timespec="milliseconds").replace("+00:00", "Z")
