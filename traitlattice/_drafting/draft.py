"""From a raw table to a spec that passes `check`."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeAlias, TypeVar, get_args

import polars as pl
from pydantic import ValidationError

from traitlattice._axioms.findings import nearest
from traitlattice._drafting.columns import (
    Selection,
    id_candidates,
    labelled,
    looks_like_id,
    select_traits,
)
from traitlattice._drafting.layout import find_layout
from traitlattice._drafting.names import names_a_gain
from traitlattice._drafting.refinements import find_refinements
from traitlattice._drafting.result import ColumnUse, Draft, Refinement
from traitlattice._errors import DataError, UsageError
from traitlattice._spec.catalogue import Sources
from traitlattice._spec.examination import Examination
from traitlattice._spec.labels import number_label
from traitlattice._spec.models import MAX_TRAITS, ItemsFile, OutcomesFile
from traitlattice._structure.outcomes import Goal
from traitlattice._structure.partition import combined_codes
from traitlattice._tables.limits import LONG_OUTCOMES
from traitlattice._tables.reader import read_table
from traitlattice._tables.table import Table
from traitlattice._text import counted, quoted

File: TypeAlias = str | os.PathLike[str] | Mapping[str, Any]
Section = TypeVar("Section", ItemsFile, OutcomesFile)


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
        outcomes: A path, or a spec's "outcomes" with as many of its keys as are known; or a list
            of the table's own columns, one round each. Without outcomes the weights are
            placeholders.
        goal: Whether to minimize the outcomes, which is the default, or to maximize them.
        id: The column of ids, if it is not to be found from the data.
        ignore: Columns to leave out.
        adopt: Write the refinements that hold in the data as "requires".
    """
    if goal not in (None, *get_args(Goal)):
        raise UsageError(f'The goal is "minimize" or "maximize", not {quoted(goal)}.')
    items = _section(ItemsFile, "items", table)
    in_catalogue = _outcome_columns(outcomes)
    id, ignore = id or items.id, [ignore] if isinstance(ignore, str) else list(ignore)
    catalogue = read_table(items.path, items, expect=[*filter(None, [id]), *in_catalogue])
    uses = {catalogue.column(c): ("left out", "as asked") for c in ignore}
    uses |= {catalogue.column(c): ("outcome", "one round") for c in in_catalogue}
    ids = _possible_ids(catalogue, id, [c for c in catalogue.columns if c not in uses])
    section: dict[str, Any] | None = None
    results = None
    if outcomes is not None and not in_catalogue:
        id, section, results = _link_outcomes(outcomes, catalogue, ids)
    else:
        id = next((c for c in ids if c is not None and (id or looks_like_id(catalogue, c))), None)
        section = {"columns": [catalogue.column(c) for c in in_catalogue]} if outcomes else None
    notes = [*_header_notes(catalogue), *_id_notes(catalogue, id), *_settle_goal(section, goal)]
    if id is not None:
        uses[id] = ("id", "different in every row")
    selection = select_traits(catalogue, [c for c in catalogue.columns if c not in uses])
    notes += _keep_one_trait(selection, catalogue, id)
    refinements, near_misses = find_refinements(list(selection.traits.values()), catalogue.rows)
    spec = {
        "version": 1,
        "name": _name(Path(items.path)),
        "items": _keys(items) | ({"id": id} if id else {}),
        "traits": _trait_entries(selection, refinements if adopt else []),
        "heterogeneity": {"kind": "observed", "statistic": "rms"}
        if section
        else _placeholders(selection),
    } | ({"outcomes": section} if section else {})
    examination = Examination(catalogue.name)
    examination.run(spec, Sources(items=catalogue, outcomes=results))
    structure = examination.structure()
    return Draft(
        spec=spec,
        path=None,
        items=structure.size,
        rounds=len(structure.outcomes.rounds) if structure.outcomes else None,
        columns=[_use(column, uses, selection) for column in catalogue.columns],
        refinements=refinements,
        near_misses=near_misses,
        adopted=adopt,
        notes=notes + list(dict.fromkeys(map(str, structure.notes))),
    )


def _outcome_columns(outcomes: File | Sequence[str] | None) -> list[str]:
    if isinstance(outcomes, Mapping):
        return [] if "path" in outcomes else list(outcomes.get("columns", []))
    return [] if outcomes is None or isinstance(outcomes, str | os.PathLike) else list(outcomes)


def _section(model: type[Section], name: str, file: object) -> Section:
    keys = dict(file) if isinstance(file, Mapping) else {"path": file}
    if isinstance(path := keys.get("path"), os.PathLike):
        keys["path"] = os.fspath(path)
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


def _possible_ids(
    catalogue: Table, id: str | None, columns: list[str]
) -> dict[str | None, pl.Series]:
    """The labels of each column that could hold the ids, and under None the row numbers."""
    if id is not None:
        return {catalogue.column(id): catalogue.ids(id)}
    found: dict[str | None, pl.Series] = {
        c: catalogue.text(c) for c in id_candidates(catalogue, columns)
    }
    return found | {None: pl.int_range(catalogue.height, eager=True).cast(pl.String)}


def _link_outcomes(
    outcomes: object, catalogue: Table, ids: dict[str | None, pl.Series]
) -> tuple[str | None, dict[str, Any], Table]:
    file = _section(OutcomesFile, "outcomes", outcomes)
    given = _keys(file)
    if not any(ids) and catalogue.find("id"):
        catalogue.ids("id")  # raises, and says what keeps this column from serving
    expect = [given[key] for key in ("round", "item", "value") if key in given]
    results = read_table(file.path, file, expect=expect, limit=LONG_OUTCOMES)
    id, layout = find_layout(results, ids, given)
    return id, given | layout, results


def _header_notes(catalogue: Table) -> Iterator[str]:
    """A header that is among its own column's labels is probably a first item."""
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
    if (named := catalogue.find("id")) and named != id:
        try:
            catalogue.ids(named)
        except DataError as error:
            yield str(error)


def _settle_goal(section: dict[str, Any] | None, goal: Goal | None) -> Iterator[str]:
    """Write the goal out. A name is no proof that more is better, so it earns only a note."""
    if section is None:
        return
    names = [section["value"]] if "value" in section else section.get("columns", [])
    if goal is None and "goal" not in section and (gain := next(filter(names_a_gain, names), None)):
        yield f'Lower {quoted(gain)} counts as better. If higher is, set the goal to "maximize".'
    section["goal"] = goal or section.pop("goal", "minimize")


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
