import tracemalloc
from datetime import datetime, timedelta

import numpy as np
import pytest

from tests.tables.forms import csv_text, write_workbook
from traitlattice._tables.outcomes import outcomes_from_table, read_outcomes

IDS = ["007", "7", "NA"]
LONG = {"round": "round", "item": "id", "value": "loss"}
EXPECTED = {"mon": {"007": 1.5, "NA": 3.0}, "tue": {"007": 4.0, "7": 5.0, "NA": 6.0}}


def by_round(outcomes):
    return {
        label: {IDS[i]: x for i, x in zip(outcomes.items[a:b], outcomes.losses[a:b], strict=True)}
        for label, a, b in zip(outcomes.rounds, outcomes.starts, outcomes.starts[1:], strict=False)
    }


@pytest.fixture
def outcomes(read):
    return lambda text, **keys: outcomes_from_table(read(text), IDS, **keys)


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ("round,id,loss\nmon,NA,3\ntue,7,5\nmon,007,1.5\ntue,NA,6\nmon,7,NA\ntue,007,4\n", LONG),
        ("id;mon;tue\nNA;3;6\n7;;5\n007;1,5;4\n", {"item": "id"}),
        (
            "id,name,mon,tue\nNA,x,3,6\n7,y,-,5\n007,z,1.5,4\n",
            {"item": "id", "columns": ["mon", "tue"]},
        ),
        ("day,na,7,007\nmon,3,,1.5\ntue,6,5,4\n", {"round": "day"}),
    ],
)
def test_long_and_wide_forms_agree(outcomes, text, keys):
    found, notes = outcomes(text, **keys)
    assert by_round(found) == EXPECTED and not notes
    assert found.rounds == ["mon", "tue"]
    assert found.items.tolist() == [0, 2, 0, 1, 2]


def test_a_column_of_remarks_is_not_an_unknown_item(outcomes):
    found, notes = outcomes("day,7,Remarks\nmon,1,checked\n", round="day")
    assert by_round(found) == {"mon": {"7": 1}} and '"Remarks" went unread' in notes[0]


def test_gains_become_losses_and_repeats_are_averaged(outcomes):
    text = "round,id,loss\na,7,1\nb,7,\nc,7,5\na,7,2\na,7,6\n"
    found, notes = outcomes(text, **LONG, goal="maximize")
    assert by_round(found) == {"a": {"7": -3}, "c": {"7": -5}}
    assert "averaged" in notes[0] and "1 round with no values" in notes[1]


def test_dates_in_a_workbook_header_are_put_in_order(tmp_path):
    rows = [["id", datetime(2024, 2, 1), datetime(2024, 1, 2)], [7, 1, 2]]
    path = write_workbook(tmp_path / "t.xlsx", {"Sheet1": rows})
    found, _ = read_outcomes(path, None, IDS, item="id")
    assert list(by_round(found).items()) == [("2024-01-02", {"7": 2}), ("2024-02-01", {"7": 1})]


@pytest.mark.parametrize(
    ("text", "keys", "words"),
    [
        ("round,id,loss\na,7,1\na,07,2\n", LONG, ['row 3, column "id": "07"', 'has "007"']),
        ("round,id,loss\na,7,1\n,NA,2\n", LONG, ['row 3, column "round"', "blank"]),
        ("round,id,loss\na,7,NA\n", LONG, ["every value is missing"]),
        ("id,a,b\n7,1,2\nNA,3,oops\n", {"item": "id"}, ['row 3, column "b"', '"columns"']),
        ("day,7,8\na,1,2\n", {"round": "day"}, ['header row: "8" is not an item']),
        ("round,id,loss\na,7,1\n", {"round": "round", "item": "id"}, ['"value"']),
    ],
)
def test_bad_outcomes_are_refused_with_their_place(outcomes, refusal, text, keys, words):
    message = refusal(outcomes, text, **keys)
    assert all(word in message for word in words), message


