"""What a check finds, where in the spec it finds it, and the error that carries it."""

from __future__ import annotations

import json
from collections.abc import Iterable
from itertools import islice
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

from traitlattice._display.text import counted, quoted
from traitlattice._errors import TraitLatticeError

Severity = Literal["error", "warning", "note"]


class Finding(BaseModel):
    """One thing that a check found. Only an error stops a spec from loading.

    Attributes:
        severity: "error", "warning" or "note".
        rule: The name of the rule, such as "consistency".
        place: Where in the spec, such as "traits[1].requires".
        message: What was found. Later lines give examples.
        fix: What to do about it, if anything.
    """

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
    """A spec that breaks the rules.

    Attributes:
        findings: Every violation, each a `Finding`.
    """

    code = "bad-spec"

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


def at_most(findings: Iterable[Finding], limit: int = 50) -> list[Finding]:
    """The first errors of a kind. A machine-written spec can repeat one fault a million times."""
    first = list(islice(findings, limit + 1))
    if len(first) > limit:
        message = f"More errors follow from here on. Only {limit} of a kind are listed."
        first[-1] = error(first[-1].rule, first[-1].place, message, "Fix these, and check again.")
    return first


ROOT = "spec"


def place_of(path: Iterable[object]) -> str:
    """A path of keys and list positions, written as in JavaScript.

    >>> print(place_of(["traits", 1, "values", "Model S"]))
    traits[1].values["Model S"]
    """
    return "".join(map(_step, path)).removeprefix(".") or ROOT


def _step(key: object) -> str:
    if isinstance(key, int):
        return f"[{key}]"
    plain = isinstance(key, str) and key.isidentifier() and len(key) <= 60
    return f".{key}" if plain else f"[{quoted(key)}]"


def described(value: object) -> str:
    """A JSON value in a few words."""
    if isinstance(value, str):
        return quoted(value)
    if isinstance(value, list | tuple):
        return "a list" if value else "an empty list"
    if isinstance(value, dict):
        return "an object" if value else "an empty object"
    if isinstance(value, int) and value.bit_length() > 128:
        return "a huge number"
    if value is None or isinstance(value, int | float):
        return json.dumps(value)
    return f"a value of type {type(value).__name__}"
