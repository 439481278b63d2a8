"""The short cut for large long files gives what the general reader gives, or stands aside."""

import gzip

import numpy as np
import pytest

from traitlattice._errors import DataError
from traitlattice._tables import limits, outcomes, plain
from traitlattice._tables.outcomes import read_outcomes

IDS = [f"v{n}" for n in range(200)]
RNG = np.random.default_rng(0)
ROWS = [
    f"{RNG.integers(3, 40)},v{RNG.integers(200)},{RNG.integers(1, 999) / 100}" for _ in range(400)
]
TEXT = "\n".join(["round,id,loss", *ROWS, ""])


def later(row):
    """With one more row, past the part that is looked at first."""
    return TEXT.replace(ROWS[300], f"{row}\n{ROWS[300]}")


TAKEN = {
    "plain": TEXT,
    "no last line end": TEXT.rstrip(),
    "windows": "\ufeff" + TEXT.replace("\n", "\r\n"),
    "tabs": TEXT.replace(",", "\t"),
    "gzip": gzip.compress(TEXT.encode(), mtime=0),
    "another column": TEXT.replace("\n", ",x\n"),
    "quotes": later('"5","v1",2.5'),
    "missing": later("5,v1,\n6,v1,NA\n77,v2,NaN"),
    "far apart": later("123456789012,v1,2.5"),
    "words": TEXT.replace("\n", "\nr").removesuffix("r"),
    "whole values": TEXT.replace(".", ""),
}
LEFT = {
    "short row": later("5,v1"),
    "long row": later("5,v1,1,5"),
    "short and long": later("5,v1\n5,v2,1,5"),
    "empty row": later(""),
    "padded": later("5, v1 ,2.5"),
    "unknown": later("5,w,2.5"),
    "leading zero": later("05,v1,2.5"),
    "word among numbers": later("x,v1,2.5"),
    "blank round": later(",v1,2.5"),
    "text": later("5,v1,high"),
    "infinite": later("5,v1,inf"),
    "percent": later("5,v1,5%"),
    "header again": later("round,id,loss"),
    "title": "Results\n" + TEXT,
    "open quote": later('5,"v1,2.5'),
    "thousands": TEXT.replace(".", "").replace(",", ";") + "5;v1;1.000\n",
}


def result(path):
    try:
        found, notes = read_outcomes(path, None, IDS, round="round", item="id", value="loss")
    except DataError as error:
        return str(error)
    return found.rounds, found.starts.tolist(), found.items.tolist(), found.losses.tolist(), notes


@pytest.mark.parametrize("form", [*TAKEN, *LEFT])
def test_both_readers_agree(tmp_path, monkeypatch, form):
    content, path = (TAKEN | LEFT)[form], tmp_path / "o.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    expected = result(path)
    monkeypatch.setattr(plain, "_HEAD", 500)
    monkeypatch.setattr(plain, "_BLOCK", 700)
    if form in TAKEN:
        monkeypatch.delattr(outcomes, "read_table")
    assert result(path) == expected


def test_a_file_that_cannot_fit_in_memory_is_refused_unread(tmp_path, monkeypatch):
    (tmp_path / "o.csv").write_text(TEXT)
    monkeypatch.setattr(limits, "memory", lambda: 10_000)
    assert "of memory to read" in result(tmp_path / "o.csv")
