import csv
import json
import math
import pickle
import re

import networkx as nx
import numpy as np
import pytest

from tests.ranking.twins import structure_of
from traitlattice import TraitLatticeError, UsageError, choose_tree, load, rank
from traitlattice._model.heterogeneity import Additive, Observed
from traitlattice._model.outcomes import Outcomes


@pytest.fixture(scope="module")
def cars(examples):
    return load(examples / "cars/spec.json")


@pytest.fixture
def pairs():
    """Two pairs of items: (0, 1) and (4, 6) on average, where the gaps are largest in round 2."""
    outcomes = Outcomes.from_matrix(np.array([[10.0, 11, 14, 15], [-10, -9, -6, -3]]))
    return structure_of([[0, 0, 1, 1]], Observed(), outcomes=outcomes)


def test_an_order_names_the_levels_and_the_items_form_the_last(cars):
    tree = choose_tree(cars, order=" type , brand+color")
    assert tree.levels == (("type",), ("brand", "color"), ("model",))
    assert tree.sizes == (3, 28, 32)
    assert tree.scales == pytest.approx((1, 0.2, 0.06))
    terms = [3 ** (1 / 3), (0.2**2 * 28) ** (1 / 3), (0.06**2 * 32) ** (1 / 3)]
    assert tree.k_eff == pytest.approx(sum(terms) ** 3)
    assert tree.shares == pytest.approx(np.array(terms) / sum(terms))
    assert tree.probabilities == pytest.approx(tree.shares)
    assert choose_tree(cars, order=["type", ["brand", "color"]]).levels == tree.levels
    assert choose_tree(cars, order="item").k_eff == pytest.approx(32)


def test_the_levels_of_any_tree_name_it_again(examples):
    structure = load(examples / "mpg/spec.json")
    result = rank(structure, top=2)
    for tree in (*result.rankings, result.recommended, result.flat):
        again = choose_tree(structure, order=",".join("+".join(level) for level in tree.levels))
        assert (again.levels, again.sizes, again.scales) == (tree.levels, tree.sizes, tree.scales)
        assert tree.levels[-1][-1] == "item"


def test_names_in_an_order_may_hold_commas_and_pluses():
    names = ["c", "c++", "w, h"]
    structure = load(
        {
            "version": 1,
            "traits": [{"name": name, "values": ["x", "y"]} for name in names],
            "heterogeneity": {"kind": "additive", "weights": dict.fromkeys(names, 1)},
        }
    )
    assert choose_tree(structure, order="w, h+c++,c").levels == (("c++", "w, h"), ("c",))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"order": "model"}, r"requires .* brand\+type\+model"),
        ({"order": "tipe"}, 'not a trait.*"type"'),
        ({"order": "type,brand+type"}, "twice"),
        ({"order": "type,,brand"}, "Level 2 .* lacks a name"),
        ({"order": ""}, "lacks a name"),
        ({"order": "item,type"}, "only come last"),
        ({"pick": 9}, "the last is number 8"),
        ({"pick": 0}, "at least 1"),
        ({"pick": 1, "order": "type"}, "give one"),
    ],
)
def test_a_tree_that_cannot_be_had_is_refused(cars, options, message):
    with pytest.raises(UsageError, match=message):
        choose_tree(cars, **options)


def test_the_bandits_tree_has_the_catalogues_labels_and_rows(cars):
    tree = choose_tree(cars, order="type,brand+model").to_tree()
    for row, path in enumerate(tree.paths().tolist()):
        item = cars.item(row)
        assert path == [item["type"], (item["brand"], item["model"]), row]


def test_the_graph_is_the_same_tree(cars):
    tree = choose_tree(cars, pick=1)
    graph = tree.to_networkx()
    assert nx.is_arborescence(graph)
    assert [len(layer) for layer in nx.bfs_layers(graph, 0)] == [1, *tree.sizes]
    for node, facts in graph.nodes(data=True):
        below = [n for n in nx.descendants(graph, node) | {node} if not graph.out_degree(n)]
        assert facts["items"] == len(below)
        for row in (graph.nodes[leaf]["row"] for leaf in below):
            assert facts["labels"].items() <= cars.item(row).items()


def test_a_learner_plays_the_catalogues_items(cars):
    tree = pickle.loads(pickle.dumps(rank(cars).recommended))
    ticket = tree.learner("uniform", seed=0).ask()
    assert list(ticket.items) == [cars.ids[row] for row in ticket.actions]


