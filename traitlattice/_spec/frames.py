"""A catalogue in a data frame: the arguments become a spec, which is checked like any other."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from traitlattice._display.text import listed, quoted
from traitlattice._errors import UsageError
from traitlattice._spec.axioms.requires import unknown_traits
from traitlattice._spec.catalogue import Sources
from traitlattice._spec.examination import Examination
from traitlattice._spec.findings import described, note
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
    goal: str,
    name: str,
) -> Examination:
    """`per_trait` maps a key of a trait's spec, such as "bins", to its values by trait name."""
    table = Table.from_frame(frame)
    if id is None:
        table, id = _with_default_id(frame, table, outcomes)
    outcomes_spec, outcomes_table = _outcomes(outcomes, goal, id)
    if traits is None:
        in_catalogue = outcomes_spec.get("columns", []) if outcomes_table is None else []
        taken = {table.find(str(column)) for column in [id, *in_catalogue] if column is not None}
        traits = [column for column in table.columns if column not in taken]
    specs = [dict(x) if isinstance(x, Mapping) else {"name": x} for x in _listed(traits, "traits")]
    names = [str(spec.get("name")) for spec in specs]

    examination = Examination(name)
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
        heterogeneity = {
            "kind": "additive",
            "weights": dict.fromkeys(names, 1 / max(len(names), 1)),
        }
        message = "With no heterogeneity and no outcomes, every trait has the same weight."
        fix = "Pass either before you trust a ranking."
        examination.findings.append(note("placeholder", "heterogeneity", message, fix))

    document = {
        "items": {**_FRAME, "id": id},
        "traits": specs,
        "heterogeneity": heterogeneity,
        "outcomes": outcomes_spec or None,
    }
    examination.run(document, Sources(items=table, outcomes=outcomes_table))
    return examination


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


def _outcomes(outcomes: Any, goal: str, id: str | None) -> tuple[dict[str, Any], Table | None]:
    """The outcomes' section of the spec, and their table if they come in a frame."""
    if outcomes is None:
        return {}, None
    if _is_frame(outcomes):
        table = Table.from_frame(outcomes, _OUTCOMES)
        return {"goal": goal, **_FRAME, **_usual_layout(table, id)}, table
    if not isinstance(outcomes, Mapping):
        columns = _listed(outcomes, "outcomes")
        if not all(isinstance(column, str) for column in columns):
            raise UsageError(
                "outcomes takes the names of columns, or a frame, and not the values themselves.\n"
                "  Add the values to the frame as a column, and pass its name."
            )
        outcomes = {"columns": columns}
    section = {"goal": goal, **outcomes}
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
