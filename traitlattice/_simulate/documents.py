"""What `simulate --json` prints."""

from pydantic import BaseModel, Field

from bandits.typing import Feedback
from traitlattice._ranking.documents import TreeDocument


class RegretDocument(BaseModel):
    """One policy's regret at the last round."""

    policy: str
    points: int = Field(description="The items that it played a round.")
    regret_mean: float
    regret_stderr: float | None = Field(description="Null if there is only one run.")
    regret_worst: float
    regrets: list[float] = Field(description="One for each seed whose run finished.")


class TreeRegretDocument(RegretDocument):
    """One policy's regret on one of the trees compared."""

    name: str = Field(description='"chosen", "flat", or a row of `rank` such as "rank 1".')
    tree: TreeDocument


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
    within_noise: list[str] = Field(description="The policies not shown to be worse than it.")
    verdict: str
    trees: list[TreeRegretDocument] = Field(description="From --compare-trees, by K_eff.")
    rank_correlation: float | None = Field(description="Of K_eff with regret, over those trees.")
    warnings: list[str]
    interrupted: bool = Field(description="True if Ctrl-C left some runs unfinished.")
