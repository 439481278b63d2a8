"""A catalogue in a data frame: the arguments become a spec, which is checked like any other."""

from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import polars as pl

from traitlattice._display.text import listed, quoted
from traitlattice._errors import UsageError, caution
from traitlattice._spec.axioms.requires import unknown_traits
from traitlattice._spec.catalogue import Sources
from traitlattice._spec.examination import Examination
from traitlattice._spec.findings import Finding, described, note, warning
from traitlattice._spec.inline import with_values
from traitlattice._tables.table import Table

# Stands where a spec names a file.
_FRAME = {"path": "frame"}
_OUTCOMES = "the frame of outcomes"


def examine_frame(
    frame: Any,
    traits: Sequence[str | Mapping[str, Any]] | None,
    *,
    id: str | None,
    per_trait: Mapping[str, Mapping[str, Any] | None],
    heterogeneity: object,
    outcomes: object,
    goal: str | None,
    name: str,
) -> Examination:
    """`per_trait` maps a key of a trait's spec, such as "bins", to its values by trait name."""
    table = Table.from_frame(frame)
    examination = Examination(name)
    if id is None:
        table, id = _with_default_id(frame, table, outcomes)
    if id is None and (unused := _unused_labels(frame, table, traits)):
        examination.findings.append(unused)
        caution(f"{unused.message} {unused.fix}")
    outcomes_spec, outcomes_table = _outcomes(outcomes, goal, id)
    if traits is None:
        in_catalogue = outcomes_spec.get("columns", []) if outcomes_table is None else []
        taken = {table.find(str(column)) for column in [id, *in_catalogue] if column is not None}
        traits = [column for column in table.columns if column not in taken]
    specs = [dict(x) if isinstance(x, Mapping) else {"name": x} for x in _listed(traits, "traits")]
    names = [str(spec.get("name")) for spec in specs]

    for key, by_trait in per_trait.items():
        if not isinstance(by_trait, Mapping | None):
            raise UsageError(f'{key} must map trait names to lists, as in {{"trait": [...]}}.')
        examination.findings += unknown_traits([str(x) for x in by_trait or {}], names, key)
        for trait, spec in zip(names, specs, strict=True):
            if by_trait and trait in by_trait:
                spec[key] = _listed(by_trait[trait], f"{key}[{quoted(trait)}]")
    if heterogeneity is None and outcomes_spec:
        heterogeneity = {"kind": "observed"}
    elif heterogeneity is None:
        message = "With no heterogeneity and no outcomes, how much items differ is not known."
        fix = "Pass either before you trust a ranking."
        examination.findings.append(note("placeholder", "heterogeneity", message, fix))

    document = {
        "goal": None if outcomes_spec.get("goal") == goal else goal,
        "items": {**_FRAME, "id": id},
        "traits": specs,
        "heterogeneity": heterogeneity,
        "outcomes": outcomes_spec or None,
    }
    examination.run(document, Sources(items=table, outcomes=outcomes_table))
    found = examination.catalogue.traits
    for number, spec in enumerate(specs if found else ()):
        if (read := found[number]) and spec.get("bins") is None:
            column = table.column(spec.get("column") or read.name)
            found[number] = with_values(read, partial(_cells, frame, column))
    return examination


def _cells(frame: Any, column: str, rows: list[int]) -> list[object] | None:
    """Some cells of a column as the frame holds them, since a table keeps only their text."""
    if isinstance(frame, pl.LazyFrame):
        frame = frame.select(pl.selectors.by_name(column, require_all=False)).collect()
    headers = [str(header).strip() for header in frame.columns]
    if isinstance(frame, pl.DataFrame):
        cells = frame.to_series(headers.index(column)).gather(rows) if column in headers else None
        return (
            None if cells is None else list(cells.to_numpy() if cells.dtype.is_float() else cells)
        )
    if column in headers:
        return list(frame.iloc[rows, headers.index(column)].array)
    return list(frame.index.get_level_values(column)[rows]) if column in frame.index.names else None


