from collections import Counter

import numpy as np
import pytest

import bandits
from bandits import BanditsError, NestedTsallis, Tree
from bandits._algorithms.ftrl.multi_point import LEVEL, MEMO_WIDTH

TREE = Tree.from_paths(np.indices([2] * 4).reshape(4, -1).T, [1.0, 0.5, 0.25, 0.125])
# Systematic sampling with these marginals would draw (1, 3) and (2, 4), and never these.
SETS = {(2, 1): 0.6, (3, 4): 0.4, (1, 4): 0.0}


def sampled(learner):
    actions, chances, memo = np.empty(3, np.int64), np.empty(3), np.zeros(2 * MEMO_WIDTH)
    learner._kernels[0](learner._state, actions, chances, memo)
    return tuple(memo[LEVEL::MEMO_WIDTH])


def test_sets_are_drawn_as_often_as_asked_also_after_saving(tmp_path):
    NestedTsallis(TREE, points=3, level_probabilities=SETS, seed=0).save(tmp_path / "sets")
    learner = bandits.load(tmp_path / "sets")
    counts = Counter(sampled(learner) for _ in range(4000))
    assert set(counts) == {(1, 2), (3, 4)}
    assert counts[1, 2] / 4000 == pytest.approx(0.6, abs=0.03)


def test_the_bound_depends_on_the_marginals_alone():
    bound = bandits.regret_bound(TREE, 1000, 3, probabilities=SETS)
    assert bound == bandits.regret_bound(TREE, 1000, 3, probabilities=[0.6, 0.6, 0.4, 0.4])


@pytest.mark.parametrize(
    ("sets", "cause"),
    [
        ({(1, 2): 0.5, (3,): 0.5}, "each set must hold 2"),
        ({(1, 1): 1.0}, "all different"),
        ({(0, 1): 1.0}, "at least 1"),
        ({(1, 5): 1.0}, "at most 4"),
        ({(1, 2): 0.5, (3, 4): 0.4}, "add up to 0.9"),
        ({(1, 2): 1.5, (3, 4): -0.5}, "0 or more"),
        ({(1, 2): 0.5, (2, 3): 0.5}, "needs a positive probability"),
    ],
)
def test_a_bad_distribution_is_refused_with_its_cause(sets, cause):
    with pytest.raises(BanditsError, match=cause):
        NestedTsallis(TREE, points=3, level_probabilities=sets)
