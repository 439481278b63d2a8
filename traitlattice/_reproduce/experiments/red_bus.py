"""Red bus, blue bus: the test of Martin, Mertikopoulos, Rahier and Zenati, "Nested Bandits" (2022).

The shape of the tree is theirs. The losses are ours, so the figures are not comparable.

The buses differ by a range of 0.01. At 0.1 they are no near copies: 50 of them double K_eff.
"""

import numpy as np

from bandits import Additive, Tree
from traitlattice._reproduce.judging import Estimate, ends, estimate, judge, measured
from traitlattice._reproduce.learners import (
    ADAPTIVE,
    EXP3,
    NESTED_EXP3,
    PAPER,
    SEMI_BANDIT,
    learner_on,
)
from traitlattice._reproduce.results import Findings, Panel
from traitlattice._reproduce.trials import Runner, Setup

TITLE = "Red bus, blue bus: near copies should cost little"

_BUSES = (2, 5, 10, 20, 50)
_RANGE = 0.01  # of the buses' own noise. The rest of [0, 1] is their branch's
_NESTED = (NESTED_EXP3, SEMI_BANDIT, PAPER, ADAPTIVE)


def _setup(name: str, buses: int, seed: int) -> Setup:
    """The car's branch loses its range a quarter of the time, and the buses' three quarters."""
    paths = [("car", 0), *(("bus", colour) for colour in range(buses))]
    tree = Tree.from_paths(paths, [1.0, _RANGE])
    ranges = np.array([1 - _RANGE, _RANGE])
    means = np.full(len(tree.parent), _RANGE / 2)
    means[tree.ancestors(1)[:2]] = ranges[0] * np.array([0.25, 0.75])
    return Setup(learner_on(tree, name, seed), Additive(tree, means, noise=ranges, law="bernoulli"))


def conduct(runner: Runner) -> Findings:
    rounds, seeds, names = runner.rounds(1000), runner.seeds(1600), (EXP3, *_NESTED)
    regrets = runner.sweep(_setup, names, _BUSES, rounds, seeds)

    def growth(name: str) -> Estimate:
        return estimate(
            name, lambda means: float(means[-1] / means[0]), regrets[name], ends(regrets[name])
        )

    quantity = f"regret with {_BUSES[-1]} buses over regret with {_BUSES[0]}"
    return Findings(
        design=(
            f"One car beside {_BUSES[0]} to {_BUSES[-1]} buses that differ only by noise of "
            f"range {_RANGE}. The car is better by about 0.5. "
            f"{rounds:,} rounds, {seeds:,} seeds."
        ),
        claims=[
            judge("EXP3's regret grows with the copies.", quantity, [growth(EXP3)], least=1.5),
            judge("A nested learner's hardly does.", quantity, map(growth, _NESTED), most=1.5),
        ],
        panels=[
            Panel(
                title=f"After {rounds:,} rounds",
                x_label="buses",
                log_y=False,
                series=[measured(name, _BUSES, regrets[name]) for name in names],
            )
        ],
    )
