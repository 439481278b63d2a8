"""Whether the traits help, for a reader who has never heard of K_eff.

The ranking predicts and the simulation measures. Where they disagree, the headline says so.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeAlias

from traitlattice._display.text import counted, figure, quoted
from traitlattice._model.heterogeneity import Observed
from traitlattice._policies import CONTROL, DEFAULT, policy_named
from traitlattice._ranking.result import SLIGHT_GAIN, RankResult
from traitlattice._ranking.trait_tree import UNKNOWN, TraitTree
from traitlattice._simulate.environments import REPLAYS
from traitlattice._simulate.regrets import PolicyResult, clearly_better
from traitlattice._simulate.result import SimulationResult
from traitlattice._simulate.verdicts import (
    excess,
    is_linear,
    learns_without_traits,
    uses_traits,
    uses_tree,
)

Answer: TypeAlias = Literal["yes", "unclear", "no"]


class Contender(NamedTuple):
    """A policy's runs, under the name that the verdict calls it."""

    name: str
    runs: PolicyResult


@dataclass(frozen=True)
class Verdict:
    """The answer and its evidence, with the best learners that use and that ignore the traits."""

    answer: Answer
    headline: str
    on_paper: str
    in_simulation: str
    cautions: tuple[str, ...]
    informed: Contender | None
    blind: Contender | None


def verdict_of(ranking: RankResult, simulation: SimulationResult) -> Verdict:
    """Weigh what the ranking predicts against what the simulation measured."""
    field = [Contender(quoted(runs.policy), runs) for runs in simulation.results]
    if flat := simulation.trees.get("flat"):
        field.append(Contender(f"{quoted(flat.policy)} on the flat tree", flat))
    field.sort(key=lambda contender: contender.runs.regret_mean)
    informed = next((c for c in field if uses_traits(c.runs)), None)
    blind = next((c for c in field if learns_without_traits(c.runs)), None)
    return Verdict(
        *_headline(ranking, simulation, informed, blind),
        on_paper=_on_paper(ranking, simulation.tree),
        in_simulation=" ".join(_in_simulation(field, informed, blind)),
        cautions=tuple(_cautions(ranking, simulation)),
        informed=informed,
        blind=blind,
    )


def role(runs: PolicyResult) -> str:
    """What a learner knows, in a few words."""
    entry = policy_named(runs.policy)
    if not entry.built_in:
        return "is your own"
    if uses_tree(runs):
        return "uses the tree" + (" and a model of the traits" if entry.on_features else "")
    if uses_traits(runs):
        return "uses the traits, but no tree"
    if not entry.learns:
        return "picks at random"
    if runs.policy == CONTROL:
        return f"is {quoted(DEFAULT)} with the traits withheld"
    return "ignores the traits" + (": its tree is flat" if entry.on_tree else "")


def _headline(
    ranking: RankResult,
    simulation: SimulationResult,
    informed: Contender | None,
    blind: Contender | None,
) -> tuple[Answer, str]:
    best = ranking.recommended
    known = best.structure.heterogeneity_known
    if not known and not _is_real(simulation):
        return "unclear", "Nothing is known yet of how much these traits matter."
    if informed and blind and clearly_better(informed.runs, blind.runs):
        # Regret goes with the root of K_eff.
        slight = blind.runs.regret_mean < SLIGHT_GAIN**0.5 * informed.runs.regret_mean
        helps = "help" if _is_real(simulation) else "should help"
        start = f"These traits {helps}{' a little' if slight else ''}"
        if best.is_flat and simulation.tree.is_flat:
            return "yes", f"{start}, but not as a tree."
        if is_linear(informed.runs) and _beats_the_tree(informed.runs, simulation):
            return "yes", f"{start}, but a linear model uses them better than the tree."
        return "yes", f"{start}."
    if not known:
        return "unclear", "The simulation shows no clear gain from these traits."
    if best.is_flat:
        if not best.exact:
            return "unclear", "No tree that was found helps."
        if not informed or not blind:
            return "no", "No tree of these traits helps."
        if informed.runs.regret_mean < blind.runs.regret_mean:
            return "unclear", "No tree of these traits helps, and no learner clearly gains by them."
        return "no", "These traits do not help."
    slight = best.flat_k_eff < SLIGHT_GAIN * best.k_eff
    start = f"These traits help{' a little' if slight else ''} on paper"
    if not informed or not blind:
        return "unclear", f"{start}. This simulation does not test that."
    if clearly_better(blind.runs, informed.runs):
        return "no", f"{start}, but a learner that ignores them did better."
    return "unclear", f"{start}, but the simulation shows no clear gain."


