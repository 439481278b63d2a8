"""Any table, written in any form, reads back the same; any damage raises our own error."""

import csv
import gzip
import unicodedata
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

from tests.tables.forms import TYPED_FORMS, csv_text, write_typed
from traitlattice._errors import DataError
from traitlattice._tables.options import ReadOptions
from traitlattice._tables.outcomes import read_outcomes
from traitlattice._tables.reader import read_table

HEADER = ["id", "label", "unit price"]

labels = st.one_of(
    st.sampled_from(["007", "7", "NA", "None", "1,5", "1e3", "true", "=1+1", "#N/A", "2024-01-02"]),
    st.text("ab1 ,;|\t\n\"'#{[\\é€Ж東😀", max_size=6).map(str.strip),
)
amounts = st.none() | st.decimals(-(10**7), 10**7, places=2).map(lambda amount: amount + 0)
tables = st.lists(st.tuples(labels, amounts), min_size=1, max_size=6).map(
    lambda rows: [[f"i{n}", *row] for n, row in enumerate(rows)]
)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("forms")


def assert_same(table, rows, scale=1):
    assert table.ids("id").to_list() == [row[0] for row in rows]
    assert table.text("label").to_list() == [row[1] for row in rows]
    expected = [np.nan if row[2] is None else float(row[2] / scale) for row in rows]
    np.testing.assert_array_equal(table.numbers("unit price"), expected)


@settings(max_examples=150)
@given(tables, st.data())
def test_delimited_text(folder, rows, data):
    def one_of(*choices):
        return data.draw(st.sampled_from(choices))

    point, group = one_of((".", ""), (".", ","), (",", ""), (",", "."), (",", "\xa0"), (".", "'"))
    unit, missing = one_of("{}", "${}", "{} €", "{}%"), one_of("", "NA", "n/a", "-")
    form = one_of("NFC", "NFD")

    def spell(amount):
        digits = f"{amount:,.2f}".translate({ord("."): point, ord(","): group})
        return unit.format(digits)

    header = [one_of(str, str.upper, " {} ".format)(name) for name in HEADER]
    body = [
        [i, unicodedata.normalize(form, x), missing if a is None else spell(a)] for i, x, a in rows
    ]
    body.insert(one_of(*range(len(body) + 1)), one_of([], [""] * 3))
    lines = [*one_of([], [["Prices; all, net"], []], [["Prices", "", ""]]), header, *body]
    if one_of(False, True):
        lines = [["", *line, ""] for line in lines]
    delimiter, line_end = one_of(",", ";", "\t"), one_of("\n", "\r\n", "\r")
    text = one_of("", f"sep={delimiter}{line_end}")
    text += csv_text(lines, delimiter, line_end, one_of(csv.QUOTE_MINIMAL, csv.QUOTE_ALL))
    encoded = text.encode(one_of("utf-8", "utf-8-sig", "utf-16", "utf-16-le"))
    (folder / "t.csv").write_bytes(one_of(bytes, gzip.compress)(encoded))
    assert_same(read_table(folder / "t.csv", expect=HEADER), rows, 100 if "%" in unit else 1)


@settings(max_examples=80)
@given(tables, st.sampled_from(TYPED_FORMS))
def test_typed_formats(folder, rows, form):
    typed = [[i, label, None if amount is None else float(amount)] for i, label, amount in rows]
    assert_same(read_table(write_typed(folder, form, [HEADER, *typed])), rows)


@given(
    st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1), st.sampled_from(".,")
)
def test_floats_lose_no_digit(folder, values, mark):
    rows = [["x", "y"], *([repr(value).replace(".", mark), "a"] for value in values)]
    (folder / "t.csv").write_text(csv_text(rows, ";"))
    assert read_table(folder / "t.csv", ReadOptions(decimal=mark)).numbers("x").tolist() == values


@given(
    st.dictionaries(
        st.tuples(st.integers(0, 12), st.sampled_from("abcd")), st.integers(-9, 9), min_size=1
    )
)
def test_outcomes_in_every_layout(folder, losses):
    rounds, items = (list(dict.fromkeys(part)) for part in zip(*losses, strict=True))
    layouts = [
        (
            {"round": "r", "item": "i", "value": "v"},
            [["r", "i", "v"], *([*k, v] for k, v in losses.items())],
        ),
        (
            {"item": "i"},
            [["i", *rounds], *([i, *(losses.get((r, i)) for r in rounds)] for i in items)],
        ),
        (
            {"round": "r"},
            [["r", *items], *([r, *(losses.get((r, i)) for i in items)] for r in rounds)],
        ),
    ]
    for keys, rows in layouts:
        (folder / "t.csv").write_text(csv_text(rows))
        found, _ = read_outcomes(folder / "t.csv", None, list("abcd"), **keys)
        labels = np.repeat(found.rounds, np.diff(found.starts))
        cells = zip(labels, found.items, found.losses, strict=True)
        assert [((int(r), "abcd"[i]), x) for r, i, x in cells] == sorted(losses.items())


@settings(max_examples=200)
@given(
    st.sampled_from(["csv", "csv", "csv", *TYPED_FORMS]),
    st.lists(
        st.tuples(
            st.floats(0, 1),
            st.integers(0, 3),
            st.sampled_from([b"", b"\0", b"\xff", *(bytes([c]) for c in b'",;\n\r{}[]1:')]),
        ),
        min_size=1,
        max_size=4,
    ),
)
def test_a_damaged_file_is_read_or_refused(folder, form, edits):
    rows = [HEADER, ["a", "x, y", 1.5], ["b", "é", 2.0]]
    path = folder / "t.csv" if form == "csv" else write_typed(folder, form, rows)
    data = csv_text(rows).encode() if form == "csv" else path.read_bytes()
    for share, removed, added in edits:
        at = int(share * len(data))
        data = data[:at] + added + data[at + removed :]
    path.write_bytes(data)
    with suppress(DataError):
        table = read_table(path)
        for column in table.columns:
            assert len(table.text(column)) == table.height > 0
        table.numbers(table.columns[-1])
