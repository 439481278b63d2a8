"""Reading the decision log: tickets, then rounds that had none, then evaluations.

A reader holds writers up, so the log is read a slice at a time, each in a transaction of its own.
Every ticket and round is whole, but one told during the reading may still show as open.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from traitlattice._live import availability
from traitlattice._live.session import Session
from traitlattice._machine import require_polars

if TYPE_CHECKING:
    import polars as pl

_COLUMNS = {
    "ticket": int,
    "position": int,
    "item": str,
    "propensity": float,
    "outcome": float,
    "state": str,
    "asked_at": str,
    "told_at": str,
    "failure": str,
    "available": int,
    "available_set": int,
    "count": int,
    "round": str,
    "key": str,
}


class _Part(NamedTuple):
    """A table whose ids slice the reading, and the query for the rows between two of them."""

    table: str
    ids_a_slice: int
    query: str


_PARTS = (
    _Part(
        "tickets",
        1000,
        """SELECT ticket, position, item, propensity, outcome, state, asked_at, told_at, cause,
            size, item_sets.id, 1, NULL, NULL
        FROM tickets JOIN plays ON tickets.id = ticket
        LEFT JOIN item_sets ON item_sets.id = (
            SELECT item_set FROM availability WHERE first_ticket <= tickets.id
            ORDER BY first_ticket DESC LIMIT 1
        )
        LEFT JOIN failures USING (ticket, position)
        WHERE tickets.id BETWEEN ? AND ? ORDER BY tickets.id, position""",
    ),
    _Part(
        "rounds",
        20,
        """SELECT NULL, position, item,
            CASE kind WHEN 'allocated' THEN 1.0 * count / sum(count) OVER (PARTITION BY round) END,
            outcome, kind, CASE kind WHEN 'allocated' THEN at END,
            CASE kind WHEN 'observed' THEN at END, failure, size, item_set, count,
            coalesce(label, '#' || round), key
        FROM rounds JOIN entries ON rounds.id = round LEFT JOIN item_sets ON item_sets.id = item_set
        WHERE rounds.id BETWEEN ? AND ? ORDER BY round, position""",
    ),
    _Part(
        "evaluations",
        2000,
        """SELECT NULL, NULL, item, NULL, outcome, 'evaluated', NULL, at, failure, NULL, NULL, 1,
            instance, NULL
        FROM evaluations WHERE id BETWEEN ? AND ? ORDER BY id""",
    ),
)


def as_frame(session: Session) -> pl.DataFrame:
    """The whole log: a row a play, or a row for an item's plays in one round."""
    import polars as pl

    require_polars()
    frames = [pl.DataFrame(schema=_COLUMNS)]
    for part in _PARTS:
        for rows in slices(session, *part):
            frames.append(pl.DataFrame(rows, schema=_COLUMNS, orient="row"))
    return pl.concat(frames)


def availability_frame(session: Session) -> pl.DataFrame:
    """The items of each set that was on offer."""
    import polars as pl

    require_polars()
    with session.reading() as database:
        numbers = [number for (number,) in database.execute("SELECT id FROM item_sets")]
    ids = pl.Series("item", list(session.item_index().ids or ()), pl.String)
    frames = [pl.DataFrame(schema={"available_set": int, "item": str})]
    for number in numbers:
        with session.reading() as database:
            actions = np.flatnonzero(availability.mask_of(database, number, len(ids)))
        sets = np.full(len(actions), number, np.int64)
        frames.append(pl.DataFrame({"available_set": sets, "item": ids.gather(actions)}))
    return pl.concat(frames)


def slices(
    session: Session, table: str, ids_a_slice: int, query: str
) -> Iterator[list[tuple[object, ...]]]:
    """The rows of a query that takes a first and a last id of `table`, a slice at a time."""
    with session.reading() as database:
        (last,) = database.execute(f"SELECT coalesce(max(id), 0) FROM {table}").fetchone()
    for first in range(1, last + 1, ids_a_slice):
        with session.reading() as database:
            rows = database.execute(query, (first, min(first + ids_a_slice - 1, last))).fetchall()
        yield rows
