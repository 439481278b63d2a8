"""A spec's check as a result that people and programs can read."""

from typing import Any

from pydantic import BaseModel, ConfigDict, Field, computed_field

from traitlattice._display.tabular import Tabular
from traitlattice._display.text import counted, printable, quoted
from traitlattice._errors import public
from traitlattice._lattice.closed_sets import members
from traitlattice._model.outcomes import Goal, goal_of
from traitlattice._spec.examination import Examination, Folder, SpecSource, examine
from traitlattice._spec.findings import Finding, SpecError, errors_in

_SEVERITIES = ("error", "warning", "note")


class TraitSummary(BaseModel):
    """A trait as it was understood."""

    model_config = ConfigDict(frozen=True)

    name: str
    classes: int | None = Field(description="Null if the trait could not be read.")
    requires: list[str] = Field(description="The primitives that the spec writes out.")
    primitives: list[str] = Field(description="All primitives: the transitive closure.")
    ordered: bool = Field(False, description="Whether its labels run from low to high.")


@public
class CheckReport(BaseModel, Tabular):
    """Everything that a check found, errors first. It is true when the spec loads.

    Attributes:
        ok: Whether no finding is an error.
        name: The catalogue's.
        items: How many there are, or None if they could not be read.
        rounds: The rounds of outcomes, or None if there are none that can be read.
        traits: Each as it was understood.
        findings: The errors, then the warnings, then the notes.
        goal: Whether outcomes are to be minimized or maximized.
    """

    model_config = ConfigDict(frozen=True)

    ok: bool = Field(description="Whether no finding is an error.")
    name: str
    items: int | None = Field(description="Null if the items could not be read.")
    rounds: int | None = Field(description="Null if there are no readable outcomes.")
    traits: list[TraitSummary]
    findings: list[Finding]
    goal: Goal = "minimize"

    @property
    def verdict(self) -> str:
        """The result in a sentence."""
        if errors := errors_in(self.findings):
            return f"{quoted(self.name)} is not valid: {counted(len(errors), 'error')}."
        sizes = [counted(self.items or 0, "item"), counted(len(self.traits), "trait")]
        sizes += [f"{counted(self.rounds, 'round')} of outcomes"] if self.rounds else []
        goal = " The goal is to maximize." if self.goal == "maximize" else ""
        return f"{quoted(self.name)} is valid: {', '.join(sizes)}.{goal}"

    @computed_field(description="As for any command that fails. Null if the spec is valid.")  # type: ignore[prop-decorator]
    @property
    def error(self) -> dict[str, str] | None:
        """The `code` and the `message` of a failed check, or None."""
        return None if self.ok else {"code": SpecError.code, "message": self.verdict}

    def __bool__(self) -> bool:
        return self.ok

    def __str__(self) -> str:
        return "\n".join([*(f"{x.severity}: {x}" for x in self.findings), self.verdict])

    def _columns(self) -> dict[str, list[Any]]:
        return {key: [getattr(x, key) for x in self.findings] for key in Finding.model_fields}

    def _caption(self) -> str:
        return self.verdict


@public
def check(spec: SpecSource, *, strict: bool = False, folder: Folder | None = None) -> CheckReport:
    """Check a spec as `load` does, but report its violations instead of raising them.

    Args:
        spec: The path of a JSON file, or a dictionary of the same form.
        strict: Demand that each trait write out the primitives that follow by transitivity.
        folder: Where its relative paths start. By default it is the file's own folder, or the
            working directory for a dictionary.

    Returns:
        Every finding. It is true when the spec loads.

    Examples:
        >>> report = check({
        ...     "traits": [{"name": "size", "values": ["S", "L"], "requires": ["size"]}],
        ...     "heterogeneity": {"kind": "additive", "weights": {"size": 1}},
        ... })
        >>> report.ok, report.findings[0].rule
        (False, 'irreflexivity')
    """
    found = examine(spec, folder, strict=strict)
    ids, outcomes = found.catalogue.ids, found.catalogue.outcomes
    return CheckReport(
        ok=not errors_in(found.findings),
        name=printable(found.name),
        items=None if ids is None else len(ids),
        rounds=None if outcomes is None else len(outcomes.rounds),
        goal=goal_of(found.stated_goal, outcomes),
        traits=[_summary(found, trait) for trait in range(len(found.names))],
        findings=sorted(found.findings, key=lambda finding: _SEVERITIES.index(finding.severity)),
    )


def _summary(found: Examination, number: int) -> TraitSummary:
    trait = found.catalogue.traits[number] if found.catalogue.traits else None
    return TraitSummary(
        name=found.names[number],
        classes=len(trait.labels) if trait else None,
        requires=[found.names[p] for p in members(found.requires.direct[number])],
        primitives=[found.names[p] for p in members(found.requires.closed[number])],
        ordered=bool(trait and trait.ordered),
    )
