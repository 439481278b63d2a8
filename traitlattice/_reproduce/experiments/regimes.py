"""Best of both worlds (section 6): one learner, two rates of growth.

The square root is a worst case, so each horizon has its own adversaries: two hide the best action
behind gaps of the order of 1/√T, and one switches large gaps. Regret linear in T on that one
would spoil the fit, as it does for a learner that never adapts.
"""

from functools import partial

import numpy as np

from bandits import Additive, Corrupted
from bandits.typing import Floats
from traitlattice._reproduce.judging import estimate, exponent, judge, measured, worst
from traitlattice._reproduce.learners import ADAPTIVE, PAPER, even_tree, learner_on
from traitlattice._reproduce.results import Findings, Panel
from traitlattice._reproduce.trials import Runner, Setup, Trial

TITLE = "One learner shows both regimes"

_TREE = even_tree(2, [1.0, 0.25])
_RANGES = np.array([0.75, 0.25])
_LEARNERS = (PAPER, ADAPTIVE)
_WIDE = 0.5


def _losses(edge: float) -> Additive:
    """Of two siblings, the first loses its range less often than the second, by `edge`."""
    chances = np.resize([0.5 - edge / 2, 0.5 + edge / 2], sum(_TREE.sizes))
    means = np.append(0.0, np.repeat(_RANGES, _TREE.sizes) * chances)
    return Additive(_TREE, means, noise=_RANGES, law="bernoulli")


def _setup(name: str, edge: float, switch: int, seed: int) -> Setup:
    return Setup(learner_on(_TREE, name, seed), Corrupted(_losses(edge), rounds=switch))


def _adversaries(rounds: int) -> list[tuple[float, int]]:
    return [(min(4 / rounds**0.5, 1), 0), (min(16 / rounds**0.5, 1), 0), (_WIDE, rounds // 3)]


def _late_over_early(means: Floats) -> float:
    """The regret added by the last 16-fold stretch of rounds, over that of the stretch before."""
    return float((means[-1] - means[-5]) / max(means[-5] - means[-9], 1e-9))


def conduct(runner: Runner) -> Findings:
    marks = [runner.rounds(2**power) for power in range(8, 21)]
    horizons, seeds = [runner.rounds(4**power) for power in range(5, 10)], runner.seeds(80)
    trials = {(name, 0, 0): Trial(partial(_setup, name, _WIDE, 0), marks) for name in _LEARNERS}
    for name in _LEARNERS:
        for rounds in horizons:
            for case, adversary in enumerate(_adversaries(rounds)):
                trials[name, rounds, case] = Trial(partial(_setup, name, *adversary), [rounds])
    found = runner.regrets(trials, seeds)

    def by_horizon(name: str) -> Floats:
        cases = (np.hstack([found[name, t, case] for case in range(3)]) for t in horizons)
        return np.column_stack([worst(regrets) for regrets in cases])

    easy = {name: found[name, 0, 0] for name in _LEARNERS}
    hard = {name: by_horizon(name) for name in _LEARNERS}
    return Findings(
        design=(
            f"A tree of 2 x 2 actions with scales 1 and 1/4. Stochastic: {marks[-1]:,} rounds "
            f"with wide gaps. Adversarial: at each horizon up to {horizons[-1]:,}, the worst of "
            f"two narrow gaps fitted to it and a switch a third of the way. {seeds} seeds."
        ),
        claims=[
            judge(
                "On stochastic losses regret grows like ln T: each 16-fold stretch of rounds adds "
                "as much as the one before, where a square root would add 4 times as much.",
                "the last stretch's regret over the one before",
                [estimate(name, _late_over_early, easy[name]) for name in _LEARNERS],
                most=2,
            ),
            judge(
                "On adversarial losses regret grows like the square root of T.",
                "the exponent of worst regret in T",
                [estimate(name, partial(exponent, horizons), hard[name]) for name in _LEARNERS],
                least=0.4,
                most=0.6,
            ),
        ],
        panels=[
            Panel(
                title="Stochastic: ln T is a straight line",
                x_label="rounds",
                log_y=False,
                series=[measured(name, marks, easy[name]) for name in _LEARNERS],
            ),
            Panel(
                title="Adversarial: worst of three",
                x_label="horizon",
                series=[measured(name, horizons, hard[name]) for name in _LEARNERS],
            ),
        ],
    )
