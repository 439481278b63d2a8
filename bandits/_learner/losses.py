"""Checking the losses that a learner is told, singly and in batches."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence, Set
from contextlib import contextmanager
from typing import Any

from bandits._core.checks import LARGEST_LOSS, is_finite
from bandits._learner.labels import in_order_of, rows_in_order_of
from bandits._learner.tickets import LossError, TicketError

_MOST_PLAYS = 10**12


def checked_loss(loss: Any, *, noun: str = "A loss") -> float:
    """Check one loss.

    Args:
        loss: What was told.
        noun: What an error calls it.

    Returns:
        The loss as a float. One beyond ±1e100 counts as that, so that sums of squares stay finite.

    Raises:
        LossError: It is not a finite number.
    """
    if not is_finite(loss):
        raise LossError(
            f"{noun} must be a finite number, not {loss!r}. If it will never be known, "
            "fail that play or cancel the ticket."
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


def checked_counts(row: list[Any], count: int) -> list[int]:
    """Check how many plays each loss is the mean of.

    Args:
        row: The counts.
        count: How many there must be.

    Returns:
        The counts as integers.

    Raises:
        LossError: One is not a whole number from 0 up, or they are too few or too many.
    """
    if len(row) != count:
        raise LossError(f"There are {len(row):,} counts for {count:,} items.")
    for plays in row:
        if not (is_finite(plays) and 0 <= plays <= _MOST_PLAYS and plays == int(plays)):
            raise LossError(f"A count is a whole number of plays, up to 10^12, not {plays!r}.")
    return [int(plays) for plays in row]


def as_row(
    losses: Any,
    items: Sequence[Any] = (),
    is_item: Callable[[Any], bool] | None = None,
    actions: Sequence[int] = (),
) -> list[Any]:
    """Read one ticket's losses.

    Args:
        losses: A sequence or an array in the order of the ticket, or a pandas Series labelled by
            item or by position. A lone number is a row of one.
        items: The ticket's items.
        is_item: Says whether a label is the id of any item, on the ticket or not.
        actions: The ticket's action numbers.

    Returns:
        A list in the order of the ticket, whose values are not checked yet.

    Raises:
        LossError: They come in a form that has no order, as text, or labelled for other items.
    """
    if type(losses) is list:
        return losses
    if hasattr(losses, "columns"):
        raise LossError("Give one column or one row of the data frame, not all of it.")
    losses = in_order_of(items, losses, is_item, actions)
    if hasattr(losses, "tolist"):
        losses = losses.tolist()
    if isinstance(losses, str | bytes | Mapping | Set):
        raise LossError(f"Give a list of numbers in the order of the ticket, not {losses!r}.")
    return list(losses) if isinstance(losses, Iterable) else [losses]


def paired_rows(tickets: Iterable[Any], rows: Iterable[Any]) -> list[tuple[Any, Any]]:
    """Read a batch of tickets and their losses.

    Args:
        tickets: Tickets, or their ids.
        rows: A row of losses for each, as a list, an array or a data frame. A dict's keys, a
            pandas index of tickets and a column named "ticket" say which row is whose.

    Returns:
        Each ticket with its row.

    Raises:
        LossError: There is not one row a ticket.
    """
    if not isinstance(tickets, Iterable) or not isinstance(rows, Iterable):
        raise LossError("A batch is a list of tickets, and a row for each. For one, use tell.")
    tickets = list(tickets)
    rows = rows_in_order_of(tickets, rows)
    if len(tickets) != len(rows):
        raise LossError(
            f"A batch needs a row for each ticket. Tickets: {len(tickets)}. Rows: {len(rows)}."
        )
    return list(zip(tickets, rows, strict=True))


@contextmanager
def naming_row(place: str) -> Iterator[None]:
    """Have a refusal within the block say which row of a batch it is for.

    Args:
        place: The row, as in "Row 3".

    Raises:
        TicketError: The block raised one.
        LossError: The block raised one.
    """
    try:
        yield
    except (TicketError, LossError) as error:
        raise type(error)(f"{place}: {error} Nothing was told.") from None
