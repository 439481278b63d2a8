import math
import pickle

import numpy as np
import pytest
from scipy.spatial.distance import cdist

import bandits
from bandits._algorithms.metric.covers import MetricTree
from bandits._algorithms.metric.lipschitz import LipschitzTsallis
from bandits._core.errors import BanditsError


def play(learner, loss, rounds):
    played = []
    for _ in range(rounds):
        ticket = learner.ask()
        learner.tell(ticket, [loss(item) for item in ticket.items])
        played += ticket.items
    return played


@pytest.mark.parametrize(("dimension", "depth"), [(1, 8), (2, 4), (3, 2)])
def test_the_paper_tuning_has_the_corollarys_parameters(dimension, depth):
    learner = LipschitzTsallis(
        [0] * dimension, [2] * dimension, lipschitz=3, rounds=300, tuning="paper"
    )
    levels = np.arange(1, depth + 1)
    worth = 2.0 ** (levels * (dimension - 2) / 3)
    assert learner.tree.sizes == tuple(2 ** (levels * dimension))
    assert learner.tree.scales == pytest.approx(3 * 2 * dimension * 2.0 ** (3 - levels))
    assert learner._state.levels["chance"] == pytest.approx(worth / worth.sum())


def test_the_tree_groups_neighbours_and_its_scales_bound_their_gaps():
    learner = LipschitzTsallis([-1, 10], [1, 16], lipschitz=2, rounds=256)
    centres = learner.centres()
    assert centres.min(axis=0).tolist() == [-1 + 2 / 32, 10 + 6 / 32]
    assert centres.max(axis=0).tolist() == [1 - 2 / 32, 16 - 6 / 32]
    for level, scale in enumerate(learner.tree.scales):
        nodes = learner.tree.ancestors(level)
        widest = 2 * cdist(centres, centres)[nodes[:, None] == nodes].max()
        assert scale / 2 - 1e-9 <= widest <= scale


def test_it_finds_the_lowest_point_under_a_wild_baseline():
    learner = LipschitzTsallis([0, 0], [1, 1], lipschitz=1, rounds=4096, seed=1)
    baselines = np.random.default_rng(0).normal(0, 100, 4096)
    for baseline in baselines:
        ticket = learner.ask()
        learner.tell(ticket, [baseline + math.dist(x, (0.3, 0.8)) for x in ticket.items])
    assert math.dist(learner.best_items(1)[0].item, (0.3, 0.8)) < 0.05


def test_a_saved_or_pickled_learner_plays_the_same_points(tmp_path):
    learner = LipschitzTsallis([0, 5], [1, 6], lipschitz=2, rounds=64, seed=3, half_life=500)
    play(learner, sum, 50)
    learner.save(tmp_path / "box")
    copies = bandits.load(tmp_path / "box"), pickle.loads(pickle.dumps(learner))
    expected = play(learner, sum, 50)
    assert [play(copy, sum, 50) for copy in copies] == [expected, expected]


def test_cells_cannot_be_retired():
    with pytest.raises(BanditsError, match="cannot add or retire"):
        LipschitzTsallis(0, 1, lipschitz=1, rounds=8).retire([0])


@pytest.mark.parametrize(
    ("lower", "upper", "options", "cause"),
    [
        ([0, 0], [1], {}, "each dimension"),
        ([0], [np.inf], {}, "finite"),
        ([0, 2], [1, 2], {}, "Dimension 1"),
        (0, 1, {"lipschitz": 0}, "lipschitz"),
        ([0] * 7, [1] * 7, {}, "128 cells"),
        ([0] * 30, [1] * 30, {}, "30 dimensions"),
        (0, 1, {"rounds": 10**9}, "8,388,608"),
    ],
)
def test_bad_input_is_refused_with_its_cause(lower, upper, options, cause):
    with pytest.raises(BanditsError, match=cause):
        LipschitzTsallis(lower, upper, **{"lipschitz": 1, "rounds": 100, **options})


