"""The one-point lower bound (section 3), on the losses that prove it.

Each seed hides the best action somewhere else, so mean regret is at most the worst case's.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from bandits import OnePointAdversary, Tree, one_point_lower_bound
from bandits.typing import Floats
from traitlattice._reproduce.judging import (
    Estimate,
    computed,
    ends,
    estimate,
    exponent,
    judge,
    measured,
)
from traitlattice._reproduce.learners import ADAPTIVE, PAPER, THOMPSON, TSALLIS_INF, learner_on
from traitlattice._reproduce.results import Findings, Panel
from traitlattice._reproduce.trials import Runner, Setup, Trial

TITLE = "The lower bound binds one point, and not two"

_SIZE = 4
_ONE_POINT, _TWO_POINT = (TSALLIS_INF, THOMPSON), (PAPER, ADAPTIVE)


def _setup(name: str, rounds: int, seed: int) -> Setup:
    adversary = OnePointAdversary(_SIZE, rounds, best=seed % _SIZE)
    return Setup(learner_on(Tree.flat(_SIZE, adversary.scale), name, seed), adversary)


def conduct(runner: Runner) -> Findings:
    horizons, seeds = [runner.rounds(4**power) for power in range(7, 11)], runner.seeds(12)
    names = _ONE_POINT + _TWO_POINT
    trials = {(name, t): Trial(partial(_setup, name, t), [t]) for name in names for t in horizons}
    found = runner.regrets(trials, seeds)
    regrets = {name: np.hstack([found[name, t] for t in horizons]) for name in names}
    floors = np.array([one_point_lower_bound(Tree.flat(_SIZE), t).regret for t in horizons])

    def measure(name: str, statistic: Callable[[Floats], float]) -> Estimate:
        return estimate(name, statistic, regrets[name], ends(regrets[name]))

    return Findings(
        design=(
            f"{_SIZE} actions over a normal baseline, with gaps that shrink like 1 / sqrt(T). Each "
            f"horizon from {horizons[0]:,} to {horizons[-1]:,} has its own losses. {seeds} seeds."
        ),
        claims=[
            judge(
                "One-point regret stays above sqrt(T (K - 1)) / 504.",
                "the lowest ratio of mean regret to that bound",
                [measure(name, lambda means: float(np.min(means / floors))) for name in _ONE_POINT],
                least=1,
            ),
            judge(
                "Two-point regret does not grow with the horizon, since the scale shrinks.",
                "the exponent of regret in T",
                [measure(name, partial(exponent, horizons)) for name in _TWO_POINT],
                most=0.05,
            ),
        ],
        panels=[
            Panel(
                title="Each horizon on its own losses",
                x_label="horizon",
                series=[
                    *(measured(name, horizons, regrets[name]) for name in names),
                    computed("one-point lower bound", horizons, floors),
                ],
            )
        ],
    )
