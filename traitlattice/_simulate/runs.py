"""Running every entrant with every seed."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from bandits import Curve, Environment, ScaleWarning, run
from bandits.internal import Portable, is_built_in, parallel_map
from bandits.typing import Floats, Ints
from traitlattice._errors import UsageError
from traitlattice._policies import PolicyEntry, Recipe
from traitlattice._ranking.trait_tree import TraitTree
from traitlattice._simulate.regrets import PolicyResult
from traitlattice._simulate.statistics import lock_ons

# Past this many items, the learners that would solve the whole tree every round are made lazy.
SOLVED_ITEMS = 2000

_MOST_RUNS = 1_000_000


class Entrant(NamedTuple):
    """A policy on a tree."""

    policy: PolicyEntry
    tree: TraitTree


@dataclass(frozen=True)
class _Contest:
    """All that the runs share. A cluster is sent it once."""

    environment: Environment
    recipes: dict[int, Recipe]  # by the entrant's place
    rounds: int
    seed: int


class _Finished(NamedTuple):
    curve: Curve
    points: int
    broke_scales: bool
    pick_gap: float


class Runs(NamedTuple):
    """The results of each entrant that finished a run, and the policies whose scales broke.

    `gaps` has each item's mean loss above the best one's, as the first run met them.
    """

    results: dict[Entrant, PolicyResult]
    checkpoints: Ints
    unguaranteed: list[str]
    gaps: Floats


def run_all(
    entrants: Sequence[Entrant],
    environment: Environment,
    rounds: int,
    seeds: int,
    seed: int,
    parallelism: Mapping[str, Any],
) -> Runs:
    """Run each entrant `seeds` times, or until Ctrl-C."""
    if seeds * len(entrants) > _MOST_RUNS:
        raise UsageError(
            f"That makes {seeds * len(entrants):,} runs, and the limit is {_MOST_RUNS:,}. "
            "Use fewer seeds."
        )
    contest = _Contest(environment, dict(enumerate(map(_recipe, entrants))), rounds, seed)
    # Seed by seed, so that an interrupted contest is still a fair one.
    tasks = [(place, number) for number in range(seeds) for place in range(len(entrants))]
    portable = _built_in_part(contest, entrants)
    with warnings.catch_warnings(action="ignore", category=ScaleWarning):
        finished = parallel_map(_run_one, contest, tasks, portable=portable, **parallelism)
    results, unguaranteed = {}, []
    for place, entrant in enumerate(entrants):
        policy = entrant.policy.name
        runs = {n: done for n, done in enumerate(finished[place :: len(entrants)]) if done}
        if runs:
            results[entrant] = _gathered(entrant, runs)
        if any(done.broke_scales for done in runs.values()) and policy not in unguaranteed:
            unguaranteed.append(policy)
    if not results:
        raise KeyboardInterrupt
    first = next(filter(None, finished)).curve
    return Runs(results, first.rounds, unguaranteed, first.gaps)


def _built_in_part(contest: _Contest, entrants: Sequence[Entrant]) -> Portable:
    """The runs with none of the user's code in them. Threads would take turns at the refits."""
    recipes = {}
    if is_built_in(contest.environment):
        places = [place for place, entrant in enumerate(entrants) if entrant.policy.built_in]
        recipes = {place: contest.recipes[place] for place in places}
    return Portable(replace(contest, recipes=recipes), lambda task: task[0] in recipes)


def _gathered(entrant: Entrant, runs: Mapping[int, _Finished]) -> PolicyResult:
    numbers, first = tuple(runs), runs[min(runs)]
    curves = np.array([done.curve.regret for done in runs.values()])
    pick_gaps = tuple(done.pick_gap for done in runs.values())
    learns = entrant.policy.learns
    stuck = lock_ons(first.curve.rounds, curves, np.array(pick_gaps)) if learns else []
    locked_on = tuple(numbers[row] for row in stuck)
    return PolicyResult(
        entrant.policy.name, entrant.tree, first.points, numbers, curves, pick_gaps, locked_on
    )


def made_lazy(policy: PolicyEntry, tree: TraitTree) -> bool:
    """Whether the tree is too large for the policy to solve it every round."""
    return policy.solves_tree and tree.structure.size > SOLVED_ITEMS


def _recipe(entrant: Entrant) -> Recipe:
    make = entrant.policy.recipe(entrant.tree)
    return partial(make, lazy=True) if made_lazy(*entrant) else make


def _run_one(contest: _Contest, task: tuple[int, int]) -> _Finished:
    place, number = task
    seeds = np.random.SeedSequence(contest.seed, spawn_key=(number,)).generate_state(2, np.uint64)
    learner = contest.recipes[place](seed=int(seeds[0]))
    curve = run(learner, contest.environment, contest.rounds, seed=int(seeds[1]))
    broke_scales = getattr(learner, "broke_scales", False)
    pick_gap = float(curve.gaps[learner.best_items(1)[0].action])
    if number:  # a figure an item is too much to keep of every run
        curve = replace(curve, gaps=np.empty(0))
    return _Finished(curve, learner.points, broke_scales, pick_gap)
