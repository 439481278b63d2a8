"""Formats that store numbers as numbers: workbooks, Parquet, JSON and frames."""

import zipfile
from datetime import date, datetime, time, timedelta
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pytest
import xlsxwriter

from tests.tables.forms import TYPED_FORMS, cells, write_typed, write_workbook
from traitlattice._tables.options import ReadOptions
from traitlattice._tables.reader import read_table
from traitlattice._tables.table import Table

ROWS = [["id", "kind"], ["a", "x"], ["b", "y"]]
NOTES = [["Read me"], ["Exported on Monday"]]


@pytest.mark.parametrize("form", TYPED_FORMS)
def test_numbers_are_exact_and_match_their_labels_in_a_csv(tmp_path, form):
    rows = [
        ["code", "n", "x"],
        ["007", 4.0, 1.23456789012e-12],
        ["NA", 2.5, 1.234],
        ["4.0", 1e15, None],
    ]
    table = read_table(write_typed(tmp_path, form, rows), ReadOptions(decimal=","))
    assert table.text("code").to_list() == ["007", "NA", "4.0"]
    assert table.text("n").to_list() == ["4", "2.5", "1000000000000000"]
    np.testing.assert_array_equal(table.numbers("x"), [1.23456789012e-12, 1.234, np.nan])


@pytest.mark.parametrize("form", ["xlsx", "json"])
def test_stored_numbers_and_spelled_ones_share_a_column(tmp_path, form):
    rows = [["id", 2024], ["a", 1.234], ["b", "1.234"], ["c", "2,5"], ["d", "n/a"]]
    values = read_table(write_typed(tmp_path, form, rows)).numbers("2024")
    np.testing.assert_array_equal(values, [1.234, 1234, 2.5, np.nan])


def test_a_point_in_a_workbooks_text_is_not_taken_for_granted(tmp_path, refusal):
    rows = [["price", "size"], [950, 2], ["1.234", 3]]
    assert '"decimal"' in refusal(read_table(write_typed(tmp_path, "xlsx", rows)).numbers, "price")
    rows[2][1] = "2,5"
    assert read_table(write_typed(tmp_path, "xlsx", rows)).numbers("price").tolist() == [950, 1234]


def test_the_sheet_is_found_or_asked_for(tmp_path, refusal):
    path = write_workbook(tmp_path / "t.xlsx", {"Notes": NOTES, "Empty": [], "Cars": ROWS})
    assert cells(read_table(path)) == ROWS
    write_workbook(path, {"Old": [["id", "colour"], ["c", "red"]], "Cars": ROWS})
    assert 'Set "sheet" to one of "Old", "Cars"' in refusal(read_table, path)
    assert cells(read_table(path, expect=["id", "kind"])) == ROWS
    for sheet in ("cars ", 2):
        assert cells(read_table(path, ReadOptions(sheet=sheet))) == ROWS
    assert 'no sheet "3"' in refusal(read_table, path, ReadOptions(sheet=3))


def test_a_sheet_is_read_as_it_looks(tmp_path, refusal):
    with xlsxwriter.Workbook(tmp_path / "t.xlsx", {"default_date_format": "d/m/yy"}) as book:
        sheet = book.add_worksheet()
        sheet.merge_range("C2:F2", "A title over the whole table")
        sheet.write_row("C4", ["make", "day", "loss", "new"])
        sheet.merge_range("C5:C6", "Ford")
        sheet.write_column("D5", [date(2024, 1, 2), datetime(2024, 1, 2, 3, 4)])
        sheet.write_formula("E5", "=1/4", None, 0.25)
        sheet.write_formula("E6", "=1/0", None, "#DIV/0!")
        sheet.write_column("F5", [True, False])
        sheet.write_blank("XFD1048576", None, book.add_format({"bold": True}))
    table = read_table(tmp_path / "t.xlsx")
    assert cells(table)[1:] == [
        ["Ford", "2024-01-02", "0.25", "true"],
        ["Ford", "2024-01-02 03:04:00", "#DIV/0!", "false"],
    ]
    assert 'row 6, column "loss": "#DIV/0!" is not a number' in refusal(table.numbers, "loss")


def test_a_formula_that_was_never_computed_is_refused(tmp_path, refusal):
    with xlsxwriter.Workbook(tmp_path / "t.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row("A1", ["id", "loss"])
        sheet.write("A2", "a")
        sheet.write_formula("B2", "=1/4", None, "")
    assert "cell B2 has no stored result" in refusal(read_table, tmp_path / "t.xlsx")


def test_json_rows_may_differ_in_keys_and_hold_what_is_not_read(read, refusal):
    table = read('{"id": 9007199254740993, "tags": ["x"]}\n\n{"kind": "y", "id": 2.0}\n', "t.jsonl")
    assert table.text("id").to_list() == ["9007199254740993", "2"]
    assert table.text("kind").to_list() == ["", "y"]
    assert table.place(1) == "t.jsonl, row 3"
    assert "lists or objects" in refusal(table.text, "tags")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('[\n{"a": 1},\n]', "line [23], column"),
        ('[{"a": 1, "b": 2, "a": 3}]', 'key "a" twice'),
        ('[{"a": 1}, 5]', "row 2"),
        ('[["a", "b"], [1, 2], [3]]', "row 3"),
        ('{"a": [1, 2], "b": [1]}', "no single table"),
        ('[{"a": "\\ud800"}]', "surrogate"),
        pytest.param("[" * 200_000, "nested too deep", id="deep"),  # Python 3.13 parses 5,000
        ("[]", "is empty"),
        ("", "is empty"),
    ],
)
def test_bad_json_is_refused(read, text, words):
    with pytest.raises(ValueError, match=f"t.json.*{words}"):
        read(text, "t.json")


