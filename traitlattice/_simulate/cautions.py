"""What a reader should know before trusting a simulation."""

from collections.abc import Iterator, Sequence

from bandits import points_of
from traitlattice._display.text import counted
from traitlattice._model.heterogeneity import Observed
from traitlattice._model.outcomes import Outcomes
from traitlattice._policies import POLICIES, PolicyEntry, plays_a_round
from traitlattice._ranking.trait_tree import TraitTree
from traitlattice._simulate.runs import SOLVED_ITEMS, made_lazy
from traitlattice._simulate.setting import Setting


def about_learners(tree: TraitTree, policies: Sequence[PolicyEntry]) -> Iterator[str]:
    """Where the learners are not quite what was asked for."""
    if not tree.structure.heterogeneity_known:
        yield "The heterogeneity is not known yet, so the tree and its scales are placeholders."
    if not tree.exact:
        yield "The search was cut short, so a better tree may exist."
    depth, points = len(tree.levels), plays_a_round(tree)
    if points < points_of(tree.feedback, depth):
        yield (
            f"A tree of {counted(depth, 'level')} has no use for more than {points} points, "
            f"so every policy plays {points}."
        )
    if POLICIES["nested"] in policies and tree.feedback == "semi-bandit":
        yield "Semi-bandit feedback has no adaptive tuning, so nested uses the paper's constants."
    for policy in policies:
        if policy.by_node and tree.feedback != "semi-bandit":
            yield (
                f"{policy.name} is semi-bandit: it plays one item a round, "
                "and sees its nodes' losses."
            )
    for policy in policies:
        if made_lazy(policy, tree):
            yield f"{policy.name} uses lazy rounds, since there are over {SOLVED_ITEMS:,} items."


def about_losses(
    setting: Setting, policies: Sequence[PolicyEntry], *, comparing: bool
) -> Iterator[str]:
    """Where the losses are no fair test of the tree."""
    if setting.replayed is not None:
        yield from _about_replay(setting.tree, policies, setting.replayed)
    elif comparing and setting.name != "custom":
        yield (
            "The synthetic losses are built from the chosen tree's scales. "
            "Only real outcomes can show whether K_eff predicts regret."
        )


def _about_replay(
    tree: TraitTree, policies: Sequence[PolicyEntry], replayed: Outcomes
) -> Iterator[str]:
    """Scales that have seen the test, and cells that had to be filled."""
    structure = tree.structure
    observed = isinstance(structure.heterogeneity, Observed) or POLICIES["nested-paper"] in policies
    if observed and structure.outcomes is replayed:
        fix = (
            "Hold some rounds out with --split 0.5."
            if len(replayed.rounds) > 1
            else "With one round of outcomes, none can be held out."
        )
        yield f"The scales come from the outcomes that are replayed, which flatters the tree. {fix}"
    cells = len(replayed.rounds) * structure.size
    if missing := cells - len(replayed.losses):
        yield (
            f"{missing:,} of {cells:,} cells have no outcome. Each is filled with its item's "
            "effect plus its round's, fitted to the others."
        )


def about_runs(unguaranteed: Sequence[str], finished: int, planned: int) -> Iterator[str]:
    """What went wrong on the way."""
    for policy in unguaranteed:
        yield f"{policy} saw losses that break the scales, so the paper's guarantees do not hold."
    if finished < planned:
        yield f"Interrupted: only {finished:,} of {planned:,} runs finished."
