"""Checks of the strategies' arguments."""

from collections.abc import Mapping, Sequence
from typing import TypeAlias

from traitlattice._display.text import listed
from traitlattice._errors import UsageError
from traitlattice._spec.axioms.requires import resolve_requires
from traitlattice._spec.findings import Finding, SpecError

LogicalStructure: TypeAlias = Mapping[str, Sequence[str]]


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


def primitive_masks(requires: LogicalStructure) -> tuple[int, ...]:
    """Each trait's primitives, direct or not. Raises SpecError unless they form an order."""
    findings: list[Finding] = []
    closed = resolve_requires(list(requires), list(requires.values()), findings).closed
    if findings:
        raise SpecError(findings)
    return closed