def test_frames_of_both_kinds_read_alike():
    data = {
        "id": [1, 2],
        "size": [4.0, None],
        "kind": [" a", None],
        "day": [datetime(2024, 1, 2), None],
        "price": [Decimal("1.50"), Decimal("20.00")],
        "small": np.array([0.1, 1e-7], dtype=np.float32),
    }
    expected = [
        list(data),
        ["1", "4", "a", "2024-01-02", "1.5", "0.1"],
        ["2", "", "", "", "20", "0.0000001"],
    ]
    pandas = pd.DataFrame(data).astype({"kind": "category", "id": "Int64"}).set_index("id")
    for frame in (pl.DataFrame(data), pandas):
        table = Table.from_frame(frame)
        assert cells(table) == expected
        assert table.matrix(["small", "price", "id"]).tolist() == [[0.1, 1e-7], [1.5, 20], [1, 2]]


def test_the_json_of_a_filtered_pandas_frame(read):
    table = read('{"x": {"3": "a", "5": "b"}, "y": {"3": 1, "5": 2}}', "t.json")
    assert cells(table) == [["x", "y"], ["a", "1"], ["b", "2"]]


def test_a_time_of_day_in_a_workbook_has_no_date(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "t.xlsx", {"default_date_format": "hh:mm"}) as book:
        book.add_worksheet().write_column("A1", ["slot", time(9, 30)])
    assert cells(read_table(tmp_path / "t.xlsx")) == [["slot"], ["09:30:00"]]


@pytest.mark.parametrize("from_1904", [False, True])
def test_dates_times_and_durations_in_both_date_systems(tmp_path, from_1904):
    rows = [
        [date(2024, 3, 1), time(0, 0), timedelta(seconds=1.234)],
        [datetime(2024, 3, 2, 3, 4), time(9, 30), timedelta(hours=30, seconds=1)],
    ]
    with xlsxwriter.Workbook(tmp_path / "plain.xlsx", {"date_1904": from_1904}) as book:
        sheet = book.add_worksheet()
        sheet.write_row("A1", ["day", "slot", "took"])
        for column, form in enumerate(["d/m/yy", "hh:mm", "[h]:mm:ss"]):
            look = book.add_format({"num_format": form})
            sheet.write_column(1, column, [row[column] for row in rows], look)
    extension = b'<extLst><ext xmlns:x="urn:x"><x:workbookPr a="1"/></ext></extLst></workbook>'
    with (
        zipfile.ZipFile(tmp_path / "plain.xlsx") as plain,
        zipfile.ZipFile(tmp_path / "t.xlsx", "w") as as_excel,
    ):
        for name in plain.namelist():
            as_excel.writestr(name, plain.read(name).replace(b"</workbook>", extension))
    table = read_table(tmp_path / "t.xlsx")
    assert cells(table)[1:] == [
        ["2024-03-01", "00:00:00", "00:00:01.234"],
        ["2024-03-02 03:04:00", "09:30:00", "30:00:01"],
    ]
    assert table.numbers("took").tolist() == [1.234, 108_001]


def test_durations_are_seconds_however_they_come(read):
    spans = [timedelta(seconds=1.5), timedelta(days=2, minutes=1), timedelta(seconds=-1)]
    pandas = pd.DataFrame({"t": spans})
    tables = [read(pandas.to_csv()), *map(Table.from_frame, [pandas, pl.DataFrame({"t": spans})])]
    assert all(table.numbers("t").tolist() == [1.5, 172_860, -1] for table in tables)


@pytest.mark.parametrize("mode", ["auto", "manual"])
def test_the_zeros_that_stand_for_formulas_are_refused_where_they_are_read(tmp_path, refusal, mode):
    with xlsxwriter.Workbook(tmp_path / "t.xlsx") as book:
        book.set_calc_mode(mode)
        sheet = book.add_worksheet()
        sheet.write_row("A1", ["plain", "blind", "given"])
        for row in (1, 2):
            sheet.write_row(row, 0, [0, "=1/4"])
            sheet.write_formula(row, 2, "=ROW()-2", None, row - 1)
    table = read_table(tmp_path / "t.xlsx")
    assert table.matrix(["plain", "given"]).tolist() == [[0, 0], [0, 1]]
    for reader in (table.numbers, table.labels):
        assert 'row 2, column "blind": the formula has no stored result' in refusal(reader, "blind")
