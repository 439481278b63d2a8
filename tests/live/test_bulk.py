import pandas as pd
import polars as pl
import pytest

from bandits import BanditsError
from tests.live import shop
from tests.live.shop import start
from traitlattice import Store, TraitLatticeError
from traitlattice._tables.writer import write_table

FORMS = {
    "by position": "ticket,position,outcome\n2,1,0.4\n1,0,0.1\n1,1,-0.2\n2,0,3\n",
    "by item": "ticket,item,outcome\n1,{0},0.1\n1,{1},-0.2\n2,{2},3\n2,{3},0.4\n",
    "a row a ticket": "Outcome_1,when,Ticket,outcome_0\n-0.2,5,1,0.1\n0.4,6,2,3\n",
    "counted from one": "ticket,loss1,loss2\n1,0.1,-0.2\n2,3,0.4\n",
    "from abroad": "\ufeffResults\r\n\r\nticket;outcome_0;outcome_1\r\n1;0,1;-0,2\r\n2;3;0,4\r\n",
}


@pytest.fixture
def store(tmp_path):
    store = start(tmp_path / "store")
    store.ask_many(2)
    return store


def write(store, text):
    path = store.path.with_name("tells.csv")
    path.write_text(text.format(*store.log()["item"]), encoding="utf-8", newline="")
    return path


@pytest.mark.parametrize("form", FORMS)
def test_every_form_tells_the_same(store, form):
    result = store.tell_table(write(store, FORMS[form]))
    assert (result.outcomes, result.told) == (4, 2)
    assert store.log()["outcome"].to_list() == [0.1, -0.2, 3, 0.4]


def test_a_frame_may_tell_part_of_a_ticket(store):
    result = store.tell_table(pd.DataFrame({"ticket": [2], "position": [1], "outcome": [0.5]}))
    assert (result.outcomes, result.told) == (1, 0)
    assert store.log()["outcome"].to_list() == [None, None, None, 0.5]


def test_an_item_drawn_twice_takes_two_rows(store):
    store.ask(available=["car-red"])
    store.tell_table(write(store, "ticket,item,outcome\n3,car-red,1\n3,car-red,2\n"))
    assert store.log()["outcome"].to_list()[4:] == [1, 2]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("9,0,,0.1", "never issued ticket 9"),
        ("1,0,,0.1", "told already"),
        ("2,2,,0.1", "from 0 to 1"),
        ("2,0,tram,0.1", 'not "tram"'),
        ("2.5,0,,0.1", "not a whole number"),
        ("2,0,,", "missing"),
        ("2,0,,NaN", "missing"),
        ("2,0,,inf", "inf"),
        ("2,0,,high", "high"),
    ],
)
def test_one_bad_row_is_named_and_nothing_is_told(store, row, message):
    text = f"ticket,position,item,outcome\n1,0,{{0}},0.1\n1,1,{{1}},0.2\n{row}\n2,1,{{3}},0.4\n"
    path, before = write(store, text), store.path.read_bytes()
    with pytest.raises(
        (TraitLatticeError, BanditsError), match=rf"(?s)tells.csv, row 4.*{message}"
    ):
        store.tell_table(path)
    assert store.path.read_bytes() == before


@pytest.mark.parametrize("text", ["ticket,hour,outcome\n1,9,0.5\n", "ticket,item,a,b\n1,{0},1,2\n"])
def test_columns_in_doubt_are_never_guessed(store, text):
    with pytest.raises(TraitLatticeError, match="a row a play"):
        store.tell_table(write(store, text))


@pytest.mark.parametrize(
    "text",
    [
        "ticket,item_0,outcome_0,item_1,outcome_1\n3,van-red,2,car-red,1\n",
        "ticket,Item 2,Item 1,loss1,loss2\n3,car-red,van-red,2,1\n",
        "ticket,sku_0,outcome_0,sku_1,outcome_1\n3,van-red,2,car-red,1\n",
        "ticket,item_0,outcome_0,item_1,outcome_1\n3,car-red,1,van-red,2\n",
        "ticket,sku,outcome\n3,van-red,2\n3, car-red ,1\n",
    ],
)
def test_columns_that_name_items_are_followed(tmp_path, text):
    store = start(tmp_path / "store")
    while len(set((ticket := store.ask(available=["car-red", "van-red"])).items)) < 2:
        store.cancel(ticket)
    store.tell_table(write(store, text.replace("\n3,", f"\n{ticket.id},")))
    told = store.log().filter(state="told").select("item", "outcome").rows()
    assert dict(told) == {"car-red": 1, "van-red": 2}


def test_an_item_column_that_names_another_item_is_refused(store):
    with pytest.raises(BanditsError, match='not "tram"'):
        store.tell_table(write(store, "ticket,item_0,outcome_0,item_1,outcome_1\n1,{0},1,tram,2\n"))


@pytest.mark.parametrize("name", ["log.csv", "log.tsv.gz", "log.parquet"])
def test_an_export_can_be_filled_in_and_told_back(tmp_path, name):
    items = [{"id": f"{a}{b}", "kind": a, "colour": b} for a in "-=" for b in ("O1", "é")]
    store = Store.start(tmp_path / "store", shop.tree(items), policy="nested", seed=0)
    store.tell(store.ask_many(3)[0], [0.1, 1 / 3])
    log = store.log()
    write_table(tmp_path / name, log.with_columns(outcome=pl.Series([0.1, 1 / 3, 5, 6, 7, None])))
    result = store.tell_table(tmp_path / name)
    assert (result.outcomes, result.told) == (3, 1)
    assert store.log()["outcome"].to_list() == [0.1, 1 / 3, 5, 6, 7, None]
    write_table(tmp_path / name, log.with_columns(outcome=pl.Series([9.0, *[None] * 5])))
    with pytest.raises(BanditsError, match="told already"):
        store.tell_table(tmp_path / name)
