"""The compiled learners beside plain transcriptions of their rules, round by round."""

import numpy as np
import pytest

from bandits._algorithms.ftrl.exp3 import NestedExp3
from bandits._algorithms.ftrl.multi_point import LEVEL, MEMO_WIDTH
from bandits._algorithms.ftrl.semi_bandit import SemiBanditTsallis
from bandits._algorithms.ftrl.tsallis import NestedTsallis
from bandits._core.tree import Tree
from tests.ftrl import twins

PATHS = [(0, 0, k) for k in range(14)] + [(0, 1, 0), (1, 0, 0), (1, 1, 0), (1, 1, 1), (2, 0, 0)]
SCALES = np.array([3.0, 1.0, 0.25])
RANGES = np.array([2.0, 0.75, 0.25])
TREE = Tree.from_paths(PATHS, SCALES)
MEMBERS = twins.memberships(TREE)


def path_losses(t):
    """Round t's loss for each action's nodes. Node v's lies in [0, R] and leans on v."""
    own = np.random.default_rng(t).random(len(TREE.parent)) ** (1 + np.arange(len(TREE.parent)) % 5)
    return np.column_stack([own[TREE.ancestors(level)] for level in (1, 2, 3)]) * RANGES


def draw(learner):
    """A round's actions and sampled levels, and the function that tells their losses."""
    actions, memo = np.empty(learner.points, np.int64), np.zeros(learner._memo_size)
    learner._kernels[0](learner._state, actions, np.empty(learner.points), memo)
    levels = memo[LEVEL::MEMO_WIDTH].astype(int).tolist()
    return actions, levels, lambda y: learner._kernels[1](learner._state, actions, memo, y[actions])


@pytest.mark.parametrize(
    ("points", "chances", "c"),
    [(2, None, 3), (2, [0.5, 0.3, 0.2], 3), (3, [0.8, 0.5, 0.7], 2), (4, [1, 1, 1], 5)],
)
def test_paper_tuning_is_the_papers_algorithm(points, chances, c):
    options = {"points": points, "level_probabilities": chances or "best", "c": c}
    learner = NestedTsallis(TREE, tuning="paper", seed=0, **options)
    best = SCALES ** (2 / 3) * np.cbrt(TREE.sizes)
    xi = np.array(chances or best / best.sum())
    totals = np.zeros(TREE.size)
    for t in range(1, 100):
        growth = np.maximum(np.sqrt(t), np.sqrt(c * (c - 1) / xi))
        weights = 4 * np.sqrt(c) / np.sqrt(c - 1) * SCALES / np.sqrt(xi) * growth
        p = twins.dense_solve(MEMBERS, totals, weights)
        np.testing.assert_allclose(learner.probabilities(), p, rtol=1e-9)
        actions, levels, tell = draw(learner)
        losses = path_losses(t).sum(axis=1)
        tell(losses)
        totals += twins.multi_point_estimate(MEMBERS, p, actions, levels, losses, SCALES, xi)


def test_adaptive_tuning_is_the_documented_rule(monkeypatch):
    monkeypatch.setattr("bandits._algorithms.ftrl.tsallis._MIDLIFE", 10)
    delta = np.array([0.5, 0.3, 0.2])
    learner = NestedTsallis(TREE, level_probabilities=delta, lazy=False, seed=0)
    totals, weights, gaps = np.zeros(TREE.size), np.zeros(3), [[scale] for scale in SCALES]
    floored = 0
    for t in range(1, 200):
        spreads = np.array([np.sqrt(np.mean(np.square(seen))) for seen in gaps])
        samples = delta * (t - 1) / TREE.sizes
        caution = samples / (samples + 10)
        growth = np.sqrt(np.maximum(t, 6 / delta) / delta)
        weights = np.maximum(weights, 0.5 * (1 + caution) * spreads * growth)
        p = twins.dense_solve(MEMBERS, totals, weights)
        np.testing.assert_allclose(learner.probabilities(), p, rtol=1e-6)
        actions, (j,), tell = draw(learner)
        losses = path_losses(t).sum(axis=1)
        tell(losses)
        gap = losses[actions[0]] - losses[actions[1]]
        first, second = (twins.relatives(MEMBERS, action, j) for action in actions)
        apart = first @ second == 0
        if apart:
            gaps[j - 1].append(gap)
        for near, signed in [(first, gap), (second, -gap)]:
            shifted = apart * signed + caution[j - 1] * spreads[j - 1]
            gain = shifted / (2 * delta[j - 1] * (near @ p))
            floor = -(near @ p) * twins.curvature(MEMBERS[j - 1 :], weights[j - 1 :], p, near > 0)
            totals += near * max(gain, floor)
            floored += gain < floor
    assert floored


def follow_semi_bandit(learner, step):
    totals = np.zeros(TREE.size)
    for t in range(1, 60):
        p = step(totals, t)
        np.testing.assert_allclose(learner.probabilities(), p, rtol=1e-9)
        ticket = learner.ask()
        seen = path_losses(t)[ticket.actions[0]]
        learner.tell(ticket, seen)
        totals += twins.semi_bandit_estimate(MEMBERS, p, ticket.actions[0], seen)


def test_semi_bandit_tsallis_is_theorem_1():
    follow_semi_bandit(
        SemiBanditTsallis(TREE, seed=0),
        lambda totals, t: twins.dense_solve(MEMBERS, totals, RANGES * np.sqrt(5 * max(t, 20))),
    )


@pytest.mark.parametrize("given", [None, [0.5, 0.3, 1.0]])
def test_nested_exp3_follows_the_nested_shannon_entropy(given):
    alpha = np.array(given or [0, 0, 1])
    k_eff = (RANGES @ np.sqrt(TREE.sizes)) ** 2

    def step(totals, t):
        rate = np.sqrt(alpha[-1] * (alpha @ np.log(TREE.sizes)) / (k_eff * t))
        return twins.nested_logit(MEMBERS, totals, alpha / rate)

    follow_semi_bandit(NestedExp3(TREE, level_weights=given, seed=0), step)
