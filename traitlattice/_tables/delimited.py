"""Splitting CSV and its relatives into cells.

One pattern does it, run by polars. Its own CSV reader would pad a short row without a word, and
could not say which line of the file a row came from. `plain` uses it where neither matters.
"""

import re
from collections import Counter
from collections.abc import Collection
from itertools import islice

import numpy as np
import polars as pl

from bandits.typing import Ints
from traitlattice._display.text import quoted
from traitlattice._errors import DataError
from traitlattice._tables.cells import header_key, tidy
from traitlattice._tables.grid import HEAD_ROWS, Grid
from traitlattice._tables.options import is_delimiter

DELIMITERS = "\t;,|"
_BLOCK = 2**22  # characters split at a time, which bounds the working copies
_QUOTED = r'"[^"]*(?:""[^"]*)*"'
_QUOTED_WORDS = re.compile(r'"[^"\n]*"(?: "[^"\n]*")+\n')  # the header of R's write.table
_HINT = re.compile(r'"?sep=(.)"?[^\w\n]*\n', re.IGNORECASE)


def split_text(
    text: str, name: str, delimiter: str | None, expect: Collection[str]
) -> tuple[Grid, str]:
    """The file's rows, and the delimiter that was used."""
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    start, line = 0, 1
    if (hint := _HINT.match(text)) and is_delimiter(hint[1]):
        start, line, delimiter = hint.end(), 2, delimiter or hint[1]
    delimiter = delimiter or _find_delimiter(text[: 2**18], name, expect)
    blocks: list[tuple[pl.Series, Ints, Ints]] = []
    size = _BLOCK
    while start < len(text) or not blocks:
        end = text.find("\n", start + size) + 1 or len(text)
        block = text[start:end] if text.endswith("\n", start, end) else text[start:end] + "\n"
        try:
            blocks.append(_split_block(block, name, delimiter, line))
        except DataError:
            if end == len(text):
                raise
            size *= 2  # the cut may have fallen inside a quoted cell
            continue
        start, line, size = end, line + block.count("\n"), _BLOCK
    cells, widths, rows = zip(*blocks, strict=True)
    grid = Grid.of_filled_rows(pl.concat(cells), np.concatenate(widths), np.concatenate(rows))
    return grid, delimiter


def _cell_pattern(delimiter: str) -> str:
    """One cell, with the delimiter or line end that closes it."""
    sign = f"\\x{ord(delimiter):02x}"
    padding = "" if delimiter == " " else " *"
    return rf"(?:{padding}{_QUOTED}{padding}|[^{sign}\n]*)[{sign}\n]"


def _split_block(block: str, name: str, delimiter: str, line: int) -> tuple[pl.Series, Ints, Ints]:
    """The cells of whole lines, with the width and the first line of each row."""
    tokens = pl.Series(pl.Series([block]).str.extract_all(_cell_pattern(delimiter))[0])
    ends = np.flatnonzero(tokens.str.ends_with("\n").to_numpy()) + 1
    widths = np.diff(ends, prepend=0)
    cells = tidy(tokens.str.head(-1))
    if '"' not in block:
        return cells, widths, line + np.arange(len(ends))
    breaks = tokens.str.count_matches("\n", literal=True).to_numpy().astype(np.int64)
    lines = line + np.cumsum(breaks) - breaks
    # ="007" is how exports keep a spreadsheet from dropping the zeros.
    whole = cells.str.contains(f"^=?{_QUOTED}$")
    unclosed = cells.str.contains(r'^"[^"]*(?:"[^"]*"[^"]*)*$')
    if unclosed.any():
        index = unclosed.arg_true()[0]
        column = index - int((ends - widths)[np.searchsorted(ends, index, side="right")]) + 1
        raise DataError(
            f"{name}, row {lines[index]}, column {column}: the quote that opens "
            f"{cells[index][:30]} is not closed at the end of a cell.\n"
            '  Close it, and write a quote inside quotes as "".'
        )
    inner = cells.str.strip_prefix("=").str.slice(1).str.head(-1)
    inner = tidy(inner.str.replace_all('""', '"', literal=True))
    return inner.zip_with(whole, cells), widths, lines[ends - widths]


def _find_delimiter(head: str, name: str, expect: Collection[str]) -> str:
    """The sign that brings out the expected names, and makes the most rows equally wide."""
    if _QUOTED_WORDS.match(head):
        return " "
    wanted = {header_key(column) for column in expect}
    scores = {sign: _score(head, sign, wanted) for sign in DELIMITERS if sign in head}
    best = max(scores.values(), default=(0, 0))
    tied = [sign for sign, score in scores.items() if score == best]
    if not best[1]:
        first = head.lstrip().partition("\n")[0]
        spaced = header_key(first) not in wanted and wanted & set(map(header_key, first.split()))
        return " " if spaced and _score(head, " ", wanted)[1] > 2 and not scores else ","
    # A comma between digits, or before a space, belongs to its cell: "price, net" and 1,5.
    if tied[:2] == [";", ","] and re.search(r"\D,\S|,[^\d ]", head):
        raise DataError(
            f"{name}: both semicolons and commas split it into even rows, starting with "
            f'{quoted(head.strip().splitlines()[0])}.\n  Set "delimiter" to ";" or ",".'
        )
    return tied[0]


def _score(head: str, delimiter: str, wanted: set[str]) -> tuple[int, int]:
    rows: list[list[str]] = [[]]
    for token in islice(re.finditer(_cell_pattern(delimiter), head + "\n"), 20_000):
        rows[-1].append(token[0][:-1].strip())
        if token[0].endswith("\n"):
            if len(rows) == HEAD_ROWS:
                break
            rows.append([])
    rows = [row for row in rows if any(row)]
    # A cell that opens a quote and does not close it was cut in the wrong place.
    rows = [row for row in rows if all(c.count('"') % 2 == 0 or c[0] != '"' for c in row if c)]
    found = max((len(wanted & {header_key(c.strip('"')) for c in row}) for row in rows), default=0)
    widths = Counter(len(row) for row in rows)
    even = max((count for width, count in widths.items() if width > 1), default=0)
    return found, even if found > 1 or even >= min(widths[1], 3) else 0
