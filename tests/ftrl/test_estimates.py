"""Every outcome of a round, with its exact probability.

The drawing kernels run as plain Python on random numbers that fork at each comparison.
"""

from dataclasses import dataclass

import numpy as np
import pytest

from bandits._algorithms.ftrl import multi_point, nodes
from bandits._algorithms.ftrl.exp3 import NestedExp3
from bandits._algorithms.ftrl.semi_bandit import SemiBanditTsallis
from bandits._algorithms.ftrl.tsallis import NestedTsallis
from bandits._core.tree import Tree

PATHS = [(0, 0, 0), (1, 0, 0), (0, 0, 1), (0, 1, 0), (1, 1, 0), (1, 1, 1), (2, 0, 0)]
TREE = Tree.from_paths(PATHS, [1.0, 0.7, 0.4])
WIDE = Tree.from_paths([(0, k) for k in range(14)] + [(1, 0)], [1.0, 0.5])


class Forks:
    """Walks through every sequence of answers, depth first."""

    def __init__(self):
        self.answers, self.place, self.ranges = [], 0, []

    def uniform(self, stream):
        self.ranges.append([0.0, 1.0])
        return Uniform(self, self.ranges[-1])

    def answer(self):
        if self.place == len(self.answers):
            self.answers.append(True)
        self.place += 1
        return self.answers[self.place - 1]

    def advance(self):
        while self.answers and not self.answers[-1]:
            self.answers.pop()
        self.answers[-1:] = [False] if self.answers else []
        self.place, self.ranges = 0, []
        return bool(self.answers)


@dataclass
class Uniform:
    """A uniform number plus `shift`, of which only the range is known."""

    forks: Forks
    range: list
    shift: float = 0.0
    __array_ufunc__ = None

    def __add__(self, number):
        return Uniform(self.forks, self.range, self.shift + number)

    def __sub__(self, number):
        return self + -number

    def __lt__(self, number):
        cut = number - self.shift
        if not self.range[0] < cut < self.range[1]:
            return cut >= self.range[1]
        below = self.forks.answer()
        self.range[below] = cut
        return below


@pytest.fixture
def outcomes(monkeypatch):
    """Yields (probability, actions, each action's estimate) for one round of a learner."""
    forks = Forks()
    for module in (nodes, multi_point):
        monkeypatch.setattr(module, "uniform", forks.uniform)

    def enumerate_round(learner, losses_of):
        draw, learn = learner._kernels
        callees = {"descend", "ancestor", "sample_levels", "sample_subset"}
        for name in callees & draw.py_func.__globals__.keys():
            plain = draw.py_func.__globals__[name].py_func
            monkeypatch.setitem(draw.py_func.__globals__, name, plain)
        start, p = learner._state, learner.probabilities()
        while True:
            state = type(start)(*(np.copy(x) if np.ndim(x) else x for x in start))
            records = {name: getattr(state, name).view(np.recarray) for name in ("nodes", "levels")}
            actions, chances = np.empty(learner.points, np.int64), np.empty(learner.points)
            memo = np.zeros(learner._memo_size)
            draw.py_func(state._replace(**records), actions, chances, memo)
            assert np.array_equal(chances, p[actions])
            learn(state, actions, memo, losses_of(actions))
            gains = (state.nodes["loss"] - start.nodes["loss"]) * state.unit
            levels = range(1, learner.tree.depth + 1)
            estimate = sum(gains[learner.tree.ancestors(level)] for level in levels)
            yield np.prod([high - low for low, high in forks.ranges]), actions, estimate
            if not forks.advance():
                return

    return enumerate_round


def lopsided(learner):
    """The learner, compiled, and with a distribution that is far from even."""
    learner.tell(learner.ask(), [0.0] * learner.loss_count)
    state = learner._state
    state.levels["weight"] *= 100  # so that the adaptive floor is out of reach
    state.levels["squares"] += state.levels["scale"] ** 2  # and the scales are not in doubt
    spread = state.levels["weight"].sum()
    state.nodes["loss"][1 : len(learner.tree.parent)] = np.random.default_rng(0).uniform(
        0, spread, len(learner.tree.parent) - 1
    )
    learner._refresh()
    assert learner.probabilities().max() > 2 * learner.probabilities().min()
    return learner


def check(learner, rounds, losses):
    chance, actions, estimates = (np.array(column) for column in zip(*rounds, strict=True))
    assert chance.sum() == pytest.approx(1, abs=1e-12)
    for plays in actions.T:
        law = np.bincount(plays, chance, learner.size)
        np.testing.assert_allclose(law, learner.probabilities(), rtol=1e-11)
    assert np.ptp(chance @ estimates - losses) < 1e-10


@pytest.fixture(scope="module")
def learners():
    """Built before any kernel is patched, so that none is compiled with a patch in it."""
    tunings = ("paper", "adaptive")
    built = {
        name: [lopsided(NestedTsallis(tree, tuning=tuning, seed=0, **more)) for tuning in tunings]
        for name, (tree, more) in MULTI_POINT.items()
    }
    kinds = (SemiBanditTsallis, NestedExp3)
    return built | {"semi-bandit": [lopsided(kind(TREE, seed=0)) for kind in kinds]}


MULTI_POINT = {
    "two": (TREE, {}),
    "two, uniform": (TREE, {"level_probabilities": "uniform"}),
    "three": (TREE, {"points": 3}),
    "three, given": (TREE, {"points": 3, "level_probabilities": [0.8, 0.5, 0.7]}),
    "three, sets": (TREE, {"points": 3, "level_probabilities": {(3, 1): 0.25, (2, 3): 0.75}}),
    "four": (TREE, {"points": 4}),
    "two, grouped": (WIDE, {}),
}


@pytest.mark.parametrize("which", [0, 1], ids=["paper", "adaptive"])
@pytest.mark.parametrize("name", MULTI_POINT)
def test_multi_point_plays_have_law_p_and_estimates_are_unbiased(learners, outcomes, name, which):
    learner = learners[name][which]
    losses = np.random.default_rng(1).uniform(5, 5.4, learner.size)
    check(learner, outcomes(learner, lambda actions: losses[actions]), losses)


@pytest.mark.parametrize("which", [0, 1], ids=["tsallis", "exp3"])
def test_the_semi_bandit_play_has_law_p_and_its_estimate_is_unbiased(learners, outcomes, which):
    learner = learners["semi-bandit"][which]
    own = np.random.default_rng(1).uniform(0, 0.3, len(TREE.parent))
    by_path = np.column_stack([own[TREE.ancestors(level)] for level in (1, 2, 3)])
    check(learner, outcomes(learner, lambda actions: by_path[actions[0]]), by_path.sum(axis=1))
