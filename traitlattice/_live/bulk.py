"""Reading many outcomes, or many ids, from a table."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from bandits.extend import ItemIndex
from bandits.internal import naming_row
from traitlattice._display.text import counted, listed, quoted
from traitlattice._errors import DataError, UsageError
from traitlattice._live import tickets
from traitlattice._live.database import Database, setting
from traitlattice._tables.options import ReadOptions
from traitlattice._tables.reader import read_table
from traitlattice._tables.table import Table

_NUMBERED = re.compile(r"(.*?)[ _]?([0-9]+)")
_OUTCOME_NAMES = ("outcome", "loss", "value", "reward")
_LOG_COLUMNS = ("ticket", "position", "state", "asked_at", "told_at", *_OUTCOME_NAMES)


@dataclass(frozen=True)
class Cell:
    """One outcome in a table, and the play that it is for: by position, by item, or by both."""

    row: int
    ticket: int
    position: int | None
    item: str | None
    outcome: float


def open_table(
    source: Any, options: dict[str, Any], expect: tuple[str, ...] = ("ticket",)
) -> Table:
    """The table in a file or a data frame."""
    if not isinstance(source, str | PathLike):
        return Table.from_frame(source)
    try:
        reading = ReadOptions(**options)
    except ValidationError as error:
        first = error.errors()[0]
        raise UsageError(f"{first['loc'][0]}={first['input']!r}: {first['msg']}.") from None
    return read_table(Path(source), reading, expect=expect)


def record(database: Database, table: Table) -> tuple[int, list[int]]:
    """Log a table's outcomes. Returns how many there were, and the tickets that they complete."""
    if all(map(table.find, ("position", "state", "asked_at"))):
        cells = _new_in_export(database, table)
    else:
        cells = list(_cells(database, table))
    complete = []
    for cell in cells:
        with naming_row(table.place(cell.row)):
            number, last = tickets.record_outcome(
                database, cell.ticket, cell.position, cell.outcome, cell.item
            )
        if last:
            complete.append(number)
    return len(cells), complete


def _new_in_export(database: Database, table: Table) -> list[Cell]:
    """The outcomes that were filled into an exported log, less those that the store has."""
    numbers, positions, outcomes = map(table.numbers, ("ticket", "position", "outcome"))
    items = table.text("item").to_list() if table.find("item") else [None] * table.height
    exported = table.text("told_at") != "" if table.find("told_at") else [False] * table.height
    cells = []
    for row, (number, position, outcome) in enumerate(
        zip(numbers, positions, outcomes, strict=True)
    ):
        if math.isnan(outcome) or (math.isnan(number) and exported[row]):
            continue
        ticket = _whole(table, row, "ticket", number)
        place = _whole(table, row, "position", position)
        had = [play.outcome for play in tickets.plays_of(database, ticket)][place : place + 1]
        if not (exported[row] and had and had[0] is not None and math.isclose(had[0], outcome)):
            cells.append(Cell(row, ticket, place, items[row] or None, float(outcome)))
    if not cells:
        raise DataError(f"{table.name} has no outcome that the store lacks. Nothing was told.")
    if left := table.height - len(cells):
        table.notes.append(f"{table.name}: left out {counted(left, 'row')}, blank or told already.")
    return cells


def _cells(database: Database, table: Table) -> Iterator[Cell]:
    """The outcomes in a table of a row a play, or of a row a ticket."""
    points = setting(database, "points")
    numbers = whole_numbers(table, table.column("ticket"))
    position, item = table.find("position"), table.find("item")
    naming = _columns_of_items(database, table, numbers)
    if position is None and item is None and not (len(naming) == 1 and lone_outcome(table)):
        outcomes = _outcome_columns(table, points)
        for place, (column, named) in enumerate(_paired(table, outcomes, naming)):
            items = _labels(table, named)
            for row, outcome in enumerate(filled(table, column)):
                yield Cell(row, numbers[row], None if items[row] else place, items[row], outcome)
        return
    positions = [None] * table.height if position is None else whole_numbers(table, position)
    items = _labels(table, item or next(iter(naming), None))
    for row, outcome in enumerate(filled(table, _outcome_columns(table, 1)[0])):
        yield Cell(row, numbers[row], positions[row], items[row], outcome)


def _columns_of_items(database: Database, table: Table, numbers: list[int]) -> list[str]:
    """The columns named as item_0 is, or else those whose every cell is an item of its ticket."""
    if named := _numbered(table, ("item",)):
        return named
    taken = {*map(table.find, (*_LOG_COLUMNS, "item")), *_numbered(table, _OUTCOME_NAMES)}
    others = [name for name in table.columns if name not in taken and not table.is_nested(name)]
    cells = {name: table.text(name) for name in others}
    for row, number in enumerate(numbers):
        if cells and (plays := tickets.plays_of(database, number)):
            index = ItemIndex([play.item for play in plays])
            cells = {
                name: text for name, text in cells.items() if index.find(text[row]) is not None
            }
    return list(cells)


