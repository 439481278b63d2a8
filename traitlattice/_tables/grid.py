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
from traitlattice._tables.cells import as_text
from traitlattice._tables.headers import Header, filled, find_header
from traitlattice._tables.names import names_a_centre, names_a_margin, names_a_summary, subject
from traitlattice._tables.numbers import Spelling, looks_numeric, read_numbers
from traitlattice._tables.summaries import rounding, statistics
from traitlattice._tables.table import Table

HEAD_ROWS = 60  # the header is looked for this far down

_SUMMARY_ROWS = 10  # so many last rows may sum up the others
_ALSO_ITEMS = ("min", "max", "minimum", "maximum", "best", "worst", "range", "count", "var")
_SUBTOTAL = r"(?i)(?:^| )(?:sub-?)?total$"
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


def to_table(
    grid: Grid, name: str, header_row: int | None, expect: Collection[str], row_names: bool = False
) -> Table:
    """Find the header, and keep the data below it. `expect` names columns that should be there.

    With `row_names`, a header that is one cell short leaves the first column unnamed, as R's does.
    """
    if not len(grid):
        raise DataError(f"{name} is empty: it has no header and no rows.")
    notes: list[str] = []
    header = (
        _header(grid, name, expect, notes) if header_row is None else _row(grid, name, header_row)
    )
    headers, body = header.names, grid.select(slice(header.last + 1, None))
    body = _without_client_output(body, name, notes)
    body = _without_footnotes(body, headers, name, notes)
    if not len(body):
        raise DataError(f"{name} is empty: it has no rows below its header.")
    if row_names and _has_row_names(body, headers):
        headers = ["", *headers]
        notes.append(
            f"{name}: the header is one cell short, so the first column was read as row names, "
            'as R writes them. It is called "column 1".'
        )
    width = _even_width(body, headers, name)
    body = _without_repeated_headers(body, headers[:width], name, notes)
    body = _without_totals(body, headers[:width], name, notes)
    columns = [
        (headers[index] or f"column {index + 1}", cells)
        for index, cells in enumerate(body.columns(width))
        if headers[index] or (as_text(cells) != "").any()
    ]
    return Table(name, [h for h, _ in columns], [cells for _, cells in columns], body.rows, notes)


def _row(grid: Grid, name: str, number: int) -> Header:
    if number not in grid.rows:
        raise DataError(
            f'{name}: "header_row" is {number}, but that row is empty.\n'
            f"  Rows count from 1, and the first with text is row {grid.rows[0]}."
        )
    index = int(np.argmax(grid.rows == number))
    return Header(grid.row(index), index, index)


def _header(grid: Grid, name: str, expect: Collection[str], notes: list[str]) -> Header:
    count = max(6, int(np.searchsorted(np.cumsum(grid.widths[:HEAD_ROWS]), 50_000)))
    head = [grid.row(index) for index in range(min(count, len(grid)))]
    header = find_header(head, grid.rows, name, expect)
    first, last = grid.rows[header.first], grid.rows[header.last]
    if header.first:
        notes.append(
            f"{name}: row {first} is the header, and the {counted(header.first, 'row')} with text "
            'above it went unread. Set "header_row" if that is wrong.'
        )
    if last > first:
        example = max(header.names, key=lambda name: (" " in name, len(name)))
        notes.append(
            f"{name}: rows {first} to {last} were joined into one header, with names such as "
            f'{quoted(example)}. Set "header_row" if that is wrong.'
        )
    return header


def _has_row_names(body: Grid, headers: list[str]) -> bool:
    """Whether each row has one cell more than the header, and starts with a name of its own."""
    if not (body.widths == len(headers) + 1).all() or not all(headers):
        return False
    first, last = as_text(body.column(0)), as_text(body.column(len(headers)))
    return first.n_unique() == len(body) and not (last == "").all()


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
        if even:
            fix += ", or give the header a first cell if the rows start with row names"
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
        if filled(headers) < 2 or filled(row) > 1 or " " not in "".join(row[: first + 1]):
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
    copies = np.arange(len(body) if filled(headers) > 1 else 0)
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


