"""What every learner promises."""

import copy
import gc
import math
import pickle
import sys
import threading
import tracemalloc
from collections import Counter

import numpy as np
import pytest

import bandits
from bandits import BanditsError, ClosedTicketError, LossError, UnknownTicketError
from bandits._environments.block import observe
from tests.learners.roster import (
    BEST,
    EVERY,
    IDS,
    LEARNING,
    World,
    each,
    favourite,
    future,
    make,
    tree,
)


def trained(name, rounds=60, **options):
    learner = make(name, **options)
    World().play(learner, rounds)
    return learner


def test_the_roster_holds_every_exported_learner():
    exported = [getattr(bandits, name) for name in bandits.__all__]
    learners = {x for x in exported if isinstance(x, type) and issubclass(x, bandits.Learner)}
    # The Lipschitz learner has points of a box for items, so it cannot take this catalogue.
    left_out = {kind.__name__ for kind in learners - {type(make(name)) for name in EVERY}}
    assert left_out <= {"Learner", "LipschitzTsallis"}


@each(EVERY)
def test_tickets_count_from_one_and_name_their_items(name):
    learner = make(name)
    for number, ticket in enumerate(learner.ask_many(20), start=1):
        assert ticket.id == number
        assert len(ticket.actions) == learner.points
        assert ticket.items == [IDS[action] for action in ticket.actions]
    bare = make(name, items=None).ask()
    assert bare.items == bare.actions


@each(EVERY)
def test_the_seed_alone_fixes_the_plays(name):
    assert future(make(name)) == future(make(name))
    if name != "ucb":  # which draws nothing at random
        assert future(make(name)) != future(make(name, seed=1))


@each(EVERY)
def test_tickets_are_drawn_with_the_probabilities_that_they_carry(name):
    learner = trained(name)
    if learner.ask().probabilities is None:
        assert learner.best_items(1)[0].probability is None
        with pytest.raises(BanditsError, match="no explicit distribution"):
            learner.probabilities()
        return
    law, draws = learner.probabilities(), 3000
    assert law.sum() == pytest.approx(1)
    tickets = learner.ask_many(draws)
    actions = np.array([ticket.actions for ticket in tickets])
    np.testing.assert_allclose([t.probabilities for t in tickets], law[actions], rtol=1e-9)
    for column in actions.T:
        strayed = np.abs(np.bincount(column, minlength=len(law)) - draws * law)
        assert (strayed < 4.5 * np.sqrt(draws * law * (1 - law)) + 1).all()


@each(LEARNING)
def test_it_finds_the_best_item(name):
    learner = make(name)
    played = World().play(learner, 3000)
    assert favourite(played) == learner.best_items(1)[0].item == BEST
    assert {best.item: best.plays for best in learner.best_items(99) if best.plays} == Counter(
        played
    )


@each(LEARNING)
def test_it_learns_from_late_shuffled_and_lost_tickets(name):
    learner, world, played = make(name), World(), []
    for _ in range(100):
        tickets = learner.ask_many(50)
        played += [item for ticket in tickets for item in ticket.items]
        world.random.shuffle(tickets)
        learner.cancel(tickets.pop())
        tickets.pop()
        learner.tell_many(tickets, [world.answer(learner, ticket) for ticket in tickets])
    assert favourite(played) == BEST
    assert len(learner.open_tickets()) == 100


@each(EVERY)
def test_the_compiled_loop_plays_as_ask_and_tell_do(name):
    compiled, stepped = make(name), make(name)
    block = bandits.Additive.random(tree(), seed=1)._block(0, 0, 200)
    block = block._replace(by_node=compiled.semi_bandit)
    played, losses = np.empty((200, compiled.points), np.int64), np.empty(compiled.loss_count)
    compiled._play(block, played)
    for step, actions in enumerate(played):
        ticket = stepped.ask()
        assert ticket.actions == actions.tolist()
        observe(block, step, actions, losses)
        stepped.tell(ticket, losses)
    assert compiled.best_items(99) == stepped.best_items(99)