@pytest.fixture
def order(outcomes):
    def run(labels, **keys):
        rows = [["round", "id", "loss"], *([label, "7", n] for n, label in enumerate(labels))]
        found, notes = outcomes(csv_text(rows), **LONG, **keys)
        return found.losses.tolist(), notes

    return run


@pytest.mark.parametrize(
    "spelling",
    [
        *["%Y-%m-%d", "%Y/%m/%d", "%Y%m%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d %b %Y"],
        *["%B %d, %Y", "%d-%b-%y", "%a, %d %b %Y %H:%M:%S GMT", "%Y-%m-%dT%H:%M:%SZ"],
        *["%m/%d/%Y %I:%M %p", "%Y-%m", "%m/%Y", "%b %Y", "%b-%y", "%G-W%V", "%Y年%m月%d日"],
    ],
)
def test_dates_are_put_in_order_of_time(order, spelling):
    steps = np.random.default_rng(0).permutation(30).tolist()
    moments = [datetime(1998, 11, 20) + timedelta(days=37 * n, hours=n % 5) for n in steps]
    assert order([moment.strftime(spelling) for moment in moments]) == (
        np.argsort(steps).tolist(),
        [],
    )


@pytest.mark.parametrize(
    ("labels", "expected"),
    [
        (["10", "9", "-1", "2.5"], [2, 3, 1, 0]),
        (["Jan 15", "Jan 20", "Feb 10"], [0, 1, 2]),  # days, not the years 2015, 2020 and 2010
        (["01.03.2024", "02.02.2024"], [1, 0]),
        (["r10", "r9", "a"], [0, 1, 2]),
        (["2024-01-01T03:00+05:30", "2023-12-31T22:00Z", "2023-12-31 15:00-0500"], [2, 0, 1]),
        (["1/13/2024 1:00 PM", "1/13/2024 12:30 PM", "1/13/2024 12:10 AM"], [2, 1, 0]),
        (["03/01/2024", "02/01/2024"], [1, 0]),  # either reading gives this order
        (["2024-01-20", "20 Jan 2024", "2024-01-19"], [2, 0.5]),  # one day is one round
    ],
)
def test_the_order_of_rounds(order, labels, expected):
    assert order(labels)[0] == expected


def test_dates_with_two_orders_need_the_option(order, refusal):
    labels = ["01/02/2024", "02/01/2024"]
    message = refusal(order, labels)
    assert 'row 2, column "round"' in message and '"date_order"' in message
    assert order(labels, date_order="dmy")[0] == [1, 0]
    assert order(labels, date_order="mdy")[0] == [0, 1]
    assert '"13/01/2024" is not a date' in refusal(order, ["13/01/2024"], date_order="mdy")


def test_one_bad_date_is_noted(order):
    losses, notes = order(["2024-03-01", "2024-02-30", "2024-01-01"])
    assert losses == [0, 1, 2] and '"2024-02-30" is not a date' in notes[0]


@pytest.mark.parametrize("labels", [["3. März 2024", "1. Juni 2023"], ["Q2 2024", "Q1 2024"]])
def test_dates_in_an_unknown_spelling_are_noted(order, labels):
    losses, notes = order(labels)
    assert losses == [0, 1] and "first appearance" in notes[0]


def test_sparse_outcomes_stay_sparse(read):
    size = 20_000  # dense, these would take 3.2 GB
    table = read("round,id,loss\n" + "".join(f"{n},i{n},1\n" for n in range(size)))
    ids = [f"i{n}" for n in range(size)]
    tracemalloc.start()
    found, _ = outcomes_from_table(table, ids, **LONG)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (len(found.rounds), len(found.losses)) == (size, size)
    assert peak < 20e6


def test_a_long_table_read_as_a_wide_one_is_noted(outcomes):
    _, notes = outcomes("round,id,loss\n1,7,0.5\n2,7,0.25\n", item="id")
    assert 'name "round" and "value"' in notes[0]
