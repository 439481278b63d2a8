"""What every learner promises."""

import gc
import sys
import tracemalloc

import numpy as np
import pytest

import bandits
from bandits import UnknownTicketError
from bandits._environments.block import observe
from bandits.testing import CLAUSES, check_learner
from tests.learners.roster import (
    EVERY,
    LEARNING,
    World,
    each,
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
    assert left_out <= {"Learner", "Policy", "LipschitzTsallis"}


@each(EVERY)
@pytest.mark.parametrize("clause", CLAUSES)
def test_it_keeps_the_contract(name, clause):
    def build(tree, features, **options):
        return make(name, **options)

    if name not in LEARNING and "learning" in clause:
        with pytest.raises(AssertionError, match="worse item"):
            check_learner(build, [clause])
    else:
        check_learner(build, [clause])


@each(name for name in EVERY if name != "ucb")  # which draws nothing at random
def test_another_seed_gives_other_plays(name):
    assert future(make(name)) != future(make(name, seed=1))


@each(EVERY)
def test_a_detached_ticket_replays_on_a_copy_as_it_would_have_been_told(name):
    told, detached = trained(name), trained(name)
    ticket, losses = told.ask(), [0.1, 0.3, 0.2][: told.loss_count]
    told.tell(ticket, losses)
    memo = detached.detach(detached.ask())
    twin = bandits.Learner.from_bytes(detached.to_bytes())
    with pytest.raises(UnknownTicketError):
        twin.replay(ticket.actions, memo + b"1", losses)
    twin.replay(ticket.actions, memo, losses)
    assert future(twin) == future(told)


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
def test_a_saved_learner_goes_on_bit_for_bit(name, tmp_path):
    learner = trained(name, expire_after=30)
    first, second, _ = learner.ask_many(3)
    learner.tell_part(first, 0, 0.3)
    learner.save(tmp_path / "learner")

    def finish(learner):
        learner.tell(second, [0.1] * learner.loss_count)
        for position in range(1, learner.loss_count):
            learner.tell_part(first, position, 0.2)
        return type(learner), future(learner, 150)

    assert finish(bandits.load(tmp_path / "learner")) == finish(learner)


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
        sys._clear_type_cache()  # which keeps the names that compiled code looks up
        held.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert held[1] - held[0] < 20_000
