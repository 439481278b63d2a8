"""What the live commands print with --json."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, Literal

from pydantic import BaseModel, Field

from traitlattice._display.tabular import Tabular
from traitlattice._display.text import counted

if TYPE_CHECKING:
    from bandits import Ticket


class LiveTicket(BaseModel):
    """The items to play in one round."""

    id: int
    items: list[str]
    probabilities: list[float] | None = Field(description="Null if the policy has none.")


class LiveAsk(BaseModel):
    """The output of `live ask`."""

    tickets: list[LiveTicket]

    @classmethod
    def of(cls, tickets: Iterable[Ticket]) -> LiveAsk:
        """The document for a store's tickets."""
        return cls(
            tickets=[
                LiveTicket(id=t.id, items=t.items, probabilities=t.probabilities) for t in tickets
            ]
        )


class LiveTell(BaseModel):
    """The output of `live tell` and `live fail`. All that it counts is on disk."""

    outcomes: int = Field(description="Outcomes recorded.")
    told: int = Field(description="Tickets that now have all their outcomes.")
    cancelled: int = 0
    failed: int = Field(default=0, description="Plays recorded as having given no result.")
    notes: list[str] = Field(default=[], description="What was assumed in reading a table.")

    def __str__(self) -> str:
        if self.cancelled:
            return f"Cancelled {counted(self.cancelled, 'ticket')}."
        closed = counted(self.told, "ticket")
        what = counted(self.failed, "failure") if self.failed else counted(self.outcomes, "outcome")
        return f"Recorded {what}, and closed {closed}."


class Keyed(BaseModel):
    """The answer to a call that may have a key."""

    repeated: bool = Field(
        default=False,
        description="The key was known, so nothing changed, and this is the first answer again.",
    )


class LiveAllocation(Keyed):
    """The output of `live allocate`."""

    counts: dict[str, int] = Field(description="Plays by id, the most first. None has 0.")


class LiveObserve(Keyed):
    """The output of `live observe`. All that it counts is on disk."""

    rounds: int
    rows: int = Field(description="The rows that they add to the log.")
    plays: int
    notes: list[str] = Field(default=[], description="What was assumed in reading a table.")

    def __str__(self) -> str:
        what = f"{counted(self.plays, 'play')} in {counted(self.rounds, 'round')}"
        return (
            f"This batch of {what} was recorded already." if self.repeated else f"Recorded {what}."
        )


class TicketCounts(BaseModel):
    """How many tickets are in each state."""

    open: int
    told: int
    cancelled: int
    expired: int


class LiveItem(BaseModel):
    """An item's standing. The gap, its interval and its chance are null if the policy has none."""

    item: str
    probability: float | None = Field(description="Its chance of being drawn, not of being best.")
    plays: int = Field(description="Plays whose outcomes were told or observed.")
    gap: float | None = Field(
        description="How much worse its mean outcome is than the first row's."
    )
    low: float | None = Field(description="The lower end of a 90% interval for the gap.")
    high: float | None = Field(description="The upper end.")
    chance_best: float | None = Field(description="The chance that its mean is the best of all.")
    failures: int = Field(description="Plays that gave no result.")
    traits: dict[str, str] = Field(description="Its labels, by trait.")


class LiveBranch(BaseModel):
    """The standing of a branch in the tree's top level."""

    labels: dict[str, str] = Field(description="By trait.")
    items: int
    probability: float | None = Field(description="Its chance of being drawn.")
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
    observed_rounds: int = Field(description="Rounds that came through `observe`.")
    evaluations: int = Field(description="Those that `tune` has recorded.")
    sorted_by: Literal["gap", "probability", "estimate"] = Field(
        description="What orders the best items. An estimate is the policy's own, and not shown."
    )
    best_items: list[LiveItem]
    best_branches: list[LiveBranch] = Field(description="Empty if the tree is flat.")

    def __str__(self) -> str:
        counts = ", ".join(f"{count:,} {state}" for state, count in self.tickets)
        others = ((self.observed_rounds, "observed round"), (self.evaluations, "evaluation"))
        more = "".join(f" {counted(count, noun)}." for count, noun in others if count)
        return (
            f"{self.name}: {self.policy} on {counted(self.items, 'item')}, "
            f"{self.points} a ticket, to {self.goal} the outcome.\nTickets: {counts}.{more}"
        )

    def _caption(self) -> str:
        return str(self)

    def _columns(self) -> dict[str, list[Any]]:
        names = [name for name in LiveItem.model_fields if name != "traits"]
        columns = {name: [getattr(item, name) for item in self.best_items] for name in names}
        return columns | {"traits": [", ".join(x.traits.values()) for x in self.best_items]}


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
