"""An id, a mask or a loss reaches the item that was meant, or the caller is told of the doubt."""

import datetime

import numpy as np
import pandas as pd
import polars as pl
import pytest

import bandits
from bandits.extend import ItemIndex

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def learner_of(ids):
    return bandits.NestedTsallis(bandits.Tree.flat(4, 1.0), items=ids, seed=0)


def served(ids, available):
    return {x for t in learner_of(ids).ask_many(40, available=available) for x in t.items}


@pytest.mark.parametrize(
    ("ids", "available", "meant"),
    [
        (["101", "102", "103", "104"], np.array([102, 104]), {"102", "104"}),
        (["101", "102", "103", "104"], pd.Series([102.0, 104.0]), {"102", "104"}),
        (["1", "2", "3", "4"], [1, 4], {"1", "4"}),
        (["0", "1", "2", "3"], [1, 2], {"1", "2"}),
        (["007", "008", "1.50", "x"], pl.Series([7, 1.5], dtype=pl.Float64), {"007", "1.50"}),
        ([10, 20, 30, 40], ["20", 40], {20, 40}),
        (["-O1", "=x", "é", "a b"], ["'-O1", " e\u0301 ", "a\xa0b"], {"-O1", "é", "a b"}),
        (["2024-01-31", "b", "c", "d"], [datetime.datetime(2024, 1, 31)], {"2024-01-31"}),
        (list("ABCD"), [1, 2], {"B", "C"}),
        (list("ABCD"), [0.0, 0.0, 1.0, 1.0], {"C", "D"}),
        ([10, 20, 30, 40], [0, 0, 1, 1], {30, 40}),
        (list("ABCD"), pd.Series({"D": True, "C": True, "B": False, "A": False}), {"C", "D"}),
        (list("ABCD"), pd.Series({"D": 1, "A": 0}), {"D"}),
        (list("ABCD"), pd.Series([False, True, True, False]), {"B", "C"}),
        (list("ABCD"), pd.Series([False, True, True, False], [7, 9, 12, 20]), {"B", "C"}),
        (["1", "2", "3", "4"], pd.Series({4: True, 3: False, 2: False, 1: False}), {"4"}),
    ],
)
def test_available_items_are_found(ids, available, meant):
    assert served(ids, available) == meant


@pytest.mark.parametrize(
    ("ids", "available", "documented", "doubt"),
    [
        (["1", "2", "3", "4"], [1, 2], {"2", "3"}, "1 is one item's id"),
        (["001", "002", "003", "004"], [1], {"002"}, "action numbers"),
        (list("ABCD"), np.array([0, 0, 1, 1]), {"A", "B"}, "also fit as a mask"),
        (list("ABCD"), pd.Series([True, False, False, False], [3, 2, 1, 0]), {"A"}, "position"),
    ],
)
def test_two_readings_keep_the_documented_one_and_warn(ids, available, documented, doubt):
    with pytest.warns(UserWarning, match=doubt) as caught:
        assert served(ids, available) == documented
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    ("available", "message"),
    [
        (pd.Series({"A": True, "B": False}).reindex(list("ABCD")), "True or False"),
        (pd.Series({"A": True, "B": False, "C": True, "Z": True}), "no item 'Z'"),
        (pd.Series([True, False], ["A", "A"]), "twice"),
        (pd.DataFrame({"A": [1], "B": [0]}), "one column"),
        ([True, "A", "B", "C"], "True or False"),
        ([1, 9], "no item 9"),
    ],
)
def test_a_choice_that_cannot_be_read_is_refused(available, message):
    with pytest.raises(bandits.BanditsError, match=message):
        served(list("ABCD"), available)


def test_a_number_that_two_ids_spell_finds_neither():
    assert [ItemIndex(["01", "1.0", "2"]).find(x) for x in (1, "01", 2.0)] == [None, 0, 2]


TRUTH = pd.Series({"A": 0.1, "B": 0.9, "C": 0.4, "D": 0.6})


def learned(tell):
    learner = learner_of(list("ABCD"))
    for _ in range(8):
        tell(learner, learner.ask_many(4))
    return learner.probabilities().tolist()


def each(losses):
    return lambda learner, tickets: [learner.tell(ticket, losses(ticket)) for ticket in tickets]


def together(reshape):
    def tell(learner, tickets):
        rows = pd.DataFrame([TRUTH[t.items].tolist() for t in tickets], [t.id for t in tickets])
        learner.tell_many(tickets, reshape(rows.rename_axis("ticket")[::-1], tickets))

    return tell


@pytest.mark.parametrize(
    "tell",
    [
        each(lambda t: TRUTH[t.items].sort_index()),
        each(lambda t: pd.Series(TRUTH[t.items].tolist())),
        each(lambda t: pd.Series(TRUTH[t.items].tolist(), ["loss_0", "loss_1"])[::-1]),
        each(lambda t: pd.Series(TRUTH[t.items].tolist()).rename_axis("position")[::-1]),
        each(lambda t: pd.Series(TRUTH.values).rename_axis("action")[t.actions].sort_index()),
        together(lambda rows, _: rows),
        together(lambda rows, _: rows[[1, 0]]),
        together(lambda rows, _: rows.reset_index()),
        together(
            lambda rows, _: pl.DataFrame(rows.reset_index().rename(columns=str).to_dict("list"))
        ),
        together(lambda rows, _: rows.T.to_dict("list")),
        together(lambda _, tickets: [TRUTH[t.items].sort_index() for t in tickets]),
    ],
)
def test_labelled_losses_teach_what_a_list_in_order_does(tell):
    assert learned(tell) == learned(each(lambda t: TRUTH[t.items].tolist()))


def test_losses_labelled_for_other_items_or_tickets_are_refused():
    learner = learner_of(list("ABCD"))
    ticket = learner.ask(available=["A", "B"])
    with pytest.raises(bandits.LossError, match="labelled"):
        learner.tell(ticket, TRUTH[["C", "D"]])
    with pytest.raises(bandits.LossError, match="not for those given"):
        learner.tell_many([ticket], pd.DataFrame([[1, 2]], pd.Index([5], name="ticket")))
    assert learner.open_tickets() == [ticket]


def test_new_items_take_the_rows_that_bear_their_ids():
    learner = bandits.LinearThompson(np.eye(2), items=["a", "b"], seed=0)
    learner.add(["c", "d"], features=pd.DataFrame([[0, 4], [3, 0]], ["d", "c"]))
    assert learner.features.toarray()[2:].tolist() == [[3, 0], [0, 4]]
