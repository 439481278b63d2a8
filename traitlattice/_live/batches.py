"""Reading a batch's results from a table: item, count, total or mean, and perhaps a round."""

from __future__ import annotations

import math
from collections.abc import Mapping

from bandits import UnknownItemError
from bandits.extend import ItemIndex
from traitlattice._display.text import listed, nearest, quoted
from traitlattice._errors import DataError, UsageError
from traitlattice._live.bulk import lone_outcome, whole_numbers
from traitlattice._live.rounds import Entry, Round
from traitlattice._tables.table import Table

# What each column may be called, unless the caller names it.
_NAMES = {
    "item": ("item", "id"),
    "count": ("count",),
    "total": ("total",),
    "mean": ("mean",),
    "round": ("round",),
    "failure": ("failure",),
}
_MOST_PLAYS = 2**53


def read_rounds(table: Table, index: ItemIndex, named: Mapping[str, str]) -> list[Round]:
    """The rounds of a table, in the order in which they first appear."""
    assert index.ids is not None
    columns = _columns(table, named)
    if "round" in columns:
        table.refuse_blanks(columns["round"], "round")
    labels, causes = (
        table.text(columns[role]).to_list() if role in columns else [""] * table.height
        for role in ("round", "failure")
    )
    counts = whole_numbers(table, columns["count"]) if "count" in columns else [1] * table.height
    figures = columns.get("total") or columns["mean"]
    rows = zip(table.text(columns["item"]), counts, table.numbers(figures).tolist(), strict=True)
    rounds: dict[str, list[Entry]] = {}
    for row, (item, count, value) in enumerate(rows):
        if (action := index.find(item)) is None:
            place = table.place(row, columns["item"])
            raise UnknownItemError(f"{place}: the store has no item {quoted(item)}.")
        if fault := _fault(count, value, causes[row], is_total="total" in columns):
            raise DataError(f"{table.place(row)}: {fault} Nothing was recorded.")
        if count:
            mean = None if causes[row] else value / count if "total" in columns else value
            entry = Entry(action, index.ids[action], count, mean, causes[row] or None)
            rounds.setdefault(labels[row], []).append(entry)
    return [Round(label or None, entries) for label, entries in rounds.items()]


def _fault(count: int, value: float, cause: str, *, is_total: bool) -> str | None:
    blank = math.isnan(value)
    if not 0 <= count <= _MOST_PLAYS:
        return f"a count is a number of plays, not {count}."
    if not count:
        return f"no plays cannot total {value:g}." if is_total and value and not blank else None
    if blank and not cause:
        return 'the outcome is missing. Fill it in, or say why in a column "failure".'
    if cause and not blank:
        return "it has both an outcome and a failure. Give the failed plays a row of their own."
    return None


def _columns(table: Table, named: Mapping[str, str]) -> dict[str, str]:
    """The header of each role that the table has. Any doubt about the outcome is an error."""
    if unknown := [role for role in named if role not in _NAMES]:
        hint = nearest(unknown[0], list(_NAMES), "roles")
        raise UsageError(f"{quoted(unknown[0])} is not a column's role. {hint}")
    columns = {role: table.column(name) for role, name in named.items()}
    for role, names in _NAMES.items():
        free = [name for name in map(table.find, names) if name and name not in columns.values()]
        if free and not (role in ("total", "mean") and columns.keys() & {"total", "mean"}):
            columns.setdefault(role, free[0])
    lone = lone_outcome(table)
    if lone and not columns.keys() & {"total", "mean"}:
        if "count" in columns and max(whole_numbers(table, columns["count"])) > 1:
            raise DataError(
                f"{table.name}: {quoted(lone)} could be the total of the plays, or their mean.\n"
                f"  Call it total or mean, or say which, as in --column total={lone}."
            )
        columns["mean"] = lone
    has_outcomes = "mean" in columns or columns.keys() >= {"total", "count"}
    if "item" not in columns or not has_outcomes or columns.keys() >= {"total", "mean"}:
        raise DataError(
            f"{table.name} has the columns {listed(table.columns, 12)}. It needs item, count, and "
            "either total or mean.\n  Rename them, or name them, as in --column total=clicks."
        )
    unused = [name for name in table.columns if name not in columns.values()]
    assumed = [("count", "each row is one play"), ("round", "all rows are one round")]
    if unused and (missing := [meaning for role, meaning in assumed if role not in columns]):
        table.notes.append(
            f"{table.name}: {listed(unused)} went unused, and {' and '.join(missing)}. "
            "To change that, name a column, as in --column round=day."
        )
    return columns