def _without_totals(body: Grid, headers: list[str], name: str, notes: list[str]) -> Grid:
    """Drop last rows called "Total", "mean" or the like, if they do sum up the rows above."""
    labels: list[str] = []
    while len(labels) < min(_SUMMARY_ROWS, len(body) - 2) and (
        label := _summary_label(body, len(body) - len(labels) - 1)
    ):
        labels.insert(0, label)
    doubt = None
    # By themselves, "min" and "max" are more likely items.
    while any(label.lower() not in _ALSO_ITEMS for label in labels):
        start = len(body) - len(labels)
        place = f"{name}, row {body.rows[start]}: {quoted(labels[0])}"
        subtotals = _subtotals(body.select(slice(start)), len(headers))
        rest = body.select(np.delete(np.arange(len(body)), subtotals))
        if 0 < len(subtotals) < start and _sum_up(rest, start - len(subtotals), len(headers)):
            notes.append(f"{place} and {counted(len(subtotals), 'subtotal')} went unread.")
            return rest.select(slice(start - len(subtotals)))
        if _is_margin(body, labels, headers[-1]) or _sum_up(body, start, len(headers)):
            more = f", like the {counted(len(labels) - 1, 'row')} below" if labels[1:] else ""
            notes.append(f"{place} sums up the rows above it, and went unread{more}.")
            return body.select(slice(start))
        doubt = f"{place} was read as data. If it is a summary, remove the row."
        del labels[0]
    notes += [doubt] if doubt else []
    return body


def _is_margin(body: Grid, labels: list[str], last_header: str) -> bool:
    """Whether the last row is a pivot table's margin, which shares its name with the last column.

    It comes from the values behind the cells, so it need not add up.
    """
    if len(labels) > 1:
        return False
    lacks_keys = labels == ["All"] and _lacks_keys(body, len(body) - 1)
    return lacks_keys or names_a_margin(labels[0], last_header)


def _summary_label(body: Grid, index: int) -> str | None:
    """The row's first cell, if it names a summary and no other row has it."""
    column, label = next((column, cell) for column, cell in enumerate(body.row(index)) if cell)
    if (len(label) < 3 and label.lower() != "sd") or not names_a_summary(label):
        return None
    if not subject(label) <= {"all", "grand", "sub", "standard", "dev"}:
        return None
    return label if (as_text(body.column(column)) == label).sum() == 1 else None


def _subtotals(body: Grid, width: int) -> Ints:
    """The rows that have "Subtotal", "Ford Total" or the like among their first cells."""
    marked = [
        as_text(body.column(c)).str.contains(_SUBTOTAL).to_numpy() for c in range(min(3, width))
    ]
    return np.flatnonzero(np.any(marked, axis=0))


def _is_total(label: str) -> bool:
    return label == "All" or (names_a_centre(label) and label.lower() not in ("median", "geomean"))


def _lacks_keys(body: Grid, index: int) -> bool:
    """Whether this row alone is blank in the second column, and has numbers further on."""
    row = body.row(index)
    if len(row) < 3 or not looks_numeric(pl.Series(row[2:])):
        return False
    return (as_text(body.column(1)) == "").arg_true().to_list() == [index]


def _sum_up(body: Grid, start: int, width: int) -> bool:
    """Whether each number in the rows from `start` on is a statistic of the column above."""
    rows = [body.row(index)[:width] for index in range(start, len(body))]
    # Ranks compare the columns, so they are taken on the word of the rows beside them.
    rows = [[""] * width if "rank" in "".join(row).lower() else row for row in rows]
    columns = [c for c in range(width) if any(row[c] and any(row[:c]) for row in rows)]
    for column in columns[:200]:
        try:
            values = read_numbers(body.column(column), Spelling(), str)
        except DataError:
            return False
        found = statistics(values[:start, None])
        for row, value in zip(rows, values[start:], strict=True):
            if not any(row):
                continue
            names = ["sum", "mean"] if _is_total(next(filter(None, row))) else found
            possible = [found[statistic] for statistic in names]
            slack = min(rounding(np.array([value])), abs(value) / 100)
            if not (np.isnan(value) or np.isclose(value, possible, rtol=1e-3, atol=slack).any()):
                return False
    return bool(columns)
