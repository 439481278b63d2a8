"""What a check finds, and the error that carries it."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from difflib import get_close_matches
from itertools import islice
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

from traitlattice._errors import TraitLatticeError
from traitlattice._text import counted, quoted

Severity = Literal["error", "warning", "note"]


class Finding(BaseModel):
    """One thing that a check found. Only an error stops a spec from loading."""

    model_config = ConfigDict(frozen=True, defer_build=True)

    severity: Severity
    rule: str = Field(description='The name of the rule, such as "consistency".')
    place: str = Field(description='Where in the spec, such as "traits[1].requires".')
    message: str = Field(description="What was found. Later lines give examples.")
    fix: str = Field(description="What to do about it. Empty if there is nothing to do.")

    def __str__(self) -> str:
        first, *rest = self.message.split("\n")
        lines = [f"{self.place}: {first} [{self.rule}]", *rest, self.fix]
        return "\n  ".join(line for line in lines if line)


class SpecError(TraitLatticeError):
    """A spec that breaks the rules. `findings` holds every violation."""

    def __init__(self, findings: Iterable[Finding]) -> None:
        self.findings = tuple(findings)
        super().__init__(self.findings)

    def __str__(self) -> str:
        if len(self.findings) == 1:
            return str(self.findings[0])
        heading = f"The spec has {counted(len(self.findings), 'error')}."
        return "\n".join([heading, *map(str, self.findings)])


def error(rule: str, place: str, message: str, fix: str) -> Finding:
    """A violation."""
    return Finding(severity="error", rule=rule, place=place, message=message, fix=fix)


def warning(rule: str, place: str, message: str, fix: str = "") -> Finding:
    """Something legal that may not be what was meant."""
    return Finding(severity="warning", rule=rule, place=place, message=message, fix=fix)


def note(rule: str, place: str, message: str, fix: str = "") -> Finding:
    """Something worth knowing about the data."""
    return Finding(severity="note", rule=rule, place=place, message=message, fix=fix)


def errors_in(findings: Iterable[Finding]) -> list[Finding]:
    """The findings that stop a spec from loading."""
    return [finding for finding in findings if finding.severity == "error"]


def listed(labels: Sequence[object], limit: int = 5) -> str:
    """Labels in quotes, as a sentence lists them.

    >>> print(listed("ab"), listed("abcd", limit=2), sep="; ")
    "a" and "b"; "a", "b" and 2 more
    """
    parts = [quoted(label) for label in islice(labels, limit)]
    if len(labels) > limit:
        parts.append(f"{len(labels) - limit:,} more")
    return " and ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]]))


def nearest(name: str, known: Sequence[str], plural: str) -> str:
    """The fix for an unknown name: the known one most like it, or else the choices."""
    by_fold = {choice.casefold(): choice for choice in islice(known, 1000)}
    if matches := get_close_matches(name[:100].strip().casefold(), by_fold, n=1):
        return f"Did you mean {quoted(by_fold[matches[0]])}?"
    return f"The {plural} are {listed(known, limit=16)}." if known else f"There are no {plural}."


def at_most(findings: Iterable[Finding], limit: int = 50) -> list[Finding]:
    """The first errors of a kind. A machine-written spec can repeat one fault a million times."""
    first = list(islice(findings, limit + 1))
    if len(first) > limit:
        message = f"More errors follow from here on. Only {limit} of a kind are listed."
        first[-1] = error(first[-1].rule, first[-1].place, message, "Fix these, and check again.")
    return first
