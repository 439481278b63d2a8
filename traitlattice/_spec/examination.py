"""Running every check on a spec, going on past each error as far as the rest makes sense."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeAlias

from traitlattice._display.text import quoted
from traitlattice._model.heterogeneity import (
    Additive,
    Function,
    Heterogeneity,
    Observed,
    Placeholder,
)
from traitlattice._model.ids import CombinationIds
from traitlattice._model.outcomes import Goal
from traitlattice._model.partition import ITEM
from traitlattice._spec.axioms.consistency import inconsistencies, unseparated_items
from traitlattice._spec.axioms.heterogeneity import function_findings
from traitlattice._spec.axioms.outcomes import outcome_findings
from traitlattice._spec.axioms.requires import (
    Requires,
    resolve_requires,
    unwritten_primitives,
)
from traitlattice._spec.catalogue import Catalogue, Sources, read_catalogue
from traitlattice._spec.conditions import misplaced_conditions
from traitlattice._spec.document import read_document
from traitlattice._spec.findings import Finding, SpecError, at_most, error, errors_in, note
from traitlattice._spec.labels import class_notes
from traitlattice._spec.models import Spec
from traitlattice._spec.ordering import with_order
from traitlattice._spec.scores import (
    is_drafted,
    needless_residual,
    placeholder,
    resolve_heterogeneity,
)
from traitlattice._spec.validation import validate


@dataclass
class Examination:
    """All that was learned of a spec. `name` serves if the spec gives none."""

    name: str
    findings: list[Finding] = field(default_factory=list)
    names: Sequence[str] = ()
    requires: Requires = field(default_factory=Requires)
    catalogue: Catalogue = field(default_factory=Catalogue)
    heterogeneity: Heterogeneity | None = None
    stated_goal: Goal | None = None

    def run(self, document: object, sources: Sources | Catalogue, *, strict: bool = False) -> None:
        """Examine a JSON value, whose "heterogeneity" may also be a Python function.

        A catalogue given as `sources` stands in for the spec's items.
        """
        try:
            spec, broken = validate(document, self.findings)
        except SpecError as problem:
            self.findings += problem.findings
            return
        self.name = spec.name or self.name
        self.stated_goal = spec.goal
        spec = _with_one_goal(spec, self.findings)
        self.findings += name_errors(spec)
        names = [trait.name for trait in spec.traits]
        if len(set(names)) < len(names):
            return  # whatever refers to a trait by name is ambiguous
        self.names = names
        self.requires = resolve_requires(names, [t.requires for t in spec.traits], self.findings)
        if strict:
            self.findings += unwritten_primitives(names, self.requires)
        self._resolve_heterogeneity(spec, has_outcomes=bool(spec.outcomes) or "outcomes" in broken)
        if "items" in broken:
            return
        if isinstance(sources, Sources):
            self.findings += misplaced_conditions(spec)
            sources = read_catalogue(spec, broken, self.requires, sources, self.findings)
        self.catalogue = sources
        self._order_traits(spec)
        self._check_items()
        if "heterogeneity" not in broken:
            self.findings += self._placeholder_notes(spec)

    def parts(self) -> dict[str, Any]:
        """The fields of a `Structure`. Raises SpecError, with every error, if there is any."""
        if errors := errors_in(self.findings):
            raise SpecError(errors)
        assert self.heterogeneity is not None and self.catalogue.ids is not None
        return {
            "traits": tuple(filter(None, self.catalogue.traits)),
            "heterogeneity": self.heterogeneity,
            "primitive_masks": self.requires.closed,
            "ids": self.catalogue.ids,
            "outcomes": self.catalogue.outcomes,
            "name": self.name,
            "notes": tuple(self.findings),
            "stated_goal": self.stated_goal,
        }

    def _resolve_heterogeneity(self, spec: Spec, *, has_outcomes: bool) -> None:
        primitives = self.requires.closed
        if callable(spec.heterogeneity):
            self.heterogeneity = Function(spec.heterogeneity)
            if self.requires.sound:
                self.findings += function_findings(spec.heterogeneity, self.names, primitives)
        elif spec.heterogeneity is not None:
            self.heterogeneity = resolve_heterogeneity(
                spec.heterogeneity, self.names, primitives, self.findings
            )
        if isinstance(self.heterogeneity, Additive) and is_drafted(spec):
            self.heterogeneity = Placeholder(
                self.heterogeneity.weights, self.heterogeneity.residual
            )
        if isinstance(self.heterogeneity, Observed) and not has_outcomes:
            message = 'Heterogeneity is to be observed, but the spec has no "outcomes".'
            fix = 'Add "outcomes", or leave "heterogeneity" out until there are some.'
            self.findings.append(error("missing-key", "heterogeneity", message, fix))

    def _order_traits(self, spec: Spec) -> None:
        traits = self.catalogue.traits
        for number, trait in enumerate(traits):
            traits[number] = trait and with_order(trait, spec.traits[number], number, self.findings)

    def _placeholder_notes(self, spec: Spec) -> Iterator[Finding]:
        """A spec that leaves heterogeneity out needs a note only if it could be measured."""
        measure = 'To measure it in the outcomes, set "heterogeneity": {"kind": "observed"}.'
        if spec.heterogeneity is None and spec.outcomes:
            yield note("placeholder", "heterogeneity", "The heterogeneity is not given.", measure)
        elif is_drafted(spec):
            message = "These equal weights are the placeholders that init writes."
            own = "Once you know them, write the gaps in loss that each trait can make."
            yield note("placeholder", "heterogeneity", message, measure if spec.outcomes else own)

    def _check_items(self) -> None:
        traits, ids = self.catalogue.traits, self.catalogue.ids
        self.findings += at_most(inconsistencies(traits, self.requires.direct))
        for number, trait in enumerate(traits):
            self.findings += class_notes(trait, f"traits[{number}]") if trait else ()
        if ids is not None and self.catalogue.outcomes is not None:
            self.findings += outcome_findings(self.catalogue.outcomes, ids)
        if ids is None or not all(traits):
            return
        generated = isinstance(ids, CombinationIds)
        together = None if generated else unseparated_items(list(filter(None, traits)), ids)
        if self.heterogeneity is None:
            self.heterogeneity = placeholder(len(traits), separate=together is None)
        self.findings += [together] if together else needless_residual(self.heterogeneity)


def _with_one_goal(spec: Spec, findings: list[Finding]) -> Spec:
    """The spec with its goal handed down to the outcomes, which may repeat it but not deny it."""
    if spec.goal is None or spec.outcomes is None:
        return spec
    if "goal" in spec.outcomes.model_fields_set and spec.outcomes.goal != spec.goal:
        message = f'The goal is "{spec.goal}", but that of the outcomes is "{spec.outcomes.goal}".'
        findings.append(error("goal", "outcomes.goal", message, "Keep the one that is right."))
    outcomes = spec.outcomes.model_copy(update={"goal": spec.goal})
    return spec.model_copy(update={"outcomes": outcomes})


def name_errors(spec: Spec) -> Iterator[Finding]:
    """Names of traits that are reserved or repeated."""
    first_named: dict[str, int] = {}
    for number, trait in enumerate(spec.traits):
        place = f"traits[{number}].name"
        if trait.name == ITEM:
            message = f'The name "{ITEM}" is reserved for the last level of a tree.'
            fix = f'Choose another, and keep reading the column with "column": "{ITEM}".'
            yield error("name", place, message, fix)
        if (first := first_named.setdefault(trait.name, number)) != number:
            message = f"The name {quoted(trait.name)} is a duplicate: traits[{first}] has it too."
            yield error("name", place, message, "Give each trait a name of its own.")


DEFAULT_NAME = "catalogue"


Folder: TypeAlias = str | os.PathLike[str]
SpecSource: TypeAlias = Folder | Mapping[str, Any]


def files_of(spec: Path) -> list[Path]:
    """The file of a spec that loads, and those of its tables."""
    document = read_document(spec, [])
    parts = (document.get(key) for key in ("items", "outcomes"))
    names = [part.get("path") for part in parts if isinstance(part, Mapping)]
    return [spec, *(spec.parent / name for name in names if name)]


def examine(spec: SpecSource, folder: Folder | None, *, strict: bool = False) -> Examination:
    """Run every check. No fault of the spec raises an error here."""
    if not isinstance(spec, str | os.PathLike):
        examination = Examination(DEFAULT_NAME)
        document = dict(spec) if isinstance(spec, Mapping) else spec
        examination.run(document, Sources(Path(folder or ".")), strict=strict)
        return examination
    path = Path(spec)
    name = path.absolute().parent.name if path.stem == "spec" else path.stem
    examination = Examination(name or DEFAULT_NAME)
    try:
        document = read_document(path, examination.findings)
    except SpecError as problem:
        examination.findings += problem.findings
    else:
        examination.run(document, Sources(Path(folder or path.parent)), strict=strict)
    return examination
