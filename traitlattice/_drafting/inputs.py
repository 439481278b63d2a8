"""Reading the tables of a draft, and settling their ids, their outcomes and their layout."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any, TypeAlias, TypeVar

from pydantic import ValidationError

from traitlattice._display.text import listed, nearest, quoted
from traitlattice._drafting.ids import (
    Candidates,
    id_candidates,
    likeliest_id,
    shared_settings,
    spoilt_id,
)
from traitlattice._drafting.layout import find_layout
from traitlattice._errors import UsageError
from traitlattice._spec.models import ItemsFile, OutcomesFile
from traitlattice._spec.one_table import is_same_file, one_row_an_item
from traitlattice._tables.limits import CATALOGUE, LONG_OUTCOMES
from traitlattice._tables.measurements import find_roles
from traitlattice._tables.names import tool_results
from traitlattice._tables.options import Key, ReadOptions, as_key, as_names
from traitlattice._tables.reader import read_table
from traitlattice._tables.table import Table
from traitlattice._tables.wide import round_columns

File: TypeAlias = str | os.PathLike[str] | Mapping[str, Any]
Section = TypeVar("Section", ItemsFile, OutcomesFile)

_LAYOUT = ("round", "item", "value", "columns")
_UNREAD_SHOWN = 10


@dataclass
class Inputs:
    """The tables, the spec's sections for them, and the use and reason of the columns taken.

    `catalogue` has a row an item. It is `table` itself, unless that has a row a measurement.
    """

    table: Table
    catalogue: Table
    items: dict[str, Any]
    uses: dict[str, tuple[str, str]] = field(default_factory=dict)
    outcomes: dict[str, Any] | None = None
    outcomes_table: Table | None = None
    notes: list[str] = field(default_factory=list)
    names_by_settings: bool = False  # whether the traits are to make up the ids, if they can
    has_sklearn_scores: bool = False  # whether it is their table, given as its own outcomes

    @property
    def id(self) -> list[str]:
        """The columns that the ids are made of. There are none if they are row numbers."""
        return as_names(self.items.get("id"))

    @property
    def free_columns(self) -> list[str]:
        """The columns that have no use yet."""
        return [column for column in self.catalogue.columns if column not in self.uses]

    def leave_out(self, reasons: Mapping[str, str]) -> None:
        """Keep columns from becoming traits, unless they have another use already."""
        for column, reason in reasons.items():
            self.uses.setdefault(column, ("left out", reason))


def read_inputs(
    table: File, outcomes: File | Sequence[str] | None, id: Key | None, ignore: Iterable[str]
) -> Inputs:
    """Read the arguments of `draft`. Raises where the tables have two readings."""
    items, columns, file = _section(ItemsFile, "items", table), _outcome_columns(outcomes), None
    if outcomes is not None and not columns and not isinstance(outcomes, list | tuple):
        file = _section(OutcomesFile, "outcomes", outcomes)
    id, keys = id or items.id, _keys(items)
    shared = file and items.sheet == file.sheet and is_same_file(Path(items.path), Path(file.path))
    if file and shared:
        keys = _reading(file) | keys
        items = ItemsFile.model_validate(keys)
    expect = [*as_names(id), *columns]
    read = read_table(
        items.path, items, expect=expect, limit=LONG_OUTCOMES if shared else CATALOGUE
    )
    found = Inputs(read, read, keys)
    found.leave_out(dict.fromkeys(_columns(read, list(ignore)), "as asked"))
    if id:
        found.items["id"] = as_key(_columns(read, id))
    if columns:
        stated = outcomes if isinstance(outcomes, Mapping) else {}
        _take_columns(found, {**stated, "columns": _columns(read, columns)})
    elif file:
        named = [name for key in (file.round, file.item, file.value) for name in as_names(key)]
        other = read if shared else read_table(file.path, file, expect=named, limit=LONG_OUTCOMES)
        given = _as_headed(_keys(file), other)
        if other.name == read.name or shared:
            _split_one_table(found, given)
        else:
            _join_two_tables(found, other, given)
    found.leave_out(dict.fromkeys(tool_results(read.columns), "reports on a run"))
    if not found.id and found.outcomes_table is None:
        candidates = id_candidates(read, found.free_columns)
        if column := likeliest_id(read, candidates):
            found.items["id"] = column
        found.names_by_settings = file is not None and not found.id
    if len(found.id) == 1:
        found.catalogue.ids(found.id[0])
        found.uses[found.id[0]] = ("id", "different for every item")
    return found


def _as_headed(section: dict[str, Any], table: Table) -> dict[str, Any]:
    """The outcomes' keys, with names and patterns replaced by the headers that they refer to."""
    for key in _LAYOUT:
        if key in section:
            headers = _columns(table, section[key])
            section[key] = headers if key == "columns" else as_key(headers)
    return section


