import numpy as np
import pandas as pd
import pytest

import bandits
from bandits._core.errors import BanditsError
from bandits._core.tree import Tree


def shuffled_paths(seed):
    random = np.random.default_rng(seed)
    return random.permutation(np.unique(random.integers(-2, 3, (40, 3)), axis=0))


@pytest.mark.parametrize(
    "form",
    [np.asarray, np.ndarray.tolist, lambda paths: paths + 2, lambda paths: paths.astype(str)],
)
def test_actions_share_a_node_exactly_when_they_share_a_prefix(form):
    paths = shuffled_paths(0)
    tree = Tree.from_paths(form(paths), [1, 0.5, 0])
    for level in range(4):
        nodes = tree.ancestors(level)
        same_prefix = (paths[:, None, :level] == paths[None, :, :level]).all(axis=2)
        assert np.array_equal(nodes[:, None] == nodes, same_prefix)
        assert set(nodes) == set(range(*tree.level_starts[level : level + 2]))
    assert tree.paths().tolist() == np.asarray(form(paths)).tolist()


def test_the_arrays_of_a_small_tree():
    tree = Tree.from_paths([("bus", "red"), ("car", "red"), ("bus", "blue")], [1, 0.1])
    assert (tree.size, tree.depth, tree.sizes, tree.scales) == (3, 2, (2, 3), (1.0, 0.1))
    assert tree.parent.tolist() == [-1, 0, 0, 1, 1, 2]
    assert tree.first_child.tolist() == [1, 3, 5, 6]
    assert tree.leaf_of_action.tolist() == [3, 5, 4]
    assert tree.action_of_leaf.tolist() == [0, 2, 1]
    assert [tree.path(node) for node in (0, 2, 4)] == [(), ("car",), ("bus", "blue")]
    assert tree.masses(np.array([0.5, 0.25, 0.25])).tolist() == [1, 0.75, 0.25, 0.5, 0.25, 0.25]
    assert tree.with_scales([2, 1]).scales == (2, 1)


def test_a_number_and_its_text_are_different_labels():
    assert Tree.from_paths([[7], ["7"], [None], [(1, 2)]], [1]).size == 4


def test_a_flat_tree_keeps_the_actions_in_order():
    assert Tree.flat(3, 2.0).leaf_of_action.tolist() == [1, 2, 3]


@pytest.mark.parametrize(
    ("paths", "scales", "message"),
    [
        ([], [], "empty"),
        ([[], []], [], "empty"),
        (5, [1], "one row of labels"),
        (["ab", "cd"], [1, 1], "row 0 is 'ab'"),
        (np.arange(3), [1], r"shape \(3,\)"),
        ([[0, 1], [0]], [1, 1], "row 1 has 1"),
        ([[0, 1], [0, 2], [0, 1]], [1, 1], r"actions 0 and 2 both have \(0, 1\)"),
        ([[[0]], [[1]]], [1], "Labels must be"),
        ([[0], [1]], [1, 1], "one number for each"),
        ([[0], [1]], ["wide"], "must be numbers"),
        ([{"kind": 0, "size": 1}], [1, 1], "top level first"),
        ([{0, 1}], [1, 1], "top level first"),
        ([[0], [1]], [10**400], "must be numbers"),
        ([[0], [1]], [-1], "level 1 has -1"),
        ([[0], [1]], [np.nan], "level 1 has nan"),
    ],
)
def test_bad_input_names_its_cause(paths, scales, message):
    with pytest.raises(BanditsError, match=message):
        Tree.from_paths(paths, scales)


@pytest.mark.parametrize("form", [list, np.array, pd.Series, pd.MultiIndex.from_tuples])
def test_missing_labels_make_one_branch_in_any_form(form):
    paths = form([(float("nan"), 0), (1.5, 0), (float("nan"), 1)])
    first, second, third = Tree.from_paths(paths, [1, 1]).ancestors(1)
    assert first == third != second


def test_what_a_tree_lacks_is_refused():
    tree = Tree.flat(3)
    with pytest.raises(BanditsError, match="nodes 0 to 3"):
        tree.path(-1)
    with pytest.raises(BanditsError, match="levels 0 to 1"):
        tree.ancestors(0.5)


@pytest.mark.parametrize(
    "use",
    [
        lambda tree: bandits.solve_ftrl(tree, [0, 0], [1]),
        lambda tree: bandits.worst_breach(tree, [0, 0]),
        lambda tree: bandits.Additive(tree, [0, 0, 0]),
        lambda tree: bandits.Switching.best_branch(tree, switches=[5]),
    ],
)
def test_paths_in_place_of_a_tree_are_refused(use):
    with pytest.raises(BanditsError, match="from_paths"):
        use([[0], [1]])
