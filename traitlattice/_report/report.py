"""Ranking a structure and simulating one tree, for a report."""

import os
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path

from bandits.typing import Feedback
from traitlattice._errors import UsageError, public
from traitlattice._live.database import is_database
from traitlattice._live.store import Store
from traitlattice._model.feedback import checked_feedback
from traitlattice._policies import (
    PolicyChoices,
    checked_policies,
    default_policies,
)
from traitlattice._ranking.choosing import Order, choose_tree
from traitlattice._ranking.rank import TIME_LIMIT, rank, require_structure
from traitlattice._report.contrasts import comparisons_of
from traitlattice._report.findings import ROWS, findings_of
from traitlattice._report.progress import progress_of
from traitlattice._report.result import Report
from traitlattice._report.settings import Settings
from traitlattice._simulate import ROUNDS, SEEDS
from traitlattice._simulate.environments import Choice, environment_name
from traitlattice._simulate.setting import split_rounds
from traitlattice._simulate.simulate import simulate
from traitlattice._spec.examination import SpecSource
from traitlattice._structure import Structure, load


@public
def report(
    spec: Structure | Store | SpecSource,
    *,
    top: int = 5,
    pick: int | None = None,
    order: Order | None = None,
    feedback: Feedback = "two-point",
    policies: "PolicyChoices | None" = None,
    environment: Choice | None = None,
    rounds: int = ROUNDS,
    seeds: int = SEEDS,
    seed: int = 0,
    split: float | None = None,
    compare_trees: int | None = None,
    time_limit: float = TIME_LIMIT,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Report:
    """Rank the trees over a catalogue and simulate one, for a page that `save` writes.

    Args:
        spec: A structure, a store or its path, or what `load` takes.
        top: How many rankings to list.
        pick: Take the tree in this row of `rank`, counting from 1.
        order: Take the tree with these levels: text such as "type,brand+color", or a list such as
            ["type", ["brand", "color"]]. The items form the last level, so "item" alone is the flat
            tree.
        feedback: What a round shows: "two-point", "full", "semi-bandit" or a number of points.
        policies: As for `simulate`.
        environment: As for `simulate`.
        rounds: The length of a run.
        seeds: The runs of each policy.
        seed: Fixes the result, whatever the workers.
        split: As for `simulate`. The rounds held out do not sway the ranking either.
        compare_trees: As for `simulate`. By default it is 1, unless the feedback is semi-bandit,
            which rules that out.
        time_limit: The seconds that a search for trees may take.
        jobs: The cores to use, by default all.
        scheduler: The address of a Dask cluster to use instead.
        progress: Called now and then with (done, total).

    Returns:
        The ranking, the simulation and the verdict.

    Raises:
        UsageError: As for `rank` and `simulate`.
        SpecError: As for `load`.
    """
    if isinstance(spec, Store):
        spec = spec.path
    if hasattr(spec, "structure"):
        raise UsageError(
            f"report takes a Structure or a spec, not a {type(spec).__name__}. "
            "To report on a tree, give tree.structure and order=tree.levels."
        )
    if not isinstance(spec, str | os.PathLike | Mapping):
        require_structure(spec)
    if isinstance(policies, Iterator):  # it is read twice
        policies = list(policies)
    feedback, named = checked_feedback(feedback), checked_policies(policies)
    store = None
    if isinstance(spec, str | os.PathLike) and is_database(Path(spec)):
        store = Store(spec)
        structure = store.structure()
    else:
        structure = spec if isinstance(spec, Structure) else load(spec)
    semi_bandit = feedback == "semi-bandit"
    if compare_trees is None:
        compare_trees = 0 if semi_bandit or any(policy.by_node for policy in named) else 1
    # The rounds that are held out for the simulation must not sway the ranking either.
    name = environment_name(environment, structure, semi_bandit=semi_bandit)
    seen, _ = split_rounds(structure, split, name)

    own = None
    if pick is not None or order is not None:
        own = choose_tree(seen, pick=pick, order=order, feedback=feedback, time_limit=time_limit)
    ranking = rank(seen, top=top, feedback=feedback, time_limit=time_limit)
    tree = own or ranking.recommended
    names = [policy.name for policy in named or default_policies(tree)]
    simulation = simulate(
        structure,
        order=tree.levels,
        feedback=feedback,
        policies=policies if named else names,
        environment=environment,
        rounds=rounds,
        seeds=seeds,
        seed=seed,
        split=split,
        compare_trees=compare_trees,
        time_limit=time_limit,
        jobs=jobs,
        scheduler=scheduler,
        progress=progress,
    )
    # A search that was cut short may end elsewhere next time, so its tree is written out.
    pinned = order is not None or not tree.exact
    settings = Settings(
        spec=os.fspath(spec) if isinstance(spec, str | os.PathLike) else None,
        top=top,
        pick=None if pinned else pick,
        order=[list(level) for level in tree.levels] if pinned else None,
        feedback=feedback,
        policies=names,
        environment=name,
        rounds=simulation.rounds,
        seeds=simulation.seeds,
        seed=simulation.seed,
        split=split,
        compare_trees=compare_trees,
        time_limit=time_limit,
    )
    if not (fit := comparisons_of(structure.outcomes, structure.size)):
        return Report(ranking, simulation, settings)
    findings = findings_of(structure, tree, fit, store.best_items(ROWS) if store else ())
    stretches = progress_of(store.log(), structure, fit) if store else []
    return Report(ranking, simulation, settings, findings, tuple(stretches))
