"""From a table of outcomes, long or wide, to sparse losses by round."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NoReturn

import numpy as np
import polars as pl
from numpy.typing import NDArray

from bandits.extend import ItemIndex
from bandits.typing import Floats, Ints
from traitlattice._display.text import counted, listed, quoted
from traitlattice._errors import DataError
from traitlattice._machine import require_polars
from traitlattice._model.ids import ColumnIds
from traitlattice._model.outcomes import Goal, Outcomes
from traitlattice._model.partition import first_rows
from traitlattice._tables.cells import header_key, tidy
from traitlattice._tables.limits import LONG_OUTCOMES, WIDE_OUTCOMES
from traitlattice._tables.numbers import NotNumbers, looks_like_text
from traitlattice._tables.options import DateOrder, Key, ReadOptions, as_names
from traitlattice._tables.plain import read_plain
from traitlattice._tables.reader import read_table
from traitlattice._tables.rounds import order_rounds
from traitlattice._tables.source import opened
from traitlattice._tables.summaries import SAMPLE, summary_columns
from traitlattice._tables.table import Table, positions


@dataclass(frozen=True)
class _Cells:
    """Outcomes as the table has them: in any order, with repeats, and NaN where missing."""

    labels: list[str]
    label_place: Callable[[int], str]
    rounds: Ints
    items: Ints
    values: Floats


def read_outcomes(
    path: str | Path,
    options: ReadOptions | None,
    ids: Sequence[str],
    *,
    round: Key | None = None,
    item: Key | None = None,
    value: str | None = None,
    columns: Sequence[str] | None = None,
    goal: Goal = "minimize",
    date_order: DateOrder | None = None,
) -> tuple[Outcomes, list[str]]:
    """Read a file of outcomes for the items `ids`. See `outcomes_from_table`."""
    is_long = isinstance(round, str) and isinstance(item, str) and value and columns is None
    if is_long and not date_order and Path(path).is_file():
        keys = (str(round), str(item), str(value))
        if found := _plain_outcomes(Path(path), options or ReadOptions(), ids, keys, goal):
            return found
    expect = [name for key in (round, item, value, columns) for name in as_names(key)]
    limit = WIDE_OUTCOMES if value is None else LONG_OUTCOMES
    table = read_table(path, options, expect=expect, limit=limit)
    return outcomes_from_table(
        table,
        ids,
        round=round,
        item=item,
        value=value,
        columns=columns,
        goal=goal,
        date_order=date_order,
    )


def _plain_outcomes(
    path: Path, options: ReadOptions, ids: Sequence[str], keys: tuple[str, str, str], goal: Goal
) -> tuple[Outcomes, list[str]] | None:
    """The outcomes in a large long file, unless it needs the general reader."""
    require_polars()
    with opened(path) as source:
        parsed = read_plain(source, options, _known(ids), keys)
    if parsed is None:
        return None
    labels, notes = parsed.labels.to_list(), list[str]()
    cells = _Cells(labels, lambda _: source.name, parsed.rounds, parsed.items, parsed.values)
    if parsed.numbered:
        ranks: Ints = np.arange(len(labels))
    else:
        try:
            ranks = order_rounds(labels, None, cells.label_place, notes)
        except DataError:
            return None
    if notes:  # the general reader can give their rows
        return None
    return _gather(cells, ranks, len(ids), goal, source.name, notes), notes


def _known(ids: Sequence[str]) -> pl.Series:
    return tidy(ids.series if isinstance(ids, ColumnIds) else pl.Series(list(ids), dtype=pl.String))


def outcomes_from_table(
    table: Table,
    ids: Sequence[str],
    *,
    round: Key | None = None,
    item: Key | None = None,
    value: str | None = None,
    columns: Sequence[str] | None = None,
    goal: Goal = "minimize",
    date_order: DateOrder | None = None,
) -> tuple[Outcomes, list[str]]:
    """The outcomes of the items `ids`, and notes on them. The columns named give the form:

    - `round`, `item` and `value`: long. Without `round`, all the rows are one round.
    - `item`: wide, a row an item. Each of `columns` (by default, all the others) is a round.
    - `round`: wide, a row a round. Each of `columns` (by default, all the others) is an item.

    A `round` or an `item` of several columns has their labels, joined by slashes.
    """
    keys = {*as_names(round), *as_names(item)}
    if value is None and columns is None and len(keys) > 1 and not (round and item):
        key_columns = set(map(table.column, keys))
        columns = [column for column in table.columns if column not in key_columns]
    round = None if round is None else table.key(round)
    item = None if item is None else table.key(item)
    known = _known(ids)
    if item is not None and value is not None and columns is None:
        cells = _long(table, known, round, item, value)
    elif item is not None and round is None and value is None:
        cells = _row_an_item(table, known, item, columns)
    elif round is not None and item is None and value is None:
        cells = _row_a_round(table, known, round, columns)
    else:
        raise DataError(
            f'{table.name}: name "round", "item" and "value" for a long table, only "item" if it '
            'has a row an item, or only "round" if it has a row a round.'
        )
    ranks = order_rounds(cells.labels, date_order, cells.label_place, table.notes)
    return _gather(cells, ranks, len(known), goal, table.name, table.notes), table.notes


def _long(table: Table, known: pl.Series, round: str | None, item: str, value: str) -> _Cells:
    items = _items(table, known, item)
    if round is None:
        rounds, labels = np.zeros(table.height, dtype=np.int32), [table.column(value)]
        return _Cells(labels, lambda _: table.name, rounds, items, table.numbers(value))
    return _Cells(*_rounds(table, round), items, table.numbers(value))


def _row_an_item(
    table: Table, known: pl.Series, item: str, columns: Sequence[str] | None
) -> _Cells:
    headers = _value_columns(table, item, columns)
    items = _items(table, known, item)
    if columns is None and len(headers) > 1 and np.bincount(items).max() > 1:
        table.notes.append(
            f"{table.name}: {quoted(headers[0])} and the other columns were each read as a round, "
            'though items repeat.\n  If it has a row a cell, name "round" and "value" too.'
        )
    matrix = _matrix(table, headers)
    summaries = summary_columns(headers, matrix[:, :SAMPLE]) if columns is None else {}
    if summaries:
        first, reason = next(iter(summaries.items()))
        more = f" So {'was' if len(summaries) == 2 else 'were'} {listed(list(summaries)[1:])}."
        table.notes.append(
            f"{table.name}: the column {quoted(first)} was read as a round, though it is {reason}."
            f'{more if len(summaries) > 1 else ""}\n  List the true rounds in "columns".'
        )
    rounds, rows, values = _observed(matrix)
    return _Cells(headers, lambda _: f"{table.name}, header row", rounds, items[rows], values)


def _row_a_round(
    table: Table, known: pl.Series, round: str, columns: Sequence[str] | None
) -> _Cells:
    names = pl.Series(_value_columns(table, round, columns), dtype=pl.String)
    items = find_items(names, known)
    if (items < 0).any():  # as any header is matched
        items = _ignoring_case(items, names, known, id_key)
    unknown = names.filter(items < 0).head(20).to_list() if (items >= 0).any() else []
    if remarks := [header for header in unknown if holds_remarks(table, header)]:
        table.notes.append(
            f"{table.name}: {', '.join(map(quoted, remarks))} went unread, having no item's id "
            "above and text below."
        )
        kept = ~names.is_in(remarks).to_numpy()
        names, items = names.filter(kept), items[kept]
    if (items < 0).any():
        _refuse_unknown(names, items, known, lambda _: f"{table.name}, header row")
    labels, place, rounds = _rounds(table, round)
    numbers, rows, values = _observed(_matrix(table, names.to_list()))
    return _Cells(labels, place, rounds[rows], items[numbers], values)


def find_items(labels: pl.Series, known: pl.Series) -> Ints:
    """The item that each label names, in any spelling that a store accepts too, or -1."""
    items = positions(labels, known)
    if len(rows := np.flatnonzero(items < 0)):
        index, rest = ItemIndex(known.to_list()), labels.gather(rows)
        distinct = rest.unique()
        found = np.array([-1 if item is None else item for item in map(index.find, distinct)])
        items[rows] = found[positions(rest, distinct)]
    return items


def _ignoring_case(
    items: Ints, labels: pl.Series, known: pl.Series, key: Callable[[str], str]
) -> Ints:
    """`items`, with those not found matched by their `key` where that leaves no doubt."""
    keys = pl.Series([key(label) for label in known], dtype=pl.String)
    sure, distinct = keys.is_unique(), labels.unique()
    found = positions(pl.Series([key(label) for label in distinct]), keys.filter(sure))
    matched = np.append(np.flatnonzero(sure), -1)[found]
    return np.where(items < 0, matched[positions(labels, distinct)], items)


def id_key(label: str) -> str:
    """What an id shares with a header that spells it, perhaps over several rows."""
    return header_key(label.replace("/", " "))


def holds_remarks(table: Table, column: str) -> bool:
    """Whether a column is text. One of numbers with a few bad cells is not, nor an empty one."""
    return table.is_nested(column) or looks_like_text(table.text(column))


def _value_columns(table: Table, key: str, columns: Sequence[str] | None) -> list[str]:
    key = table.column(key)
    named = table.columns if columns is None else map(table.column, columns)
    if headers := [header for header in dict.fromkeys(named) if header != key]:
        return headers
    raise DataError(
        f"{table.name} has no outcomes: there is no column beside {quoted(key)}.\n"
        '  If the file has more columns, set "delimiter" or "header_row".'
    )


def _matrix(table: Table, headers: list[str]) -> Floats:
    try:
        return table.matrix(headers)
    except NotNumbers as error:
        raise DataError(
            f'{error} If the column holds no outcomes, list those that do in "columns".'
        ) from None


def _observed(matrix: Floats) -> tuple[Ints, Ints, Floats]:
    """The column, row and value of each cell that is not missing."""
    columns, rows = np.nonzero(~np.isnan(matrix))
    return columns, rows, matrix[columns, rows]


def _rounds(table: Table, column: str) -> tuple[list[str], Callable[[int], str], Ints]:
    codes, labels = table.labels(column)
    if "" in labels:
        table.refuse_blanks(column, "round")
    return labels, lambda code: table.place(int(np.argmax(codes == code)), column), codes


def _items(table: Table, known: pl.Series, column: str) -> Ints:
    table.refuse_blanks(column, "item")
    names = table.text(column)
    items: Ints = positions(names, known)
    if (items >= 0).all():
        return items
    items = find_items(names, known)
    if (items < 0).any() and column not in table.columns:  # it joins settings, as traits are read
        items = _ignoring_case(items, names, known, str.casefold)
    if (items < 0).any():
        _refuse_unknown(names, items, known, lambda row: table.place(row, column))
    _note_spellings(table, names, known, items)
    return items


def _note_spellings(table: Table, names: pl.Series, known: pl.Series, items: Ints) -> None:
    """Say so if an id was found in another spelling, other than the one that we export."""
    differs = names.str.strip_prefix("'") != known.str.strip_prefix("'").gather(items)
    if differs.any():
        row = int(differs.arg_true()[0])
        more = names.filter(differs).n_unique() - 1
        table.notes.append(
            f"{table.name}: {quoted(names[row])} was read as the item "
            f"{quoted(known[int(items[row])])}"
            + (f", and likewise {counted(more, 'other label')}." if more else ".")
        )


def _loosely(labels: pl.Series) -> pl.Series:
    return labels.str.to_lowercase().str.replace_all(r"^0+\B|\.0*$", "")


def _refuse_unknown(
    names: pl.Series, items: Ints, known: pl.Series, place: Callable[[int], str]
) -> NoReturn:
    index = int(np.argmax(items < 0))
    unknown = names.filter(items < 0).unique(maintain_order=True)
    near = known.filter(_loosely(known) == _loosely(unknown.head(1))[0])
    others = ", ".join(map(quoted, unknown[1:4])) + (", ..." if len(unknown) > 4 else "")
    raise DataError(
        f"{place(index)}: {quoted(unknown[0])} is not an item of the catalogue"
        + (f", and the same goes for {len(unknown) - 1:,} more: {others}" if others else "")
        + (
            f".\n  The catalogue has {quoted(near[0])}. Ids are text: spell them alike in both."
            if len(near)
            else f".\n  Its ids look like {quoted(known[0])}. Add the item, or remove its outcomes."
        )
    )


def _gather(
    cells: _Cells, ranks: Ints, size: int, goal: Goal, name: str, notes: list[str]
) -> Outcomes:
    """Sort the cells by round and item, drop the missing ones, and average the repeats."""
    observed = ~np.isnan(cells.values)
    if not observed.any():
        raise DataError(f"{name} has no outcomes: every value is missing.")
    in_order = (ranks == np.arange(len(ranks))).all()
    keys = cells.rounds.astype(np.int64) if in_order else ranks.astype(np.int64)[cells.rounds]
    values = cells.values
    keys *= size
    keys += cells.items
    if not observed.all():
        keys, values = keys[observed], values[observed]
    if (keys[1:] < keys[:-1]).any():
        values = values[_sort(keys)]
    label_of_rank = first_rows(ranks.astype(np.int32))
    if (repeats := keys[1:] == keys[:-1]).any():
        label = cells.labels[label_of_rank[keys[np.argmax(repeats)] // size]]
        firsts = np.flatnonzero(np.append(True, ~repeats))
        counts = np.diff(firsts, append=len(keys))
        notes.append(
            f"{name}: where an item has several values in one round, they were averaged "
            f"({counted(int((counts > 1).sum()), 'cell')}, the first in round {quoted(label)})."
        )
        keys, values = keys[firsts], np.add.reduceat(values / np.repeat(counts, counts), firsts)
    bounds = np.searchsorted(keys, np.arange(len(label_of_rank) + 1) * size)
    used = np.flatnonzero(np.diff(bounds))
    if empty := len(label_of_rank) - len(used):
        notes.append(f"{name}: {counted(empty, 'round')} with no values went unused.")
    return Outcomes(
        rounds=cells.labels
        if in_order and not empty
        else [cells.labels[index] for index in label_of_rank[used].tolist()],
        starts=np.append(bounds[used], len(keys)).astype(np.int64),
        items=np.remainder(keys, size, out=np.empty(len(keys), np.int32), casting="unsafe"),
        losses=0.0 - values if goal == "maximize" else values,
        goal=goal,
    )


def _sort(keys: NDArray[np.int64]) -> Ints:
    """Sort the keys in place, and return where each was. Equal keys keep their order."""
    bits = len(keys).bit_length()
    if int(keys.max()).bit_length() + bits > 63:
        order = np.argsort(keys, kind="stable")
        keys[:] = keys[order]
        return order
    # With its place in its low bits, a key needs a plain sort, which is many times faster.
    keys <<= bits
    keys |= np.arange(len(keys), dtype=np.int32)
    keys.sort()
    order = keys & (1 << bits) - 1
    keys >>= bits
    return order
