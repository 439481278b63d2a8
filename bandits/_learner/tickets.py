"""Tickets: a round's decision, the ledger of those still open, and what can go wrong."""

from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from bandits._core.errors import BanditsError


@dataclass(slots=True)
class Ticket:
    """What to play in one round. Tell the learner its losses whenever they are known.

    Attributes:
        id: Counts the learner's tickets from 1. It stands for the ticket in every call.
        actions: The row numbers of the items to play. An item may be drawn more than once.
        items: Their ids, or the row numbers again if the learner was given no ids.
        probabilities: Each action's chance of being drawn at the time, or None if the policy
            has no such figure.
    """

    id: int
    actions: list[int]
    items: list[Any]
    probabilities: list[float] | None

    def __hash__(self) -> int:
        return hash(self.id)


class TicketError(BanditsError):
    """A ticket that cannot be told or cancelled."""


class UnknownTicketError(TicketError):
    """A ticket that this learner never issued."""


class ClosedTicketError(TicketError):
    """A ticket, or a part of one, that was already told, or was cancelled, or has expired."""


class LossError(BanditsError):
    """Losses that are not finite numbers, or are too few or too many."""


def ticket_id(ticket: Any) -> int:
    """Read an argument that names a ticket.

    Args:
        ticket: A `Ticket`, or its id.

    Returns:
        The id.

    Raises:
        UnknownTicketError: It is neither.
    """
    number = ticket.id if isinstance(ticket, Ticket) else ticket
    if type(number) is not int and not isinstance(number, np.integer):
        raise UnknownTicketError(f"Give a ticket or its id, a whole number, not {ticket!r}.")
    return int(number)


# A ticket's actions, their probabilities, and the bytes of the policy's memo.
Entry: TypeAlias = tuple[list[int], list[float], bytes]


class Ledger:
    """Ids count upwards, so a closed ticket is known without keeping any trace of it."""

    def __init__(self, expire_after: int | None) -> None:
        self.expire_after = expire_after
        self.issued = 0
        self.open: dict[int, Entry] = {}
        self.parts: dict[int, dict[int, float | None]] = {}  # by position; None if it failed

    def issue(self, entry: Entry) -> int:
        """Open a ticket and return its id. The one that is now too old expires."""
        number = self.issued = self.issued + 1
        self.open[number] = entry
        if self.expire_after is not None and number - self.expire_after - 1 in self.open:
            self.close(number - self.expire_after - 1)
        return number

    def find(self, ticket: Any, *, whole: bool = False) -> int:
        """The id of an open ticket, given as itself or by its id. `whole` means no part is told."""
        number = ticket.id if type(ticket) is Ticket else ticket_id(ticket)
        entry = self.open.get(number)
        if entry is None:
            raise self._not_open(number)
        if type(ticket) is Ticket and entry[0] != ticket.actions:
            raise UnknownTicketError(
                f"Ticket {number} was issued for actions {entry[0]}, not {ticket.actions}. "
                "It was altered, or comes from another learner."
            )
        if whole and number in self.parts:
            raise ClosedTicketError(
                f"Part of ticket {number} was told already. Tell the rest with tell_part."
            )
        return number

    def close(self, number: int) -> Entry:
        """Take a ticket off the books."""
        if self.parts:
            self.parts.pop(number, None)
        return self.open.pop(number)

    def snapshot(self) -> dict[str, Any]:
        """The ledger as plain data. The keys are part of the file format."""
        entries = self.open.values()
        return {
            "issued": self.issued,
            "expire_after": self.expire_after,
            "open": list(self.open),
            "actions": np.array([actions for actions, _, _ in entries], np.int64),
            "probabilities": np.array([chances for _, chances, _ in entries]),
            "memos": np.array([np.frombuffer(memo) for _, _, memo in entries]),
            "parts": [
                [number, position, loss]
                for number, parts in self.parts.items()
                for position, loss in parts.items()
            ],
        }

    @classmethod
    def restore(cls, saved: dict[str, Any]) -> "Ledger":
        """The ledger that `snapshot` described."""
        ledger = cls(saved["expire_after"])
        ledger.issued = saved["issued"]
        for row, number in enumerate(saved["open"]):
            ledger.open[number] = (
                saved["actions"][row].tolist(),
                saved["probabilities"][row].tolist(),
                saved["memos"][row].astype(np.float64).tobytes(),
            )
        for number, position, loss in saved["parts"]:
            ledger.parts.setdefault(number, {})[position] = loss
        return ledger

    def _not_open(self, number: int) -> Exception:
        if not 1 <= number <= self.issued:
            issued = f"Its ids run from 1 to {self.issued}" if self.issued else "It has issued none"
            return UnknownTicketError(f"This learner never issued ticket {number}. {issued}.")
        old = self.expire_after is not None and number < self.issued - self.expire_after
        return ClosedTicketError(
            f"Ticket {number} is closed: it was told already or cancelled"
            + (f", or it expired after {self.expire_after} more were issued." if old else ".")
        )
