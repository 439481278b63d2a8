"""The tickets that a learner has issued and that are still open."""

from typing import Any, TypeAlias

from bandits._learner.checks import ticket_id
from bandits._learner.ticket import ClosedTicketError, Ticket, UnknownTicketError

# A ticket's actions, their probabilities, and the bytes of the policy's memo.
Entry: TypeAlias = tuple[list[int], list[float], bytes]


class Ledger:
    """Ids count upwards, so a closed ticket is known without keeping any trace of it."""

    def __init__(self, expire_after: int | None) -> None:
        self.expire_after = expire_after
        self.issued = 0
        self.open: dict[int, Entry] = {}
        self.parts: dict[int, dict[int, float]] = {}  # losses told so far, by position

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

    def _not_open(self, number: int) -> Exception:
        if not 1 <= number <= self.issued:
            issued = f"Its ids run from 1 to {self.issued}" if self.issued else "It has issued none"
            return UnknownTicketError(f"This learner never issued ticket {number}. {issued}.")
        old = self.expire_after is not None and number < self.issued - self.expire_after
        return ClosedTicketError(
            f"Ticket {number} is closed: it was told already or cancelled"
            + (f", or it expired after {self.expire_after} more were issued." if old else ".")
        )
