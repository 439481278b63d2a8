"""Checking what callers pass to a learner."""

import math
from collections.abc import Iterable, Iterator, Mapping, Set
from contextlib import contextmanager
from typing import Any

import numpy as np

from bandits._errors import BanditsError
from bandits._learner.ticket import LossError, Ticket, TicketError, UnknownTicketError

# Larger losses count as this large, so that their squares and sums stay finite.
LARGEST_LOSS = 1e100


def whole_number(name: str, value: Any, *, least: int = 1) -> int:
    """`value` as an int, if it is a whole number of at least `least`."""
    if isinstance(value, bool) or not isinstance(value, int | np.integer) or value < least:
        raise BanditsError(f"{name} must be a whole number of at least {least}, not {value!r}.")
    return int(value)


def is_finite(value: Any) -> bool:
    """Whether `value` is a finite number."""
    try:
        return math.isfinite(value)
    except (TypeError, ValueError, OverflowError):
        return False


def checked_loss(loss: Any) -> float:
    """One loss as the kernels take it."""
    if not is_finite(loss):
        raise LossError(
            f"A loss must be a finite number, not {loss!r}. If it will never be known, "
            "cancel the ticket."
        )
    return min(max(float(loss), -LARGEST_LOSS), LARGEST_LOSS)


def checked_losses(losses: Any, count: int) -> list[float]:
    """The `count` losses of a ticket as the kernels take them."""
    row = losses if type(losses) is list else as_row(losses)
    if len(row) != count:
        raise LossError(
            f"This ticket takes {count} {'loss' if count == 1 else 'losses'}, not {len(row)}. "
            "To tell them one at a time, use tell_part."
        )
    try:
        if math.hypot(*row) < LARGEST_LOSS:  # the quickest way to see that all are ordinary
            return row
    except (TypeError, ValueError, OverflowError):
        pass
    return [checked_loss(loss) for loss in row]


def as_row(losses: Any) -> list[Any]:
    """One ticket's losses as a list. A lone number is a list of one."""
    if hasattr(losses, "tolist"):
        losses = losses.tolist()
    if isinstance(losses, str | bytes | Mapping | Set):
        raise LossError(f"Give a list of numbers in the order of the ticket, not {losses!r}.")
    return list(losses) if isinstance(losses, Iterable) else [losses]


def ticket_id(ticket: Any) -> int:
    """The id of a ticket that is given as itself or by its id."""
    number = ticket.id if isinstance(ticket, Ticket) else ticket
    if type(number) is not int and not isinstance(number, np.integer):
        raise UnknownTicketError(f"Give a ticket or its id, a whole number, not {ticket!r}.")
    return int(number)


def by_rows(table: Any) -> Any:
    """`table` in a form that iterates over its rows, which a data frame does not."""
    return np.asarray(table) if hasattr(table, "columns") else table


def paired_rows(tickets: Iterable[Any], rows: Iterable[Any]) -> list[tuple[Any, Any]]:
    """Each ticket of a batch with its row."""
    if not isinstance(tickets, Iterable) or not isinstance(rows, Iterable):
        raise LossError("A batch is a list of tickets, and a row for each. For one, use tell.")
    tickets, rows = list(tickets), list(by_rows(rows))
    if len(tickets) != len(rows):
        raise LossError(
            f"A batch needs a row for each ticket. Tickets: {len(tickets)}. Rows: {len(rows)}."
        )
    return list(zip(tickets, rows, strict=True))


@contextmanager
def naming_row(place: str) -> Iterator[None]:
    """Say which row of a batch is refused."""
    try:
        yield
    except (TicketError, LossError) as error:
        raise type(error)(f"{place}: {error} Nothing was told.") from None
