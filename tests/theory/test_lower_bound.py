import math

import numpy as np
import pytest

from bandits import (
    BanditsError,
    MetricTree,
    OnePointAdversary,
    Tree,
    one_point_lower_bound,
    worst_breach,
)
from bandits._environments.base import losses_of


def sample(adversary, rounds):
    every = np.tile(np.arange(adversary.size), (rounds, 1))
    return losses_of(adversary._block(0, 0, rounds), every)


@pytest.mark.parametrize(("size", "best"), [(2, 1), (5, 0), (5, 3)])
def test_the_losses_are_a_clipped_baseline_less_the_gaps(size, best):
    adversary = OnePointAdversary(size, 400, best=best)
    losses = sample(adversary, 200_000)
    leads = np.zeros(size)
    leads[best], leads[0] = 2 * adversary.gap, adversary.gap
    inside = losses[((losses > 0) & (losses < 1)).all(axis=1)]
    assert np.ptp(inside + leads, axis=1).max() < 1e-12
    assert (losses.min(), losses.max()) == (0, 1)
    assert (losses[:, best] == losses.min(axis=1)).all()
    assert np.diff(losses.mean(axis=0)) == pytest.approx(np.diff(adversary.means), abs=2e-5)
    assert adversary.losses(777).tolist() == losses[777].tolist()


def test_the_range_is_just_under_the_propositions_least_scale():
    least = 0.22 * math.sqrt(8 / 10_000)
    adversary = OnePointAdversary(9, 10_000, best=4)
    tree = Tree.from_paths([(i // 3, i) for i in range(9)], [1.0, least * 1.001])
    assert 0.97 * least < adversary.scale < least
    assert one_point_lower_bound(tree, 10_000).unmet == ()
    assert worst_breach(tree, sample(adversary, 500)) is None


@pytest.mark.parametrize(
    ("options", "cause"),
    [({"rounds": 200}, "at least 249 rounds"), ({"best": 4}, "best"), ({"size": 1}, "size")],
)
def test_a_construction_that_does_not_exist_is_refused(options, cause):
    with pytest.raises(BanditsError, match=cause):
        OnePointAdversary(**{"size": 4, "rounds": 1000, **options})


@pytest.mark.parametrize("depth", [None, 1])
def test_a_metrics_bound_rests_on_all_its_points_and_their_smallest_distance(depth):
    built = MetricTree.from_points([0.0, 0.5, 0.51, 0.8, 1.0], depth=depth)
    assert built.one_point_lower_bound(63_504) == (1.0, ())
    assert built.one_point_lower_bound(400) == (
        0.0,
        ("the smallest distance, 0.01, must be above 0.22 sqrt((K - 1) / T) = 0.022",),
    )


def test_points_that_coincide_have_no_lower_bound():
    assert MetricTree.from_points([0.0, 0.5, 0.5, 1.0]).one_point_lower_bound(10**9).regret == 0
