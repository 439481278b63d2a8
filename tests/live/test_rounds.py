"""Results without a ticket, failed plays and batches: a store against a learner in memory."""

import json

import pandas as pd
import pytest

import bandits
import traitlattice
from tests.live import shop
from traitlattice import DataError, Store
from traitlattice._live import replica
from traitlattice._live.evaluations import Evaluations

FIELDS = ("item", "probability", "plays", "gap", "low", "high", "chance_best", "failures")


def standings(player):
    return [[getattr(row, field) for field in FIELDS] for row in player.best_items()]


@pytest.fixture
def store(tmp_path):
    return shop.start(tmp_path / "s.db", policy=None, goal="maximize")


@pytest.fixture
def learner():
    return shop.tree().learner(seed=0)


@pytest.mark.parametrize("steps_a_snapshot", [4, 256])
def test_every_call_replays_as_it_ran_in_memory(store, learner, monkeypatch, steps_a_snapshot):
    monkeypatch.setattr(replica, "STEPS_A_SNAPSHOT", steps_a_snapshot)
    for day in range(4):
        among = ["car-red", "van-red", "bus-blue"] if day == 2 else None
        counts = Store(store.path).allocate(90, available=among)
        assert counts == {x: n for x, n in learner.allocate(90, available=among).items() if n}
        rates = [len(item) / 10 + day for item in counts]
        store.observe(counts.keys(), rates, counts.values())
        learner.observe(list(counts), [-rate for rate in rates], list(counts.values()))
        ticket = learner.ask()
        assert Store(store.path).ask() == ticket
        for player, sign in ((store, 1), (learner, -1)):
            player.fail(ticket, day % 2)
            player.tell_part(ticket, 1 - day % 2, sign * 0.5)
    assert standings(Store(store.path)) == standings(learner)


def test_failures_and_batches_are_in_the_log(store):
    ticket = store.ask()
    assert str(store.fail(ticket, 1, "timed out")) == "Recorded 1 failure, and closed 0 tickets."
    with pytest.raises(bandits.ClosedTicketError):
        store.tell_part(ticket, 1, 0.5)
    assert store.tell_part(ticket, 0, 0.5).told == 1
    store.allocate(40, available=["car-red"], key="mon")
    store.observe(["car-red", "van-red", "bus-red"], [0.25, None, 9], [40, 2, 0], round="1 May")
    columns = "ticket", "state", "count", "outcome", "failure", "round", "key"
    assert store.log().select(columns).rows() == [
        (1, "told", 1, 0.5, None, None, None),
        (1, "told", 1, None, "timed out", None, None),
        (None, "allocated", 40, None, None, "#1", "mon"),
        (None, "observed", 40, 0.25, None, "1 May", None),
        (None, "observed", 2, None, "failed", "1 May", None),
    ]


def test_a_key_makes_a_retry_count_once(store):
    counts = store.allocate(500, key="mon")
    first = store.observe(["car-red", "van-red"], [0.1, 0.2], [10, 20], key="mon")
    before = store.path.read_bytes()
    again = Store(store.path).observe(["van-red", "car-red"], [0.2, 0.1], [20, 10], key="mon")
    assert (first.repeated, again.repeated, again.plays) == (False, True, 30)
    assert store.allocate(500, key="mon") == counts
    for other in (
        lambda: store.allocate(5, key="mon"),
        lambda: store.observe(["car-red"], [1], key="mon"),
    ):
        with pytest.raises(DataError, match="something else") as caught:
            other()
        assert caught.value.code == "key-conflict"
    assert store.path.read_bytes() == before


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (
            "round,item,count,total\na,car-red,4,1\nb,car-red,2,1\na,van-red,8,6\nb,van-red,1,2\nb,bus-red,0,",
            [],
        ),
        (
            "Item;Mean;Count;Round\ncar-red;0,25;4;a\nvan-red;0,75;8;a\ncar-red;0,5;2;b\nvan-red;2;1;b",
            [],
        ),
        (
            "day,variant,count,clicks\na,car-red,4,1\na,van-red,8,6\nb,car-red,2,1\nb,van-red,1,2",
            ["--column", "round=day", "--column", "item=variant", "--column", "total=clicks"],
        ),
    ],
)
def test_every_form_of_table_teaches_the_same(cli, store, learner, tmp_path, text, options):
    (tmp_path / "t.csv").write_text(text)
    result = cli("live", "observe", store.path, tmp_path / "t.csv", *options)
    assert result.out == "Recorded 15 plays in 2 rounds.\n"
    learner.observe(["car-red", "van-red"], [-0.25, -0.75], [4, 8])
    learner.observe(["car-red", "van-red"], [-0.5, -2], [2, 1])
    assert standings(store) == standings(learner)


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"count": [3, 4], "outcome": [1, 2]}, "total of the plays, or their mean"),
        ({"total": [1, 2]}, "needs item, count"),
        ({"count": [3, 0], "total": [1, 2]}, "row 1: no plays"),
        ({"count": [3, -1], "total": [1, 2]}, "row 1: a count"),
        ({"count": [3, 1.5], "total": [1, 2]}, "whole number"),
        ({"count": [3, 4], "total": [1, None]}, "row 1: the outcome is missing"),
        ({"mean": [1, 2], "item": ["car-red", "tram"]}, 'no item "tram"'),
    ],
)
def test_a_table_in_doubt_records_nothing(store, columns, message):
    with pytest.raises(traitlattice.TraitLatticeError, match=message):
        store.observe_table(pd.DataFrame({"item": ["car-red", "van-red"], **columns}))
    assert store.log().is_empty()


