import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.special import softmax

from bandits._algorithms.ftrl.nodes import MOST_CHILDREN, new_nodes
from bandits._algorithms.ftrl.solver import solve_ftrl
from bandits._core.errors import BanditsError
from bandits._core.tree import Tree
from tests.ftrl.twins import dense_solve, memberships, random_tree, residual

LOSSES = {
    "normal": lambda random, size: random.normal(size=size),
    "ties": lambda random, size: random.integers(0, 2, size) * 1.0,
    "huge": lambda random, size: random.normal(size=size) * 1e15,
    "shifted": lambda random, size: random.normal(size=size) + 1e12,
    "all sizes": lambda random, size: 10 ** random.uniform(-10, 40, size),
}


@pytest.mark.parametrize("kind", LOSSES)
@pytest.mark.parametrize("orders", [0, 4, 16])
@pytest.mark.parametrize("zeros", [0, 0.4])
def test_marginal_costs_are_equal_from_a_cold_start(kind, orders, zeros):
    random = np.random.default_rng(orders)
    for _ in range(25):
        depth = random.integers(1, 7)
        tree = random_tree(random, random.choice([1, 2, 7, 60, 900]), depth)
        weights = 10 ** (orders * random.uniform(-0.5, 0.5, depth))
        weights[random.permutation(depth)[: int(zeros * depth + zeros)]] = 0
        losses = LOSSES[kind](random, tree.size)
        p = solve_ftrl(tree, losses, weights)
        assert p.sum() == pytest.approx(1, abs=1e-12)
        assert p.min() > 0 or weights[-1] == 0
        assert residual(tree, losses, weights, p) < 1e-11


@pytest.mark.parametrize("weights", [[1, 0.5, 0.2], [0, 1, 0.3], [2, 0, 0.5], [0.1, 1, 10]])
def test_a_general_optimiser_finds_the_same_minimum(weights):
    random = np.random.default_rng(1)
    tree = random_tree(random, 15, 3)
    members, losses = memberships(tree), random.uniform(0, 3, 15)

    def objective(p):
        masses = [member @ p for member in members]
        return losses @ p + np.dot(weights, [(mass - np.sqrt(mass)).sum() for mass in masses])

    found = softmax(minimize(lambda x: objective(softmax(x)), np.zeros(15), tol=1e-9).x)
    p = solve_ftrl(tree, losses, weights)
    assert objective(p) <= objective(found) + 1e-12
    np.testing.assert_allclose(p, found, rtol=1e-3)
    np.testing.assert_allclose(p, dense_solve(members, losses, weights), rtol=1e-9)


def test_without_a_last_weight_the_best_of_each_branch_takes_its_mass():
    tree = Tree.from_paths([(0, 0), (0, 1), (1, 0), (1, 1), (1, 2)], [1, 0])
    p = solve_ftrl(tree, [0, 1e-9, 5 / 24, 9, 5 / 24], [1, 0])
    np.testing.assert_allclose(p, [0.64, 0, 0.18, 0, 0.18], rtol=1e-12)


@pytest.mark.parametrize("unit", [1e-300, 1, 1e300])
def test_without_any_weight_the_best_actions_share_evenly(unit):
    losses = np.arange(100) % 3 * unit
    p = solve_ftrl(Tree.flat(100), losses, [0])
    np.testing.assert_allclose(p, (losses == 0) / 34, rtol=1e-12)


def test_the_largest_numbers_give_a_distribution():
    tree = Tree.from_paths([(0, 0), (0, 1), (1, 0), (1, 1)], [1, 1])
    for weights in ([1e-300, 1e-300], [1e308, 1e308], [1e308, 1e-308], [1, 0]):
        p = solve_ftrl(tree, [-1e308, 0, 1e308, 1e308], weights)
        assert p.argmax() == 0 and p.min() >= 0 and p.sum() == pytest.approx(1)


def test_groups_narrow_the_families_and_keep_the_ancestry():
    tree = Tree.from_paths([(i, k) for i in range(30) for k in range(i**2 + 1)], [1, 1])
    nodes, inner = new_nodes(tree)
    assert nodes["children"].max() == MOST_CHILDREN
    above = nodes["parent"][1 : len(tree.parent)]
    while (grouped := above >= len(tree.parent)).any():
        above = np.where(grouped, nodes["parent"][above], above)
    assert np.array_equal(above, tree.parent[1:])
    place = {node: place for place, node in enumerate(inner.tolist())}
    assert all(place[nodes["parent"][node]] < place[node] for node in inner[1:])


@pytest.mark.parametrize(
    ("losses", "weights", "message"),
    [
        ([0, 1], [1], "each of the 3 actions"),
        ([0, np.inf, 1], [1], "action 1 has inf"),
        (["a", 1, 2], [1], "must be numbers"),
        ([0, 1, 2], [-1], "weights must be finite and 0 or more"),
        ([0, 1, 2], [1, 1], "weights must be a list of one number"),
    ],
)
def test_bad_input_names_its_cause(losses, weights, message):
    with pytest.raises(BanditsError, match=message):
        solve_ftrl(Tree.flat(3), losses, weights)
