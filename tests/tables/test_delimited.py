import gzip

import pytest

from tests.tables.forms import cells, csv_text
from traitlattice._tables import delimited
from traitlattice._tables.reader import read_table

CLEAN = [["id", "kind", "price"], ["007", "NA", "1.5"], ["7", "None", "2"]]
TEXT = "id,kind,price\n007,NA,1.5\n7,None,2\n"

SAME = {
    "plain": TEXT,
    "windows line ends": TEXT.replace("\n", "\r\n"),
    "old mac line ends": TEXT.replace("\n", "\r"),
    "doubled returns": TEXT.replace("\n", "\r\r\n"),
    "no last line end": TEXT.rstrip(),
    "end-of-file mark": TEXT + "\x1a",
    "semicolons": TEXT.replace(",", ";"),
    "tabs": TEXT.replace(",", "\t"),
    "bars": TEXT.replace(",", "|"),
    "sep line": "sep=;\n" + TEXT.replace(",", ";"),
    "sep line for an odd sign": '"sep=~"\r\n' + TEXT.replace(",", "~"),
    "padded cells": TEXT.replace(",", " ,\xa0"),
    "padded quotes": '"id" , "kind", "price"\n"007" ,"NA", 1.5\n="7", "None" ,2\n',
    "title": "Prices, spring\n\n" + TEXT,
    "padded title": "Prices,,\n,,\n" + TEXT,
    "comments": "# exported: 1,2\n# by: nobody\n" + TEXT,
    "empty rows": "\n\nid,kind,price\n,,\n007,NA,1.5\n   \n7,None,2\n,,\n\n",
    "empty columns": ",id,,kind,price,\n,007,,NA,1.5,\n,7,,None,2,\n",
    "separator after the rows": "id,kind,price\n007,NA,1.5,\n7,None,2,\n",
    "separator after the header": "id,kind,price,\n007,NA,1.5\n7,None,2\n",
    "joined files": "id,kind,price\n007,NA,1.5\nid,kind,price\n7,None,2\n",
    "totals": TEXT + "Total,,3.5\n",
    "footnote": TEXT + "\nSource: our own survey\n",
    "byte-order mark": TEXT.encode("utf-8-sig"),
    "utf-16": TEXT.encode("utf-16"),
    "unmarked utf-16": TEXT.encode("utf-16-be"),
    "utf-32": TEXT.encode("utf-32"),
    "gzip": gzip.compress(TEXT.replace(",", "\t").encode("utf-16"), mtime=0),
}


@pytest.mark.parametrize("form", SAME)
@pytest.mark.parametrize("expect", [(), ("ID", "price")])
def test_every_form_reads_as_the_clean_file(read, form, expect):
    assert cells(read(SAME[form], expect=expect)) == CLEAN


@pytest.mark.parametrize("form", ["title", "comments", "joined files", "totals", "footnote"])
def test_text_that_goes_unread_is_noted(read, form):
    (note,) = read(SAME[form]).notes
    assert "unread" in note
    assert not read(TEXT).notes


def test_an_item_called_total_is_kept(read):
    table = read("brand,price\nShell,1.7\nEsso,1.9\nTotal,1.6\n")
    assert table.text("brand").to_list() == ["Shell", "Esso", "Total"]
    assert "read as data" in table.notes[0]


def test_quotes_hold_delimiters_line_ends_and_quotes(read):
    table = read('a,b\n"x, y","two\r\nlines"\n"say ""hi""",5" disk\n"Big" Apple,\n')
    assert cells(table)[1:] == [
        ["x, y", "two\nlines"],
        ['say "hi"', '5" disk'],
        ['"Big" Apple', ""],
    ]
    assert table.place(1, "B") == 't.csv, row 4, column "b"'


def test_blocks_may_be_cut_inside_quotes(read, monkeypatch):
    monkeypatch.setattr(delimited, "_BLOCK", 7)
    rows = [["a", "b"], *([f'{n}"\n,\n"x', f"y\n{n}"] for n in range(20))]
    table = read(csv_text(rows))
    assert cells(table) == rows
    assert table.rows.tolist() == list(range(2, 82, 4))


def test_decimal_commas_do_not_pass_for_delimiters(read):
    assert cells(read("id;a;b\nx;1,5;2,5\ny;3,5;4,5\n"))[1] == ["x", "1,5", "2,5"]


def test_two_delimiters_that_fit_need_the_option_or_the_names(read, refusal):
    text = "name;price,net\na;1,5\nb;2,5\n"
    assert '"delimiter"' in refusal(read, text)
    assert read(text, delimiter=";").columns == ["name", "price,net"]
    assert read(text, expect=["name"]).columns == ["name", "price,net"]


def test_one_column_is_not_split_by_the_signs_in_its_labels(read):
    assert cells(read("name\na;b\nc\nd\ne|f\n")) == [["name"], ["a;b"], ["c"], ["d"], ["e|f"]]


def test_a_header_under_group_names_needs_the_option_or_the_names(read, refusal):
    text = "Details,,Values\n" + TEXT
    assert '"header_row"' in refusal(read, text)
    assert cells(read(text, header_row=2)) == cells(read(text, expect=["price"])) == CLEAN


def test_an_unnamed_index_column_is_kept(read):
    assert cells(read(",kind\n0,a\n1,b\n")) == [["column 1", "kind"], ["0", "a"], ["1", "b"]]


def test_headers_are_found_in_any_case_and_spacing(read, refusal):
    table = read("Unit  Price ,a,A\n1,2,3\n")
    assert table.numbers("unit_price").tolist() == [1]
    assert (table.text("a")[0], table.text("A")[0]) == ("2", "3")
    assert 'could be "a" or "A"' in refusal(table.text, "a ")
    assert 'Did you mean "Unit  Price"' in refusal(table.text, "unitprice")


