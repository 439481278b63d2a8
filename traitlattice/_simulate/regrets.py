"""One policy's runs, and whether two policies differ by more than chance."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from bandits.typing import Floats
from traitlattice._display.tabular import Tabular
from traitlattice._display.text import figure
from traitlattice._errors import public

if TYPE_CHECKING:
    from traitlattice._ranking.trait_tree import TraitTree

_CONFIDENCE = 0.95


@public
@dataclass(frozen=True, eq=False, repr=False)
class PolicyResult(Tabular):
    """The runs of one policy on one tree.

    Attributes:
        policy: Its name.
        tree: The tree that it ran on.
        points: The items that it played a round.
        runs: The number of each finished run. Runs with one number faced the same losses.
        curves: The regret, with a row a run and a column for each of the simulation's checkpoints.
    """

    policy: str
    tree: TraitTree
    points: int
    runs: tuple[int, ...]
    curves: Floats

    @property
    def regrets(self) -> tuple[float, ...]:
        """Each run's regret at the last round."""
        return tuple(self.curves[:, -1].tolist())

    @property
    def regret_mean(self) -> float:
        """Their mean."""
        return float(mean_curve(self)[-1])

    @property
    def regret_stderr(self) -> float | None:
        """The standard error of their mean, or None if there is only one run."""
        curve = stderr_curve(self)
        return None if curve is None else float(curve[-1])

    @property
    def regret_worst(self) -> float:
        """The largest of them."""
        return max(self.regrets)

    def _summary(self) -> dict[str, Any]:
        names = ("policy", "points", "regret_mean", "regret_stderr", "regret_worst")
        return {name: getattr(self, name) for name in names}

    def _columns(self) -> dict[str, list[Any]]:
        return {"run": list(self.runs), "regret": list(self.regrets)}

    def _caption(self) -> str:
        return f"{self.policy} has a mean regret of {figure(self.regret_mean)}."

    def __repr__(self) -> str:
        return f"<PolicyResult {self.policy}: regret {figure(self.regret_mean)}>"


def mean_curve(result: PolicyResult) -> Floats:
    """The mean regret at each checkpoint."""
    return np.asarray(result.curves.mean(axis=0))


def stderr_curve(result: PolicyResult) -> Floats | None:
    """Its standard error, or None if there is only one run."""
    runs = len(result.runs)
    return np.asarray(result.curves.std(axis=0, ddof=1) / np.sqrt(runs)) if runs > 1 else None


def clearly_better(first: PolicyResult, second: PolicyResult) -> bool:
    """Whether `first` has less regret, by a two-sided paired t-test over the runs they share."""
    from scipy.special import stdtrit

    others = dict(zip(second.runs, second.regrets, strict=True))
    pairs = zip(first.runs, first.regrets, strict=True)
    leads = np.array([others[run] - regret for run, regret in pairs if run in others])
    if len(leads) < 2:
        return False
    margin = stdtrit(len(leads) - 1, (1 + _CONFIDENCE) / 2) * leads.std(ddof=1)
    return bool(leads.mean() > margin / np.sqrt(len(leads)))
