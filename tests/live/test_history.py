import shutil

import numpy as np
import pytest

import traitlattice
from tests.formats.make_fixtures import HERE
from tests.live import shop
from traitlattice import Store
from traitlattice._live.evaluations import Evaluations


def rounds_of(structure):
    outcomes = structure.outcomes
    cells = zip(
        *(np.split(x, outcomes.starts[1:-1]) for x in (outcomes.items, outcomes.losses)),
        strict=True,
    )
    return [{structure.ids[i]: x for i, x in zip(*cell, strict=True)} for cell in cells]


def test_the_log_becomes_rounds_of_losses(tmp_path):
    store = shop.start(tmp_path / "s.db", policy=None, goal="maximize")
    store.tell(store.ask(available=["car-red"]), [1, 2])
    store.tell_part(store.ask(), 0, 99)
    assert store.structure().outcomes is None
    store.observe(["van-red", "bus-red", "van-red", "car-red"], [1, 7, 5, 3], [3, 1, 1, 1])
    book = Evaluations(store)
    for item, instance, outcome in [("van-red", "a", 4), ("van-red", "b", 6), ("car-red", "a", 8)]:
        book.record(item, instance, outcome)
    book.record("van-blue", "a", failure="crashed")
    store.update(traitlattice.load(shop.spec(shop.ITEMS[1:])))
    structure = store.structure()
    assert (structure.goal, structure.size) == ("maximize", 8)
    assert rounds_of(structure) == [
        {"car-red": -1.5},
        {"car-red": -3, "van-red": -2},
        {"car-red": -8, "van-red": -4},
        {"van-red": -6},
    ]


def test_traits_keep_their_order_values_and_primitives(tmp_path, examples):
    grid = [
        {"kind": ["a"], "C": [10, 0.1, "auto"], "size": ["L", "S"]},
        {"kind": ["b"], "code": ["7", "8"]},
    ]
    structures = {
        "grid.db": traitlattice.Structure.from_grid(grid, order={"size": ["S", "L"]}),
        "routes.db": traitlattice.load(examples / "nyc_routes" / "spec.json"),
    }
    for name, given in structures.items():
        tree = traitlattice.choose_tree(given, order="item")
        kept = Store.start(tmp_path / name, tree, policy="uniform").structure()
        assert (list(kept.ids), kept.primitive_masks) == (list(given.ids), given.primitive_masks)
        assert [kept.values(x) for x in kept.ids] == [given.values(x) for x in given.ids]
        for ours, theirs in zip(kept.traits, given.traits, strict=True):
            assert [ours.ranks[i] for i in ours.codes] == [theirs.ranks[i] for i in theirs.codes]


def test_a_store_ranks_as_a_spec_with_the_same_outcomes_does(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    losses = np.random.default_rng(0).normal(size=(3, 9)) + 9 * (np.arange(9) % 3)
    items = [
        item | dict(zip("abc", row, strict=True))
        for item, row in zip(shop.ITEMS, losses.T.tolist(), strict=True)
    ]
    spec = shop.spec(items, outcomes={"columns": list("abc")}, heterogeneity={"kind": "observed"})
    expected = traitlattice.rank(traitlattice.load(spec)).recommended
    store = shop.start("s.db", policy=None)
    for row in losses:
        store.observe([item["id"] for item in items], row)
    found = traitlattice.rank(store).recommended
    assert (found.levels, found.k_eff) == (expected.levels, pytest.approx(expected.k_eff))
    assert cli("rank", "s.db", "--json").json["recommended"]["k_eff"] == pytest.approx(found.k_eff)
    assert "colour" in cli("show", "s.db").out


def test_a_first_version_store_gets_a_report(cli, tmp_path):
    path = shutil.copy(HERE / "v1/store.db", tmp_path)
    quick = ["--rounds", 50, "--seeds", 2, "--jobs", 1, "--policy", "uniform"]
    result = cli("report", path, "--out", tmp_path / "page.html", *quick)
    assert (result.status, "live update" in result.err) == (0, True)
    assert "shop" in (tmp_path / "page.html").read_text()
