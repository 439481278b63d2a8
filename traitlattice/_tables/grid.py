"""From the rows of a sheet or a text file to a table: the header, and what is not data."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from bandits.typing import Bools, Ints
from traitlattice._display.text import counted, quoted
from traitlattice._errors import DataError
from traitlattice._tables.cells import as_text, header_key
from traitlattice._tables.numbers import Spelling, read_numbers
from traitlattice._tables.table import Table

HEAD_ROWS = 60  # the header is looked for this far down

SUMMARY = re.compile(
    r"(?i)(grand |sub ?)?(totals?|totale|totaal|sum|summe|suma|somme|gesamt|итого|合計|合计"
    r"|average|avg|mean):?"
)
_UNDERLINE = re.compile(r"[-+: ]*---[-+: ]*")
_ROW_COUNT = re.compile(r"\(\d+ rows?( affected)?\)")


@dataclass(frozen=True)
class Grid:
    """Rows of any width. Row r is `cells[starts[r]:][:widths[r]]`, and is numbered `rows[r]`."""

    cells: pl.Series
    starts: Ints
    widths: Ints
    rows: Ints

    @classmethod
    def of_filled_rows(cls, cells: pl.Series, widths: Ints, rows: Ints) -> Grid:
        """From cells in reading order, at least one a row. Empty rows are left out."""
        grid = cls(cells, np.cumsum(widths) - widths, widths, rows)
        if not len(cells):
            return grid
        return grid.select(np.logical_or.reduceat((as_text(cells) != "").to_numpy(), grid.starts))

    def __len__(self) -> int:
        return len(self.rows)

    def select(self, kept: slice | Ints | Bools) -> Grid:
        """Some of the rows."""
        return replace(
            self, starts=self.starts[kept], widths=self.widths[kept], rows=self.rows[kept]
        )

    def row(self, index: int) -> list[str]:
        """One row's text."""
        return as_text(self.cells.slice(int(self.starts[index]), int(self.widths[index]))).to_list()

    def column(self, index: int) -> pl.Series:
        """One column's cells. Every row must reach it."""
        return self.cells.gather(self.starts + index)

    def columns(self, width: int) -> Iterator[pl.Series]:
        """The first columns. Short ones are gathered many at a time, as each call has its cost."""
        step = max(1, 2**18 // (len(self) + 1))
        for first in range(0, width, step):
            indices = np.arange(first, min(first + step, width))
            cells = self.cells.gather((indices[:, None] + self.starts).ravel())
            yield from (cells.slice(n * len(self), len(self)) for n in range(len(indices)))


def to_table(grid: Grid, name: str, header_row: int | None, expect: Collection[str]) -> Table:
    """Find the header, and keep the data below it. `expect` names columns that should be there."""
    if not len(grid):
        raise DataError(f"{name} is empty: it has no header and no rows.")
    notes: list[str] = []
    top = _find_header(grid, name, expect) if header_row is None else _row(grid, name, header_row)
    if top and header_row is None:
        notes.append(
            f"{name}: row {grid.rows[top]} is the header, and the {counted(top, 'row')} with text "
            'above it went unread. Set "header_row" if that is wrong.'
        )
    headers, body = grid.row(top), grid.select(slice(top + 1, None))
    body = _without_client_output(body, name, notes)
    body = _without_footnotes(body, headers, name, notes)
    if not len(body):
        raise DataError(f"{name} is empty: it has no rows below its header.")
    width = _even_width(body, headers, name)
    body = _without_repeated_headers(body, headers[:width], name, notes)
    body = _without_totals(body, width, name, notes)
    columns = [
        (headers[index] or f"column {index + 1}", cells)
        for index, cells in enumerate(body.columns(width))
        if headers[index] or (as_text(cells) != "").any()
    ]
    return Table(name, [h for h, _ in columns], [cells for _, cells in columns], body.rows, notes)


def _row(grid: Grid, name: str, number: int) -> int:
    for index in np.flatnonzero(grid.rows == number).tolist():
        return int(index)
    raise DataError(
        f'{name}: "header_row" is {number}, but that row is empty.\n'
        f"  Rows count from 1, and the first with text is row {grid.rows[0]}."
    )


def _filled(row: list[str]) -> int:
    return len(row) - row.count("")


def _find_header(grid: Grid, name: str, expect: Collection[str]) -> int:
    """The first row with the most expected names; failing that, the first that is no title."""
    count = max(2, int(np.searchsorted(np.cumsum(grid.widths[:HEAD_ROWS]), 50_000)))
    head = [grid.row(index) for index in range(min(count, len(grid)))]
    titles = _titles(head, grid.rows)
    wanted = {header_key(column) for column in expect}
    found = [len(wanted & set(map(header_key, row))) if wanted else 0 for row in head]
    best = max(range(len(head)), key=lambda index: (found[index], index >= titles, -index))
    if (found[best] < 2 or found[best] == found[titles]) and best == titles:
        _refuse_two_headers(head, best, found, grid, name)
    return best


def _titles(head: list[list[str]], rows: Ints) -> int:
    """How many leading rows are clearly no part of the table."""
    counts = [_filled(row) for row in head]
    full = max(counts)
    if sum(len(row) == 1 for row in head[-5:]) > 2:  # one column, whatever some rows look like
        return 0
    for index, row in enumerate(head):
        corner_only = len(row) > 1 and not row[0] and all(row[1:])
        remark = row[0].startswith("#") and counts[index] < full
        apart = counts.index(full) - index < rows[counts.index(full)] - rows[index]
        if corner_only or not (remark or apart or 2 * counts[index] <= full):
            # A row that starts with a number, or has none below it, is data gone ragged.
            return 0 if row[0].isdigit() or index == len(head) - 1 else index
    return 0


def _refuse_two_headers(
    head: list[list[str]], top: int, found: list[int], grid: Grid, name: str
) -> None:
    """Group names above column names, or a header with unnamed columns above the first item?"""
    if found[top] or top + 2 >= len(head):
        return
    upper, lower = head[top], head[top + 1]
    gaps = any(below and not above for above, below in zip(upper[1:], lower[1:], strict=False))
    names = [cell for cell in lower if cell]
    if gaps and len(set(names)) == len(names) and all(re.search(r"[^\W\d]", n) for n in names):
        raise DataError(
            f"{name}: row {grid.rows[top]} leaves columns unnamed, so the header may be that row "
            f'or row {grid.rows[top + 1]}.\n  Set "header_row" to the one with the column names.'
        )


def _even_width(body: Grid, headers: list[str], name: str) -> int:
    """The table's width. A separator at the end of every row, or of the header, is harmless."""
    named = max(index + 1 for index, header in enumerate(headers) if header)
    width = int(body.widths[0])
    even = width >= named and bool((body.widths == width).all())
    if even and all((as_text(body.column(i)) == "").all() for i in range(len(headers), width)):
        return min(width, len(headers))
    usual = int(np.bincount(body.widths).argmax())
    expected = usual if not even and usual == len(headers) + 1 else len(headers)
    ragged = np.flatnonzero(body.widths != expected)
    index = int(ragged[0])
    cells = body.row(index)
    if len(cells) > expected:
        fault = f"column {expected + 1}, {quoted(cells[expected])}, has no header"
        fix = "Put quotes around cells that hold the delimiter"
    else:
        fault = f"column {quoted([*headers, ''][len(cells)] or len(cells) + 1)} is missing"
        fix = "Give every row a cell for each column, even if it is empty"
    raise DataError(
        f"{name}, row {body.rows[index]}: {counted(len(cells), 'cell')} under a header of "
        f"{len(headers)}, so {fault} ({counted(len(ragged), 'ragged row')} in all).\n"
        f'  {fix}; or set "delimiter" or "header_row".'
    )


def _without_client_output(body: Grid, name: str, notes: list[str]) -> Grid:
    """Drop what database clients print: dashes under the header, and "(4 rows)" at the end."""
    for index, pattern, rest in ((0, _UNDERLINE, slice(1, None)), (-1, _ROW_COUNT, slice(-1))):
        if len(body) and pattern.fullmatch(text := " ".join(body.row(index)).strip()):
            notes.append(f"{name}, row {body.rows[index]}: {quoted(text, 30)} went unread.")
            body = body.select(rest)
    return body


def _without_footnotes(body: Grid, headers: list[str], name: str, notes: list[str]) -> Grid:
    """Drop remarks below the table: lone phrases that an empty row sets apart from it."""
    first = next(index for index, header in enumerate(headers) if header)
    for index in range(len(body) - 1, max(0, len(body) - 10), -1):
        row = body.row(index)
        if _filled(headers) < 2 or _filled(row) > 1 or " " not in "".join(row[: first + 1]):
            break
        if body.rows[index] > body.rows[index - 1] + 1:
            notes.append(
                f"{name}: the remarks below the table went unread, from row {body.rows[index]} "
                f"({quoted(''.join(row), 30)})."
            )
            return body.select(slice(index))
    return body


def _without_repeated_headers(body: Grid, headers: list[str], name: str, notes: list[str]) -> Grid:
    """Drop the copies of the header that joining files leaves."""
    copies = np.arange(len(body) if _filled(headers) > 1 else 0)
    for index, header in enumerate(headers):
        if not len(copies):
            return body
        copies = copies[(as_text(body.select(copies).column(index)) == header).to_numpy()]
    if len(copies):
        notes.append(
            f"{name}, row {body.rows[copies[0]]}: the header is repeated, "
            f"{counted(len(copies), 'time')} in all, and those rows went unread."
        )
    return body.select(np.delete(np.arange(len(body)), copies))


def _without_totals(body: Grid, width: int, name: str, notes: list[str]) -> Grid:
    """Drop a last row called "Total" or the like, if its numbers do sum up the rows above."""
    last = body.row(len(body) - 1)[:width] if len(body) > 2 else []
    filled = [index for index, cell in enumerate(last) if cell]
    if not filled or not SUMMARY.fullmatch(last[filled[0]]):
        return body
    if (as_text(body.column(filled[0])) == last[filled[0]]).sum() > 1:
        return body
    place = f"{name}, row {body.rows[-1]}: {quoted(last[filled[0]])}"
    if filled[1:] and all(_sums_up(body.column(index)) for index in filled[1:200]):
        notes.append(f"{place} sums up the rows above it, and went unread.")
        return body.select(slice(-1))
    notes.append(f"{place} was read as data. If it is a summary, remove the row.")
    return body


def _sums_up(column: pl.Series) -> bool:
    try:
        values = read_numbers(column, Spelling(), str)
    except DataError:
        return False
    total, count = np.nansum(values[:-1]), np.count_nonzero(~np.isnan(values[:-1]))
    return bool(count and np.isclose(values[-1], [total, total / count], rtol=1e-3, atol=0).any())
