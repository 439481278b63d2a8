import json

import pytest

import traitlattice
from tests.live import shop
from tests.live.shop import ITEMS, play, start
from traitlattice import TraitLatticeError
from traitlattice._live.store import Store
from traitlattice._policies import POLICIES

BASELINES = ("ucb", "thompson", "tsallis-inf", "exp3", "uniform")
LIVE = [name for name in POLICIES if name not in (*BASELINES, "nested-exp3")]


def item(kind, colour, name=None):
    return {"id": name or f"{kind}-{colour}", "kind": kind, "colour": colour}


def update(path, items):
    return Store(path).update(traitlattice.load(shop.spec(items)))


def branches(path):
    return {b.labels["kind"]: b for b in Store(path).status().best_branches}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "store"


@pytest.mark.parametrize("policy", LIVE)
def test_an_update_keeps_what_was_learned_and_tries_what_is_new(path, policy):
    store = start(path, policy=policy)
    play(store, 40)
    late = store.ask(available=["bus-red"])
    new = [item("car", "black"), item("tram", "red"), item("car", "blue", "car-blue-twin")]
    result = update(path, new + ITEMS[:0:-1])
    assert (result.added, result.retired) == ([x["id"] for x in new], ["bus-red"])
    assert (result.moved, result.items) == ([], 11)
    assert next(iter(branches(path))) == "car"
    assert {kind: b.items for kind, b in branches(path).items()} == {
        "bus": 2,
        "car": 5,
        "van": 3,
        "tram": 1,
    }
    store.tell(late, [0.1, 0.2])
    played = {item for ticket in play(store, 15) for item in ticket.items}
    assert played >= set(result.added)
    assert "bus-red" not in played


def test_the_same_items_in_another_order_and_spelling_change_nothing(path, tmp_path):
    stores = start(path), start(tmp_path / "twin")
    assert play(stores[0], 3) == play(stores[1], 3)
    result = update(path, [{**x, "kind": x["kind"].upper()} for x in reversed(ITEMS)])
    assert result.added == result.retired == result.moved == []
    assert play(stores[0], 3) == play(stores[1], 3)


def test_an_item_whose_traits_changed_moves(path):
    store = start(path)
    assert update(path, [item("car", "red", "bus-red"), *ITEMS[1:]]).moved == ["bus-red"]
    assert branches(path)["car"].items == 4
    assert store.ask(available=["bus-red"]).actions == [9, 9]


def test_a_whole_new_range_inherits_its_branches(path):
    play(start(path), 40)
    assert update(path, [{**x, "id": x["id"] + "-2027"} for x in ITEMS]).items == 9
    assert branches(path)["car"].probability > 0.3
    assert next(iter(branches(path))) == "car"


@pytest.mark.parametrize("order", ["item", "kind+colour,item", "colour,kind"])
def test_any_tree_can_be_updated(path, order):
    items = [*ITEMS, item("bus", "red", "second")]
    store = Store.start(path, shop.tree(items, order), policy="nested", seed=0)
    update(path, [*items, item("bus", "red", "third")])
    assert store.ask(available=["third"]).items == ["third", "third"]
    if order == "kind+colour,item":
        learner = store._session.replica._learner
        assert learner.tree.sizes == (9, 11)


def test_items_without_ids_may_only_grow_at_the_end(path):
    bare = [{"kind": x["kind"], "colour": x["colour"]} for x in ITEMS]
    Store.start(path, shop.tree(bare[:7]), seed=0)
    assert update(path, bare).added == ["7", "8"]
    with pytest.raises(TraitLatticeError, match="no ids"):
        update(path, bare[1:])


def test_a_missing_trait_is_refused(path):
    store = start(path)
    weights = {"kind": "additive", "weights": {"kind": 1}}
    poorer = shop.spec(traits=[{"name": "kind"}], heterogeneity=weights)
    with pytest.raises(TraitLatticeError, match='trait "colour"'):
        store.update(traitlattice.load(poorer))


def test_a_spec_is_checked_for_its_items_alone(path, tmp_path):
    store, spec = start(path), tmp_path / "spec.json"
    spec.write_text(json.dumps(shop.spec(ITEMS[1:], outcomes={"path": "deleted.csv"})))
    assert store.update(spec).retired == ["bus-red"]
    spec.write_text(json.dumps(shop.spec(ITEMS + ITEMS[:1])))
    with pytest.raises(traitlattice.SpecError, match="bus-red"):
        store.update(spec)