def test_guarantees_follow_the_two_point_theorem_with_range_scales(pairs):
    tree = choose_tree(pairs, order="t0")
    assert tree.rescaled("range").scales == (7, 3)
    worth = np.cbrt([7**2 * 2, 3**2 * 4])
    scales, chances, roots = np.array([7, 3]), worth / worth.sum(), np.sqrt([2, 4])
    start = scales / chances @ roots
    stochastic = (scales / np.sqrt(chances) @ np.sqrt([1 / 4, 1 + 1 / 4 + 1 / 6])) ** 2
    assert dict(tree.guarantee(100)) == pytest.approx(
        {
            "horizon": 100,
            "k_eff": worth.sum() ** 3,
            "stochastic_k_eff": stochastic,
            "regret_bound": 18 * start + 8 * math.sqrt(6 * worth.sum() ** 3 * 100),
            "stochastic_regret_bound": 36 * start + 96 * stochastic * math.log(math.e * 100),
            "trivial_bound": 700,
        }
    )


@pytest.mark.parametrize("horizon", [0, 2.5, 10**400], ids=["zero", "part", "huge"])
def test_a_horizon_is_a_number_of_rounds(pairs, horizon):
    with pytest.raises(UsageError, match="horizon"):
        choose_tree(pairs).guarantee(horizon)


def test_guarantees_and_observed_scales_need_outcomes(cars):
    tree = choose_tree(cars)
    for use in (tree.rescaled, lambda: tree.guarantee(10)):
        with pytest.raises(TraitLatticeError, match="Add outcomes"):
            use()


@pytest.mark.parametrize(
    ("columns", "weights", "verdict"),
    [
        ([[0]], (1.0,), "there is only one item"),
        ([[0, 1]], (0.0,), "the items do not differ at all"),
        ([[0, 0, 1, 1], [0, 1, 0, 1]], (1.0, 1.0), "No tree helps.*simulate.*is 2.89 times worse"),
        (
            [[0, 0, 1, 1], [0, 1, 0, 1]],
            (1.0, 0.0),
            "help: .* 2 times smaller.*as hard to learn as 2",
        ),
        ([[0, 0, 1, 1], [0, 1, 0, 1]], (0.95, 0.05), "help only a little"),
    ],
)
def test_the_verdict_says_plainly_whether_the_traits_help(columns, weights, verdict):
    result = rank(structure_of(columns, Additive(weights)))
    assert re.search(verdict, result.verdict)
    assert str(result).split("\n\n")[1] == result.verdict


def test_results_convert_to_frames(cars):
    result = rank(cars, top=2)
    frame = result.to_polars()
    assert frame["tree"].to_list() == ["1", "2", "flat", "recommended"]
    assert frame["k_eff"].round(2).to_list() == [19.72, 31.16, 32, 11.15]
    assert result.recommended.to_pandas()["nodes"].tolist() == [8, 32]


def test_exports_keep_users_text_as_text(tmp_path):
    labels = ['say "hi" \\N', "=1+1", "&lt;b&gt;\x1b[31m"]
    items = [{"id": f"@{n}", "kind": labels[n // 2], "size": str(n % 2)} for n in range(6)]
    spec = {
        "version": 1,
        "items": items,
        "traits": [{"name": "kind"}, {"name": "size"}],
        "heterogeneity": {"kind": "additive", "weights": {"kind": 1, "size": 0.01}},
    }
    tree = choose_tree(load(spec))
    for name in ("tree.json", "tree.dot", "paths.csv"):
        tree.export(tmp_path / name)

    branches = json.loads((tmp_path / "tree.json").read_text())["branches"]
    assert {b["labels"]["kind"]: [leaf["id"] for leaf in b["children"]] for b in branches} == {
        label: [f"@{2 * n}", f"@{2 * n + 1}"] for n, label in enumerate(labels)
    }
    dot = (tmp_path / "tree.dot").read_text()
    assert r'[label="say \"hi\" \\N\n2 items"];' in dot
    assert r'[label="&amp;lt;b&amp;gt;\\x1b[31m\n2 items"];' in dot
    assert dot.count(" -> ") == 3 + 6
    rows = list(csv.reader((tmp_path / "paths.csv").read_text().splitlines()))
    assert rows[0] == ["id", "1: kind", "2: size"]
    assert rows[1:4] == [["'@0", labels[0], "0"], ["'@1", labels[0], "1"], ["'@2", "'=1+1", "0"]]
