import math
import pickle
import shutil
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from bandits import BanditsError, ClosedTicketError, LossError, UnknownTicketError
from tests.live import shop
from tests.live.shop import losses, play, start
from traitlattice import TraitLatticeError
from traitlattice._live import replica
from traitlattice._live.database import StoreError
from traitlattice._live.replica import STEPS_A_SNAPSHOT
from traitlattice._live.store import Store
from traitlattice._policies import POLICIES


@pytest.fixture
def path(tmp_path):
    return tmp_path / "shop's #1?.db"


def sql(path, statement):
    with closing(sqlite3.connect(path)) as database, database:
        return database.execute(statement).fetchall()


@pytest.mark.parametrize("policy", [name for name in POLICIES if name != "nested-exp3"])
def test_a_store_decides_as_a_learner_in_memory_does(path, policy):
    stores = [start(path, policy=policy), Store(path)]
    learner = shop.tree().learner(policy, seed=0)
    for turn in range(15):  # across snapshots, by two long-lived handles and by fresh ones
        store = Store(path) if turn % 3 == 2 else stores[turn % 3]
        assert play(store, 1) == play(learner, 1)
    best = [(x.item, x.probability, x.plays) for x in learner.best_items()]
    assert [(x.item, x.probability, x.plays) for x in Store(path).status().best_items] == best


@pytest.mark.parametrize("policy", ["nested", "nested-thompson", "linear-thompson"])
def test_late_parts_availability_and_forgetting_match_it_too(path, policy):
    start(path, policy=policy, half_life=40)
    learner = shop.tree().learner(policy, seed=0, half_life=40)
    waiting = []
    for turn in range(30):
        available = ["bus-red", "car-red", "van-blue"] if turn % 7 == 3 else None
        waiting.append(Store(path).ask(available=available))
        assert waiting[-1] == learner.ask(available=available)
        for player in (Store(path), learner):
            player.tell_part(waiting[-1], 1, losses(waiting[-1])[1])
            if turn >= 4:
                player.tell_part(waiting[-5].id, 0, losses(waiting[-5])[0])


def test_outcomes_to_maximize_are_logged_as_told_and_learned_negated(path):
    store, learner = start(path, goal="maximize"), shop.tree().learner("nested", seed=0)
    for ticket in play(learner, 20, 1):
        assert store.ask() == ticket
        store.tell(ticket, [-loss for loss in losses(ticket)])
    assert store.log()["outcome"].max() <= 0


def test_the_log_holds_every_play_with_its_propensity(path):
    store = start(path, expire_after=2)
    tickets = store.ask_many(3)
    store.tell(tickets[1], [0.5, 0.25])
    store.cancel(tickets[2])
    tickets += store.ask_many(2)
    store.tell_part(4, 1, 2.0)
    log = store.log()
    assert log["item"].to_list() == [item for ticket in tickets for item in ticket.items]
    assert log["propensity"].to_list() == [p for ticket in tickets for p in ticket.probabilities]
    assert log["state"].to_list()[::2] == ["expired", "told", "cancelled", "open", "open"]
    assert log["outcome"].to_list() == [None, None, 0.5, 0.25, None, None, None, 2.0, None, None]
    assert dict(store.status().tickets) == {"open": 2, "told": 1, "cancelled": 1, "expired": 1}


def test_tickets_expire_just_as_in_memory(path):
    store, learner = start(path, expire_after=3), shop.tree().learner(seed=0, expire_after=3)
    for count in (1, 3, 1, 0, 9, 2):
        store.ask_many(count)
        learner.ask_many(count)
        still_open = store.log().filter(state="open", position=0)["ticket"].to_list()
        assert still_open == [ticket.id for ticket in learner.open_tickets()]


@pytest.mark.parametrize(
    ("attempt", "error", "message"),
    [
        (lambda s: s.tell(1, [0, 0]), ClosedTicketError, "was told already"),
        (lambda s: s.tell(2, [0, 0]), ClosedTicketError, "was cancelled"),
        (lambda s: s.tell(3, [0, 0]), ClosedTicketError, r"rest by position: \[0\]"),
        (lambda s: s.tell_part(3, 1, 0), ClosedTicketError, "position 1 was told"),
        (lambda s: s.tell_part(3, 2, 0), LossError, "from 0 to 1"),
        (lambda s: s.tell(4, [0, math.nan]), LossError, "finite"),
        (lambda s: s.tell(4, [0]), LossError, "takes 2 outcomes"),
        (lambda s: s.tell(10**30, [0, 0]), UnknownTicketError, "from 1 to 4"),
        (lambda s: s.cancel(0), UnknownTicketError, "never issued"),
        (lambda s: s.tell_many([4, 4], [[0, 0], [0, 0]]), ClosedTicketError, "Row 1"),
        (lambda s: s.ask(available=["tram"]), BanditsError, "no item 'tram'"),
    ],
)
def test_a_refused_call_leaves_the_file_as_it_was(path, attempt, error, message):
    store = start(path)
    store.ask_many(4)
    store.tell(1, [0.1, 0.2])
    store.cancel(2)
    store.tell_part(3, 1, 0.5)
    before = path.read_bytes()
    with pytest.raises(error, match=message):
        attempt(store)
    assert path.read_bytes() == before


