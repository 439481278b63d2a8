"""Lipschitz losses on a cube (section 7): how regret grows with the horizon.

Each horizon has a run of its own, since the depth of the grid depends on it. Regret is against
the best point of the cube, not of the grid.

The corollary's scales are 4 √d times the cells' diameters, which keeps regret nearly linear at any
horizon within reach. So the paper's constants also run on the diameters themselves, as its
two-point theorem allows, and on longer horizons, where its rate has a chance to show.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np

from bandits import Learner, LipschitzTsallis, Stochastic, TsallisInf, lipschitz_bound
from bandits.typing import Floats
from traitlattice._display.text import figure
from traitlattice._reproduce.judging import estimate, exponent, judge, measured, worst
from traitlattice._reproduce.learners import ADAPTIVE, PAPER
from traitlattice._reproduce.results import Claim, Findings, Panel, Series
from traitlattice._reproduce.trials import Runner, Setup, Trial

TITLE = "Lipschitz bandits: the exponent of regret"

# Powers of 2 that the dimension divides, so that every horizon has a full grid.
_POWERS = {1: range(10, 19, 2), 2: range(10, 19, 2), 3: range(9, 19, 3)}
_LONG_POWERS = {1: (18, 20, 22), 2: (18, 20, 22), 3: (18, 21)}
_RATES = {1: "T^(1/2)", 2: "(ln T)^1.5 T^(1/2)", 3: "T^(2/3)"}
_LEEWAY = 0.05
_FINENESSES = (0.5, 1.0, 2.0)
_TIGHT = "two-point, paper, true diameters"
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
        tuning="adaptive" if name == ADAPTIVE else "paper",
        tight_scales=name != PAPER,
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
    names = [name for name in regrets if name != _ONE_POINT]
    where = f"d = {dimension}, {horizons[0]:,} to {horizons[-1]:,} rounds"

    def last(name: str) -> str:
        return figure(regrets[name][:, -1].mean())

    def lead(means: Floats) -> float:
        return fit(means[0]) - fit(means[1])

    return [
        judge(
            f"{where}: regret grows no faster than {_RATES[dimension]}, an exponent of "
            f"{rate:.2f} here. The corollary's bound is {figure(bound / horizons[-1])} T.",
            "the exponent of regret in T",
            [estimate(name, fit, regrets[name], f"Regret {last(name)}.") for name in names],
            most=rate + _LEEWAY,
        ),
        judge(
            f"{where}: it grows more slowly than a one-point learner's, whose exponent "
            f"here is {rival.value:.2f} +/- {rival.margin:.2f} and regret {last(_ONE_POINT)}.",
            "the exponent less the one-point learner's",
            [
                estimate(name, lead, np.stack([regrets[name], regrets[_ONE_POINT]], axis=1))
                for name in names
            ],
            most=0,
        ),
    ]


def _sweep(
    runner: Runner, names: Sequence[str], horizons: dict[int, list[int]], seeds: int
) -> dict[int, dict[str, Floats]]:
    """By dimension and learner, a row a seed of the regret at each horizon."""
    setups = {
        **{name: partial(_two_point, name) for name in names},
        **{str(fineness): partial(_one_point, fineness) for fineness in _FINENESSES},
    }
    trials = {
        (name, dimension, rounds): Trial(partial(setup, dimension, rounds), [rounds])
        for name, setup in setups.items()
        for dimension in horizons
        for rounds in horizons[dimension]
    }
    found = runner.regrets(trials, seeds)

    def in_dimension(dimension: int, ends: list[int]) -> dict[str, Floats]:
        regrets = {name: np.hstack([found[name, dimension, t] for t in ends]) for name in names}
        grids = (np.hstack([found[str(f), dimension, t] for f in _FINENESSES]) for t in ends)
        return regrets | {_ONE_POINT: np.column_stack([-worst(-choices) for choices in grids])}

    return {dimension: in_dimension(dimension, ends) for dimension, ends in horizons.items()}


def _joined(first: Series, second: Series) -> Series:
    """One line from two, the second of which starts where the first ends."""
    parts = {key: getattr(first, key) + getattr(second, key)[1:] for key in ("x", "y", "stderr")}
    return first.model_copy(update=parts)


def conduct(runner: Runner) -> Findings:
    seeds, long_seeds = runner.seeds(8), runner.seeds(5)
    short, long = (
        {d: [runner.rounds(2**power) for power in powers[d]] for d in powers}
        for powers in (_POWERS, _LONG_POWERS)
    )
    early = _sweep(runner.part(0.0, 0.2), (PAPER, _TIGHT, ADAPTIVE), short, seeds)
    late = _sweep(runner.part(0.2, 1.0), [_TIGHT], long, long_seeds)

    claims, panels = [], []
    for d in short:
        claims += [*_claims(d, short[d], early[d]), *_claims(d, long[d], late[d])]
        lines = {name: measured(name, short[d], regrets) for name, regrets in early[d].items()}
        for name, regrets in late[d].items():
            lines[name] = _joined(lines[name], measured(name, long[d], regrets))
        panels.append(Panel(title=f"d = {d}", x_label="horizon", series=list(lines.values())))
    return Findings(
        design=(
            "A cone of height up to 1/2 on the unit cube, over a baseline that drifts and jumps "
            f"within 1/2. {seeds} seeds up to {short[1][-1]:,} rounds and {long_seeds} from there "
            "on, with lazy rounds. The one-point learner is Tsallis-INF on the best of three "
            "grids at each horizon."
        ),
        claims=claims,
        panels=panels,
    )
