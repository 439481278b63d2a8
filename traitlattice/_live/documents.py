"""What the live commands print with --json."""

from __future__ import annotations

from typing import Any, Literal

from pydantic import BaseModel, Field

from traitlattice._display.tabular import Tabular
from traitlattice._display.text import counted


class LiveTicket(BaseModel):
    """The items to play in one round."""

    id: int
    items: list[str]
    probabilities: list[float] | None = Field(description="Null if the policy has none.")


class LiveAsk(BaseModel):
    """The output of `live ask`."""

    tickets: list[LiveTicket]


class LiveTell(BaseModel):
    """The output of `live tell`. All that it counts is on disk."""

    outcomes: int = Field(description="Outcomes recorded.")
    told: int = Field(description="Tickets that now have all their outcomes.")
    cancelled: int = 0
    notes: list[str] = Field(default=[], description="What was assumed in reading a table.")

    def __str__(self) -> str:
        if self.cancelled:
            return f"Cancelled {counted(self.cancelled, 'ticket')}."
        closed = counted(self.told, "ticket")
        return f"Recorded {counted(self.outcomes, 'outcome')}, and closed {closed}."


class TicketCounts(BaseModel):
    """How many tickets are in each state."""

    open: int
    told: int
    cancelled: int
    expired: int


class LiveItem(BaseModel):
    """An item's standing."""

    item: str
    probability: float | None
    plays: int = Field(description="Plays on tickets that were told.")


class LiveBranch(BaseModel):
    """The standing of a branch in the tree's top level."""

    labels: dict[str, str] = Field(description="By trait.")
    items: int
    probability: float | None
    plays: int


class LiveStatus(BaseModel, Tabular):
    """The output of `live start` and `live status`."""

    name: str
    policy: str
    goal: Literal["minimize", "maximize"]
    points: int = Field(description="Items on a ticket.")
    levels: list[list[str]]
    items: int = Field(description="Items that are not retired.")
    tickets: TicketCounts
    best_items: list[LiveItem]
    best_branches: list[LiveBranch] = Field(description="Empty if the tree is flat.")

    def __str__(self) -> str:
        counts = ", ".join(f"{count:,} {state}" for state, count in self.tickets)
        return (
            f"{self.name}: {self.policy} on {counted(self.items, 'item')}, "
            f"{self.points} a ticket, to {self.goal} the outcome.\nTickets: {counts}."
        )

    def _caption(self) -> str:
        return str(self)

    def _columns(self) -> dict[str, list[Any]]:
        return {
            name: [getattr(item, name) for item in self.best_items]
            for name in LiveItem.model_fields
        }


class LiveUpdate(BaseModel):
    """The output of `live update`."""

    added: list[str]
    retired: list[str]
    moved: list[str] = Field(description="Items whose traits changed. Each starts afresh.")
    items: int

    def __str__(self) -> str:
        return (
            f"Added {len(self.added):,}, retired {len(self.retired):,} and moved "
            f"{len(self.moved):,}. The catalogue now has {counted(self.items, 'item')}."
        )


class LiveExport(BaseModel):
    """The output of `live export`."""

    path: str
    rows: int
