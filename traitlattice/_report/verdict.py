"""Whether the traits help, for a reader who has never heard of K_eff.

The ranking predicts and the simulation measures. Where they disagree, the headline says so.
"""

from collections.abc import Iterator
from dataclasses import dataclass

from traitlattice._display.text import counted, figure, quoted
from traitlattice._model.heterogeneity import Observed
from traitlattice._policies import CONTROL, DEFAULT, policy_named
from traitlattice._ranking.result import SLIGHT_GAIN, RankResult
from traitlattice._ranking.trait_tree import TraitTree, no_claim
from traitlattice._simulate.environments import REPLAYS
from traitlattice._simulate.regrets import PolicyResult, clearly_better
from traitlattice._simulate.result import SimulationResult
from traitlattice._simulate.traits import (
    Answer,
    TraitTest,
    in_words,
    is_linear,
    is_real,
    trait_test,
    uses_traits,
    uses_tree,
)
from traitlattice._simulate.verdicts import filling_verdict, lock_on_verdict, policy_verdict


@dataclass(frozen=True)
class Verdict:
    """The answer and its evidence, with one learner's runs with and without the traits."""

    answer: Answer
    headline: str
    on_paper: str
    in_simulation: str
    doubt: str
    cautions: tuple[str, ...]
    test: TraitTest | None


def verdict_of(ranking: RankResult, simulation: SimulationResult) -> Verdict:
    """Weigh what the ranking predicts against what the simulation measured."""
    test = trait_test(simulation)
    of_traits = in_words(test) if test else _untested(simulation)
    return Verdict(
        simulation.traits_help,
        _headline(ranking, simulation, test),
        on_paper=_on_paper(ranking, simulation.tree),
        in_simulation=f"{of_traits} {policy_verdict(simulation.results)}",
        doubt=filling_verdict(simulation.filled),
        cautions=tuple(_cautions(ranking, simulation)),
        test=test,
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


def _headline(ranking: RankResult, simulation: SimulationResult, test: TraitTest | None) -> str:
    best = ranking.recommended
    known = best.structure.heterogeneity_known
    if not known and not is_real(simulation):
        return "Nothing is known yet of how much these traits matter."
    if test and test.answer == "yes":
        return _gain_headline(ranking, simulation, test)
    if test and test.answer == "no":
        on_paper = known and not best.is_flat
        return f"These traits {'help on paper, but ' * on_paper}did not help in the simulation."
    if test and test.finding == "luck":
        return "These traits seem to help, but that may be luck."
    shown = "shows no clear gain" if test else "does not test that"
    if not known:
        return f"These traits may help, but this simulation {shown}."
    if best.is_flat:
        found = "of these traits" if best.exact else "that was found"
        tested = test and test.real and not test.of_the_tree
        rest = f"but this simulation {shown}" if tested else "but this simulation does not test it"
        return f"No tree {found} helps. A model of the traits may, {rest}."
    slight = best.flat_k_eff < SLIGHT_GAIN * best.k_eff
    return f"These traits help{' a little' * slight} on paper, but this simulation {shown}."


def _gain_headline(ranking: RankResult, simulation: SimulationResult, test: TraitTest) -> str:
    slight = test.lead.ratio < SLIGHT_GAIN**0.5  # regret goes with the root of K_eff
    start = f"These traits {'help' if test.real else 'should help'}{' a little' * slight}"
    if ranking.recommended.is_flat and simulation.tree.is_flat:
        return f"{start}, but not as a tree."
    linear = filter(is_linear, simulation.results)
    if any(_beats_the_tree(runs, simulation) for runs in linear):
        return f"{start}, but a linear model uses them better than the tree."
    return f"{start}."


def _untested(simulation: SimulationResult) -> str:
    said = "No learner ran both with and without the traits, so the runs cannot judge them."
    if simulation.tree.feedback == "semi-bandit":
        return said
    return f"{said} For that, run {DEFAULT} and {CONTROL}."


def _beats_the_tree(linear: PolicyResult, simulation: SimulationResult) -> bool:
    on_tree = list(filter(uses_tree, simulation.results))
    return bool(on_tree) and all(clearly_better(linear, runs) for runs in on_tree)


def _on_paper(ranking: RankResult, tree: TraitTree) -> str:
    best, size = ranking.recommended, ranking.flat.structure.size
    if size == 1:
        return "There is only one item, so there is nothing to learn."
    if not best.structure.heterogeneity_known:
        return no_claim(best.structure)
    if ranking.flat.k_eff == 0:
        return "By the spec, the items do not differ at all, so there is nothing to learn."
    if best.is_flat:
        said = (
            f"Sorting the {size:,} items into groups by their traits makes them no easier to "
            f"learn{'' if best.exact else ', in any way that was tried'}. "
            "Learning the groups costs at least as much as it saves. A learner that models each "
            f"trait's effect, as {DEFAULT} does, may still gain by them."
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


def _cautions(ranking: RankResult, simulation: SimulationResult) -> Iterator[str]:
    tree = simulation.tree
    if not is_real(simulation):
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
    if locked := lock_on_verdict(simulation.results):
        yield locked
    if not ranking.recommended.exact:
        yield "The search was cut short, so a better tree may exist."
    if simulation.interrupted:
        yield "The simulation was interrupted, so the figures rest on fewer runs than planned."
    if (points := max(runs.points for runs in simulation.results)) > 1:
        yield (
            f"The learners try {counted(points, 'item')} in every round, under the same "
            "conditions. If you can try only one at a time, these figures do not apply."
        )