def _is_real(simulation: SimulationResult) -> bool:
    return simulation.environment in (*REPLAYS, "custom")


def _beats_the_tree(linear: PolicyResult, simulation: SimulationResult) -> bool:
    on_tree = list(filter(uses_tree, simulation.results))
    return bool(on_tree) and all(clearly_better(linear, runs) for runs in on_tree)


def _on_paper(ranking: RankResult, tree: TraitTree) -> str:
    best, size = ranking.recommended, ranking.flat.structure.size
    if size == 1:
        return "There is only one item, so there is nothing to learn."
    if not best.structure.heterogeneity_known:
        return UNKNOWN
    if ranking.flat.k_eff == 0:
        return "By the spec, the items do not differ at all, so there is nothing to learn."
    if best.is_flat:
        said = (
            f"Sorting the {size:,} items into groups by their traits makes them no easier to "
            f"learn{'' if best.exact else ', in any way that was tried'}. "
            "Learning the groups costs at least as much as it saves."
        )
    else:
        said = (
            f"Sorted into a tree by their traits, the {size:,} items are as hard to learn as "
            f"{figure(best.effective_items)} unrelated ones, because trying one item says "
            "something about its neighbours."
        )
    if tree.levels == best.levels:
        return said
    return (
        f"{said} The simulation ran on another tree, chosen by hand, which is as hard as "
        f"{figure(tree.effective_items)} items."
    )


def _in_simulation(
    field: list[Contender], informed: Contender | None, blind: Contender | None
) -> Iterator[str]:
    winner = field[0]
    if not any(any(contender.runs.regrets) for contender in field):
        yield "no learner had any regret."
        return
    others = {"ignores the traits": blind, "uses the traits": informed}
    if is_linear(winner.runs):
        others["uses the tree"] = next((c for c in field if uses_tree(c.runs)), None)
    if len(field) == 1:
        yield f"the learner {winner.name} ran alone."
    elif field[1] in others.values() or clearly_better(winner.runs, field[1].runs):
        yield f"the learner {winner.name} did best."
    else:
        yield f"the learner {winner.name} did best, by a lead that could be chance."
    yield f"It {role(winner.runs)}."
    for kind, other in others.items():
        if other and other is not winner:
            gap = excess(other.runs, winner.runs)
            doubt = "" if clearly_better(winner.runs, other.runs) else ", which could be chance"
            yield f"The best one that {kind}, {other.name}, had {gap}{doubt}."


def _cautions(ranking: RankResult, simulation: SimulationResult) -> Iterator[str]:
    tree = simulation.tree
    if not _is_real(simulation):
        yield (
            "No real outcomes were replayed. The simulation ran on made-up losses, so it does "
            "not show that the traits matter in your data."
        )
    if not tree.structure.heterogeneity_known:
        yield "The tree was shaped by placeholders: every trait was given the same weight."
    elif not isinstance(tree.structure.heterogeneity, Observed):
        yield "How much each trait matters was declared in the spec, not measured."
    elif simulation.environment in REPLAYS and simulation.split is None and not tree.is_flat:
        yield "The tree was tested on the very outcomes that it was scored by, which flatters it."
    if not ranking.recommended.exact:
        yield "The search was cut short, so a better tree may exist."
    if simulation.interrupted:
        yield "The simulation was interrupted, so the figures rest on fewer runs than planned."
    if (points := max(runs.points for runs in simulation.results)) > 1:
        yield (
            f"The learners try {counted(points, 'item')} in every round, under the same "
            "conditions. If you can try only one at a time, these figures do not apply."
        )
