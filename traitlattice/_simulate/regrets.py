"""One policy's runs, and whether two policies differ by more than chance."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from bandits.typing import Floats
from traitlattice._display.tabular import Tabular
from traitlattice._display.text import figure
from traitlattice._errors import public
from traitlattice._simulate.statistics import Lead, lead_of, mean_interval

if TYPE_CHECKING:
    from traitlattice._ranking.trait_tree import TraitTree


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
        pick_gaps: For each run, how much more its final pick loses a round than the best item.
        locked_on: The runs that stopped learning with a worse item as their pick.
    """

    policy: str
    tree: TraitTree
    points: int
    runs: tuple[int, ...]
    curves: Floats
    pick_gaps: tuple[float, ...] = ()
    locked_on: tuple[int, ...] = ()

    @property
    def regrets(self) -> tuple[float, ...]:
        """Each run's regret at the last round."""
        return tuple(self.curves[:, -1].tolist())

    @property
    def regret_mean(self) -> float:
        """Their mean."""
        return float(mean_curve(self)[-1])

    @property
    def regret_interval(self) -> tuple[float, float] | None:
        """A 95% interval for the mean that allows for rare bad runs, or None for only one run."""
        return mean_interval(self.curves[:, -1])

    @property
    def regret_median(self) -> float:
        """The regret of a typical run."""
        return float(np.median(self.regrets))

    @property
    def regret_stderr(self) -> float | None:
        """The standard error of their mean, or None for one run. It misses rare bad runs."""
        curve = stderr_curve(self)
        return None if curve is None else float(curve[-1])

    @property
    def regret_worst(self) -> float:
        """The largest of them."""
        return max(self.regrets)

    @property
    def pick_gap_mean(self) -> float | None:
        """The mean of `pick_gaps`, in the outcomes' unit."""
        return float(np.mean(self.pick_gaps)) if self.pick_gaps else None

    def _summary(self) -> dict[str, Any]:
        names = ("policy", "points", "regret_mean", "regret_stderr", "regret_worst")
        low, high = self.regret_interval or (None, None)
        return {name: getattr(self, name) for name in names} | {
            "regret_low": low,
            "regret_high": high,
            "regret_median": self.regret_median,
            "lock_ons": len(self.locked_on),
            "pick_gap_mean": self.pick_gap_mean,
        }

    def _columns(self) -> dict[str, list[Any]]:
        return {
            "run": list(self.runs),
            "regret": list(self.regrets),
            "pick_gap": list(self.pick_gaps or [None] * len(self.runs)),
            "locked_on": [run in self.locked_on for run in self.runs],
        }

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


def lead_over(first: PolicyResult, second: PolicyResult) -> Lead:
    """How `first` did against `second`, over the runs they share."""
    _, own, other = np.intersect1d(first.runs, second.runs, return_indices=True)
    return lead_of(first.curves[own, -1], second.curves[other, -1])


def clearly_better(first: PolicyResult, second: PolicyResult) -> bool:
    """Whether `first` has less regret, by more than chance."""
    return lead_over(first, second).clear


def wins(results: Sequence[PolicyResult]) -> list[int]:
    """For each, the seeds in which none of the others had less regret."""
    finals = [dict(zip(result.runs, result.regrets, strict=True)) for result in results]
    return [
        sum(
            all(regret <= other.get(run, regret) for other in finals) for run, regret in own.items()
        )
        for own in finals
    ]
