"""Working out how a table of outcomes is laid out: long, a row an item, or a row a round."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from traitlattice._display.text import quoted
from traitlattice._drafting.ids import Candidates, find_link
from traitlattice._errors import DataError
from traitlattice._tables.measurements import (
    is_frame_index,
    no_numbers,
)
from traitlattice._tables.names import (
    names_a_centre,
    names_a_result,
    names_a_round,
    names_a_summary,
    names_a_time,
    names_a_value,
    share_a_measure,
    tool_outcomes,
)
from traitlattice._tables.numbers import looks_measured
from traitlattice._tables.options import as_key, as_names
from traitlattice._tables.outcomes import holds_remarks, id_key
from traitlattice._tables.table import Groups, Table
from traitlattice._tables.wide import (
    means_of_rounds,
    refuse_two_measures,
    round_columns,
    which_value,
)


class Layout(NamedTuple):
    """The catalogue's id column, the outcomes' keys, and why some columns of numbers go unread."""

    id: str | None
    keys: dict[str, Any]
    unread: dict[str, str]


def find_layout(
    outcomes: Table, catalogue: Table, candidates: Candidates, given: Mapping[str, Any]
) -> Layout:
    """The keys in `given` are kept. Raises where two layouts fit equally well."""
    named = {key: outcomes.key(given[key]) for key in ("round", "item", "value") if key in given}
    link = find_link(outcomes, catalogue, candidates, named)
    taken = {link.item, *(column for key in named for column in as_names(given[key]))}
    others = [c for c in outcomes.columns if c not in taken and not outcomes.is_nested(c)]
    unread: dict[str, str] = {}
    if link.item is None:
        keys, columns = _row_a_round(outcomes, set(map(id_key, candidates[link.id])), others, given)
        skipped = [c for c in others if c not in (*columns, *as_names(keys["round"]))]
        unread = dict.fromkeys(filter(names_a_summary, skipped), "a summary, by its name")
    else:
        others = [column for column in others if not is_frame_index(outcomes, column)]
        keys = {"item": given.get("item", link.item)}
        if "columns" in given:
            return Layout(link.id, keys, {})
        if named.keys() - {"item"} or _is_long(outcomes, link.item, others):
            return Layout(link.id, _long(outcomes, link.item, others, given) | keys, {})
        columns, unread = _row_an_item(outcomes, catalogue, others)
    if not columns:
        raise no_numbers(outcomes)
    (key,) = keys.values()
    if "columns" not in given and len(columns) + len(as_names(key)) < len(outcomes.columns):
        keys["columns"] = columns
    return Layout(link.id, keys, unread)


def _row_a_round(
    outcomes: Table, ids: set[str], others: list[str], given: Mapping[str, Any]
) -> tuple[dict[str, Any], list[str]]:
    """The key of the rounds, and the columns of the items."""
    not_ids = [column for column in others if id_key(column) not in ids]
    if not (not_ids or "round" in given):
        raise DataError(
            f"{outcomes.name}: every column is headed by an item's id, so none names the "
            "rounds.\n  Add a column that numbers the rows."
        )
    named = [column for column in not_ids if names_a_round(column)]
    round = given.get("round") or as_key(named or not_ids[:1])
    unread = {*as_names(round)} | {
        column
        for column in not_ids
        if names_a_summary(column)
        or is_frame_index(outcomes, column)
        or holds_remarks(outcomes, column)
    }
    return {"round": round}, [column for column in others if column not in unread]


def _row_an_item(
    outcomes: Table, catalogue: Table, others: list[str]
) -> tuple[list[str], dict[str, str]]:
    """The columns of the rounds, and why each other column of numbers is not one."""
    numeric = [column for column in others if not holds_remarks(outcomes, column)]
    if len(measures := tool_outcomes(outcomes.columns)) == 1:
        return next(iter(measures.values())), {}
    repeated = [c for c in numeric if catalogue.find(c) and not names_a_result(c)]
    unread = dict.fromkeys(repeated if repeated != numeric else (), "in the catalogue too")
    numeric = [column for column in numeric if column not in unread]
    if not numeric:
        return [], unread
    if means := means_of_rounds(outcomes, numeric):
        return means, unread | {c: "not a round's mean" for c in numeric if c not in means}
    if all(map(names_a_summary, numeric)) and numeric[1:]:
        mean = _single(outcomes, "value", list(filter(names_a_centre, numeric)), numeric)
        return [mean], unread | {c: "a summary, and not the mean" for c in numeric if c != mean}
    refuse_two_measures(outcomes, [column for column in numeric if not names_a_summary(column)])
    columns, summaries = round_columns(outcomes, numeric)
    named = list(filter(names_a_value, columns))
    if named[1:] and 2 * len(named) > len(columns) and not share_a_measure(named):
        raise which_value(outcomes, columns)
    return columns, unread | summaries


def _is_long(outcomes: Table, item: str, others: list[str]) -> bool:
    """Items that repeat show it. So does one column of rounds, unless it is a measured "time"."""
    if outcomes.text(item).n_unique() < outcomes.height:
        return True
    rounds = [outcomes.text(column) for column in others if names_a_round(column)]
    measured = any(text.str.contains(r"^\d+[.,]\d+$").any() for text in rounds)
    return (
        len(rounds) == 1 < len(others)
        and not measured
        and 2 * rounds[0].n_unique() <= outcomes.height + 1
    )


def _long(
    outcomes: Table, item: str, others: list[str], given: Mapping[str, Any]
) -> dict[str, Any]:
    groups = Groups(outcomes)
    value = given.get("value") or _value(outcomes, groups, item, others)
    round = given.get("round") or _round(outcomes, groups, item, [c for c in others if c != value])
    return ({"round": round} if round else {}) | {"item": item, "value": value}


def _value(outcomes: Table, groups: Groups, item: str, columns: list[str]) -> str:
    numeric = [
        column
        for column in columns
        if looks_measured(outcomes.text(column))
        and not (names_a_round(column) and _could_be_rounds(outcomes, groups, column, item))
    ]
    if not numeric:
        raise no_numbers(outcomes)
    # One that is named like a value and holds no numbers is refused with its first bad cell.
    by_name = list(filter(names_a_value, numeric)) or [
        column for column in columns if names_a_value(column) and not names_a_round(column)
    ]
    plain = [c for c in by_name if not names_a_summary(c)]
    return _single(
        outcomes,
        "value",
        by_name,
        [column for column in plain if not names_a_time(column)],
        plain or list(filter(names_a_centre, numeric)),
        [column for column in numeric if not names_a_round(column)],
        [column for column in numeric if not _could_be_rounds(outcomes, groups, column, item)],
        numeric,
    )


def _round(
    outcomes: Table, groups: Groups, item: str, columns: list[str]
) -> str | list[str] | None:
    """None if no column could be: one that follows from the item describes the item."""
    columns = [c for c in columns if names_a_round(c) or not groups.determine([item], c)]
    by_name = [column for column in columns if names_a_round(column)]
    by_cells = [column for column in columns if _could_be_rounds(outcomes, groups, column, item)]
    repeating = [column for column in by_name if 2 * groups.count(column) <= outcomes.height]
    if repeating[1:] and not by_cells:  # such as an instance and a seed
        return repeating
    both = [column for column in by_name if column in by_cells]
    return _single(outcomes, "round", by_name, both, by_cells, columns) if columns else None


def _could_be_rounds(outcomes: Table, groups: Groups, column: str, item: str) -> bool:
    """Whether the column groups the rows so that no group has an item twice."""
    return 2 * groups.count(column) <= outcomes.height == groups.count(column, item)


def _single(outcomes: Table, key: str, *shortlists: list[str]) -> str:
    """The column in the first shortlist that has just one. The last lists all that are possible."""
    for columns in shortlists:
        if len(columns) == 1:
            return columns[0]
    raise DataError(
        f"{outcomes.name}: more than one column could hold each row's {key}.\n"
        f'  Set "{key}" to one of {", ".join(map(quoted, shortlists[-1][:12]))}.'
    )
