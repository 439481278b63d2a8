"""Measured regret against the bounds of sections 5 to 7 and appendix D."""

from collections.abc import Callable
from functools import partial

import numpy as np

from bandits import (
    Additive,
    MetricTree,
    NestedTsallis,
    SemiBanditTsallis,
    Stochastic,
    Switching,
    level_weights,
    regret_bound,
)
from bandits.typing import Feedback, Floats
from traitlattice._reproduce.judging import Estimate, computed, estimate, judge, measured
from traitlattice._reproduce.learners import even_tree
from traitlattice._reproduce.results import Findings, Panel
from traitlattice._reproduce.trials import Runner, Setup, Trial

TITLE = "Regret stays under each theorem's bound"

_TREE = even_tree(3, [1.0, 0.25, 0.0625])
_FEEDBACKS: dict[str, Feedback] = {
    "semi-bandit": "semi-bandit",
    "2 points": 2,
    "3 points": 3,
    "4 points": 4,
}
_COVERS = "tree of covers"
_ANGLES = np.linspace(0, 2 * np.pi, 32, endpoint=False)
_CIRCLE = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)]) / 2


def _siblings(chances: list[float]) -> Additive:
    """Each node loses all of its range or nothing, with a chance set by its place in its family."""
    ranges = level_weights(_TREE.sizes, _TREE.scales, "semi-bandit")
    means = np.repeat(ranges, _TREE.sizes) * np.resize(chances, sum(_TREE.sizes))
    return Additive(_TREE, np.append(0.0, means), noise=ranges, law="bernoulli")


_STEADY = _siblings([0.25, 0.5, 0.75])


def _setup(name: str, switch: int | None, seed: int) -> Setup:
    feedback = _FEEDBACKS[name]
    learner = (
        NestedTsallis(_TREE, points=feedback, tuning="paper", seed=seed)
        if isinstance(feedback, int)
        else SemiBanditTsallis(_TREE, seed=seed)
    )
    if switch is None:
        return Setup(learner, _STEADY)
    return Setup(learner, Switching([_siblings([0.75, 0.5, 0.25]), _STEADY], switches=[switch]))


def _setup_covers(switch: int, seed: int) -> Setup:
    """Each point loses its distance from a target, which jumps to the far side of the circle."""
    phases = [Stochastic(np.linalg.norm(_CIRCLE - _CIRCLE[n], axis=1), noise=0) for n in (0, 16)]
    learner = MetricTree.from_points(_CIRCLE).learner(tuning="paper", seed=seed)
    return Setup(learner, Switching(phases, switches=[switch]))


def _against(
    name: str, marks: list[int], regrets: Floats, bound: Callable[[int], float]
) -> Estimate:
    """The highest share of its bound that regret reaches, and where that bound says nothing."""
    limits = np.array([bound(mark) for mark in marks])
    # No loss is more than 1 above the best, so T bounds the regret of any play at all.
    useful = next(t for t in (round(2 ** (n / 8)) for n in range(400)) if bound(t) < t)
    side = "Still above the trivial bound" if useful > marks[-1] else "Above the trivial bound"
    note = f"{side} until about {float(f'{useful:.2g}'):,.0f} rounds."
    return estimate(name, lambda means: float(np.max(means / limits)), regrets, note)


def conduct(runner: Runner) -> Findings:
    marks = [runner.rounds(2**power) for power in range(7, 18)]
    seeds, switch = runner.seeds(6), marks[-1] // 3
    trials = {
        (name, turn): Trial(partial(_setup, name, turn), marks)
        for name in _FEEDBACKS
        for turn in (switch, None)
    }
    trials[_COVERS, switch] = Trial(partial(_setup_covers, switch), marks)
    found = runner.regrets(trials, seeds)

    general: dict[str, Callable[..., float]] = {
        name: partial(regret_bound, _TREE, feedback=feedback)
        for name, feedback in _FEEDBACKS.items()
    }
    stochastic = {name: partial(bound, gaps=_STEADY.means) for name, bound in general.items()}
    general[_COVERS] = MetricTree.from_points(_CIRCLE).regret_bound

    claims = [
        judge(
            statement,
            "the highest ratio of mean regret to its bound",
            [_against(name, marks, found[name, turn], limits[name]) for name in limits],
            most=1,
        )
        for statement, turn, limits in (
            ("On switching losses, regret stays under the square-root bounds.", switch, general),
            ("On stochastic losses, regret stays under the logarithmic bounds.", None, stochastic),
        )
    ]
    shares = [
        measured(name, marks, found[name, switch] / [bound(t) for t in marks])
        for name, bound in general.items()
    ]
    curves = []
    for name in ("semi-bandit", "2 points"):
        curves.append(measured(name, marks, found[name, None]))
        curves.append(computed(f"{name}, bound", marks, [stochastic[name](t) for t in marks]))
    return Findings(
        design=(
            "The paper's tuning on a tree of 3 x 3 x 3 actions with scales 1, 1/4 and 1/16, and "
            "on a tree of covers of 32 points on a circle. Switching losses swap best and worst "
            f"a third of the way. {marks[-1]:,} rounds, {seeds} seeds. The trivial bound is T."
        ),
        claims=claims,
        panels=[
            Panel(
                title="Switching losses",
                x_label="rounds",
                y_label="regret / bound",
                log_y=False,
                series=shares,
            ),
            Panel(
                title="Stochastic losses",
                x_label="rounds",
                series=[*curves, computed("trivial bound", marks, marks)],
            ),
        ],
    )
