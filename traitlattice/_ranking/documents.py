"""What `rank --json` and `show --json` print."""

from pydantic import BaseModel, Field

from bandits.typing import Feedback
from traitlattice._model.outcomes import Goal

_KNOWN = "False if the scales are placeholders or rest on too few outcomes: no gain is shown."


class TreeDocument(BaseModel):
    """A tree. Each list has an entry a level; the level that parts equal items is "item"."""

    levels: list[list[str]]
    k_eff: float
    sizes: list[int]
    scales: list[float]


class RankingDocument(BaseModel):
    """A tree of one trait a level. If the traits leave items together, a level of items follows."""

    order: list[str]
    k_eff: float
    sizes: list[int]
    scales: list[float]


class Guarantee(BaseModel, frozen=True):
    """What the paper's theorems promise for one tree, with range scales from the outcomes."""

    horizon: int = Field(description="The rounds that the bounds are for.")
    k_eff: float = Field(description="K_eff with range scales.")
    stochastic_k_eff: float
    regret_bound: float = Field(description="For any losses that respect the range scales.")
    stochastic_regret_bound: float | None = Field(
        description="For rounds drawn at random. Null if the best items tie."
    )
    trivial_bound: float = Field(
        description="The widest gap times the horizon: any policy's bound."
    )


class Guarantees(BaseModel):
    """The guarantees of the three trees that `rank` compares."""

    recommended: Guarantee
    best_ranking: Guarantee
    flat: Guarantee


class RankDocument(BaseModel):
    """The output of `rank --json`."""

    items: int
    admissible: int | None = Field(description="Null if the count is out of reach.")
    feedback: Feedback
    exact: bool = Field(description="False if the search was cut short.")
    flat_k_eff: float
    rankings: list[RankingDocument]
    recommended: TreeDocument
    lower_bound: float = Field(description="No tree has a lower K_eff.")
    rankings_lower_bound: float = Field(description="No ranking has a lower K_eff.")
    verdict: str
    goal: Goal
    heterogeneity_known: bool = Field(description=_KNOWN)
    guarantees: Guarantees | None = Field(description="Null if there are no outcomes, or too few.")


class BranchDocument(BaseModel):
    """A node of a tree, with all beneath it."""

    labels: dict[str, str] = Field(description="By the traits of the node's level.")
    items: int
    id: str | None = Field(default=None, description="Only on a leaf.")
    children: list["BranchDocument"] | None = Field(default=None, description="Not on a leaf.")


class ShowDocument(TreeDocument):
    """The output of `show --json`."""

    items: int
    feedback: Feedback
    exact: bool = Field(description="False if the search that chose the tree was cut short.")
    flat_k_eff: float
    goal: Goal
    heterogeneity_known: bool = Field(description=_KNOWN)
    shares: list[float] = Field(description="Each level's share of K_eff.")
    probabilities: list[float] = Field(description="The chance that a round samples each level.")
    guarantee: Guarantee | None = Field(description="Null if there are no outcomes, or too few.")


class ExportDocument(TreeDocument):
    """A tree exported as JSON."""

    branches: list[BranchDocument]
