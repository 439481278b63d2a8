"""What the learners that can run live promise besides."""

import copy

import numpy as np
import pytest

import bandits
from bandits import BanditsError
from tests.learners.roster import (
    BASELINES,
    BEST,
    IDS,
    LIVE,
    World,
    add,
    each,
    favourite,
    future,
    make,
)

pytestmark = pytest.mark.filterwarnings("ignore::bandits.ScaleWarning")


def trained(name, rounds=1500, **options):
    learner = make(name, **options)
    World().play(learner, rounds)
    return learner


def ranking(learner):
    return [best.item for best in learner.best_items(99)]


@each(LIVE)
@pytest.mark.parametrize(("outlier", "when"), [(1e12, 0), (-1e12, 5), (1e300, 50), (-1e300, 50)])
def test_one_huge_outlier_does_not_stop_learning(name, outlier, when):
    learner, world = trained(name, when), World(seed=1)
    # The worst case: the best item looks dreadful, or another looks wonderful.
    tickets = [*learner.ask_many(200), *learner.ask_many(200, available=["a0", "c1"])]
    ticket = next(ticket for ticket in tickets if (ticket.items[0] == BEST) == (outlier > 0))
    learner.tell(ticket, [outlier, *world.answer(learner, ticket)[1:]])
    assert favourite(world.play(learner, 3000)) == BEST


@each(LIVE)
def test_only_available_items_are_drawn(name):
    learner, available = trained(name, 200), ["a0", "a3", "c1"]
    tickets = learner.ask_many(1000, available=available)
    assert {item for ticket in tickets for item in ticket.items} <= set(available)
    assert set(learner.ask(available=["c2"]).items) == {"c2"}
    if tickets[0].probabilities:
        chances = {ticket.items[0]: ticket.probabilities[0] for ticket in tickets}
        assert sum(chances.values()) == pytest.approx(1, abs=0.01)
        for item, chance in chances.items():
            share = np.mean([ticket.items[0] == item for ticket in tickets])
            assert share == pytest.approx(chance, abs=0.06)


@each(LIVE)
def test_it_finds_the_best_of_what_is_available(name):
    learner, available = trained(name, 300), ["a0", "a1", "b0", "c0", "c3"]
    assert favourite(World().play(learner, 1200, available=available)) == "b0"


@each(LIVE)
def test_retiring_keeps_the_numbers_and_what_was_learned(name):
    learner = trained(name)
    late = learner.ask(available=["a0", "a1"])
    learner.retire(["a0", "a1", "b0"])
    assert (learner.size, ranking(learner)[0]) == (9, BEST)
    before = learner._standing().copy()
    learner.tell(late, [0.3] * learner.loss_count)
    assert learner._standing().tolist() == before.tolist()
    tickets = learner.ask_many(300)
    assert all(t.items == [IDS[action] for action in t.actions] for t in tickets)
    assert not {item for ticket in tickets for item in ticket.items} & {"a0", "a1", "b0"}
    if late.probabilities:
        assert np.flatnonzero(learner.probabilities() == 0).tolist() == [0, 1, 4]


@each(LIVE)
def test_it_moves_on_when_the_best_item_retires(name):
    learner = trained(name)
    learner.retire([BEST, "a2", "c2"])
    assert favourite(World().play(learner, 500))[0] == "b"


@each(LIVE)
def test_an_open_ticket_teaches_the_same_items_after_a_change(name):
    learner = trained(name, 30)
    tickets = learner.ask_many(200, available=IDS[4:])
    tickets += learner.ask_many(200, available=["c0", "c3"])
    ticket = next(t for t in tickets if t.items[0] == "c3" and "c3" not in t.items[1:])
    learner.retire(IDS[:4])
    add(learner, ["b0-new"])
    standings = []
    for loss in (0.0, 0.4):
        twin = copy.deepcopy(learner)
        twin.tell(ticket, [loss] + [0.2] * (learner.loss_count - 1))
        standings.append(twin._standing())
    worsened = standings[1] - standings[0]
    assert worsened[7] > 0  # c3 is eighth once the four items of branch a have gone


@each(LIVE)
def test_a_new_item_starts_from_its_branch(name):
    learner = trained(name)
    assert add(learner, ["a0-new", "b0-new"]) == [12, 13]
    order = ranking(learner)
    assert order.index("b0-new") < order.index("a0-new")
    assert order.index(BEST) < order.index("a0-new")


@each(LIVE)
@pytest.mark.parametrize("item", ["a0-new", "b0-new", "d0-new"])
def test_a_new_item_is_tried_wherever_it_joins(name, item):
    learner = trained(name)
    add(learner, [item])
    assert item in World().play(learner, 300)


@each(LIVE)
def test_a_better_new_item_takes_the_lead(name):
    learner, worse = make(name), {BEST: (0.05, 0.3)}
    World(**worse).play(learner, 500)
    add(learner, ["b0-new"])
    assert favourite(World(**worse, **{"b0-new": (0.05, 0.05)}).play(learner, 3000)) == "b0-new"


@each(LIVE)
def test_forgetting_follows_a_change_sooner(name):
    turned = {item: (0.05 if item[0] == "c" else 0.55, 0.2) for item in IDS}
    shares = []
    for half_life in (None, 300):
        played = World(**turned).play(trained(name, 4000, half_life=half_life), 2000)
        shares.append(np.mean([item[0] == "c" for item in played]))
    assert shares[1] > max(shares[0], 0.4)


@each(LIVE)
def test_a_changed_and_forgetful_learner_reloads_bit_for_bit(name, tmp_path):
    learner = trained(name, 100, half_life=200)
    ticket = learner.ask()
    add(learner, ["d1-new", "a2-new"])
    learner.retire(["c0"])
    learner.save(tmp_path / "learner")
    twins = learner, bandits.load(tmp_path / "learner")
    for twin in twins:
        twin.tell(ticket, [0.1] * learner.loss_count)
    assert future(twins[0], 100) == future(twins[1], 100)


@each(BASELINES)
def test_a_flat_rival_says_what_it_cannot_do(name):
    learner = make(name)
    for attempt in (
        lambda: learner.ask(available=["a0"]),
        lambda: learner.retire(["a0"]),
        lambda: learner.add(["d0"], like=["a0"]),
        lambda: make(name, half_life=10),
    ):
        with pytest.raises(BanditsError, match="cannot"):
            attempt()
    assert future(learner) == future(make(name))
