"""Running policies side by side."""

from collections.abc import Callable, Iterable, Sequence

from bandits._learner.checks import whole_number
from bandits._scores import Feedback
from bandits._simulation.running import checked_rounds, even_checkpoints
from traitlattice._errors import UsageError
from traitlattice._policies import NESTED, checked_policy, default_policies
from traitlattice._ranking.choosing import Order
from traitlattice._ranking.rank import TIME_LIMIT, rank
from traitlattice._ranking.trait_tree import TraitTree
from traitlattice._simulating import cautions
from traitlattice._simulating.defaults import ROUNDS, SEEDS
from traitlattice._simulating.environments import ENVIRONMENTS, Choice
from traitlattice._simulating.result import SimulationResult
from traitlattice._simulating.runs import Entrant, run_all
from traitlattice._simulating.setting import Setting, new_setting
from traitlattice._structure.structure import Structure


def simulate(
    subject: Structure | TraitTree,
    *,
    policies: Iterable[str] | None = None,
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

    Args:
        subject: A tree, or a structure. Then the tree is row `pick` of `rank`, or has the levels
            in `order`, or else is the recommended one for `feedback`, by default two-point.
        policies: Names. By default, ours and their strongest rivals.
        environment: A name, a `bandits.Environment`, or a function of (round, rng) that returns
            every item's loss. By default the outcomes are replayed at random; without outcomes,
            synthetic losses respect the tree's scales over a drifting baseline.
        split: Choose the tree on this share of the recorded rounds, the first; replay the rest.
        compare_trees: Also run a nested policy on this many best rankings, and on the flat tree.
        time_limit: Seconds for each search for trees.
        jobs: Cores to use, by default all.
        scheduler: The address of a Dask cluster to use instead.
        progress: Called now and then with (done, total).
    """
    rounds, seeds = checked_rounds(rounds), whole_number("seeds", seeds)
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
    spreading = {"jobs": jobs, "scheduler": scheduler, "progress": progress}
    results, unguaranteed = run_all(field, setting.environment, rounds, seeds, seed, spreading)
    if not results.keys() & entrants:
        raise KeyboardInterrupt
    finished, planned = sum(len(result.runs) for result in results.values()), len(field) * seeds
    return SimulationResult(
        tree=tree,
        environment=setting.name,
        rounds=rounds,
        seeds=seeds,
        seed=seed,
        split=split,
        checkpoints=even_checkpoints(rounds),
        results=tuple(results[entrant] for entrant in entrants if entrant in results),
        trees={label: results[entry] for label, entry in compared.items() if entry in results},
        warnings=(
            *cautions.about_learners(tree, named),
            *cautions.about_losses(setting, named, comparing=bool(compared)),
            *cautions.about_runs(unguaranteed, finished, planned),
        ),
        interrupted=finished < planned,
    )


def checked_policies(policies: Iterable[str] | None) -> list[str]:
    """The names, each once, if each is a policy's."""
    names = [policies] if isinstance(policies, str) else policies or ()
    return list(dict.fromkeys(map(checked_policy, names)))


def _semi_bandit(tree: TraitTree, policies: Sequence[str]) -> bool:
    return tree.feedback == "semi-bandit" or "nested-exp3" in policies


def _require_node_losses(setting: Setting, policies: Sequence[str]) -> None:
    if _semi_bandit(setting.tree, policies) and setting.environment.tree is None:
        who = "Semi-bandit feedback" if setting.tree.feedback == "semi-bandit" else "nested-exp3"
        raise UsageError(
            f"{who} needs a loss for each node of the tree, but {ENVIRONMENTS[setting.name]} have "
            "only one for each item. Use --environment additive, which is synthetic, or two-point "
            "feedback with another policy."
        )


def _compared(
    tree: TraitTree, policies: Sequence[str], count: int, time_limit: float
) -> dict[str, Entrant]:
    """The chosen tree, the best rankings and the flat tree, each once, by their K_eff."""
    # The plain nested learner leans on the tree alone, so it shows best what a tree is worth.
    policy = next((p for p in ("nested", *policies) if p in policies and p in NESTED), "nested")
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
