"""Regret against the points of a round (section 6 and appendix D).

The scales make every level equally worth sampling. So the best level probabilities are uniform,
and the bound's leading term is proportional to 1 / √(m - 1).
"""

from functools import partial
from typing import Literal

import numpy as np

from bandits import Additive, NestedTsallis
from traitlattice._reproduce.judging import computed, ends, estimate, exponent, judge, measured
from traitlattice._reproduce.learners import even_tree
from traitlattice._reproduce.results import Findings, Panel
from traitlattice._reproduce.trials import Runner, Setup

TITLE = "More points a round, less regret"

_TREE = even_tree(2, [2 ** (-level / 2) for level in range(5)])
_POINTS = (2, 3, 4, 5, 6)
_TUNINGS: dict[str, Literal["paper", "adaptive"]] = {
    "paper": "paper",
    "adaptive (ours)": "adaptive",
}


def _setup(name: str, points: int, seed: int) -> Setup:
    learner = NestedTsallis(_TREE, points=points, tuning=_TUNINGS[name], seed=seed)
    return Setup(learner, Additive.random(_TREE, seed=seed))


def conduct(runner: Runner) -> Findings:
    rounds, seeds = runner.rounds(100_000), runner.seeds(8)
    regrets = runner.sweep(_setup, _TUNINGS, _POINTS, rounds, seeds)
    extra = np.array(_POINTS) - 1

    slopes = [
        estimate(name, partial(exponent, extra), regrets[name], ends(regrets[name]))
        for name in _TUNINGS
    ]
    guide = regrets["paper"][:, 0].mean() / np.sqrt(extra)
    return Findings(
        design=(
            "A binary tree of 5 levels that are equally worth sampling, with 2 to 6 points and "
            f"random stochastic losses on its nodes. {rounds:,} rounds, {seeds} seeds."
        ),
        claims=[
            judge(
                "Regret falls as points are added. The bounds' exponent in m - 1 is -1/2 for any "
                "losses and -1 for stochastic ones.",
                "the exponent of regret in m - 1",
                slopes,
                most=-0.25,
            )
        ],
        panels=[
            Panel(
                title=f"After {rounds:,} rounds",
                x_label="points",
                log_x=False,
                log_y=False,
                series=[
                    *(measured(name, _POINTS, regrets[name]) for name in _TUNINGS),
                    computed("in proportion to 1 / sqrt(m - 1)", _POINTS, guide),
                ],
            )
        ],
    )
