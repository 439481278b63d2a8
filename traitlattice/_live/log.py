"""The decision log: every ticket that a store has issued, and what became of it."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import UTC, datetime
from typing import TYPE_CHECKING, Any, NamedTuple

from bandits import ClosedTicketError, LossError, Ticket, UnknownTicketError
from bandits.extend import as_row, checked_loss, ticket_id
from traitlattice._display.text import counted, quoted
from traitlattice._live.database import Database, setting

if TYPE_CHECKING:
    import polars as pl

_ROWS_A_BATCH = 50_000


class Play(NamedTuple):
    """One of a ticket's items, and its outcome once told."""

    action: int
    item: str
    outcome: float | None


def record_ask(database: Database, ticket: Ticket, memo: bytes) -> None:
    """Log a new ticket."""
    database.execute(
        "INSERT INTO tickets VALUES (?, 'open', ?, ?)",
        (ticket.id, _now(), memo),
    )
    chances: Sequence[float | None] = ticket.probabilities or (None,) * len(ticket.actions)
    plays = zip(ticket.actions, ticket.items, chances, strict=True)
    database.executemany(
        "INSERT INTO plays VALUES (?, ?, ?, ?, ?, NULL, NULL)",
        [(ticket.id, position, *play) for position, play in enumerate(plays)],
    )


def expire(database: Database, last: int, count: int) -> None:
    """Close the tickets that became too old when the `count` up to `last` were issued."""
    if (age := setting(database, "expire_after")) is not None:
        database.execute(
            "UPDATE tickets SET state = 'expired' WHERE id BETWEEN ? AND ? AND state = 'open'",
            (max(last - count - age, 0), max(last - age - 1, 0)),
        )


def find_open(database: Database, ticket: Any) -> tuple[int, list[Play]]:
    """The id and the plays of an open ticket, given as itself or by its id."""
    number = ticket_id(ticket)
    (issued,) = database.execute("SELECT coalesce(max(id), 0) FROM tickets").fetchone()
    if not 1 <= number <= issued:
        known = f"Its ids run from 1 to {issued}" if issued else "It has issued none"
        raise UnknownTicketError(f"This store never issued ticket {number}. {known}.")
    (state,) = database.execute("SELECT state FROM tickets WHERE id = ?", (number,)).fetchone()
    if state != "open":
        fate = {"told": "was told already", "cancelled": "was cancelled", "expired": "has expired"}
        raise ClosedTicketError(f"Ticket {number} {fate[state]}.")
    plays = _plays(database, number)
    if isinstance(ticket, Ticket) and ticket.actions != [play.action for play in plays]:
        raise UnknownTicketError(f"Ticket {number} was altered, or comes from another store.")
    return number, plays


def record_outcomes(database: Database, ticket: Any, outcomes: Any) -> int:
    """Log all of a ticket's outcomes, and return its id."""
    number, plays = find_open(database, ticket)
    untold = [position for position, play in enumerate(plays) if play.outcome is None]
    if len(untold) < len(plays):
        raise ClosedTicketError(
            f"Part of ticket {number} was told already. Tell the rest by position: {untold}."
        )
    row = as_row(outcomes)
    if len(row) != len(plays):
        raise LossError(f"Ticket {number} takes {counted(len(plays), 'outcome')}, not {len(row)}.")
    for position, outcome in enumerate(row):
        _write_outcome(database, number, position, outcome)
    close(database, number, "told")
    return number


def record_outcome(
    database: Database, ticket: Any, position: Any, outcome: Any, item: str | None = None
) -> tuple[int, bool]:
    """Log the outcome of the play at `position`, or else of the first untold play of `item`.

    Returns the ticket's id, and whether that was its last outcome.
    """
    number, plays = find_open(database, ticket)
    _write_outcome(database, number, _untold_position(number, plays, position, item), outcome)
    complete = sum(play.outcome is None for play in plays) == 1
    if complete:
        close(database, number, "told")
    return number, complete


def _write_outcome(database: Database, number: int, position: int, outcome: Any) -> None:
    checked_loss(outcome, noun="An outcome")
    database.execute(
        "UPDATE plays SET outcome = ?, told_at = ? WHERE ticket = ? AND position = ?",
        (float(outcome), _now(), number, position),
    )


def _untold_position(number: int, plays: list[Play], position: Any, item: str | None) -> int:
    positions = list(range(len(plays)))
    if position is not None or item is None:
        if position not in positions:
            raise LossError(f"A position runs from 0 to {len(plays) - 1}, not {position!r}.")
        positions = [int(position)]
    matching = [i for i in positions if item in (None, plays[i].item)]
    if not matching:
        held = " and ".join(f"{quoted(plays[i].item)} at position {i}" for i in positions)
        raise LossError(f"Ticket {number} has {held}, not {quoted(item)}.")
    for i in matching:
        if plays[i].outcome is None:
            return i
    raise ClosedTicketError(
        f"Ticket {number}'s outcome at position {matching[-1]} was told already."
    )


def close(database: Database, number: int, state: str) -> None:
    """Mark a ticket as told or cancelled."""
    database.execute("UPDATE tickets SET state = ? WHERE id = ?", (state, number))


def told_round(database: Database, number: int) -> tuple[list[int], bytes, list[float]]:
    """A told ticket as the learner takes it: actions, memo and losses."""
    plays = _plays(database, number)
    (memo,) = database.execute("SELECT memo FROM tickets WHERE id = ?", (number,)).fetchone()
    sign = -1.0 if setting(database, "goal") == "maximize" else 1.0
    return (
        [play.action for play in plays],
        memo,
        [sign * checked_loss(play.outcome) for play in plays],
    )


def tally(database: Database) -> dict[str, int]:
    """The number of tickets in each state."""
    return dict(database.execute("SELECT state, tickets FROM tally"))


def as_frame(database: Database) -> pl.DataFrame:
    """The whole log, a row a play."""
    import polars as pl

    schema = {
        "ticket": pl.Int64,
        "position": pl.Int64,
        "item": pl.String,
        "propensity": pl.Float64,
        "outcome": pl.Float64,
        "state": pl.String,
        "asked_at": pl.String,
        "told_at": pl.String,
    }
    rows = database.execute(
        f"SELECT {', '.join(schema)} FROM plays JOIN tickets ON id = ticket "
        "ORDER BY ticket, position"
    )
    batches = [pl.DataFrame(schema=schema)]
    while batch := rows.fetchmany(_ROWS_A_BATCH):
        batches.append(pl.DataFrame(batch, schema=schema, orient="row"))
    return pl.concat(batches)


def _plays(database: Database, number: int) -> list[Play]:
    query = "SELECT action, item, outcome FROM plays WHERE ticket = ? ORDER BY position"
    return [Play(*row) for row in database.execute(query, (number,))]


def _now() -> str:
    return datetime.now(UTC).isoformat(timespec="milliseconds").replace("+00:00", "Z")
