"""The store's file: its schema, its creation, and transactions on it."""

import json
import os
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any, TypeAlias

from bandits.extend import atomic_write
from traitlattice._errors import DataError

Database: TypeAlias = sqlite3.Connection

VERSION = 1
PATIENCE_SECONDS = 60

_APPLICATION_ID = int.from_bytes(b"TLAT")

# The log is `tickets` and `plays`. The learner is `snapshot`, brought up to date by `journal`.
# Triggers keep `tally`, so that nothing ever has to count the log.
_SCHEMA = f"""
PRAGMA application_id = {_APPLICATION_ID};
PRAGMA user_version = {VERSION};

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


class StoreError(DataError):
    """A store that cannot be made, opened or written. The call that raises it changes nothing."""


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
        raise StoreError(f"{path} exists already, and start never overwrites. Choose a new name.")
    if Path(f"{path}-journal").exists():
        raise StoreError(
            f"{path}-journal belongs to an earlier store of this name, and would damage a new one. "
            "Keep it with that store, or choose a new name."
        )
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
            closing(sqlite3.connect(draft)) as database,
        ):
            database.executescript("BEGIN;" + _SCHEMA)
            yield database
            database.commit()
    except FileExistsError:
        require_vacant(path)  # another process got there first
        raise


@contextmanager
def transaction(path: Path, *, write: bool = False) -> Iterator[Database]:
    """One consistent view of a store. Writers take turns, and are on disk when the block ends."""
    if not path.is_file():
        raise StoreError(f"There is no store at {path}. Make one with: traitlattice live start")
    address = f"{path.absolute().as_uri()}?mode=rw"
    with (
        _explained(path),
        closing(sqlite3.connect(address, uri=True, timeout=PATIENCE_SECONDS)) as database,
    ):
        database.execute("PRAGMA synchronous = EXTRA")
        database.execute("BEGIN IMMEDIATE" if write else "BEGIN")
        _check_format(database, path)
        yield database
        database.commit()


def _check_format(database: Database, path: Path) -> None:
    if database.execute("PRAGMA application_id").fetchone()[0] != _APPLICATION_ID:
        raise _not_a_store(path)
    (version,) = database.execute("PRAGMA user_version").fetchone()
    if version > VERSION:
        raise StoreError(
            f"{path} has schema version {version}, which is newer than this release reads "
            f"({VERSION}). Upgrade traitlattice."
        )


def _not_a_store(path: Path) -> StoreError:
    return StoreError(f"{path} is not a live store. Make one with: traitlattice live start")


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except sqlite3.Error as error:
        match getattr(error, "sqlite_errorcode", 0) & 0xFF:
            case sqlite3.SQLITE_NOTADB:
                raise _not_a_store(path) from None
            case sqlite3.SQLITE_CORRUPT:
                cause = "is truncated or damaged. Restore it from a copy"
            case sqlite3.SQLITE_BUSY:
                cause = f"stayed locked by another process for {PATIENCE_SECONDS} s. Try again"
            case _:
                cause = f"cannot be used: {error}. Check its permissions and the free space"
        raise StoreError(f"{path} {cause}. Nothing was changed.") from None


def setting(database: Database, name: str) -> Any:
    """One of the values fixed when the store was started, or last updated."""
    query = "SELECT json FROM settings WHERE name = ?"
    return json.loads(database.execute(query, (name,)).fetchone()[0])


def put_settings(database: Database, **values: Any) -> None:
    """Write settings by name."""
    rows = [(name, json.dumps(value)) for name, value in values.items()]
    database.executemany("INSERT OR REPLACE INTO settings VALUES (?, ?)", rows)