def _take_columns(found: Inputs, section: dict[str, Any]) -> None:
    found.outcomes = section
    found.uses |= dict.fromkeys(section["columns"], ("outcome", "one round"))
    if summaries := round_columns(found.table, section["columns"])[1]:
        found.notes.append(
            f"Among the outcome columns, {listed(list(summaries))} seem to sum up the others, yet "
            "each counts as a round. If they do, name only the rounds."
        )


def _split_one_table(found: Inputs, given: dict[str, Any]) -> None:
    """One table holds the items and their outcomes."""
    stated = ({"item": found.id} if found.id else {}) | given
    roles = find_roles(found.table, stated, ignored=found.uses)
    found.notes += roles.notes
    found.has_sklearn_scores = roles.has_sklearn_scores
    if "columns" in roles.outcomes:
        _take_columns(found, roles.outcomes | {k: given[k] for k in given.keys() & {"goal"}})
        if "item" in given:
            found.items["id"] = given["item"]
    else:
        found.items["id"] = as_key(roles.key)
        found.catalogue = one_row_an_item(found.table, roles.key)
        found.outcomes_table = found.table
        options = {k: found.items[k] for k in ReadOptions.model_fields if k in found.items}
        found.outcomes = given | options | roles.outcomes | {"item": found.items["id"]}
        rounds = as_names(roles.outcomes.get("round"))
        found.uses |= dict.fromkeys(rounds, ("outcome", "names the round"))
        found.uses[roles.outcomes["value"]] = ("outcome", "the value")
    found.leave_out(roles.left_out)


def _join_two_tables(found: Inputs, outcomes: Table, given: dict[str, Any]) -> None:
    """The outcomes refer to the items by an id, by a row number, or by all their settings."""
    catalogue, free = found.catalogue, found.free_columns
    key = found.id
    if not key and not isinstance(given.get("item"), str):
        key = _columns(catalogue, given.get("item") or shared_settings(catalogue, outcomes, free))
    if key:
        candidates: Candidates = {catalogue.key(key): catalogue.ids(catalogue.key(key))}
        if key[1:] and all(map(outcomes.find, key)):
            given = {"item": _columns(outcomes, key)} | given
    else:
        candidates = id_candidates(catalogue, free)
        if likeliest_id(catalogue, candidates) is None and (error := spoilt_id(catalogue)):
            raise error
    layout = find_layout(outcomes, catalogue, candidates, given)
    if key := key or as_names(layout.id):
        found.items["id"] = as_key(key)
    found.outcomes_table, found.outcomes = outcomes, given | layout.keys
    if unread := layout.unread:
        reasons = ", ".join(f"{quoted(c)} ({unread[c]})" for c in list(unread)[:_UNREAD_SHOWN])
        more = f" and {len(unread) - _UNREAD_SHOWN:,} more" if len(unread) > _UNREAD_SHOWN else ""
        found.notes.append(
            f"{outcomes.name}: these columns were not read as outcomes: {reasons}{more}."
        )


def _columns(table: Table, names: Key) -> list[str]:
    """The headers that names refer to. One that is no header may be a pattern, or hold commas."""
    headers: list[str] = []
    for name in as_names(names):
        if header := table.find(name):
            headers.append(header)
        elif matches := [c for c in table.columns if "*" in name and fnmatchcase(c, name)]:
            headers += matches
        elif "," in name:
            headers += _columns(table, [part.strip() for part in name.split(",")])
        else:
            headers.append(table.column(name))
    return headers


def _reading(section: ReadOptions) -> dict[str, Any]:
    return section.model_dump(include=set(ReadOptions.model_fields), exclude_none=True)


def _outcome_columns(outcomes: File | Sequence[str] | None) -> list[str]:
    if isinstance(outcomes, Mapping):
        return [] if "path" in outcomes else list(outcomes.get("columns", []))
    return list(outcomes) if isinstance(outcomes, list | tuple) else []


def _section(model: type[Section], name: str, file: object) -> Section:
    if not isinstance(file, str | os.PathLike | Mapping):
        raise UsageError(
            f"Give the {name} as a file's path, not as a {type(file).__name__}.\n"
            "  For a data frame, use Structure.from_frame."
        )
    keys = dict(file) if isinstance(file, Mapping) else {"path": file}
    try:
        return model.model_validate(keys)
    except ValidationError as error:
        fault = error.errors()[0]
        key = str(fault["loc"][0])
        if fault["type"] == "extra_forbidden":
            fix = nearest(key, list(model.model_fields), "options")
            raise UsageError(f"{name} has no option {quoted(key)}. {fix}") from None
        raise UsageError(f"{name}.{key}: {fault['msg'].removeprefix('Value error, ')}.") from None


def _keys(section: ItemsFile | OutcomesFile) -> dict[str, Any]:
    return {"path": section.path} | section.model_dump(exclude_unset=True, exclude_none=True)
