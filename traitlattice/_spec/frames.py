"""A structure from a data frame: the arguments become a spec, which is checked like any other."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from traitlattice._axioms.findings import note
from traitlattice._axioms.requires import unknown_traits
from traitlattice._errors import UsageError
from traitlattice._spec.catalogue import Sources
from traitlattice._spec.examination import Examination
from traitlattice._structure.structure import Structure
from traitlattice._tables.table import Table

# Stands where a spec names a file.
_FRAME = {"path": "frame"}
_LONG = {"round": "round", "item": "id", "value": "loss"}


def structure_from_frame(
    frame: object,
    traits: Sequence[str | Mapping[str, Any]] | None,
    *,
    id: str | None,
    per_trait: Mapping[str, Mapping[str, Any] | None],
    heterogeneity: object,
    outcomes: object,
    goal: str,
    name: str,
) -> Structure:
    """`per_trait` maps a key of a trait's spec, such as "bins", to its values by trait name."""
    table = Table.from_frame(frame)
    outcomes_spec, outcomes_table = _outcomes(outcomes, goal)
    if traits is None:
        in_catalogue = outcomes_spec.get("columns", []) if outcomes_table is None else []
        taken = {table.find(str(column)) for column in [id, *in_catalogue] if column is not None}
        traits = [column for column in table.columns if column not in taken]
    specs = [dict(x) if isinstance(x, Mapping) else {"name": x} for x in _listed(traits)]
    names = [str(spec.get("name")) for spec in specs]

    examination = Examination(name)
    for key, by_trait in per_trait.items():
        if not isinstance(by_trait, Mapping | None):
            raise UsageError(f'{key} must map trait names to lists, as in {{"trait": [...]}}.')
        examination.findings += unknown_traits([str(x) for x in by_trait or {}], names, key)
        for trait, spec in zip(names, specs, strict=True):
            if by_trait and trait in by_trait:
                spec[key] = _listed(by_trait[trait])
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
    return examination.structure()


def _listed(values: Any) -> list[Any]:
    """One name serves for a list of one, and any iterable for a list."""
    return [values] if isinstance(values, str) or not isinstance(values, Iterable) else list(values)


def _outcomes(outcomes: object, goal: str) -> tuple[dict[str, Any], Table | None]:
    """The outcomes' section of the spec, and their table if they come in a frame."""
    if outcomes is None:
        return {}, None
    if hasattr(outcomes, "columns"):
        outcomes = {"frame": outcomes, **_LONG}
    elif not isinstance(outcomes, Mapping):
        outcomes = {"columns": _listed(outcomes)}
    section = {"goal": goal, **outcomes}
    if "frame" not in section:
        return section, None
    table = Table.from_frame(section.pop("frame"))
    return section | _FRAME, table
