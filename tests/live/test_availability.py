import sqlite3
from contextlib import closing

import pytest

import traitlattice
from tests.live import shop
from traitlattice import Store
from traitlattice._live import log

NUMBERED = [{**item, "id": number} for number, item in enumerate(shop.ITEMS, 1)]


def test_the_log_says_what_was_on_offer_also_after_an_update(tmp_path):
    store, ids = shop.start(tmp_path / "s.db"), [item["id"] for item in shop.ITEMS]
    store.ask()
    store.ask_many(2, available=["bus-red", "van-red"])
    store.update(traitlattice.load(shop.spec(shop.ITEMS[1:])))
    store.ask(available=["bus-red", "van-red"])
    store.ask()
    sets = dict(store.availability().group_by("available_set").agg("item").rows())
    rows = store.log().filter(position=0)
    offered = [ids, ["bus-red", "van-red"], ["bus-red", "van-red"], ["van-red"], ids[1:]]
    assert [sets[number] for number in rows["available_set"]] == offered
    assert rows["available"].to_list() == list(map(len, offered))


def test_a_limited_ask_takes_no_snapshot_and_stores_its_set_once(tmp_path):
    store = shop.start(tmp_path / "s.db")
    for turn in range(6):
        store.ask(available=["car-red", "van-red"][turn % 2 :])
    with closing(sqlite3.connect(store.path)) as database:
        query = "SELECT step, (SELECT count(*) FROM item_sets WHERE size < 9) FROM snapshot"
        assert database.execute(query).fetchall() == [(1, 2)]


def test_a_store_reads_numbers_as_ids(tmp_path):
    store = Store.start(tmp_path / "s.db", shop.tree(NUMBERED), policy="nested", seed=0)
    assert store.ask(available=[9]).items == ["9", "9"]
    with pytest.warns(UserWarning, match="read as ids"):
        assert store.ask(available=[1]).items == ["1", "1"]


@pytest.mark.parametrize(
    ("text", "options", "meant"),
    [
        ("sku,stock\n7,3\n8,3\n", [], {"7", "8"}),
        ("id,sku\n1001,7\n1002,8\n", [], {"7", "8"}),
        ("ticket,item\n1,7\n2,7\n", [], {"7"}),
        ("sku,stock\n7,3\n8,4\n", ["--id-column", "sku"], {"7", "8"}),
        ("sku,stock\n7,3\n8,4\n", [], "--id-column"),
        ("sku\n7\n88\n", [], "no item '88'"),
    ],
)
def test_the_column_of_ids_is_the_one_that_fits(cli, tmp_path, text, options, meant):
    Store.start(tmp_path / "s.db", shop.tree(NUMBERED), policy="nested", seed=0)
    (tmp_path / "stock.csv").write_text(text)
    words = ["--available-from", tmp_path / "stock.csv", "--count", 20, "--json", *options]
    result = cli("live", "ask", tmp_path / "s.db", *words).json
    if isinstance(meant, str):
        assert meant in result["error"]["message"]
    else:
        assert {item for ticket in result["tickets"] for item in ticket["items"]} == meant


def test_others_may_write_while_the_log_is_read(tmp_path, monkeypatch):
    store, slices = shop.start(tmp_path / "s.db"), log.slices
    monkeypatch.setattr("traitlattice._live.database.PATIENCE_SECONDS", 0)
    tickets, other = store.ask_many(2500), Store(store.path)

    def interleaved(*arguments):
        for rows in slices(*arguments):
            yield rows
            other.ask()

    monkeypatch.setattr(log, "slices", interleaved)
    assert store.log()["item"].to_list() == [item for t in tickets for item in t.items]
    assert other.status().tickets.open == 2503
