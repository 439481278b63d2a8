"""Finding the header of a table: below any titles, and perhaps several rows deep."""

import re
from collections.abc import Collection
from typing import NamedTuple

import polars as pl

from bandits.typing import Ints
from traitlattice._errors import DataError
from traitlattice._tables.cells import header_key
from traitlattice._tables.numbers import looks_like_text


class Header(NamedTuple):
    """The columns' names, and the indices of the first and the last row that they are made of."""

    names: list[str]
    first: int
    last: int


def filled(row: list[str]) -> int:
    """How many cells of a row hold anything."""
    return len(row) - row.count("")


def find_header(head: list[list[str]], rows: Ints, name: str, expect: Collection[str]) -> Header:
    """The first row with the most expected names; failing that, the first that is no title."""
    wanted = {header_key(column) for column in expect}

    def matches(row: list[str]) -> int:
        return len(wanted & set(map(header_key, row))) if wanted else 0

    titles, found = _titles(head, rows), list(map(matches, head))
    stack = _over_index_names(head) or _two_levels(head, 0) or _two_levels(head, titles)
    if stack and matches(stack.names) >= max(found):
        return stack
    best = max(range(len(head)), key=lambda index: (found[index], index >= titles, -index))
    if best == titles and not found[best]:
        _refuse_two_headers(head, best, rows, name)
    return Header(head[best], best, best)


def _titles(head: list[list[str]], rows: Ints) -> int:
    """How many leading rows are clearly no part of the table."""
    counts = [filled(row) for row in head]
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


def _over_index_names(head: list[list[str]]) -> Header | None:
    """What pandas writes for columns of several levels: a row a level, then the index's names."""
    for last in range(2, min(len(head) - 1, 10)):
        names, first = head[last], last
        keys = filled(names)
        if keys == len(names) or not all(names[:keys]):
            continue
        while first and _is_level(head[first - 1], keys, len(names)):
            first -= 1
        levels = head[first:last]
        # With one key, this is also the shape of a plain table with one row left blank.
        if len(levels) < 2 or not (keys > 1 or _groups(levels[0][keys:]) or not levels[1][0]):
            continue
        stacked = _stacked([level[keys:] for level in levels])
        if stacked and not _is_text(head[last + 1][keys:]):
            return Header(names[:keys] + stacked, first, last)
    return None


def _is_level(row: list[str], keys: int, width: int) -> bool:
    return len(row) == width and filled(row[:keys]) <= 1 and bool(row[keys])


def _two_levels(head: list[list[str]], first: int) -> Header | None:
    """Names that each span several columns, over a row that names only those columns."""
    if first + 2 >= len(head):
        return None
    upper, lower, data = head[first : first + 3]
    if len(upper) != len(lower) or lower[0] or not data[0]:
        return None
    start = next(index for index, cell in enumerate(lower) if cell)
    if upper[start] and _groups(upper[start:]) and (names := _stacked([upper, lower])):
        return Header(names, first, first + 1)
    return None


def _groups(row: list[str]) -> bool:
    """Whether a name spans columns: it is repeated, or blanks follow it."""
    return len(set(row)) < len(row) or not all(row)


def _stacked(levels: list[list[str]]) -> list[str] | None:
    """A name for each column, unless two would be alike. A blank continues the name to its left."""
    names: list[str] = []
    previous = [""] * len(levels)
    for column in zip(*levels, strict=True):
        start = next((level for level, cell in enumerate(column) if cell), None)
        previous = list(column) if start is None else [*previous[:start], *column[start:]]
        names.append(" ".join(filter(None, previous)))
    return names if len(set(filter(None, names))) == filled(names) else None


def _is_text(cells: list[str]) -> bool:
    return looks_like_text(pl.Series(cells, dtype=pl.String))


def _refuse_two_headers(head: list[list[str]], top: int, rows: Ints, name: str) -> None:
    """Group names above column names, or a header with unnamed columns above the first item?"""
    if top + 2 >= len(head):
        return
    upper, lower = head[top], head[top + 1]
    gaps = any(below and not above for above, below in zip(upper[1:], lower[1:], strict=False))
    names = [cell for cell in lower if cell]
    if gaps and len(set(names)) == len(names) and all(re.search(r"[^\W\d]", n) for n in names):
        raise DataError(
            f"{name}: row {rows[top]} leaves columns unnamed, so the header may be that row "
            f'or row {rows[top + 1]}.\n  Set "header_row" to the one with the column names.'
        )
