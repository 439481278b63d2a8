"""Running every entrant with every seed."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from bandits._environments.base import Environment
from bandits._nested.base import NestedLearner, ScaleWarning
from bandits._simulation.running import Curve, run
from bandits._simulation.spreading import spread
from traitlattice._errors import UsageError
from traitlattice._policies import Recipe, recipe
from traitlattice._ranking.trait_tree import TraitTree
from traitlattice._simulating.regrets import PolicyResult

# Past this many items, the learners that would solve the whole tree every round are made lazy.
SOLVED_ITEMS = 2000
SOLVING = ("nested-paper", "nested-exp3")

_MOST_RUNS = 1_000_000


class Entrant(NamedTuple):
    """A policy on a tree."""

    policy: str
    tree: TraitTree


@dataclass(frozen=True)
class _Contest:
    """All that the runs share. A cluster is sent it once."""

    environment: Environment
    recipes: list[Recipe]
    rounds: int
    seed: int


class _Finished(NamedTuple):
    curve: Curve
    points: int
    broke_scales: bool


def run_all(
    entrants: Sequence[Entrant],
    environment: Environment,
    rounds: int,
    seeds: int,
    seed: int,
    spreading: Mapping[str, Any],
) -> tuple[dict[Entrant, PolicyResult], list[str]]:
    """The results of each entrant that finished a run, and the policies whose scales broke."""
    if seeds * len(entrants) > _MOST_RUNS:
        raise UsageError(
            f"That makes {seeds * len(entrants):,} runs, and the limit is {_MOST_RUNS:,}. "
            "Use fewer seeds."
        )
    contest = _Contest(environment, [_recipe(entrant) for entrant in entrants], rounds, seed)
    # Seed by seed, so that an interrupted contest is still a fair one.
    tasks = [(place, number) for number in range(seeds) for place in range(len(entrants))]
    with warnings.catch_warnings(action="ignore", category=ScaleWarning):
        finished = spread(_run_one, contest, tasks, **spreading)
    results, unguaranteed = {}, []
    for place, (policy, tree) in enumerate(entrants):
        runs = {n: done for n, done in enumerate(finished[place :: len(entrants)]) if done}
        if runs:
            curves = np.array([done.curve.regret for done in runs.values()])
            points = runs[min(runs)].points
            results[entrants[place]] = PolicyResult(policy, tree, points, tuple(runs), curves)
        if any(done.broke_scales for done in runs.values()) and policy not in unguaranteed:
            unguaranteed.append(policy)
    return results, unguaranteed


def _recipe(entrant: Entrant) -> Recipe:
    make = recipe(entrant.tree, entrant.policy)
    lazy = entrant.policy in SOLVING and entrant.tree.structure.size > SOLVED_ITEMS
    return partial(make, lazy=True) if lazy else make


def _run_one(contest: _Contest, task: tuple[int, int]) -> _Finished:
    place, number = task
    seeds = np.random.SeedSequence(contest.seed, spawn_key=(number,)).generate_state(2, np.uint64)
    learner = contest.recipes[place](seed=int(seeds[0]))
    curve = run(learner, contest.environment, contest.rounds, seed=int(seeds[1]))
    broke_scales = isinstance(learner, NestedLearner) and bool(learner._strays.any())
    return _Finished(curve, learner.points, broke_scales)