@pytest.mark.parametrize("tuning", ["adaptive", "paper"])
@pytest.mark.parametrize("depth", [None, 3])
def test_a_metric_trees_learner_names_rows_and_favours_the_best_end(tuning, depth):
    line = np.append(np.linspace(0, 1, 33), 1.0)
    learner = MetricTree.from_points(line, depth=depth).learner(tuning=tuning, seed=0)
    play(learner, lambda row: 1 - line[row], 3000)
    assert line[learner.best_items(1)[0].item] > 0.5


def test_a_branch_is_named_by_the_centres_that_lead_to_it():
    learner = LipschitzTsallis([0, 10], [8, 26], lipschitz=1, rounds=64, seed=0)
    play(learner, lambda point: math.dist(point, (7, 16)), 2000)
    (best,) = learner.best_branches(1, level=2)
    assert (best.path, best.size) == (((6, 14), (7, 16)), 4)
    assert learner.best_branches(1, level=3)[0].path[-1] == learner.best_items(1)[0].item


def test_tight_scales_keep_the_papers_constants_on_the_cells_diameters():
    box = {"lower": [0, 0], "upper": [3, 4], "lipschitz": 2, "rounds": 64}
    learner = LipschitzTsallis(**box, tuning="paper", tight_scales=True, seed=0)
    twin = bandits.NestedTsallis(learner.tree, tuning="paper", seed=0)
    losses = bandits.Stochastic(np.linalg.norm(learner.centres(), axis=1), noise=0)
    assert learner.tree.scales == (10, 5, 2.5)
    assert bandits.run(learner, losses, 500).final == bandits.run(twin, losses, 500).final
    assert pickle.loads(pickle.dumps(learner)).tree.scales == (10, 5, 2.5)


def test_a_test_keeps_it_in_a_ring_whose_hole_holds_the_lowest_point():
    def ring(point):
        return 0.5 <= math.hypot(*point) <= 1

    learner = LipschitzTsallis([-1, -1], [1, 1], lipschitz=1, rounds=4096, region=ring, seed=0)
    played = play(learner, lambda point: math.dist(point, (0.2, 0)), 4096)
    assert all(map(ring, played))
    assert learner.size == pytest.approx(4096 * 0.75 * math.pi / 4, rel=0.02)
    assert math.dist(learner.best_items(1)[0].item, (0.5, 0)) < 0.15


def test_points_of_a_thin_set_give_a_cover_of_it_within_the_scales(tmp_path):
    simplex = np.vstack([np.random.default_rng(0).dirichlet([1, 1, 1], 2000), np.eye(3)])
    learner = LipschitzTsallis([0] * 3, [1] * 3, lipschitz=1, rounds=512, region=simplex, seed=0)
    kept = learner.centres()
    assert cdist(kept, simplex).min(axis=1).max() == 0
    assert cdist(simplex, kept).min(axis=1).max() <= math.sqrt(3) / 8
    for level, scale in enumerate(learner.tree.scales):
        nodes = learner.tree.ancestors(level)
        assert cdist(kept, kept)[nodes[:, None] == nodes].max() <= scale
    learner.save(tmp_path / "simplex")
    assert play(bandits.load(tmp_path / "simplex"), max, 50) == play(learner, max, 50)


@pytest.mark.parametrize(
    ("region", "cause"),
    [
        (lambda point: sum(point) == 0.3, "give points of it"),
        ([[0.5, 1.5]], r"\[0.5, 1.5\] lies outside"),
        ([[0.5, 0.5, 0.5]], "rows of 2 coordinates"),
        ([[0.5, np.nan]], "finite"),
    ],
)
def test_a_bad_region_is_refused_with_its_cause(region, cause):
    with pytest.raises(BanditsError, match=cause):
        LipschitzTsallis([0, 0], [1, 1], lipschitz=1, rounds=100, region=region)
