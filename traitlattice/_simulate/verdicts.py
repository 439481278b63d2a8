"""What a simulation showed, in words."""

from collections.abc import Mapping, Sequence

import numpy as np

from traitlattice._display.text import counted, figure
from traitlattice._simulate.regrets import PolicyResult, clearly_better, lead_over
from traitlattice._simulate.traits import MOSTLY
from traitlattice._tables.summaries import ranks


def by_regret(results: Sequence[PolicyResult]) -> list[PolicyResult]:
    """The winner first."""
    return sorted(results, key=lambda result: result.regret_mean)


def within_noise(results: Sequence[PolicyResult]) -> list[PolicyResult]:
    """The policies that the runs do not show to be worse than the winner."""
    winner, *rest = by_regret(results)
    return [other for other in rest if not clearly_better(winner, other)]


def seeds_to_settle(results: Sequence[PolicyResult]) -> int | None:
    """About how many seeds would tell the winner from all that are within noise of it."""
    winner = by_regret(results)[0]
    needs = [lead_over(winner, other).seeds_needed for other in within_noise(results)]
    return None if None in needs else max(filter(None, needs), default=None)


def policy_verdict(results: Sequence[PolicyResult]) -> str:
    """Who won, and whether that could be chance. It says nothing of the traits."""
    winner, *rest = by_regret(results)
    if not rest:
        return f"{winner.policy} has a regret of {figure(winner.regret_mean)}."
    if not any(result.curves[:, -1].any() for result in results):
        return "No policy has any regret: no item is better than another."
    least = f"{winner.policy} has the least regret"
    if len(winner.runs) == 1:
        return f"{least}, but one run cannot tell that from chance."
    if close := [result.policy for result in within_noise(results)]:
        if len(close) > 3:
            close[2:] = [f"{len(close) - 2} others"]
        needed = seeds_to_settle(results)
        advice = (
            f"About {needed:,} seeds would settle it, if the lead is real."
            if needed
            else "More seeds are unlikely to settle it."
        )
        return f"{least}, but its lead over {_joined(close)} is within noise. {advice}"
    lead = lead_over(winner, rest[0])
    return (
        f"{winner.policy} wins: {rest[0].policy} has {excess(rest[0], winner)}, and does worse "
        f"in {lead.won} of {counted(lead.runs, 'seed')}."
    )


def lock_on_verdict(results: Sequence[PolicyResult]) -> str:
    """Which policies stopped learning with a worse item, or nothing if none did."""
    parts = [
        f"{runs.policy} in {len(runs.locked_on)} of {counted(len(runs.runs), 'seed')} "
        f"(worst regret {figure(runs.regret_worst)})"
        for runs in by_regret(results)
        if runs.locked_on
    ]
    return f"Some runs locked on to a worse item: {_joined(parts)}." if parts else ""


def filling_verdict(filled: float) -> str:
    """That the losses were more fitted than recorded, or nothing if they were not."""
    if filled <= MOSTLY:
        return ""
    return (
        f"Treat this with care: {min(filled, 0.999):.1%} of the replayed cells were never "
        "measured. They are filled in from a fit, which has none of the real noise."
    )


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
    by_k_eff, by_mean = map(ranks, np.array(figures))
    return float(np.corrcoef(by_k_eff, by_mean)[1, 0])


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