def test_accents_compare_equal_however_they_are_stored(read):
    codes, labels = read("a\nCitroe\u0308n\nCitro\xebn\n007\n7\n").labels("a")
    assert (codes.tolist(), labels) == ([0, 0, 1, 2], ["Citro\xebn", "007", "7"])


@pytest.mark.parametrize("slip", ["Van  Car.", "ｖａｎ car", "4.0"])
def test_labels_that_look_alike_stay_apart_with_a_note(read, slip):
    table = read(f"a\nvan car\n4\n{slip}\n")
    assert len(table.labels("a")[1]) == 3
    assert f'row 4, column "a": "{slip}" looks like' in table.notes[0]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("a,b,c\n1,2,3\n4,5\n6,7,8\n", ["t.csv, row 3", 'column "c" is missing']),
        ("a,b\n1,2\n\n3,4,5\n", ["t.csv, row 4", 'column 3, "5"']),
        ("a,b,c\n1,2,\n3,4,5,\n6,7,\n", ["t.csv, row 3", "4 cells"]),
        ("a,b\nx,1,5\ny,2,5\n", ["t.csv, row 2", "2 ragged rows"]),
        ('a,b\n1,2\n3,"four\n5,6\n', ["t.csv, row 3, column 2", "not closed"]),
        ("a,b, a\n1,2,3\n", ["columns 1 and 3", '"a"']),
        ("a,b\n", ["t.csv is empty"]),
        ("a,b\na,b\n", ["t.csv is empty"]),
        ("", ["t.csv is empty"]),
        (" \n,,\n", ["t.csv is empty"]),
        (gzip.compress(TEXT.encode(), mtime=0)[:-12], ["cut short"]),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", ["old or password-protected", "xlsx"]),
        (b"PK\x03\x04 not a zip", ["not a readable xlsx"]),
        (b"PAR1\x15 not parquet", ["not a readable Parquet"]),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0\x01\x90\xff\xfe", ["not text"]),
        ("<!DOCTYPE html><html>", ["HTML"]),
    ],
)
def test_a_bad_file_is_refused_with_its_place(read, refusal, content, words):
    message = refusal(read, content)
    assert all(word in message for word in words), message


def test_bad_ids_are_refused_with_their_rows(read, refusal):
    message = refusal(read("Title\n\nid,x\na,1\nb,2\n a,3\n").ids, "id")
    assert 't.csv, row 6, column "id": the id "a" is in row 4 too' in message
    assert 'row 3, column "id": the id is blank' in refusal(read("id,x\na,1\n,2\n").ids, "id")


def test_a_missing_file_gets_the_nearest_name(read, refusal):
    read(TEXT, "Catalogue.csv")
    assert 'Did you mean "Catalogue.csv"' in refusal(read_table, "catalog.csv")
    assert "cannot be read" in refusal(read_table, ".")


def test_a_comma_in_a_heading_beside_decimal_commas_is_no_delimiter(read):
    assert cells(read("name;price, net\na;1,5\n")) == [["name", "price, net"], ["a", "1,5"]]


@pytest.mark.parametrize(
    "text",
    [
        "id,kind,price\n--,----,-----\n007,NA,1.5\n7,None,2\n\n(2 rows affected)\n",
        " id  | kind | price\n-----+------+------\n 007 | NA | 1.5\n 7 | None | 2\n(2 rows)\n",
        "| id | kind | price |\n|:---|---|---:|\n| 007 | NA | 1.5 |\n| 7 | None | 2 |\n",
    ],
    ids=["sqlcmd", "psql", "markdown"],
)
def test_an_underlined_header_and_a_count_of_rows_are_no_items(read, text):
    table = read(text)
    assert cells(table) == CLEAN and "row 2" in table.notes[0]


def test_a_windows_path_whose_backslashes_became_escapes_is_explained(refusal):
    assert "forward slashes" in refusal(read_table, "C:\new\table.csv")


@pytest.mark.parametrize("sign", [" ", "\t", ",", ";"])
def test_the_row_names_of_r_have_no_header(read, sign):
    text = '"kind"|"size"\n"Mazda RX4"|"a b"|1\n"Valiant"|"c"|NA\n'.replace("|", sign)
    table = read(text)
    expected = [["column 1", "kind", "size"], ["Mazda RX4", "a b", "1"], ["Valiant", "c", "NA"]]
    assert cells(table) == expected and "row names" in table.notes[0]


def test_rows_of_statistics_go_unread_but_items_with_such_names_stay(read):
    rows = "id,x\na,1\nb,2\nc,6\n"
    assert read(rows + "mean,3\nstd,2.65\nmax,6\n").height == 3
    assert read(rows + "min,1\nmax,6\n").height == 5
    assert read(rows + "All,7\n").height == 4


def test_a_row_left_blank_is_not_taken_for_part_of_the_header(read):
    assert read("id,a,b\nx,1,2\ny,,\nz,3,4\n").height == 3
    assert read(",a,b\n0,1,2\n1,,\n2,3,4\n").height == 3


def test_subtotals_go_unread_if_the_total_adds_up_without_them(read):
    rows = "make,model,n\nKia,a,1\nKia,b,2\nKia Total,,3\nFiat,c,5\nFiat Total,,5\n"
    assert read(rows + "Grand Total,,8\n").text("model").to_list() == ["a", "b", "c"]
    assert read(rows + "Grand Total,,9\n").height == 6


def test_spaces_split_a_file_only_to_bring_out_expected_names(read):
    assert read("kind size\n1 a 2\n2 b 3\n3 c 4\n", expect=["size"]).text("size")[2] == "4"
    assert read("full name\nA B\nC D\nE F\n", expect=["full name"]).columns == ["full name"]
