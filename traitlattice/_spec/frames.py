"""A catalogue in a data frame: the arguments become a spec, which is checked like any other."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import polars as pl

from bandits.internal import warn_caller
from traitlattice._display.text import listed, quoted
from traitlattice._errors import UsageError
from traitlattice._spec.axioms.requires import unknown_traits
from traitlattice._spec.catalogue import Catalogue, Sources
from traitlattice._spec.examination import Examination
from traitlattice._spec.findings import Finding, described, note, warning
from traitlattice._spec.frame_values import as_in_frame
from traitlattice._tables.measurements import Roles, find_roles, is_frame_index
from traitlattice._tables.names import doubt_about_goal, names_a_round, tool_results
from traitlattice._tables.options import Key, as_key, as_names
from traitlattice._tables.table import Table

# Stands where a spec names a file.
_FRAME = {"path": "frame"}
_OUTCOMES = "the frame of outcomes"


def examine_frame(
    frame: Any,
    traits: Sequence[str | Mapping[str, Any]] | None,
    *,
    id: Key | None,
    per_trait: Mapping[str, Mapping[str, Any] | None],
    heterogeneity: object,
    outcomes: object,
    goal: str | None,
    name: str,
) -> Examination:
    """`per_trait` maps a key of a trait's spec, such as "bins", to its values by trait name."""
    table = Table.from_frame(frame)
    examination = Examination(name)
    own = _own_outcomes(frame, table, outcomes, traits, id, goal)
    if own and own.key:
        id = as_key(own.key)
    elif id is None and not (own and "value" in own.outcomes):
        table, id = _with_default_id(frame, table, None if own else outcomes)
        if id is None and (unused := _unused_labels(frame, table, traits)):
            examination.findings.append(unused)
            warn_caller(f"{unused.message} {unused.fix}")
    if own:
        outcomes_spec, outcomes_table = own.outcomes, table if "value" in own.outcomes else None
        examination.findings += [note("table", "outcomes", text) for text in own.notes]
    else:
        outcomes_spec, outcomes_table = _outcomes(outcomes, goal, id)
    by_default = traits is None
    if traits is None:
        taken = list(own.left_out) if own else []
        if isinstance(id, str):  # the columns of an id of several are settings, and so traits
            taken.append(id)
        if outcomes_table is None:
            taken += outcomes_spec.get("columns", [])
        traits = _default_traits(table, taken, id)
    specs = _trait_specs(traits, per_trait, examination.findings)
    names = [str(spec.get("name")) for spec in specs]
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
    leaks = examination.catalogue.leaks if by_default else []
    described_traits = {name for by_trait in per_trait.values() for name in by_trait or ()}
    spare = {x.column for x in leaks if x.sure} - described_traits
    if spare and len(spare) < len(specs) and heterogeneity == {"kind": "observed"}:
        kept = [column for column in names if column not in spare]
        examination = examine_frame(
            frame,
            kept,
            id=id,
            per_trait=per_trait,
            heterogeneity=heterogeneity,
            outcomes=outcomes,
            goal=goal,
            name=name,
        )
        examination.findings += [leak.left_out() for leak in leaks if leak.column in spare]
        return examination
    for leak in leaks:
        warn_caller(
            f"{leak.finding().message} It became a trait: to leave it out, list the traits."
        )
    if outcomes_spec:
        chosen = names if by_default and id is None and outcomes_table is None else []
        _warn_of_names(outcomes_spec, outcomes_table or table, chosen)
    _restore_values(examination.catalogue, specs, frame, table)
    return examination


def _trait_specs(
    traits: Sequence[str | Mapping[str, Any]],
    per_trait: Mapping[str, Mapping[str, Any] | None],
    findings: list[Finding],
) -> list[dict[str, Any]]:
    """Each trait as a spec writes it, with the keys that were given by trait name."""
    specs = [dict(x) if isinstance(x, Mapping) else {"name": x} for x in _listed(traits, "traits")]
    names = [str(spec.get("name")) for spec in specs]
    for key, by_trait in per_trait.items():
        if not isinstance(by_trait, Mapping | None):
            raise UsageError(f'{key} must map trait names to lists, as in {{"trait": [...]}}.')
        findings += unknown_traits([str(x) for x in by_trait or {}], names, key)
        for trait, spec in zip(names, specs, strict=True):
            if by_trait and trait in by_trait:
                spec[key] = _listed(by_trait[trait], f"{key}[{quoted(trait)}]")
    return specs


