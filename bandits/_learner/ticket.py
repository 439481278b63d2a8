"""A round's decision, and the ways in which telling its losses can go wrong."""

from dataclasses import dataclass
from typing import Any

from bandits._errors import BanditsError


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