@each(EVERY)
def test_batches_and_parts_teach_what_single_tells_do(name):
    singly, batched, parted = (trained(name) for _ in range(3))
    tickets = [singly.ask() for _ in range(5)]
    assert batched.ask_many(5) == parted.ask_many(5) == tickets
    rows = [World(ticket.id).answer(singly, ticket) for ticket in tickets]
    batched.tell_many([ticket.id for ticket in tickets], np.array(rows))
    for ticket, row in zip(tickets, rows, strict=True):
        singly.tell(ticket, row)
        for position in reversed(range(len(row))):
            parted.tell_part(ticket, position, row[position])
    assert future(singly) == future(batched) == future(parted)


@each(EVERY)
def test_refused_calls_and_insight_change_nothing(name):
    learner, untouched = trained(name), trained(name)
    ticket, other = learner.ask_many(2)
    untouched.ask_many(2)
    good = [0.2] * learner.loss_count
    for bad in (math.nan, math.inf, -math.inf, None, "0.3", 10**400, [0.1]):
        with pytest.raises(LossError):
            learner.tell(ticket, [*good[1:], bad])
        with pytest.raises(LossError):
            learner.tell_part(ticket, 0, bad)
        with pytest.raises(LossError, match="Row 1"):
            learner.tell_many([other, ticket], [good, [*good[1:], bad]])
    for row in (good[1:], [*good, 0.2]):
        with pytest.raises(LossError):
            learner.tell(ticket, row)
    with pytest.raises(UnknownTicketError):
        learner.tell(other.id + 1, good)
    with pytest.raises(ClosedTicketError):
        learner.tell(1, good)
    with pytest.raises(ClosedTicketError, match="twice"):
        learner.tell_many([ticket, ticket], [good, good])
    learner.best_items()
    assert future(learner) == future(untouched)


@each(EVERY)
def test_copies_go_on_bit_for_bit(name, tmp_path):
    learner = trained(name, expire_after=30)
    first, second, _ = learner.ask_many(3)
    learner.tell_part(first, 0, 0.3)
    learner.save(tmp_path / "learner")
    copies = [
        bandits.load(tmp_path / "learner"),
        pickle.loads(pickle.dumps(learner)),
        copy.deepcopy(learner),
        copy.copy(learner),
    ]

    def finish(learner):
        learner.tell(second, [0.1] * learner.loss_count)
        for position in range(1, learner.loss_count):
            learner.tell_part(first, position, 0.2)
        return type(learner), future(learner, 150)

    expected = finish(learner)
    assert all(finish(twin) == expected for twin in copies)


@each(EVERY)
def test_memory_does_not_grow_with_the_rounds(name):
    learner = trained(name, expire_after=10)
    losses = [0.25] * learner.loss_count
    tracemalloc.start()
    held = []
    for rounds in (200, 1000):  # the first stretch replaces whatever working arrays it keeps
        for _ in range(rounds):
            learner.tell(learner.ask(), losses)
            learner.ask()
        gc.collect()
        held.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert held[1] - held[0] < 20_000


@each(EVERY)
def test_threads_lose_nothing_and_share_no_ticket(name):
    learner, tickets = trained(name, 1), []

    def work(seed):
        world = World(seed)
        for _ in range(150):
            ticket = learner.ask()
            tickets.append(ticket)
            learner.tell(ticket, world.answer(learner, ticket))

    threads = [threading.Thread(target=work, args=(seed,)) for seed in range(4)]
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-6)
    try:
        for thread in threads:
            thread.start()
        for thread in threads:
            thread.join()
    finally:
        sys.setswitchinterval(interval)
    assert sorted(ticket.id for ticket in tickets) == list(range(2, 602))
    assert sum(best.plays for best in learner.best_items(99)) == 601 * learner.points


@each(EVERY)
@pytest.mark.filterwarnings("ignore::bandits.ScaleWarning")
def test_the_largest_losses_break_nothing(name):
    learner = make(name)
    for round_ in range(200):
        ticket = learner.ask()
        sign = (-1) ** round_
        learner.tell(ticket, [sign * (-1) ** i * 1.7e308 for i in range(learner.loss_count)])
        assert all(0 <= action < len(IDS) for action in ticket.actions)
        assert all(0 < chance <= 1 for chance in ticket.probabilities or [])
    assert not np.isnan(learner._standing()).any()
