"""Lipschitz losses on a cube (section 7): how regret grows with the horizon.

Each horizon has a run of its own, since the depth of the grid depends on it. Regret is against
the best point of the cube, not of the grid.
"""

from functools import partial

import numpy as np

from bandits import Learner, LipschitzTsallis, Stochastic, TsallisInf, lipschitz_bound
from bandits.typing import Floats
from traitlattice._display.text import figure
from traitlattice._reproduce.judging import estimate, exponent, judge, measured, worst
from traitlattice._reproduce.learners import ADAPTIVE, PAPER
from traitlattice._reproduce.results import Claim, Findings, Panel
from traitlattice._reproduce.trials import Runner, Setup, Trial

TITLE = "Lipschitz bandits: the exponent of regret"

# Powers of 2 that the dimension divides, so that every horizon has a full grid.
_POWERS = {1: range(10, 19, 2), 2: range(10, 19, 2), 3: range(9, 19, 3)}
_RATES = {1: "T^(1/2)", 2: "(ln T)^1.5 T^(1/2)", 3: "T^(2/3)"}
_LEEWAY = 0.05
_FINENESSES = (0.5, 1.0, 2.0)
_TWO_POINT = (PAPER, ADAPTIVE)
_ONE_POINT = "one-point, tuned grid"


def _slope(dimension: int) -> float:
    """The Lipschitz constant that lets the loss vary by 1/2 across the cube."""
    return float(0.5 / dimension**0.5)


def _on_a_cone(learner: Learner, centres: Floats, seed: int) -> Setup:
    """Loss grows with the distance from a random apex, over a baseline that all points share."""
    dimension = centres.shape[1]
    apex = np.random.default_rng(seed).uniform(size=dimension)
    means = _slope(dimension) * np.linalg.norm(centres - apex, axis=1)
    return Setup(learner, Stochastic(means, noise=0, drift=0.5), excess=float(means.min()))


def _two_point(name: str, dimension: int, rounds: int, seed: int) -> Setup:
    learner = LipschitzTsallis(
        np.zeros(dimension),
        np.ones(dimension),
        lipschitz=_slope(dimension),
        rounds=rounds,
        tuning="paper" if name == PAPER else "adaptive",
        lazy=True,
        seed=seed,
    )
    return _on_a_cone(learner, learner.centres(), seed)


def _one_point(fineness: float, dimension: int, rounds: int, seed: int) -> Setup:
    """The grid that is best in the worst case has about T^(1/(d+2)) cells a side."""
    side = max(round(fineness * rounds ** (1 / (dimension + 2))), 1)
    cells = np.indices([side] * dimension).reshape(dimension, -1).T
    learner = TsallisInf(len(cells), points=1, seed=seed)
    return _on_a_cone(learner, (cells + 0.5) * (1 / side), seed)


def _claims(dimension: int, horizons: list[int], regrets: dict[str, Floats]) -> list[Claim]:
    fit = partial(exponent, horizons)
    rate = {1: 1 / 2, 2: 1 / 2 + 1.5 * fit(np.log(horizons)), 3: 2 / 3}[dimension]
    bound = lipschitz_bound(dimension, dimension**0.5, _slope(dimension), horizons[-1])
    rival = estimate(_ONE_POINT, fit, regrets[_ONE_POINT])

    def last(name: str) -> str:
        return figure(regrets[name][:, -1].mean())

    def lead(means: Floats) -> float:
        return fit(means[0]) - fit(means[1])

    return [
        judge(
            f"d = {dimension}: regret grows no faster than {_RATES[dimension]}, an exponent of "
            f"{rate:.2f} over these horizons. The bound is {figure(bound / horizons[-1])} T.",
            "the exponent of regret in T",
            [estimate(name, fit, regrets[name], f"Regret {last(name)}.") for name in _TWO_POINT],
            most=rate + _LEEWAY,
        ),
        judge(
            f"d = {dimension}: it grows more slowly than a one-point learner's, whose exponent "
            f"here is {rival.value:.2f} +/- {rival.margin:.2f} and regret {last(_ONE_POINT)}.",
            "the exponent less the one-point learner's",
            [
                estimate(name, lead, np.stack([regrets[name], regrets[_ONE_POINT]], axis=1))
                for name in _TWO_POINT
            ],
            most=0,
        ),
    ]


def conduct(runner: Runner) -> Findings:
    seeds = runner.seeds(8)
    horizons = {d: [runner.rounds(2**power) for power in powers] for d, powers in _POWERS.items()}
    setups = {
        **{name: partial(_two_point, name) for name in _TWO_POINT},
        **{str(fineness): partial(_one_point, fineness) for fineness in _FINENESSES},
    }
    trials = {
        (name, dimension, rounds): Trial(partial(setup, dimension, rounds), [rounds])
        for name, setup in setups.items()
        for dimension in horizons
        for rounds in horizons[dimension]
    }
    found = runner.regrets(trials, seeds)

    claims, panels = [], []
    for dimension, ends in horizons.items():
        regrets = {
            name: np.hstack([found[name, dimension, t] for t in ends]) for name in _TWO_POINT
        }
        grids = (np.hstack([found[str(f), dimension, t] for f in _FINENESSES]) for t in ends)
        regrets[_ONE_POINT] = np.column_stack([-worst(-choices) for choices in grids])
        claims += _claims(dimension, ends, regrets)
        series = [measured(name, ends, regrets[name]) for name in regrets]
        panels.append(Panel(title=f"d = {dimension}", x_label="horizon", series=series))
    return Findings(
        design=(
            "A cone of height up to 1/2 on the unit cube, over a baseline that drifts and jumps "
            f"within 1/2. Horizons up to {horizons[1][-1]:,}, {seeds} seeds, lazy rounds. The "
            "one-point learner is Tsallis-INF on the best of three grids at each horizon."
        ),
        claims=claims,
        panels=panels,
    )
