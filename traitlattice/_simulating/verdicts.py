"""What a simulation showed, in words."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from traitlattice._policies import LINEAR, NESTED, RIVALS
from traitlattice._simulating.regrets import PolicyResult, clearly_better
from traitlattice._text import figure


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
        return f"{lead}, but its lead over {_joined(close)} is within noise."
    return " ".join(
        [
            f"{winner.policy} wins: {rest[0].policy} has {excess(rest[0], winner)}.",
            *_lessons(winner, rest),
        ]
    )


def _lessons(winner: PolicyResult, rest: Sequence[PolicyResult]) -> Iterator[str]:
    """What the win says of the traits and the tree. The `rest` come best first."""
    policy, beaten = winner.policy, {result.policy for result in rest}
    if policy in RIVALS:
        if not beaten.isdisjoint(NESTED + LINEAR):
            yield f"The traits did not pay here, since {policy} ignores them."
        return
    rival = next((result for result in rest if result.policy in RIVALS), rest[0])
    if rival is not rest[0]:
        yield f"Ignoring the traits, the best is {rival.policy}, with {excess(rival, winner)}."
    if policy in LINEAR and not beaten.isdisjoint(NESTED):
        yield f"The tree did not pay here, since {policy} uses the traits without it."
    elif policy == "nested" and winner.tree.is_flat and winner.points > 1:
        yield "The tree is flat, so the gain comes from comparing a round's plays, not from traits."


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