def test_what_a_call_must_read_does_not_grow_with_history(path):
    store, sizes = start(path), []
    for _ in range(4):
        play(store, 9, 50)
        store.ask_many(300)  # never told
        store.ask()
        sizes += sql(path, "SELECT length(learner) FROM snapshot")
        assert sql(path, "SELECT count(*) FROM journal")[0][0] <= STEPS_A_SNAPSHOT
    assert len(sizes) == 4
    assert max(sizes)[0] - min(sizes)[0] < 10


def test_threads_may_share_a_store_and_it_pickles(path):
    store = start(path)
    with ThreadPoolExecutor(4) as pool:
        batches = list(pool.map(lambda _: play(store, 5, 2), range(4)))
    assert sorted(ticket.id for batch in batches for ticket in batch) == list(range(1, 41))
    assert pickle.loads(pickle.dumps(store)).status().tickets.told == 40


def test_a_handle_follows_a_store_restored_from_a_copy(path, tmp_path):
    store = start(path)
    shutil.copy(path, tmp_path / "copy")
    first = play(store, 2)
    shutil.copy(tmp_path / "copy", path)
    assert play(store, 2) == first


def test_start_never_overwrites(path, tmp_path):
    path.write_text("precious")
    (tmp_path / "link").symlink_to(tmp_path / "nowhere")
    (tmp_path / "old-journal").touch()
    for name, message in [(path, "never overwrites"), ("link", "exists"), ("old", "earlier store")]:
        with pytest.raises(StoreError, match=message):
            start(tmp_path / name)
    assert path.read_text() == "precious"
    assert len(list(tmp_path.iterdir())) == 3


@pytest.mark.parametrize(
    "options", [{"policy": "nested-exp3"}, {"goal": "up"}, {"expire_after": 0}, {"points": 9}]
)
def test_a_refused_start_leaves_no_file(path, options):
    with pytest.raises((TraitLatticeError, BanditsError)):
        start(path, **options)
    assert not list(path.parent.iterdir())


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda path: path.unlink(), "no store at"),
        (lambda path: path.write_bytes(b""), "not a live store"),
        (lambda path: path.write_text("ticket,item\n" * 99), "not a live store"),
        (lambda path: path.write_bytes(path.read_bytes()[:9000]), "truncated or damaged"),
        (lambda path: sql(path, "PRAGMA user_version = 3"), "schema version 3.*Upgrade"),
        (lambda path: sql(path, "UPDATE snapshot SET learner = substr(learner, 1, 99)"), "trunc"),
    ],
)
def test_a_spoilt_store_gets_a_clear_refusal(path, spoil, message):
    start(path)
    spoil(path)
    with pytest.raises((StoreError, BanditsError), match=message):
        Store(path).ask()


def test_labels_stay_text(path):
    nasty = ["'); DROP TABLE plays; --", "=1+1", "[bold]\"$'", "007"]
    items = [{"id": f"{a}{b}", "kind": a, "colour": b} for a in nasty for b in nasty]
    store = Store.start(path, shop.tree(items), seed=0)
    tickets = play(store, 3)
    assert store.log()["item"].to_list() == [item for t in tickets for item in t.items]
    assert {branch.labels["kind"] for branch in store.status().best_branches} == set(nasty)


@pytest.mark.parametrize(("spare", "events"), [(math.inf, 41), (-math.inf, 0)])
def test_a_journal_that_is_slow_to_replay_gives_way_to_a_snapshot(path, monkeypatch, spare, events):
    monkeypatch.setattr(replica, "SPARE_SECONDS", spare)
    learner = shop.tree().learner("nested-thompson", seed=0)
    assert play(start(path, policy="nested-thompson"), 1) == play(learner, 1)
    assert Store(path).ask() == learner.ask()
    assert sql(path, "SELECT count(*) FROM journal") == [(events,)]
    assert Store(path).ask() == learner.ask()