def _unused_labels(frame: Any, table: Table, traits: object) -> Finding | None:
    """A warning, if the ids are row numbers though the frame labels its rows."""
    index = getattr(frame, "index", None)
    if column := table.find("id"):
        labels = table.text(column)
        again = labels.filter(~labels.is_first_distinct())[0]
        why = f"The column {quoted(column)} repeats {quoted(again) if again else 'a blank'}"
        fix = "Give each item an id of its own, or name another column with id=."
    elif index is None or index.nlevels > 1 or np.array_equal(index, np.arange(table.height)):
        return None
    elif index.is_unique:
        why = "The frame's index holds whole numbers and has no name"
        fix = 'For the index, pass frame.rename_axis("id"), or else frame.reset_index(drop=True).'
    elif index.name is not None and index.name in _listed(
        () if traits is None else traits, "traits"
    ):
        return None
    else:
        why = f"The frame's index repeats {quoted(index[index.duplicated()][0])}"
        fix = "Give each item a label of its own, or pass frame.reset_index()."
    return warning("id", "items", f"{why}, so the ids are row numbers, counted from 0.", fix)


def _with_default_id(frame: Any, table: Table, outcomes: object) -> tuple[Table, str | None]:
    """The column "id" or else a pandas index, if it names each item once; or else row numbers."""
    if (column := table.find("id")) and table.text(column).n_unique() == table.height:
        return table, column
    index = getattr(frame, "index", None)
    if column or index is None or index.nlevels > 1 or not index.is_unique:
        return table, None
    if index.name is not None:
        return table, table.find(str(index.name))
    if index.dtype.kind not in "iu":
        return Table.from_frame(frame.rename_axis("id")), "id"
    keyed = _is_frame(outcomes) or (isinstance(outcomes, Mapping) and "frame" in outcomes)
    if keyed and list(index) != list(range(table.height)):
        raise UsageError(
            "The frame's index is not its row numbers, and the outcomes could refer to either.\n"
            '  Pass frame.rename_axis("id") for the index, or frame.reset_index(drop=True).'
        )
    return table, None


def _listed(values: Any, argument: str) -> list[Any]:
    """One name serves for a list of one, and any iterable but a mapping for a list."""
    if isinstance(values, Mapping) or not isinstance(values, Iterable):
        raise UsageError(f"{argument} must be a list, not {described(values)}.")
    return [values] if isinstance(values, str) else list(values)


def _is_frame(value: object) -> bool:
    return hasattr(type(value), "columns")


def _outcomes(
    outcomes: Any, goal: str | None, id: str | None
) -> tuple[dict[str, Any], Table | None]:
    """The outcomes' section of the spec, and their table if they come in a frame."""
    if outcomes is None:
        return {}, None
    stated = {} if goal is None else {"goal": goal}
    if _is_frame(outcomes):
        table = Table.from_frame(outcomes, _OUTCOMES)
        return {**stated, **_FRAME, **_usual_layout(table, id)}, table
    if not isinstance(outcomes, Mapping):
        columns = _listed(outcomes, "outcomes")
        if not all(isinstance(column, str) for column in columns):
            raise UsageError(
                "outcomes takes the names of columns, or a frame, and not the values themselves.\n"
                "  Add the values to the frame as a column, and pass its name."
            )
        outcomes = {"columns": columns}
    section = {**stated, **outcomes}
    if "frame" not in section:
        return section, None
    table = Table.from_frame(section.pop("frame"), _OUTCOMES)
    return section | _FRAME, table


def _usual_layout(table: Table, id: str | None) -> dict[str, str]:
    item = id if isinstance(id, str) and table.find(id) else "id"
    layout = {"round": "round", "item": item, "value": "loss"}
    if missing := [column for column in layout.values() if not table.find(column)]:
        raise UsageError(
            f"The frame of outcomes lacks {listed(missing)}: it has {listed(table.columns)}.\n"
            '  Name its columns: outcomes={"frame": ..., "round": ..., "item": ..., "value": ...}.'
            '\n  Give only "item" if it has a row an item, or only "round" if a row a round.'
        )
    return layout
