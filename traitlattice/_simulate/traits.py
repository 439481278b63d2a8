"""Whether the traits helped. Only one learner, with and without them, can show that.

Between two different learners, a better method would pass for good traits.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal, Protocol, TypeAlias

from traitlattice._display.text import counted, figure
from traitlattice._policies import CONTROL, DEFAULT, policy_named
from traitlattice._simulate.environments import REPLAYS
from traitlattice._simulate.regrets import PolicyResult, clearly_better, lead_over
from traitlattice._simulate.statistics import Lead

if TYPE_CHECKING:
    from traitlattice._ranking.trait_tree import TraitTree

Answer: TypeAlias = Literal["yes", "unclear", "no"]
# "placeholder": the losses were made up from weights that nobody chose.
# "unmodelled": they were made up from a flat tree, and so owe nothing to the traits.
# "luck": there was a gain, but shuffled traits group the items as well.
# "elsewhere": there was none, but another learner that uses the traits beat all that do not.
Finding: TypeAlias = Literal[
    "gain", "luck", "unsettled", "none", "harm", "elsewhere", "placeholder", "unmodelled"
]

MOSTLY = 0.5  # of the cells, filled in
_CHANCE = 0.05
_NEGLIGIBLE = 1.1  # a ratio of regrets


class Simulation(Protocol):
    """What the test needs of a `SimulationResult`."""

    @property
    def tree(self) -> TraitTree: ...
    @property
    def environment(self) -> str: ...
    @property
    def results(self) -> Sequence[PolicyResult]: ...
    @property
    def trees(self) -> Mapping[str, PolicyResult]: ...
    @property
    def filled(self) -> float: ...
    @property
    def chance_if_shuffled(self) -> float | None: ...


@dataclass(frozen=True)
class TraitTest:
    """One learner's runs with the traits and without, and what they show."""

    informed: PolicyResult
    blind: PolicyResult
    lead: Lead
    finding: Finding
    real: bool
    filled: float

    @property
    def of_the_tree(self) -> bool:
        """Whether the learner knows the traits only through the tree."""
        return not policy_named(self.informed.policy).on_features

    @property
    def answer(self) -> Answer:
        """Made-up or mostly filled-in losses, or a tree alone, cannot rule the traits out."""
        if self.finding == "gain":
            return "yes"
        fair = self.real and self.filled <= MOSTLY and not self.of_the_tree
        return "no" if fair and self.finding in ("none", "harm") else "unclear"


def twins(
    results: Iterable[PolicyResult], trees: Mapping[str, PolicyResult]
) -> tuple[PolicyResult, PolicyResult] | None:
    """The runs of one learner with and without the traits: the default's, or else a tree's.

    The pair is fixed beforehand. To take whichever gained most would be to try twice.
    """
    by_name = {runs.policy: runs for runs in results}
    if DEFAULT in by_name and CONTROL in by_name:
        return by_name[DEFAULT], by_name[CONTROL]
    chosen, flat = trees.get("chosen"), trees.get("flat")
    return (chosen, flat) if chosen and flat and not uses_traits(flat) else None


def is_real(simulation: Simulation) -> bool:
    """Whether the losses came from the user, and were not made up from the spec."""
    return simulation.environment in (*REPLAYS, "custom")


def trait_test(simulation: Simulation) -> TraitTest | None:
    """Judge the traits, if some learner ran both with and without them."""
    if not (pair := twins(simulation.results, simulation.trees)):
        return None
    lead = lead_over(*pair)
    finding = _finding(simulation, *pair, lead)
    return TraitTest(*pair, lead, finding, is_real(simulation), simulation.filled)


def _finding(
    simulation: Simulation, informed: PolicyResult, blind: PolicyResult, lead: Lead
) -> Finding:
    if not is_real(simulation):
        if not simulation.tree.structure.heterogeneity_known:
            return "placeholder"
        if simulation.tree.is_flat and simulation.environment != "misleading":
            return "unmodelled"
    chance = simulation.chance_if_shuffled
    meaningful = chance is None or chance <= _CHANCE
    if lead.clear:
        return "gain" if meaningful else "luck"
    if meaningful and _another_gained(simulation.results):
        return "elsewhere"
    if clearly_better(blind, informed):
        return "harm"
    likely_most = lead.high if meaningful or lead.runs < 2 else lead.ratio
    return "none" if likely_most < _NEGLIGIBLE else "unsettled"


def _another_gained(results: Sequence[PolicyResult]) -> bool:
    blind = list(filter(learns_without_traits, results))
    return bool(blind) and any(
        all(clearly_better(runs, other) for other in blind) for runs in filter(uses_traits, results)
    )


def in_words(test: TraitTest) -> str:
    """What the test found, with its evidence."""
    what, them = ("tree", "it") if test.of_the_tree else ("traits", "them")
    policy, lead = test.informed.policy, test.lead
    evidence = (
        f"{policy} has a mean regret of {figure(test.informed.regret_mean)} with {them} and "
        f"{figure(test.blind.regret_mean)} without, and does better with {them} in {lead.won} of "
        f"{counted(lead.runs, 'seed')}"
    )
    where = "here" if test.real else "on these made-up losses"
    return {
        "gain": f"The {what} helped {where}: {evidence}.",
        "luck": f"Any gain from the {what} may be luck: {evidence}, but shuffled traits often "
        "group the items as well.",
        "unsettled": f"It is unclear whether the {what} helped: {evidence}. {to_settle(lead)}",
        "none": f"The {what} did not help {where}: {evidence}.",
        "harm": f"The {what} did harm {where}: {evidence}.",
        "elsewhere": f"The traits may suit another learner: {evidence}, but one that uses them "
        "beat all that do not.",
        "placeholder": "These losses were made up from placeholders, so they say nothing of the "
        "traits. Record outcomes, or declare the heterogeneity.",
        "unmodelled": "These losses were made up from a flat tree, so they say nothing of the "
        "traits. Record outcomes to see whether a model of the traits helps.",
    }[test.finding]


def to_settle(lead: Lead) -> str:
    """What it would take to tell a lead from chance."""
    if lead.runs < 2:
        return "One seed cannot tell."
    if lead.seeds_needed is None:
        return "More seeds are unlikely to show a gain."
    return f"About {lead.seeds_needed:,} seeds would settle it, if the gain is real."


def uses_tree(runs: PolicyResult) -> bool:
    """Whether a learner ran on a tree that has groups."""
    return policy_named(runs.policy).on_tree and not runs.tree.is_flat


def uses_traits(runs: PolicyResult) -> bool:
    """Whether a learner knew anything of the traits: the flat tree tells it nothing."""
    return uses_tree(runs) or policy_named(runs.policy).on_features


def learns_without_traits(runs: PolicyResult) -> bool:
    """Whether a learner is one that the traits must beat. To beat blind guessing shows nothing."""
    entry = policy_named(runs.policy)
    return entry.built_in and entry.learns and not uses_traits(runs)


def is_linear(runs: PolicyResult) -> bool:
    """Whether a learner models the traits without any tree."""
    entry = policy_named(runs.policy)
    return entry.on_features and not entry.on_tree
