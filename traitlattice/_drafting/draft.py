"""From a raw table to a spec that passes `check`."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias, TypeVar, get_args

from pydantic import ValidationError

from traitlattice._display.text import counted, nearest, quoted
from traitlattice._drafting.columns import Selection, labelled, select_traits
from traitlattice._drafting.ids import Candidates, id_candidates, likeliest_id, spoilt_id
from traitlattice._drafting.layout import find_layout
from traitlattice._drafting.names import names_a_gain, names_a_value
from traitlattice._drafting.refinements import find_refinements
from traitlattice._drafting.result import ColumnUse, Draft, Refinement
from traitlattice._errors import DataError, UsageError, public
from traitlattice._model.outcomes import Goal
from traitlattice._model.partition import combined_codes
from traitlattice._spec.catalogue import Sources
from traitlattice._spec.examination import Examination
from traitlattice._spec.labels import number_label
from traitlattice._spec.models import MAX_TRAITS, ItemsFile, OutcomesFile
from traitlattice._structure import Structure
from traitlattice._tables.limits import LONG_OUTCOMES
from traitlattice._tables.reader import read_table
from traitlattice._tables.table import Table

File: TypeAlias = str | os.PathLike[str] | Mapping[str, Any]
Section = TypeVar("Section", ItemsFile, OutcomesFile)


@public
def draft(
    table: File,
    *,
    outcomes: File | Sequence[str] | None = None,
    goal: Goal | None = None,
    id: str | None = None,
    ignore: Iterable[str] = (),
    adopt: bool = False,
) -> Draft:
    """Draft a spec from a table with a row an item. Nothing is written until `.save(path)`.

    Args:
        table: A path, or a spec's "items" with its reading options.
        outcomes: A path, or a spec's "outcomes" with as many of its keys as are known; or a list of
            the table's own columns, one round each. Without outcomes the weights are placeholders.
        goal: Whether to minimize the outcomes, which is the default, or to maximize them.
        id: The column of ids, if it is not to be found from the data.
        ignore: Columns to leave out.
        adopt: Write the refinements that hold in the data as "requires".

    Returns:
        The spec, with what became of each column.

    Raises:
        DataError: A table cannot be read, or can be read in two ways.
        UsageError: The arguments contradict each other.
    """
    if goal not in (None, *get_args(Goal)):
        raise UsageError(f'The goal is "minimize" or "maximize", not {quoted(goal)}.')
    ignore = [ignore] if isinstance(ignore, str) else list(ignore)
    found = _read(_section(ItemsFile, "items", table), outcomes, id, ignore)
    catalogue = found.catalogue
    selection = select_traits(catalogue, [c for c in catalogue.columns if c not in found.uses])
    notes = [
        *_header_notes(catalogue),
        *_id_notes(catalogue, found.id),
        *_settle_goal(found.outcomes, goal),
        *(() if found.outcomes else _outcome_notes(selection)),
        *_keep_one_trait(selection, catalogue, found.id),
    ]
    refinements, near_misses = find_refinements(list(selection.traits.values()), catalogue.rows)
    spec = _spec(found, selection, refinements if adopt else [])
    if goal and found.outcomes is None:
        spec["goal"] = goal
    examination = Examination(spec["name"])
    examination.run(spec, Sources(items=catalogue, outcomes=found.outcomes_table))
    structure = Structure(**examination.parts())
    return Draft(
        spec=spec,
        path=None,
        items=structure.size,
        rounds=len(structure.outcomes.rounds) if structure.outcomes else None,
        columns=[_use(column, found.uses, selection) for column in catalogue.columns],
        refinements=refinements,
        near_misses=near_misses,
        adopted=adopt,
        notes=notes + list(dict.fromkeys(map(str, structure.notes))),
    )


@dataclass
class _Found:
    """The tables, the spec's sections for them, and the use and reason of the columns taken."""

    catalogue: Table
    items: dict[str, Any]
    uses: dict[str, tuple[str, str]]
    id: str | None = None
    outcomes: dict[str, Any] | None = None
    outcomes_table: Table | None = None


def _read(
    items: ItemsFile, outcomes: File | Sequence[str] | None, id: str | None, ignore: list[str]
) -> _Found:
    id, columns = id or items.id, _outcome_columns(outcomes)
    catalogue = read_table(items.path, items, expect=[id, *columns] if id else columns)
    columns = [catalogue.column(column) for column in columns]
    uses = {catalogue.column(column): ("left out", "as asked") for column in ignore}
    found = _Found(catalogue, _keys(items), uses | dict.fromkeys(columns, ("outcome", "one round")))
    if id:
        found.id = catalogue.column(id)
        candidates: Candidates = {found.id: catalogue.ids(id)}
    else:
        candidates = id_candidates(catalogue, [c for c in catalogue.columns if c not in found.uses])
        found.id = likeliest_id(catalogue, candidates)
    if columns:
        stated = outcomes if isinstance(outcomes, Mapping) else {}
        found.outcomes = {**stated, "columns": columns}
    elif outcomes is not None and not isinstance(outcomes, list | tuple):
        if found.id is None and (error := spoilt_id(catalogue)):
            raise error
        file = _section(OutcomesFile, "outcomes", outcomes)
        expect = list(filter(None, [file.round, file.item, file.value]))
        found.outcomes_table = read_table(file.path, file, expect=expect, limit=LONG_OUTCOMES)
        found.id, layout = find_layout(found.outcomes_table, candidates, _keys(file))
        found.outcomes = _keys(file) | layout
    if found.id is not None:
        found.items["id"], found.uses[found.id] = found.id, ("id", "different in every row")
    return found


