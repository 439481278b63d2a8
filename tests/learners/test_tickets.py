import re
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import polars as pl
import pytest

import bandits
from bandits import BanditsError, ClosedTicketError, LossError, UnknownTicketError
from tests.learners.roster import World, future, make


def test_a_late_tell_is_weighted_by_the_probability_at_the_draw():
    # Algorithm 1 on a flat tree: the first action gains (gap + σ) / p, and δ is 1.
    learner = bandits.NestedTsallis(bandits.Tree.flat(3), tuning="paper", seed=0)
    late = learner.ask()
    for ticket in learner.ask_many(200):
        learner.tell(ticket, [float(action == late.actions[0]) for action in ticket.actions])
    assert learner.probabilities()[late.actions[0]] < 0.2
    leaf = learner.tree.leaf_of_action[late.actions[0]]
    before = learner._state.nodes["loss"][leaf]
    learner.tell(late, [0.7, 0.2])
    assert learner._state.nodes["loss"][leaf] - before == pytest.approx((0.5 + 1) / (1 / 3))


def test_a_ticket_expires_once_too_many_later_ones_exist():
    learner = make("nested", expire_after=2)
    first, second, _ = learner.ask_many(3)
    learner.tell_part(first, 0, 0.5)
    assert [ticket.id for ticket in learner.open_tickets()] == [1, 2, 3]
    learner.ask()
    with pytest.raises(ClosedTicketError, match="expired after 2"):
        learner.tell_part(first, 1, 0.5)
    learner.tell(second, [0.1, 0.2])
    assert [ticket.id for ticket in learner.open_tickets()] == [3, 4]
    assert not learner._ledger.parts


def test_a_cancelled_ticket_teaches_nothing_and_stays_closed():
    learner = make("nested")
    before, ticket = learner.probabilities(), learner.ask()
    learner.tell_part(ticket, 1, 0.9)
    learner.cancel(ticket.id)
    for again in (lambda: learner.cancel(ticket), lambda: learner.tell(ticket, [0.1, 0.2])):
        with pytest.raises(ClosedTicketError):
            again()
    assert learner.probabilities().tolist() == before.tolist()
    assert learner.open_tickets() == []


def test_a_part_is_told_once():
    learner = make("nested")
    ticket = learner.ask()
    learner.tell_part(ticket, np.int64(1), 0.9)
    with pytest.raises(ClosedTicketError, match="Loss 1 of ticket 1 was told already"):
        learner.tell_part(ticket, 1, 0.1)
    with pytest.raises(ClosedTicketError, match="tell_part"):
        learner.tell(ticket, [0.1, 0.9])
    for position in (-1, 2, 0.5, "0", None):
        with pytest.raises(LossError, match="from 0 to 1"):
            learner.tell_part(ticket, position, 0.1)
    assert learner.open_tickets() == [ticket]


@pytest.mark.parametrize("ticket", [0, -1, 2, 10**30, 1.0, True, "1", None, [1]])
def test_what_was_never_issued_is_unknown(ticket):
    learner = make("nested")
    learner.ask()
    with pytest.raises(UnknownTicketError):
        learner.tell(ticket, [0.1, 0.2])


def test_another_learners_ticket_is_refused():
    learner, foreign = make("nested"), make("nested", seed=1).ask()
    assert learner.ask().actions != foreign.actions
    with pytest.raises(UnknownTicketError, match="another learner"):
        learner.tell(foreign, [0.1, 0.2])


@pytest.mark.parametrize(
    "losses",
    [
        (0.5, 0),
        np.array([0.5, 0], np.float32),
        [np.float64(0.5), np.False_],
        pd.Series([0.5, 0], index=[7, 3]),
        iter([Fraction(1, 2), Decimal(0)]),
    ],
    ids=lambda losses: type(losses).__name__,
)
def test_losses_may_be_any_sequence_of_numbers(losses):
    learner, plain = make("nested"), make("nested")
    learner.tell(np.int64(learner.ask().id), losses)
    plain.tell(plain.ask(), [0.5, 0.0])
    assert future(learner) == future(plain)


@pytest.mark.parametrize("losses", [0.5, "01", {0: 0.1, 1: 0.2}, {0.1, 0.2}, None, [1j, 0]])
def test_what_is_no_row_of_numbers_is_refused(losses):
    learner = make("nested")
    with pytest.raises(LossError):
        learner.tell(learner.ask(), losses)


def test_a_batch_needs_a_row_a_ticket():
    learner = make("nested")
    with pytest.raises(LossError, match="a row for each ticket"):
        learner.tell_many(learner.ask_many(2), [[0.1, 0.2]])


def test_a_ticket_can_index_an_array_and_key_a_dict():
    ticket = make("nested").ask()
    assert np.arange(12)[ticket.actions].tolist() == ticket.actions
    assert {ticket: "waiting"}[make("nested").ask()] == "waiting"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"expire_after": 0}, "expire_after must be a whole number of at least 1, not 0"),
        ({"half_life": 2.5}, "half_life must be a whole number"),
        ({"items": ["a"]}, "must hold 12 ids"),
        ({"items": ["a"] * 12}, "'a' is repeated"),
        ({"items": [0.5] * 12}, "not a float"),
        ({"items": "abcdefghijkl"}, "in a list"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(BanditsError, match=re.escape(message)):
        make("nested", **options)


def test_a_misspelt_option_is_not_ignored():
    with pytest.raises(TypeError, match="halflife"):
        make("nested", halflife=10)


def test_branches_total_their_items():
    learner = make("nested")
    played = World().play(learner, 300)
    best = learner.best_branches()
    assert [branch.path for branch in best][:1] == [("b",)]
    for branch in best:
        start = 4 * "abc".index(branch.path[0])
        assert branch.size == 4
        assert branch.probability == pytest.approx(learner.probabilities()[start : start + 4].sum())
        assert branch.plays == sum(item[0] == branch.path[0] for item in played)
    assert [branch.path for branch in learner.best_branches(1, level=2)] == [("b", 2)]
    with pytest.raises(BanditsError, match="no tree"):
        make("thompson").best_branches()


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame])
def test_a_batch_in_a_data_frame_is_read_by_rows(frame):
    learner, twin = make("nested-paper"), make("nested-paper")
    learner.tell_many(learner.ask_many(2), frame({"first": [0.1, 0.5], "second": [0.4, 0.2]}))
    twin.tell_many(twin.ask_many(2), [[0.1, 0.4], [0.5, 0.2]])
    assert future(learner) == future(twin)


def test_one_ticket_is_no_batch():
    learner = make("nested")
    with pytest.raises(LossError, match="use tell"):
        learner.tell_many(learner.ask(), [0.1, 0.2])
