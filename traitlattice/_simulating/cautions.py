"""What a reader should know before trusting a simulation."""

from collections.abc import Iterator, Sequence

from bandits._scores import points_of
from traitlattice._policies import plays_a_round
from traitlattice._ranking.trait_tree import TraitTree
from traitlattice._simulating.runs import SOLVED_ITEMS, SOLVING
from traitlattice._structure.heterogeneity import Observed
from traitlattice._structure.outcomes import Outcomes
from traitlattice._text import counted

FAVOURS_ITS_TREE = (
    "The synthetic losses are built on the chosen tree, which favours it. "
    "Only real outcomes can show whether K_eff predicts regret."
)


def about_learners(tree: TraitTree, policies: Sequence[str]) -> Iterator[str]:
    """Where the learners are not quite what was asked for."""
    if not tree.exact:
        yield "The search was cut short, so a better tree may exist."
    depth, points = len(tree.levels), plays_a_round(tree)
    if points < points_of(tree.feedback, depth):
        yield (
            f"A tree of {counted(depth, 'level')} has no use for more than {points} points, "
            f"so every policy plays {points}."
        )
    if "nested-exp3" in policies and tree.feedback != "semi-bandit":
        yield "nested-exp3 is semi-bandit: it plays one item a round, and sees its nodes' losses."
    for policy in policies:
        if policy in SOLVING and tree.structure.size > SOLVED_ITEMS:
            yield f"{policy} uses lazy rounds, since there are over {SOLVED_ITEMS:,} items."


def about_replay(tree: TraitTree, policies: Sequence[str], replayed: Outcomes) -> Iterator[str]:
    """Scales that have seen the test, and cells that had to be filled."""
    structure = tree.structure
    observed = isinstance(structure.heterogeneity, Observed) or "nested-paper" in policies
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


def about_broken_scales(policy: str) -> str:
    """For a policy with the paper's tuning that saw more than its scales allow."""
    return (
        f"{policy} saw losses that break the tree's scales, so the paper's guarantees do not hold."
    )