@pytest.mark.parametrize(
    ("items", "values"),
    [
        (["car-red", "van-red"], pd.Series({"bus-red": 1, "bus-blue": 2})),
        ({"car-red", "van-red"}, [1, 2]),
    ],
)
def test_values_that_cannot_be_matched_to_the_items_are_refused(store, learner, items, values):
    for player in (store, learner):
        with pytest.raises(bandits.BanditsError, match=r"labelled|no order"):
            player.observe(items, values)


def test_a_column_that_may_hold_the_rounds_is_pointed_out(store):
    frame = pd.DataFrame({"day": [1, 2], "item": ["car-red"] * 2, "count": 5, "total": 1})
    assert '"day" went unused, and all rows are one round' in store.observe_table(frame).notes[0]


def test_a_policy_that_cannot_says_so_and_the_store_goes_on(tmp_path):
    store = shop.start(tmp_path / "s.db", policy="nested")
    ticket = store.ask()
    for call in (lambda: store.fail(ticket, 0), lambda: store.observe(["car-red"], [1])):
        with pytest.raises(bandits.UnsupportedError) as caught:
            call()
        assert caught.value.code == "unsupported"
    store.tell(ticket, [0, 1])
    assert Store(store.path).status().sorted_by == "probability"


def test_evaluations_are_learned_an_instance_at_a_time_and_only_once(store, learner):
    book = Evaluations(store)
    for item, instance, outcome in [
        ("car-red", "a", 1),
        ("car-red", "b", 5),
        ("van-red", "a", 2),
        ("van-red", "b", 7),
    ]:
        book.record(item, instance, outcome)
    learner.observe(["car-red", "van-red"], [-1, -2])
    learner.observe(["car-red", "van-red"], [-5, -7])
    assert standings(store) == standings(store) == standings(learner)
    assert [store.ask(), Store(store.path).ask()] == learner.ask_many(2)
    assert standings(Store(store.path)) == standings(learner)


def test_a_warm_start_knows_the_outcomes(cli, tmp_path):
    items = [{**item, "a": len(item["id"]), "b": len(item["id"]) + 5} for item in shop.ITEMS]
    spec = shop.spec(items, outcomes={"columns": ["a", "b"], "goal": "maximize"})
    (tmp_path / "spec.json").write_text(json.dumps(spec))
    cli("live", "start", tmp_path / "spec.json", tmp_path / "s.db", "--warm-start")
    assert Store(tmp_path / "s.db").best_items(1)[0].traits["colour"] == "green"
    shown = cli("live", "status", tmp_path / "s.db").out
    assert all(word in shown for word in ("Gap", "interval", "best", "drawn", "Sorted by gap"))
    assert "Probability" not in shown


def test_single_plays_are_served_and_learned_as_in_memory(tmp_path):
    store = shop.start(tmp_path / "s.db", policy=None, points=1)
    learner = shop.tree().learner(seed=0, points=1)
    assert shop.play(store, 10) == shop.play(learner, 10)
    ticket = Store(store.path).ask()
    assert (ticket, store.tell(ticket, 0.3).told) == (learner.ask(), 1)
    assert store.best_items(1)[0].item == "car-blue"
    assert store.structure().heterogeneity_known


def test_an_allocation_gives_each_item_its_share_and_none_to_the_retired(learner):
    assert set(learner.allocate(900).values()) == {100}
    learner.retire(["bus-red"])
    plays = [learner.allocate(3, available=["bus-red", "car-red", "van-red"]) for _ in range(200)]
    assert {tuple(sorted(x.values())) for x in plays} == {(1, 2)}
    assert sum(x["car-red"] for x in plays) == pytest.approx(300, abs=30)
    assert learner.ask().id == 1