def _paired(table: Table, outcomes: list[str], naming: list[str]) -> list[tuple[str, str | None]]:
    """Each column of outcomes, with the column that says whose they are, if there is one."""
    by_number = {_number(column): column for column in naming}
    if len(naming) == len(outcomes) and set(by_number) == set(map(_number, outcomes)):
        return [(column, by_number[_number(column)]) for column in outcomes]
    if not naming or not (len(naming) == len(outcomes) or _numbered(table, ("item",))):
        return [(column, None) for column in outcomes]
    if len(outcomes) == 1 == len(naming):
        return [(outcomes[0], naming[0])]
    raise DataError(
        f"{table.name} names items in {listed(naming)}, which do not pair off with "
        f"{listed(outcomes)}. Number them alike, as in item_0 and outcome_0. Nothing was told."
    )


def _labels(table: Table, column: str | None) -> list[str | None]:
    return [None] * table.height if column is None else [x or None for x in table.text(column)]


def _number(column: str) -> int | None:
    match = _NUMBERED.fullmatch(column)
    return int(match[2]) if match else None


def _numbered(table: Table, stems: tuple[str, ...]) -> list[str]:
    """The columns such as outcome_0 and outcome_1, in the order of their numbers."""
    matches = filter(None, map(_NUMBERED.fullmatch, table.columns))
    found = [match for match in matches if match[1].lower() in stems]
    return [match.string for match in sorted(found, key=lambda match: int(match[2]))]


def lone_outcome(table: Table) -> str | None:
    """The column that is named as one play's outcome, if there is one."""
    return next(filter(None, map(table.find, _OUTCOME_NAMES)), None)


def _outcome_columns(table: Table, count: int) -> list[str]:
    """The columns of outcomes, in order of position. Any doubt about them is an error."""
    if count == 1 and (found := lone_outcome(table)):
        return [found]
    columns = _numbered(table, _OUTCOME_NAMES)
    if len(columns) == count == len(set(map(_number, columns))):
        return columns
    wide = ", ".join(f"outcome_{position}" for position in range(count))
    raise DataError(
        f"{table.name} has the columns {', '.join(map(quoted, table.columns))}, which do not give "
        f"{counted(count, 'outcome')} a row. Give a row a play (ticket, item or position, outcome)"
        + ("." if count == 1 else f" or a row a ticket (ticket, {wide}).")
    )


def filled(table: Table, column: str) -> list[float]:
    """A column of numbers, none of which may be missing."""
    values: list[float] = table.numbers(column).tolist()
    for row, value in enumerate(values):
        if math.isnan(value):
            raise DataError(
                f"{table.place(row, column)}: the number is missing. Fill it in, or leave the "
                "row out. Nothing was told."
            )
    return values


def whole_numbers(table: Table, column: str) -> list[int]:
    """A column of whole numbers, none of which may be missing."""
    return [_whole(table, row, column, value) for row, value in enumerate(filled(table, column))]


def _whole(table: Table, row: int, column: str, value: float) -> int:
    if not value.is_integer():
        raise DataError(
            f"{table.place(row, column)}: {value} is not a whole number. Nothing was told."
        )
    return int(value)


def listed_ids(table: Table, index: ItemIndex, column: str | None = None) -> list[str]:
    """The ids in a table of items: in the column given, or else in the one that holds ids."""
    if column is not None:
        return table.text(table.find(column) or table.key(column.split(","))).to_list()
    cells = {
        name: table.text(name).to_list() for name in table.columns if not table.is_nested(name)
    }
    fitting = [name for name in cells if all(index.find(x) is not None for x in cells[name])]
    named = [name for name in map(table.find, ("id", "item")) if name]
    # A column of small numbers may fit by chance, but then it is likely to repeat itself.
    distinct = [name for name in fitting if len(set(cells[name])) == table.height]
    chosen = [name for name in named if name in fitting][:1] or distinct or fitting
    chosen = chosen or named[:1] or [n for n in cells if index.find(cells[n][0]) is not None][:1]
    if len(chosen) != 1:
        doubt = f"{listed(chosen)} all hold" if chosen else "no column holds"
        raise DataError(
            f"In {table.name}, {doubt} ids of the store's items. Name the column with "
            "--id-column, or several as a,b if the ids join their labels."
        )
    if others := [name for name in distinct if cells[name] != cells[chosen[0]]]:
        table.notes.append(
            f"{table.name}: the ids were taken from {quoted(chosen[0])}, though "
            f"{quoted(others[0])} holds ids too. To choose, use --id-column."
        )
    flags = () if table.find("available_set") else ("available", "in stock")  # the log's is a count
    for name in filter(None, map(table.find, flags)):
        table.notes.append(f"{table.name}: every row counts, whatever {quoted(name)} says.")
    headless = len(cells) == 1 and not named and index.find(chosen[0]) is not None
    return [*chosen[:headless], *cells[chosen[0]]]
