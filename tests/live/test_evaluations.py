import pytest

import traitlattice
from bandits import BanditsError
from tests.live import shop
from traitlattice._live.evaluations import Evaluations


def test_evaluations_and_settings_come_back_from_another_handle(tmp_path):
    book = Evaluations(shop.start(tmp_path / "s.db"))
    assert book.settings() is None
    book.keep_settings({"instances": ["a", "b"]})
    book.record("car-red", "a", 1.5, seconds=0.25)
    book.record("bus-red", "b", failure="stray \udcff")
    for item, outcome in (("tram", 1.0), ("car-red", float("nan"))):
        with pytest.raises(BanditsError):
            book.record(item, "a", outcome)
    store = traitlattice.Store(tmp_path / "s.db")
    again = Evaluations(store)
    assert again.settings() == {"instances": ["a", "b"]}
    assert again.read() == [
        ("car-red", "a", 1.5, None, 0.25),
        ("bus-red", "b", None, "stray \\udcff", None),
    ]
    assert store.log().select("state", "round").rows() == [("evaluated", "a"), ("evaluated", "b")]


def test_an_item_that_changes_leaves_its_evaluations_behind(tmp_path):
    book = Evaluations(store := shop.start(tmp_path / "s.db"))
    for item in ("bus-red", "bus-blue", "car-red"):
        book.record(item, "a", 1.0)
    new = [{**shop.ITEMS[1], "colour": "pink"}, {"id": "x", "kind": "van", "colour": "pink"}]
    changed = traitlattice.load(shop.spec(new + shop.ITEMS[2:]))
    assert book.differences(changed) == (["x"], ["bus-red"], ["bus-blue"])
    store.update(changed)
    assert [evaluation.item for evaluation in book.read()] == ["car-red"]
