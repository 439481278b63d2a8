"""Every ticket that a store has issued, and what became of it."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

from bandits import ClosedTicketError, LossError, Ticket, UnknownTicketError
from bandits.extend import ItemIndex, checked_loss
from bandits.internal import as_row, ticket_id
from traitlattice._display.text import counted, quoted, storable
from traitlattice._live.database import Database, now, setting
from traitlattice._live.rounds import as_losses


class Play(NamedTuple):
    """One of a ticket's items, and its outcome once told. One that failed is told, but has none."""

    action: int
    item: str
    outcome: float | None
    told: bool


def record_ask(database: Database, ticket: Ticket, memo: bytes) -> None:
    """Log a new ticket."""
    database.execute(
        "INSERT INTO tickets VALUES (?, 'open', ?, ?)",
        (ticket.id, now(), memo),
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
    plays = plays_of(database, number)
    if isinstance(ticket, Ticket) and ticket.actions != [play.action for play in plays]:
        raise UnknownTicketError(f"Ticket {number} was altered, or comes from another store.")
    return number, plays


def record_outcomes(database: Database, ticket: Any, outcomes: Any) -> int:
    """Log all of a ticket's outcomes, and return its id."""
    number, plays = find_open(database, ticket)
    untold = [position for position, play in enumerate(plays) if not play.told]
    if len(untold) < len(plays):
        raise ClosedTicketError(
            f"Part of ticket {number} was told already. Tell the rest by position: {untold}."
        )
    items = [play.item for play in plays]
    row = as_row(outcomes, items, partial(_is_item, database), [play.action for play in plays])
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
    _write_outcome(
        database, number, _untold_position(database, number, plays, position, item), outcome
    )
    return number, _close_if_last(database, number, plays)


def record_failure(database: Database, ticket: Any, position: Any, cause: str) -> tuple[int, bool]:
    """Log that a play gave no result. Returns what `record_outcome` does."""
    number, plays = find_open(database, ticket)
    play = number, _untold_position(database, number, plays, position, None)
    database.execute(
        "UPDATE plays SET told_at = ? WHERE ticket = ? AND position = ?", (now(), *play)
    )
    database.execute("INSERT INTO failures VALUES (?, ?, ?)", (*play, storable(cause)))
    return number, _close_if_last(database, number, plays)


def _close_if_last(database: Database, number: int, plays: list[Play]) -> bool:
    """Close a ticket if only one of these plays, which has just been told, was left."""
    if last := sum(not play.told for play in plays) == 1:
        close(database, number, "told")
    return last


def _write_outcome(database: Database, number: int, position: int, outcome: Any) -> None:
    checked_loss(outcome, noun="An outcome")
    database.execute(
        "UPDATE plays SET outcome = ?, told_at = ? WHERE ticket = ? AND position = ?",
        (float(outcome), now(), number, position),
    )


def _untold_position(
    database: Database, number: int, plays: list[Play], position: Any, item: str | None
) -> int:
    positions = list(range(len(plays)))
    if position is not None or item is None:
        if position not in positions:
            raise LossError(f"A position runs from 0 to {len(plays) - 1}, not {position!r}.")
        positions = [int(position)]
    matching = positions
    if item is not None:
        found = ItemIndex([plays[i].item for i in positions]).find(item)
        meant = None if found is None else plays[positions[found]].item
        respelled = meant not in (None, item)
        if respelled and database.execute("SELECT 1 FROM items WHERE id = ?", (item,)).fetchone():
            meant = None  # "7" is no spelling of "007" where it is an id itself
        matching = [i for i in positions if plays[i].item == meant]
    if not matching:
        held = " and ".join(f"{quoted(plays[i].item)} at position {i}" for i in positions)
        raise LossError(f"Ticket {number} has {held}, not {quoted(item)}.")
    for i in matching:
        if not plays[i].told:
            return i
    raise ClosedTicketError(
        f"Ticket {number}'s outcome at position {matching[-1]} was told already."
    )


def close(database: Database, number: int, state: str) -> None:
    """Mark a ticket as told or cancelled."""
    database.execute("UPDATE tickets SET state = ? WHERE id = ?", (state, number))


def told_round(database: Database, number: int) -> tuple[list[int], bytes, list[float | None]]:
    """A told ticket as the learner takes it: actions, memo and losses."""
    plays = plays_of(database, number)
    (memo,) = database.execute("SELECT memo FROM tickets WHERE id = ?", (number,)).fetchone()
    return [play.action for play in plays], memo, as_losses(database, [x.outcome for x in plays])


def tally(database: Database) -> dict[str, int]:
    """The number of tickets in each state."""
    return dict(database.execute("SELECT state, tickets FROM tally"))


def plays_of(database: Database, number: int) -> list[Play]:
    """A ticket's plays in order, or none if there is no such ticket."""
    query = (
        "SELECT action, item, outcome, told_at IS NOT NULL FROM plays WHERE ticket = ? "
        "ORDER BY position"
    )
    return [Play(*row) for row in database.execute(query, (number,))] if 0 < number < 2**63 else []


def _is_item(database: Database, label: Any) -> bool:
    return bool(database.execute("SELECT 1 FROM items WHERE id = ?", (str(label),)).fetchone())
