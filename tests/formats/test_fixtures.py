"""Files from every release must open in every later one."""

import io
import json
import shutil
import sqlite3
from contextlib import closing

import numpy as np
import pytest

import bandits
import traitlattice
from bandits._learner import persistence
from tests.formats.make_fixtures import HERE, learner_view, store_view
from tests.learners.roster import BEST, EVERY, World, each, favourite, make
from tests.live import shop
from traitlattice._live import database


def fixtures(pattern):
    paths = sorted(HERE.glob(pattern))
    return pytest.mark.parametrize(
        "path", paths, ids=lambda path: f"{path.parent.name}/{path.stem}"
    )


def assert_holds(found, recorded):
    """`found` has all that was recorded, to within another machine's rounding."""
    if isinstance(recorded, dict):
        for key, value in recorded.items():
            assert_holds(found[key], value)
    elif isinstance(recorded, list):
        if recorded and isinstance(recorded[0], dict) and "plays" in recorded[0]:
            # Rounding may reorder a ranking's ties.
            found, recorded = (sorted(rows, key=_name) for rows in (found, recorded))
        for pair in zip(found, recorded, strict=True):
            assert_holds(*pair)
    elif isinstance(recorded, float):
        assert found == pytest.approx(recorded, rel=1e-6)
    else:
        assert found == recorded


def _name(row):
    return str(row.get("item") or row["labels"])


@fixtures("v*/*.learner")
def test_a_saved_learner_opens_and_goes_on(path):
    learner = bandits.load(path)
    assert_holds(learner_view(learner), json.loads(path.with_suffix(".json").read_text()))
    world, (whole, halved) = World(), learner.open_tickets()
    learner.tell(whole, world.answer(learner, whole))
    learner.tell_part(halved, 1, world.answer(learner, halved)[1])
    for position in range(2, learner.loss_count):
        learner.tell_part(halved, position, world.answer(learner, halved)[position])
    assert learner.open_tickets() == []
    if path.stem != "uniform":
        assert favourite(world.play(learner, 400)) == BEST


@fixtures("v*/*.db")
def test_a_store_opens_and_goes_on(path, tmp_path):
    store = traitlattice.Store(shutil.copy(path, tmp_path))
    assert_holds(store_view(store), json.loads(path.with_suffix(".json").read_text()))
    last = store.log()["ticket"].max()
    assert store.tell_part(last - 1, 1, 0.5).told == store.tell(last, [0.1, 0.2]).told == 1
    assert store.update(traitlattice.load(shop.spec())).added == ["bus-red"]
    assert shop.play(store, 1)[0].id == last + 1


@each(EVERY)
def test_what_a_learner_saves_has_not_changed_without_a_new_version(name):
    data = (HERE / f"v{persistence.VERSION}/{name}.learner").read_bytes()
    with np.load(io.BytesIO(persistence._checked_body(data, name))) as arrays:
        recorded, memos = json.loads(arrays["learner"].tobytes()), arrays["tickets/memos"]
    learner = make(name)
    for part in ("arguments", "state"):
        assert sorted(learner._snapshot()[part]) == sorted(recorded[part])
    assert learner._memo_size == memos.shape[1]


def test_the_schema_has_not_changed_without_a_new_version(tmp_path):
    def schema(path):
        with closing(sqlite3.connect(path)) as connection:
            return connection.execute("SELECT sql FROM sqlite_master").fetchall()

    recorded = shutil.copy(HERE / f"v{database.VERSION}/store.db", tmp_path)
    assert schema(shop.start(tmp_path / "new").path) == schema(recorded)


def test_a_first_version_store_is_migrated_by_its_first_writer_and_not_by_readers(tmp_path):
    def tables(path):
        with closing(sqlite3.connect(path)) as connection:
            return sorted(connection.execute("SELECT name, sql FROM sqlite_master"))

    store = traitlattice.Store(shutil.copy(HERE / "v1/store.db", tmp_path))
    log, status = store.log(), store.status()
    with pytest.raises(bandits.ClosedTicketError):
        store.tell(2, [0, 0])
    assert store.path.read_bytes() == (HERE / "v1/store.db").read_bytes()
    store.ask()
    assert tables(store.path) == tables(shop.start(tmp_path / "new").path)
    migrated = traitlattice.Store(store.path)
    assert migrated.log().head(log.height).equals(log)
    assert migrated.status().best_items == status.best_items
