"""What `tune --json` prints."""

from typing import Literal, TypeAlias

from pydantic import BaseModel, Field

from traitlattice._model.outcomes import Goal

Stopped: TypeAlias = Literal["budget", "confident", "exhausted", "interrupted"]


class TuneStanding(BaseModel):
    """An item that was evaluated. The estimates are null while no two outcomes differ."""

    item: str
    traits: dict[str, str] = Field(description="Its labels.")
    plays: int = Field(description="Its evaluations, failed ones included.")
    failures: int
    gap: float | None = Field(description="How much worse its mean is than the first row's.")
    low: float | None = Field(description="The lower end of the gap's 90% interval.")
    high: float | None = Field(description="The upper end.")
    chance_best: float | None


class TraitImportance(BaseModel):
    """How much a trait mattered."""

    trait: str
    share: float = Field(description="Of the variance between items, that it explains alone.")
    best: str = Field(description="The label whose items are best on average.")


class FailureCause(BaseModel):
    """Failures with one cause, and the first of them."""

    cause: str
    count: int
    item: str
    instance: str


class TuneDocument(BaseModel):
    """The output of `tune --json`."""

    best: str | None = Field(description="An id. Null if Ctrl-C came before any outcome.")
    traits: dict[str, str] = Field(description="The best item's labels.")
    mean: float | None = Field(description="Of its outcomes, on the instances that it was run on.")
    margin: float | None = Field(description="How far from the true best it may be.")
    confidence: float = Field(description="The chance that it is within the margin.")
    tolerance: float | None
    goal: Goal
    evaluations: int = Field(description="All that count, failed and resumed ones included.")
    resumed: int = Field(description="Those of them that the store held already.")
    budget: int
    instances: int
    stopped: Stopped
    verdict: str
    standings: list[TuneStanding] = Field(description="The best first.")
    importance: list[TraitImportance] = Field(description="The trait that mattered most first.")
    failures: list[FailureCause] = Field(description="The commonest cause first.")
    warnings: list[str]
