"""The one-point lower bound (section 3), illustrated.

The bound is on the worst case, so each scale is tried with every gap of the list that fits in it.
"""

from functools import partial

import numpy as np

from bandits import SmallRange, Tree, one_point_lower_bound
from bandits.typing import Floats
from traitlattice._reproduce.judging import computed, estimate, exponent, judge, measured, worst
from traitlattice._reproduce.learners import ADAPTIVE, PAPER, THOMPSON, TSALLIS_INF, learner_on
from traitlattice._reproduce.results import Findings, Panel
from traitlattice._reproduce.trials import Runner, Setup, Trial

TITLE = "Small scales help two points, and not one"

_SIZE = 4
_SCALES = (1 / 60, 1 / 20, 3 / 20, 9 / 20)
_ONE_POINT, _TWO_POINT = (TSALLIS_INF, THOMPSON), (PAPER, ADAPTIVE)


def _setup(name: str, scale: float, gap: float, seed: int) -> Setup:
    learner = learner_on(Tree.flat(_SIZE, scale), name, seed)
    return Setup(learner, SmallRange(_SIZE, scale, gap=gap, seed=seed))


def conduct(runner: Runner) -> Findings:
    rounds, seeds = runner.rounds(50_000), runner.seeds(100)
    gaps = {scale: [gap for gap in _SCALES if gap <= scale] for scale in _SCALES}
    trials = {
        (name, scale, gap): Trial(partial(_setup, name, scale, gap), [rounds])
        for name in _ONE_POINT + _TWO_POINT
        for scale in _SCALES
        for gap in gaps[scale]
    }
    found = runner.regrets(trials, seeds)

    def by_scale(name: str) -> Floats:
        cases = (np.hstack([found[name, scale, gap] for gap in gaps[scale]]) for scale in _SCALES)
        return np.column_stack([worst(regrets) for regrets in cases])

    regrets = {name: by_scale(name) for name in _ONE_POINT + _TWO_POINT}
    slopes = {name: estimate(name, partial(exponent, _SCALES), regrets[name]) for name in regrets}
    floors = [one_point_lower_bound(Tree.flat(_SIZE, scale), rounds).regret for scale in _SCALES]
    quantity = "the exponent of worst regret in the scale"
    return Findings(
        design=(
            f"{_SIZE} actions within a range of 1/60 to 9/20, over a baseline that drifts and "
            f"jumps through the rest of [0, 1]. One action is better by a gap; the worst gap "
            f"counts. {rounds:,} rounds, {seeds} seeds. An illustration, not a proof."
        ),
        claims=[
            judge(
                "One-point learners gain nothing from small scales.",
                quantity,
                [slopes[name] for name in _ONE_POINT],
                most=0.25,
            ),
            judge(
                "Two-point regret shrinks with the scale.",
                quantity,
                [slopes[name] for name in _TWO_POINT],
                least=0.75,
            ),
        ],
        panels=[
            Panel(
                title="Worst case over the gaps",
                x_label="scale",
                series=[
                    *(measured(name, _SCALES, regrets[name]) for name in regrets),
                    computed("one-point lower bound", _SCALES, floors),
                ],
            )
        ],
    )
