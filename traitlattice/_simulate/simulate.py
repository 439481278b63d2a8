"""Running policies side by side."""

from collections.abc import Callable, Sequence

from bandits.internal import whole_number
from bandits.typing import Feedback
from traitlattice._errors import UsageError, public
from traitlattice._policies import (
    POLICIES,
    PolicyChoices,
    PolicyEntry,
    checked_policies,
    default_policies,
)
from traitlattice._ranking.choosing import Order
from traitlattice._ranking.rank import TIME_LIMIT, rank
from traitlattice._ranking.trait_tree import TraitTree
from traitlattice._simulate import ROUNDS, SEEDS, cautions
from traitlattice._simulate.environments import ENVIRONMENTS, Choice
from traitlattice._simulate.result import SimulationResult
from traitlattice._simulate.runs import Entrant, run_all
from traitlattice._simulate.setting import Setting, new_setting
from traitlattice._simulate.shuffling import chance_if_shuffled
from traitlattice._simulate.traits import twins
from traitlattice._structure import Structure


@public
def simulate(
    subject: Structure | TraitTree,
    *,
    policies: "PolicyChoices | None" = None,
    rounds: int = ROUNDS,
    seeds: int = SEEDS,
    seed: int = 0,
    environment: Choice | None = None,
    pick: int | None = None,
    order: Order | None = None,
    feedback: Feedback | None = None,
    split: float | None = None,
    compare_trees: int = 0,
    time_limit: float = TIME_LIMIT,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> SimulationResult:
    """Run policies against the same losses, `seeds` times each, and measure their regret.

    The result depends on `seed`, and never on the workers. Ctrl-C returns the runs that finished.

    Losses depend on the seed, the round and the item, and never on what is played. "nested-paper"
    takes "range" scales where there are outcomes. It and "nested-exp3" solve the whole tree every
    round up to 2,000 items, and play lazy rounds above that. A policy of your own is ranked with
    the others, but says nothing about the traits.

    Args:
        subject: A tree, or a structure. Then `pick`, `order` and `feedback` choose the tree.
        policies: Names, or your own `bandits.Policy` classes, or a dict of either by name. By
            default, ours and their strongest rivals. The traits are judged only if
            "nested-thompson" and "paired-thompson" both run, or trees are compared.
        rounds: The length of a run.
        seeds: The runs of each policy.
        seed: Fixes the result, whatever the workers.
        environment: A name; a `bandits.Environment`, or its class; or a function of (round, rng)
            that returns every item's loss. By default the outcomes are replayed at random; without
            outcomes, synthetic losses respect the tree's scales over a drifting baseline.
        pick: Take the tree in this row of `rank`, counting from 1.
        order: Take the tree with these levels: text such as "type,brand+color", or a list such as
            ["type", ["brand", "color"]]. The items form the last level, so "item" alone is the flat
            tree.
        feedback: What a round shows: "two-point", "full", "semi-bandit" or a number of points.
        split: Choose the tree on this share of the recorded rounds, the first; replay the rest.
        compare_trees: Also run a nested policy on this many best rankings, and on the flat tree.
        time_limit: Seconds for each search for trees.
        jobs: Cores to use, by default all.
        scheduler: The address of a Dask cluster to use instead.
        progress: Called now and then with (done, total).

    Returns:
        Each policy's regret, with a verdict.

    Raises:
        UsageError: A policy, the environment or the tree is unknown, or they do not suit each
            other.

    Examples:
        >>> from traitlattice import load
        >>> cups = load({
        ...     "traits": [{"name": "size", "values": ["S", "M", "L"]}],
        ...     "heterogeneity": {"kind": "additive", "weights": {"size": 1}},
        ... })
        >>> simulate(cups, policies=["ucb", "uniform"], environment="stochastic", rounds=500).winner
        'ucb'
    """
    rounds, seeds = whole_number("rounds", rounds), whole_number("seeds", seeds)
    seed = whole_number("seed", seed, least=0)
    compare_trees = whole_number("compare_trees", compare_trees, least=0)
    named = checked_policies(policies)
    choosing = {"pick": pick, "order": order, "feedback": feedback}
    setting = new_setting(subject, choosing, environment, split, time_limit, rounds, seed)
    tree, named = setting.tree, named or default_policies(setting.tree)
    _require_node_losses(setting, named)

    entrants = [Entrant(policy, tree) for policy in named]
    compared = _compared(tree, named, compare_trees, time_limit) if compare_trees else {}
    field = list(dict.fromkeys([*entrants, *compared.values()]))
    parallelism = {"jobs": jobs, "scheduler": scheduler, "progress": progress}
    results, checkpoints, unguaranteed, gaps = run_all(
        field, setting.environment, rounds, seeds, seed, parallelism
    )
    if not results.keys() & entrants:
        raise KeyboardInterrupt
    finished, planned = sum(len(result.runs) for result in results.values()), len(field) * seeds
    asked_for = tuple(results[entrant] for entrant in entrants if entrant in results)
    trees = {label: results[entry] for label, entry in compared.items() if entry in results}
    chance = None
    if twins(asked_for, trees) and gaps.size:
        chance = chance_if_shuffled(tree.structure.traits, gaps, setting.measured_rows)
    return SimulationResult(
        tree=tree,
        environment=setting.name,
        rounds=rounds,
        seeds=seeds,
        seed=seed,
        split=split,
        checkpoints=checkpoints,
        results=asked_for,
        trees=trees,
        warnings=(
            *cautions.about_learners(tree, named),
            *cautions.about_losses(setting, named, comparing=bool(compared)),
            *cautions.about_runs(unguaranteed, finished, planned),
        ),
        interrupted=finished < planned,
        filled=setting.filled,
        chance_if_shuffled=chance,
    )


def _semi_bandit(tree: TraitTree, policies: Sequence[PolicyEntry]) -> bool:
    return tree.feedback == "semi-bandit" or any(policy.by_node for policy in policies)


def _require_node_losses(setting: Setting, policies: Sequence[PolicyEntry]) -> None:
    if _semi_bandit(setting.tree, policies) and setting.environment.tree is None:
        by_node = [policy.name for policy in policies if policy.by_node]
        who = "Semi-bandit feedback" if setting.tree.feedback == "semi-bandit" else by_node[0]
        raise UsageError(
            f"{who} needs a loss for each node of the tree, but {ENVIRONMENTS[setting.name]} have "
            "only one for each item. Use --environment additive, which is synthetic, or two-point "
            "feedback with another policy."
        )


def _compared(
    tree: TraitTree, policies: Sequence[PolicyEntry], count: int, time_limit: float
) -> dict[str, Entrant]:
    """The chosen tree, the best rankings and the flat tree, each once, by their K_eff."""
    # The plain nested learner leans on the tree alone, so it shows best what a tree is worth.
    nested = POLICIES["nested"]
    on_tree = [policy for policy in policies if policy.on_tree]
    policy = on_tree[0] if on_tree and nested not in on_tree else nested
    if _semi_bandit(tree, [policy]):
        raise UsageError(
            "Trees cannot be compared under semi-bandit feedback: the nodes' losses belong to one "
            "tree. Use two-point feedback."
        )
    ranked = rank(tree.structure, top=count, feedback=tree.feedback, time_limit=time_limit)
    rows = {f"rank {row}": ranking for row, ranking in enumerate(ranked.rankings, start=1)}
    distinct: dict[object, tuple[str, TraitTree]] = {}
    for label, other in {"chosen": tree, "flat": ranked.flat, **rows}.items():
        distinct.setdefault(other.levels, (label, other))
    ordered = sorted(distinct.values(), key=lambda entry: entry[1].k_eff)
    return {label: Entrant(policy, other) for label, other in ordered}
