"""Reading many outcomes from a table."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from traitlattice._display.text import counted, quoted
from traitlattice._errors import DataError, UsageError
from traitlattice._tables.options import ReadOptions
from traitlattice._tables.reader import read_table
from traitlattice._tables.table import Table

_NUMBERED = re.compile(r"(outcome|loss|value|reward)[ _]?([0-9]+)", re.IGNORECASE)
_OUTCOME_NAMES = ("outcome", "loss", "value", "reward")


@dataclass(frozen=True)
class Cell:
    """One outcome in a table, and the play that it is for: by position, by item, or by both."""

    row: int
    ticket: int
    position: int | None
    item: str | None
    outcome: float


def open_table(source: Any, options: dict[str, Any]) -> Table:
    """The table in a file or a data frame."""
    if not isinstance(source, str | PathLike):
        return Table.from_frame(source)
    try:
        reading = ReadOptions(**options)
    except ValidationError as error:
        first = error.errors()[0]
        raise UsageError(f"{first['loc'][0]}={first['input']!r}: {first['msg']}.") from None
    return read_table(Path(source), reading, expect=("ticket",))


def read_cells(table: Table, points: int) -> Iterator[Cell]:
    """The outcomes in a table of a row a play, or of a row a ticket of `points` plays."""
    tickets = _whole_numbers(table, table.column("ticket"))
    position, item = table.find("position"), table.find("item")
    if position is None and item is None:
        columns = [_filled(table, column) for column in _outcome_columns(table, points)]
        for row, ticket in enumerate(tickets):
            yield from (Cell(row, ticket, i, None, cells[row]) for i, cells in enumerate(columns))
        return
    positions = [None] * table.height if position is None else _whole_numbers(table, position)
    items = [None] * table.height if item is None else [x or None for x in table.text(item)]
    outcomes = _filled(table, _outcome_columns(table, 1)[0])
    for row, ticket in enumerate(tickets):
        yield Cell(row, ticket, positions[row], items[row], outcomes[row])


def _outcome_columns(table: Table, count: int) -> list[str]:
    """The columns of outcomes, in order of position. Any doubt about them is an error."""
    if count == 1 and (found := next(filter(None, map(table.find, _OUTCOME_NAMES)), None)):
        return [found]
    matches = [match for name in table.columns if (match := _NUMBERED.fullmatch(name.strip()))]
    if len(matches) == count == len({int(match[2]) for match in matches}):
        return [match.string for match in sorted(matches, key=lambda match: int(match[2]))]
    wide = ", ".join(f"outcome_{position}" for position in range(count))
    raise DataError(
        f"{table.name} has the columns {', '.join(map(quoted, table.columns))}, which do not give "
        f"{counted(count, 'outcome')} a row. Give a row a play (ticket, item or position, outcome)"
        + ("." if count == 1 else f" or a row a ticket (ticket, {wide}).")
    )


def _filled(table: Table, column: str) -> list[float]:
    values: list[float] = table.numbers(column).tolist()
    for row, value in enumerate(values):
        if math.isnan(value):
            raise DataError(
                f"{table.place(row, column)}: the number is missing. Fill it in, or leave the "
                "row out. Nothing was told."
            )
    return values


def _whole_numbers(table: Table, column: str) -> list[int]:
    values = _filled(table, column)
    for row, value in enumerate(values):
        if not value.is_integer():
            raise DataError(
                f"{table.place(row, column)}: {value} is not a whole number. Nothing was told."
            )
    return [int(value) for value in values]
