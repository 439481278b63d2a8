"""What `simulate --json` prints."""

from pydantic import BaseModel, Field

from bandits.typing import Feedback
from traitlattice._ranking.documents import TreeDocument
from traitlattice._simulate.traits import Answer


class RegretDocument(BaseModel):
    """One policy's regret at the last round."""

    policy: str
    points: int = Field(description="The items that it played a round.")
    regret_mean: float
    regret_stderr: float | None = Field(description="Null if there is only one run.")
    regret_worst: float
    regret_low: float | None = Field(description="A 95% interval for the mean starts here.")
    regret_high: float | None = Field(description="Its end, which allows for rare bad runs.")
    regret_median: float
    regrets: list[float] = Field(description="One for each seed whose run finished.")
    lock_ons: int = Field(description="The runs that stopped learning with a worse item.")
    pick_gap_mean: float | None
    pick_gaps: list[float] = Field(
        description="For each run, how much more its final pick loses a round than the best item."
    )


class TreeRegretDocument(RegretDocument):
    """One policy's regret on one of the trees compared."""

    name: str = Field(description='"chosen", "flat", or a row of `rank` such as "rank 1".')
    tree: TreeDocument


class TraitsDocument(BaseModel):
    """One learner with the traits against itself without them."""

    answer: Answer = Field(description="Whether the traits helped.")
    policy: str
    regret_with: float
    regret_without: float
    seeds_won: int = Field(description="The seeds in which it did better with them.")
    ratio: float = Field(description="Regret without them over regret with, in a typical seed.")
    ratio_low: float | None = Field(description="A 95% interval for it. Null for one seed.")
    ratio_high: float | None
    chance_if_shuffled: float | None = Field(
        description="How often shuffled traits group the items' losses as well as these do."
    )


class SimulateDocument(BaseModel):
    """The output of `simulate --json`."""

    rounds: int
    seeds: int
    seed: int
    environment: str
    feedback: Feedback
    split: float | None = Field(description="The share of recorded rounds that chose the tree.")
    tree: TreeDocument
    results: list[RegretDocument] = Field(description="In the order of the policies asked for.")
    winner: str = Field(description="The policy of least mean regret.")
    seeds_won: dict[str, int] = Field(description="By policy: those where none had less regret.")
    within_noise: list[str] = Field(description="The policies not shown to be worse than it.")
    seeds_to_settle: int | None = Field(
        description="About how many seeds would tell it from them. Null if none would, or need to."
    )
    traits: TraitsDocument | None = Field(
        description="Null unless one learner ran both with and without the traits."
    )
    filled: float = Field(description="The share of the replayed cells that had no outcome.")
    verdict: str
    trees: list[TreeRegretDocument] = Field(description="From --compare-trees, by K_eff.")
    rank_correlation: float | None = Field(description="Of K_eff with regret, over those trees.")
    warnings: list[str]
    interrupted: bool = Field(description="True if Ctrl-C left some runs unfinished.")