def _restore_values(
    catalogue: Catalogue, specs: list[dict[str, Any]], frame: Any, table: Table
) -> None:
    """Give the traits without bins the values and the order that they have in the frame."""
    for number, (trait, spec) in enumerate(zip(catalogue.traits, specs, strict=False)):
        if trait and spec.get("bins") is None:
            column = table.column(spec.get("column") or trait.name)
            catalogue.traits[number] = as_in_frame(trait, frame, column, catalogue.rows)


def _warn_of_names(outcomes: Mapping[str, Any], table: Table, traits: list[str]) -> None:
    """Warn where names suggest the other goal, or that a trait holds the rounds of a long table."""
    values = as_names(outcomes.get("value") or outcomes.get("columns"))
    doubt = doubt_about_goal("minimize", list(map(str, values)), table.columns)
    if doubt and "goal" not in outcomes:
        warn_caller(f'{doubt}: goal="maximize".')
    if rounds := [trait for trait in traits if names_a_round(trait, surely=True)]:
        warn_caller(
            f"{quoted(rounds[0])} became a trait. If each row is one measurement, pass the frame "
            "as its own outcomes. If not, list the traits."
        )


def _own_outcomes(
    frame: Any, table: Table, outcomes: Any, traits: object, id: Key | None, goal: str | None
) -> Roles | None:
    """The columns' roles and the spec's outcomes, if the frame is its own table of outcomes."""
    given = dict(outcomes) if isinstance(outcomes, Mapping) else {"frame": outcomes}
    other = given.pop("frame", frame if "value" in given else None)
    alike = type(other) is type(frame) and not isinstance(frame, pl.LazyFrame)
    if not (other is frame or (alike and frame.equals(other))):
        return None
    if traits is not None and "value" in given and not (id or "item" in given):
        roles = Roles(given)  # as in a spec, the traits make the items
    else:
        roles = find_roles(table, ({"item": id} if id else {}) | given)
    layout = {key: given[key] for key in given.keys() - {"item", "value", "round"}} | roles.outcomes
    if goal is None and roles.has_sklearn_scores:
        goal = "maximize"
    if goal:
        layout.setdefault("goal", goal)
    roles.outcomes = layout | _FRAME if "value" in layout else layout
    return roles


def _default_traits(table: Table, taken: Iterable[object], id: Key | None) -> list[str]:
    """The columns that are not taken, nor a tuning tool's report on a run; or else the id."""
    used = {table.find(str(column)) for column in taken} | set(tool_results(table.columns))
    used |= {column for column in table.columns[:1] if is_frame_index(table, column)}
    return [column for column in table.columns if column not in used] or as_names(id)


def _unused_labels(frame: Any, table: Table, traits: object) -> Finding | None:
    """A warning, if the ids are row numbers though the frame labels its rows."""
    index = getattr(frame, "index", None)
    if column := table.find("id"):
        labels = table.text(column)
        again = labels.filter(~labels.is_first_distinct())[0]
        why = f"The column {quoted(column)} repeats {quoted(again) if again else 'a blank'}"
        fix = "Give each item an id of its own, or name another column with id=."
    elif index is None or (index.nlevels > 1 and None not in index.names):
        return None  # named levels are columns
    elif index.nlevels > 1:
        why = "The frame's index has several levels, and not all have names"
        fix = "Pass frame.reset_index(), and name the columns of ids with id=."
    elif np.array_equal(index, np.arange(table.height)):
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
    outcomes: Any, goal: str | None, id: Key | None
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


def _usual_layout(table: Table, id: Key | None) -> dict[str, str]:
    item = id if isinstance(id, str) and table.find(id) else "id"
    layout = {"round": "round", "item": item, "value": "loss"}
    if missing := [column for column in layout.values() if not table.find(column)]:
        raise UsageError(
            f"The frame of outcomes lacks {listed(missing)}: it has {listed(table.columns)}.\n"
            '  Name its columns: outcomes={"frame": ..., "round": ..., "item": ..., "value": ...}.'
            '\n  Give only "item" if it has a row an item, or only "round" if a row a round.'
        )
    return layout
