"""What a simulation showed, in words."""

from collections.abc import Callable, Iterator, Mapping, Sequence

import numpy as np

from traitlattice._display.text import figure
from traitlattice._policies import CONTROL, policy_named
from traitlattice._simulate.regrets import PolicyResult, clearly_better


def by_regret(results: Sequence[PolicyResult]) -> list[PolicyResult]:
    """The winner first."""
    return sorted(results, key=lambda result: result.regret_mean)


def within_noise(results: Sequence[PolicyResult]) -> list[PolicyResult]:
    """The policies that the runs do not show to be worse than the winner."""
    winner, *rest = by_regret(results)
    return [other for other in rest if not clearly_better(winner, other)]


def policy_verdict(results: Sequence[PolicyResult]) -> str:
    """Who won, whether that could be chance, and what it says of the traits and the tree."""
    winner, *rest = by_regret(results)
    if not rest:
        return f"{winner.policy} has a regret of {figure(winner.regret_mean)}."
    if not any(result.curves[:, -1].any() for result in results):
        return "No policy has any regret: no item is better than another."
    lead = f"{winner.policy} has the least regret"
    if len(winner.runs) == 1:
        return f"{lead}, but one run cannot tell that from chance."
    if close := [result.policy for result in within_noise(results)]:
        outcome, named = f"{lead}, but its lead over {_joined(close)} is within noise.", None
    else:
        named = rest[0]
        outcome = f"{winner.policy} wins: {named.policy} has {excess(named, winner)}."
    return " ".join([outcome, *_conclusions(winner, rest, named)])


def _conclusions(
    winner: PolicyResult, rest: Sequence[PolicyResult], named: PolicyResult | None
) -> Iterator[str]:
    """What the runs clearly show of the traits and the tree.

    The `rest` come best first. One of them may be `named` in the verdict already.
    """

    def beats_all(kind: Callable[[PolicyResult], bool]) -> bool:
        others = list(filter(kind, rest))
        return bool(others) and all(clearly_better(winner, other) for other in others)

    policy, entry = winner.policy, policy_named(winner.policy)
    if not entry.built_in:
        return
    if not uses_traits(winner):
        if entry.on_tree and winner.points > 1 and beats_all(_is_baseline):
            yield (
                "The tree is flat, so the gain comes from comparing a round's plays, "
                "not from traits."
            )
        elif beats_all(uses_traits):
            yield f"The traits did not pay here, since {policy} ignores them."
        return
    blind = next(filter(learns_without_traits, rest), None)
    if blind and blind is not named and clearly_better(winner, blind):
        yield f"Ignoring the traits, the best is {blind.policy}, with {excess(blind, winner)}."
    if is_linear(winner) and beats_all(uses_tree):
        yield f"The tree did not pay here, since {policy} uses the traits without it."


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


def _is_baseline(runs: PolicyResult) -> bool:
    entry = policy_named(runs.policy)
    return entry.built_in and not (entry.on_tree or entry.on_features or entry.name == CONTROL)


def excess(loser: PolicyResult, winner: PolicyResult) -> str:
    """How much more regret the loser has, as in "3 times the regret"."""
    if winner.regret_mean <= 0:
        return f"{figure(loser.regret_mean - winner.regret_mean)} more regret"
    ratio = loser.regret_mean / winner.regret_mean
    if ratio < 1.5:
        return f"{100 * (ratio - 1):.2g}% more regret"
    return f"{figure(round(ratio, 1))} times the regret"


def _joined(names: Sequence[str]) -> str:
    return names[0] if len(names) == 1 else f"{', '.join(names[:-1])} and {names[-1]}"


def rank_correlation(trees: Sequence[PolicyResult]) -> float | None:
    """Spearman's correlation of K_eff with mean regret. None for under three trees, or all tied."""
    figures = [[float(f"{t.tree.k_eff:.9g}") for t in trees], [t.regret_mean for t in trees]]
    if len(trees) < 3 or not np.ptp(figures, axis=1).all():
        return None
    from scipy.stats import spearmanr

    return float(spearmanr(*figures).statistic)


def tree_verdict(trees: Mapping[str, PolicyResult]) -> str:
    """Whether K_eff predicted regret. The trees come in the order of their K_eff."""
    if len(trees) < 2:
        return "There is no other tree to compare with."
    predicted = next(iter(trees.values()))
    name, best = min(trees.items(), key=lambda entry: entry[1].regret_mean)
    if best is predicted:
        verdict = f"The tree of least K_eff ({name}) also has the least regret."
    elif clearly_better(best, predicted):
        verdict = f"K_eff did not find the best tree: another ({name}) has less regret."
    else:
        verdict = f"The tree of least K_eff is within noise of the best ({name})."
    correlation = rank_correlation(list(trees.values()))
    if correlation is None:
        return verdict
    return (
        f"{verdict} Over these {len(trees)} trees, the rank correlation of K_eff with regret "
        f"is {correlation:.2f}."
    )
