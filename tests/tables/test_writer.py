import csv
import gzip

import polars as pl
import pytest

from traitlattice._files import replacing
from traitlattice._tables.writer import write_table

FORMULAS = ["=1+1", "+A1", "-2+3", "@SUM(A1)", "\t=1", " =1", "\r1"]
HARMLESS = ["-2.5", "+1e3", "a=b", 'x, "y"\nz', "007"]


@pytest.mark.parametrize(
    ("name", "delimiter"), [("t.csv", ","), ("t.TSV", "\t"), ("t.csv.gz", ",")]
)
def test_text_cannot_start_a_formula(tmp_path, name, delimiter):
    labels = FORMULAS + HARMLESS
    write_table(tmp_path / name, {"=id": labels, "'=id": [-1.5] * len(labels)})
    with (gzip.open if name.endswith(".gz") else open)(tmp_path / name, "rt", newline="") as file:
        header, *rows = csv.reader(file, delimiter=delimiter)
    assert header == ["'=id", "'=id"]
    assert rows == [[label, "-1.5"] for label in ["'" + f for f in FORMULAS] + HARMLESS]


def test_parquet_keeps_text_as_it_is(tmp_path):
    write_table(tmp_path / "t.parquet", {"id": FORMULAS})
    assert pl.read_parquet(tmp_path / "t.parquet")["id"].to_list() == FORMULAS


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path, refusal):
    path = tmp_path / "t.csv"
    path.write_text("old")

    def fail():
        with replacing(path) as file:
            file.write(b"new")
            raise OSError(28, "No space left on device")

    assert "No space left" in refusal(fail)
    assert [(p.name, p.read_text()) for p in tmp_path.iterdir()] == [("t.csv", "old")]


def test_a_place_or_format_that_cannot_be_written_is_refused(tmp_path, refusal):
    assert "folder does not exist" in refusal(write_table, tmp_path / "no" / "t.csv", {"a": [1]})
    assert ".parquet" in refusal(write_table, tmp_path / "t.xlsx", {"a": [1]})
