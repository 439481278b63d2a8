"""Running every check on a spec, going on past each error as far as the rest makes sense."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from traitlattice._axioms.consistency import inconsistencies, unseparated_items
from traitlattice._axioms.findings import Finding, SpecError, at_most, error, errors_in
from traitlattice._axioms.functions import function_findings
from traitlattice._axioms.outcomes import outcome_findings
from traitlattice._axioms.requires import Requires, resolve_requires, unwritten_primitives
from traitlattice._spec.catalogue import Catalogue, Sources, read_catalogue
from traitlattice._spec.labels import class_notes
from traitlattice._spec.models import PartialSpec
from traitlattice._spec.scores import needless_residual, resolve_heterogeneity
from traitlattice._spec.validation import validate
from traitlattice._structure.heterogeneity import Function, Heterogeneity, Observed
from traitlattice._structure.ids import CombinationIds
from traitlattice._structure.structure import ITEM, Structure
from traitlattice._text import quoted


@dataclass
class Examination:
    """All that was learned of a spec. `name` serves if the spec gives none."""

    name: str
    findings: list[Finding] = field(default_factory=list)
    names: Sequence[str] = ()
    requires: Requires = field(default_factory=Requires)
    catalogue: Catalogue = field(default_factory=Catalogue)
    heterogeneity: Heterogeneity | None = None

    def run(self, document: object, sources: Sources, *, strict: bool = False) -> None:
        """Examine a JSON value, whose "heterogeneity" may also be a Python function."""
        try:
            spec, broken = validate(document, self.findings)
        except SpecError as problem:
            self.findings += problem.findings
            return
        self.name = spec.name or self.name
        self.findings += _name_errors(spec)
        names = [trait.name for trait in spec.traits]
        if len(set(names)) < len(names):
            return  # whatever refers to a trait by name is ambiguous
        self.names = names
        self.requires = resolve_requires(names, [t.requires for t in spec.traits], self.findings)
        if strict:
            self.findings += unwritten_primitives(names, self.requires)
        self._resolve_heterogeneity(spec, has_outcomes=bool(spec.outcomes) or "outcomes" in broken)
        if "items" not in broken:
            self.catalogue = read_catalogue(spec, broken, self.requires, sources, self.findings)
            self._check_items()

    def structure(self) -> Structure:
        """The checked structure. Raises SpecError, with every error, if there is any."""
        if errors := errors_in(self.findings):
            raise SpecError(errors)
        assert self.heterogeneity is not None and self.catalogue.ids is not None
        return Structure(
            traits=tuple(filter(None, self.catalogue.traits)),
            heterogeneity=self.heterogeneity,
            primitive_masks=self.requires.closed,
            ids=self.catalogue.ids,
            outcomes=self.catalogue.outcomes,
            name=self.name,
            notes=tuple(self.findings),
        )

    def _resolve_heterogeneity(self, spec: PartialSpec, *, has_outcomes: bool) -> None:
        primitives = self.requires.closed
        if callable(spec.heterogeneity):
            self.heterogeneity = Function(spec.heterogeneity)
            if self.requires.sound:
                self.findings += function_findings(spec.heterogeneity, self.names, primitives)
        elif spec.heterogeneity is not None:
            self.heterogeneity = resolve_heterogeneity(
                spec.heterogeneity, self.names, primitives, self.findings
            )
        if isinstance(self.heterogeneity, Observed) and not has_outcomes:
            message = 'Heterogeneity is to be observed, but the spec has no "outcomes".'
            fix = 'Add "outcomes", or declare the heterogeneity with "kind": "additive" or "table".'
            self.findings.append(error("missing-key", "heterogeneity", message, fix))

    def _check_items(self) -> None:
        traits, ids = self.catalogue.traits, self.catalogue.ids
        self.findings += at_most(inconsistencies(traits, self.requires.direct))
        for number, trait in enumerate(traits):
            self.findings += class_notes(trait, f"traits[{number}]") if trait else ()
        if ids is not None and self.catalogue.outcomes is not None:
            self.findings += outcome_findings(self.catalogue.outcomes, ids)
        if ids is None or not all(traits):
            return
        separate = isinstance(ids, CombinationIds)
        if not separate and (found := unseparated_items(list(filter(None, traits)), ids)):
            self.findings.append(found)
        elif self.heterogeneity is not None:
            self.findings += needless_residual(self.heterogeneity)


def _name_errors(spec: PartialSpec) -> Iterator[Finding]:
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
