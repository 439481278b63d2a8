"""Working out how a table of outcomes is laid out: long, a row an item, or a row a round."""

from collections.abc import Mapping
from typing import Any

import polars as pl

from traitlattice._display.text import quoted
from traitlattice._drafting.ids import Candidates, find_link, is_frame_index
from traitlattice._drafting.names import names_a_round, names_a_value
from traitlattice._errors import DataError
from traitlattice._tables.cells import header_key
from traitlattice._tables.grid import SUMMARY
from traitlattice._tables.numbers import looks_numeric
from traitlattice._tables.outcomes import holds_remarks
from traitlattice._tables.table import Table


def find_layout(
    outcomes: Table, candidates: Candidates, given: Mapping[str, Any]
) -> tuple[str | None, dict[str, Any]]:
    """The catalogue's id column, and the spec's keys for the outcomes' columns.

    The keys in `given` are kept. Raises where two layouts fit equally well.
    """
    named = {key: outcomes.column(given[key]) for key in ("round", "item", "value") if key in given}
    link = find_link(outcomes, candidates, named)
    others = [c for c in outcomes.columns if c != link.item and not outcomes.is_nested(c)]
    if link.item is None:
        ids = {header_key(label) for label in candidates[link.id]}
        not_ids = [column for column in others if header_key(column) not in ids]
        if not (not_ids or "round" in named):
            raise DataError(
                f"{outcomes.name}: every column is headed by an item's id, so none names the "
                "rounds.\n  Add a column that numbers the rows."
            )
        layout = {"round": named.get("round") or next(filter(names_a_round, not_ids), not_ids[0])}
        others.remove(layout["round"])
        unread = [c for c in not_ids if not _holds_outcomes(outcomes, c)]
    else:
        others = [column for column in others if not is_frame_index(outcomes, column)]
        if "columns" not in given and (
            named.keys() - {"item"} or _is_long(outcomes, link.item, others)
        ):
            return link.id, _long(outcomes, link.item, others, named)
        layout = {"item": link.item}
        unread = [c for c in others if not _holds_outcomes(outcomes, c)]
    columns = [column for column in others if column not in unread]
    if "columns" in given or len(columns) == len(outcomes.columns) - 1:
        return link.id, layout
    if not columns:
        raise _no_numbers(outcomes)
    return link.id, {**layout, "columns": columns}


def _holds_outcomes(outcomes: Table, column: str) -> bool:
    unread = SUMMARY.fullmatch(column) or is_frame_index(outcomes, column)
    return not (unread or holds_remarks(outcomes, column))


def _is_long(outcomes: Table, item: str, others: list[str]) -> bool:
    """Items that repeat show it. So does one column of rounds, unless it is a measured "time"."""
    if outcomes.text(item).n_unique() < outcomes.height:
        return True
    rounds = [outcomes.text(column) for column in others if names_a_round(column)]
    measured = any(text.str.contains(r"^\d+[.,]\d+$").any() for text in rounds)
    return len(rounds) == 1 < len(others) and not measured


def _long(
    outcomes: Table, item: str, others: list[str], named: Mapping[str, str]
) -> dict[str, str]:
    others = [column for column in others if column not in named.values()]
    value = named.get("value") or _value(outcomes, item, others)
    round = named.get("round") or _round(outcomes, item, [c for c in others if c != value])
    return ({"round": round} if round else {}) | {"item": item, "value": value}


def _value(outcomes: Table, item: str, columns: list[str]) -> str:
    numeric = [
        column
        for column in columns
        if looks_numeric(outcomes.text(column))
        and not (names_a_round(column) and _could_be_rounds(outcomes, column, item))
    ]
    by_name = [column for column in columns if names_a_value(column)]
    if not numeric and len(by_name) != 1:
        raise _no_numbers(outcomes)
    return _single(
        outcomes,
        "value",
        [column for column in by_name if column in numeric] or by_name,
        [column for column in numeric if not names_a_round(column)],
        [column for column in numeric if not _could_be_rounds(outcomes, column, item)],
        numeric,
    )


def _round(outcomes: Table, item: str, columns: list[str]) -> str | None:
    """None if no column could be: one that follows from the item describes the item."""
    items = outcomes.text(item).n_unique()
    columns = [c for c in columns if names_a_round(c) or _pairs(outcomes, c, item) > items]
    by_name = [column for column in columns if names_a_round(column)]
    by_cells = [column for column in columns if _could_be_rounds(outcomes, column, item)]
    return _single(outcomes, "round", by_name, by_cells, columns) if columns else None


def _pairs(outcomes: Table, column: str, item: str) -> int:
    return pl.DataFrame({"other": outcomes.text(column), "item": outcomes.text(item)}).n_unique()


def _could_be_rounds(outcomes: Table, column: str, item: str) -> bool:
    """Whether the column groups the rows so that no group has an item twice."""
    return 2 * outcomes.text(column).n_unique() <= outcomes.height == _pairs(outcomes, column, item)


def _single(outcomes: Table, key: str, *shortlists: list[str]) -> str:
    """The column in the first shortlist that has just one. The last lists all that are possible."""
    for columns in shortlists:
        if len(columns) == 1:
            return columns[0]
    raise DataError(
        f"{outcomes.name}: more than one column could hold each row's {key}.\n"
        f'  Set "{key}" to one of {", ".join(map(quoted, shortlists[-1][:12]))}.'
    )


def _no_numbers(outcomes: Table) -> DataError:
    return DataError(f"{outcomes.name} has no column of numbers to take the outcomes from.")
