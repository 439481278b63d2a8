import gzip

import pytest
import xlsxwriter

from tests.tables.forms import TYPED_FORMS, csv_text, write_typed
from traitlattice._tables import limits, reader
from traitlattice._tables.limits import Limit
from traitlattice._tables.reader import read_table

ROWS = [["id", "x"], *([f"i{n}", n] for n in range(20))]


@pytest.mark.parametrize("form", ["csv", *TYPED_FORMS])
def test_the_limit_on_rows_is_exact(tmp_path, refusal, form):
    path = tmp_path / "t.csv"
    path.write_text("Title\n\n" + csv_text(ROWS))
    path = path if form == "csv" else write_typed(tmp_path, form, ROWS)
    assert read_table(path, limit=Limit(20, 100, "20 items")).height == 20
    assert "the limit is 19 items" in refusal(read_table, path, limit=Limit(19, 100, "19 items"))


@pytest.mark.parametrize("line_end", [b"\n", b"\r"])
def test_too_many_items_are_refused_before_any_is_decoded(read, refusal, monkeypatch, line_end):
    monkeypatch.setattr(reader, "decode", None)
    data = gzip.compress((b"a" + line_end) * 1_100_000, 1, mtime=0) * 10
    assert "the limit is 10,000,000 items" in refusal(read, data)


def test_a_wide_table_is_limited_by_its_cells(tmp_path, refusal):
    (tmp_path / "t.csv").write_text(("a," * 50 + "a\n") * 10)
    limit = Limit(100, 100, "100 outcome cells")
    assert "more than 100 cells" in refusal(read_table, tmp_path / "t.csv", limit=limit)


def test_what_unpacks_beyond_reason_is_refused(tmp_path, read, refusal, monkeypatch):
    monkeypatch.setattr(limits, "_ALWAYS_UNPACKED", 1000)
    assert "unpacks to more than" in refusal(read, gzip.compress(b"a" * 2_000_000, mtime=0))
    path = write_typed(tmp_path, "xlsx", [["id"], *(["a" * 32_000 + str(n)] for n in range(200))])
    assert "unpacks to more than" in refusal(read_table, path)


@pytest.mark.parametrize("corner", ["XFD2000", "B300000"])
def test_a_stray_cell_far_from_the_table_is_refused(tmp_path, refusal, corner):
    with xlsxwriter.Workbook(tmp_path / "t.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_column("A1", ["id", "a"])
        sheet.write(corner, "x")
    assert "stray cells" in refusal(read_table, tmp_path / "t.xlsx")
