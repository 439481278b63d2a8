"""What clients send. A key that is not listed is refused, so that a slip cannot go unnoticed."""

from typing import Annotated, Self

from pydantic import BaseModel, ConfigDict, Field, StrictBool, StrictInt, model_validator

from traitlattice._live.store import MOST_ALLOCATED

MOST_TICKETS = 1000

Outcome = Annotated[float, Field(strict=True)]
Available = Annotated[list[str] | None, Field(description="Choose only among these ids.")]
Key = Annotated[str | None, Field(description="Names the batch, so that a retry counts once.")]


class _Body(BaseModel):
    model_config = ConfigDict(extra="forbid", coerce_numbers_to_str=True)


class Ask(_Body):
    count: StrictInt = Field(default=1, ge=1, le=MOST_TICKETS, description="Tickets to issue.")
    available: Available = None


class Tell(_Body):
    ticket: StrictInt
    outcomes: list[Outcome] | None = Field(default=None, description="One an item, as measured.")
    position: StrictInt | None = Field(
        default=None, description="Tell only this item's outcome, counting from 0."
    )
    cancel: StrictBool = Field(default=False, description="Close the ticket untold.")

    @model_validator(mode="after")
    def _has_one_form(self) -> Self:
        if self.cancel == (self.outcomes is not None) or (
            self.cancel and self.position is not None
        ):
            raise ValueError('give either "outcomes" or "cancel"')
        if self.position is not None and len(self.outcomes or ()) != 1:
            raise ValueError('"position" goes with exactly one outcome')
        return self


class Fail(_Body):
    ticket: StrictInt
    position: StrictInt = Field(description="The play that gave no result, counting from 0.")
    cause: str = Field(default="failed", max_length=10_000, description="Why, for the log.")


class Allocate(_Body):
    count: StrictInt = Field(ge=1, le=MOST_ALLOCATED, description="The plays of the batch.")
    available: Available = None
    key: Key = None


class Row(_Body):
    item: str
    count: StrictInt = Field(default=1, ge=0, le=MOST_ALLOCATED, description="Its plays.")
    total: Outcome | None = Field(default=None, description="The sum of their outcomes.")
    mean: Outcome | None = Field(default=None, description="Or else their mean.")
    failure: str | None = Field(default=None, min_length=1, description="Or why there is neither.")
    round: str | None = Field(default=None, description="Rows with one label are one round.")

    @model_validator(mode="after")
    def _has_one_result(self) -> Self:
        if [self.total, self.mean, self.failure].count(None) != 2:
            raise ValueError('give one of "total", "mean" and "failure"')
        if self.total is not None and "count" not in self.model_fields_set:
            raise ValueError('"total" needs "count"')
        if self.total and not self.count:
            raise ValueError("no plays can only total 0")
        return self


class Observe(_Body):
    rows: list[Row] = Field(min_length=1, description="As the rows of live observe's table.")
    key: Key = None


class Problem(BaseModel):
    code: str = Field(description="Stable: programs may rely on it.")
    message: str = Field(description="For people.")


class Refusal(BaseModel):
    """The answer to a request that changed nothing."""

    error: Problem
