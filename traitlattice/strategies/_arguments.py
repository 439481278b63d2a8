"""Checks of the strategies' arguments."""

from collections.abc import Iterable, Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

from traitlattice._display.text import listed
from traitlattice._errors import UsageError
from traitlattice._spec.axioms.requires import resolve_requires
from traitlattice._spec.document import read_document
from traitlattice._spec.examination import name_errors
from traitlattice._spec.findings import Finding, SpecError
from traitlattice._spec.validation import validate
from traitlattice._structure import Structure

LogicalStructure: TypeAlias = Mapping[str, Sequence[str]]
# A structure, a spec or its path, each trait's primitives, or a list of traits as a spec has it.
OwnStructure: TypeAlias = Structure | str | PathLike[str] | Mapping[str, Any] | Iterable[Any]


def require_range(noun: str, low: int, high: int, *, least: int = 1, most: int = 10**6) -> None:
    """Refuse a `min_noun` and a `max_noun` that leave nothing to draw."""
    if not least <= low <= high <= most:
        raise UsageError(
            f"min_{noun} is {low} and max_{noun} is {high}, but they must be in order and lie "
            f"between {least} and {most:,}."
        )


def require_choices(name: str, chosen: Sequence[str], known: Sequence[str]) -> None:
    """Refuse an empty choice, or one of something unknown."""
    if not chosen or not set(chosen) <= set(known):
        raise UsageError(f"{name} is {chosen!r}, but must be among {listed(known, len(known))}.")


def requires_of(own: OwnStructure) -> dict[str, list[str]]:
    """Each trait's primitives, from whatever a user has that names them. They are checked."""
    if isinstance(own, PathLike) or (isinstance(own, str) and own.endswith(".json")):
        own = read_document(Path(own), [])
    if isinstance(own, Structure):
        graph = own.requires_graph()
        return {name: [p for p in own.names if graph.has_edge(p, name)] for name in own.names}
    if isinstance(own, Mapping) and not _is_spec(own):
        own = [{"name": name, "requires": _names(wanted)} for name, wanted in own.items()]
    traits = own["traits"] if isinstance(own, Mapping) else _names(own)
    findings: list[Finding] = []
    try:
        spec, _ = validate({"traits": traits}, findings)
    except SpecError as problem:
        raise SpecError([*findings, *problem.findings]) from None
    findings += name_errors(spec)
    names = [trait.name for trait in spec.traits]
    resolve_requires(names, [trait.requires for trait in spec.traits], findings)
    if findings:
        raise SpecError(findings)
    return {trait.name: list(trait.requires) for trait in spec.traits}


def _names(names: Any) -> Any:
    return list(names) if isinstance(names, Iterable) and not isinstance(names, str) else names


def _is_spec(own: Mapping[str, Any]) -> bool:
    """Whether "traits" is a spec's key, and not a trait that requires some of the other keys."""
    listed = own.get("traits")
    if not listed or isinstance(listed, str):
        return bool(listed) and listed not in own
    return not all(isinstance(name, str) and name in own for name in listed)


def primitive_masks(requires: LogicalStructure) -> tuple[int, ...]:
    """Each trait's primitives, direct or not, in a structure that has been checked."""
    return resolve_requires(list(requires), list(requires.values()), []).closed