def _spec(found: _Found, selection: Selection, adopted: list[Refinement]) -> dict[str, Any]:
    spec = {
        "version": 1,
        "name": _name(Path(found.items["path"])),
        "items": found.items,
        "traits": _trait_entries(selection, adopted),
    }
    if found.outcomes is None:
        return spec | {"heterogeneity": _placeholders(selection)}
    observed = {"kind": "observed", "statistic": "rms"}
    return spec | {"heterogeneity": observed, "outcomes": found.outcomes}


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


def _name(path: Path) -> str:
    stem = path.name.lstrip(".").partition(".")[0]
    generic = stem.lower() in ("catalogue", "catalog", "items", "data", "table")
    return (path.resolve().parent.name if generic else "") or stem


def _header_notes(catalogue: Table) -> Iterator[str]:
    """Signs that the cells were not split, or that the header is really a first item."""
    if len(catalogue.columns) == 1:
        yield (
            f"{catalogue.name} was read as one column, {quoted(catalogue.columns[0])}. If it has "
            'more, set "delimiter", or remove the quotes around whole rows.'
        )
    for column in catalogue.columns[:MAX_TRAITS]:
        if not catalogue.is_nested(column) and (catalogue.text(column) == column).any():
            yield (
                f"The column {quoted(column)} holds its own name as a label. If the table has no "
                "header, add one: its first row was taken for it."
            )
            return


def _id_notes(catalogue: Table, id: str | None) -> Iterator[str]:
    if id is None:
        yield "No column names each item once, so the ids are row numbers, from 0."
    if (id is None or catalogue.find("id")) and (error := spoilt_id(catalogue)):
        yield str(error)


def _settle_goal(section: dict[str, Any] | None, goal: Goal | None) -> Iterator[str]:
    """Write the goal out. A name is no proof that more is better, so it earns only a note."""
    if section is None:
        return
    names = [section["value"]] if "value" in section else section.get("columns", [])
    if goal is None and "goal" not in section and (gain := next(filter(names_a_gain, names), None)):
        yield f'Lower {quoted(gain)} counts as better. If higher is, set the goal to "maximize".'
    section["goal"] = goal or section.pop("goal", "minimize")


def _outcome_notes(selection: Selection) -> Iterator[str]:
    for column, spec in selection.specs.items():
        if spec.bins and names_a_value(column):
            yield (
                f"{quoted(column)} became a trait. If it is an outcome, say so: "
                "with --outcome-column, or in Python with outcomes=[...]."
            )
            return


def _keep_one_trait(selection: Selection, catalogue: Table, id: str | None) -> Iterator[str]:
    """A spec needs a trait, even where no column groups the items."""
    if selection.traits:
        return
    spare = [c for c in (*selection.left_out, id) if c and not catalogue.is_nested(c)]
    if not spare:
        raise DataError(f"{catalogue.name} has no column to make a trait of.\n  Add one.")
    selection.specs[spare[0]], selection.traits[spare[0]] = labelled(catalogue, spare[0], set())
    yield f"No column groups the items, so no tree will help. {quoted(spare[0])} stands in."


def _trait_entries(selection: Selection, adopted: list[Refinement]) -> list[dict[str, Any]]:
    entries = [spec.model_dump(exclude_defaults=True) for spec in selection.specs.values()]
    for entry in entries:
        if "bins" in entry:
            entry["bins"] = [
                int(c) if c.is_integer() and abs(c) < 1e15 else c for c in entry["bins"]
            ]
        if primitives := [found.primitive for found in adopted if found.trait == entry["name"]]:
            entry["requires"] = primitives
    return entries


def _placeholders(selection: Selection) -> dict[str, Any]:
    """Equal weights that add up to about 1, with a share for items that no trait separates."""
    traits = list(selection.traits.values())
    size = len(traits[0].codes)
    unseparated = int(combined_codes((t.codes for t in traits), size).max()) + 1 < size
    weight = round(1 / (len(traits) + unseparated), 3)
    weights = {trait.name: weight for trait in traits}
    return {"kind": "additive", "weights": weights, "residual": weight if unseparated else 0}


def _use(column: str, uses: Mapping[str, tuple[str, str]], selection: Selection) -> ColumnUse:
    if column in selection.traits and column not in uses:
        use, reason = "trait", counted(len(selection.traits[column].labels), "class", "classes")
        spec = selection.specs[column]
        reason += f", as {quoted(spec.name)}" if spec.column else ""
        reason += f", cut at {', '.join(map(number_label, spec.bins))}" if spec.bins else ""
    else:
        use, reason = uses.get(column) or ("left out", selection.left_out[column])
    return ColumnUse.model_validate({"column": column, "use": use, "reason": reason})
