"""A catalogue without items: each trait's values, and the primitives' values that they imply."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from traitlattice._display.text import counted, listed, nearest, quoted
from traitlattice._errors import DataError
from traitlattice._lattice.closed_sets import members
from traitlattice._model.partition import Codes, Trait, dense_codes
from traitlattice._spec.axioms.requires import Requires
from traitlattice._spec.combinations import Relation, combinations
from traitlattice._spec.conditions import condition_errors, conditional_relations
from traitlattice._spec.findings import Finding, SpecError, at_most, error, place_of, warning
from traitlattice._spec.inline import coded, label_of, with_values
from traitlattice._spec.labels import BLANK, NONE, class_key, labelled_trait
from traitlattice._spec.models import TraitSpec


def generate(
    specs: Sequence[TraitSpec], requires: Requires, findings: list[Finding]
) -> list[Trait] | None:
    """The traits of every consistent combination of values, or None after adding errors."""
    if errors := at_most(condition_errors(specs, requires)):
        findings += errors
        return None
    values = _Values(specs, requires)
    # A trait has more primitives than any of its primitives, so in this order they precede it.
    for trait in sorted(range(len(specs)), key=lambda trait: requires.closed[trait].bit_count()):
        if all(primitive in values.relations for primitive in members(requires.closed[trait])):
            values.add(trait, findings)
    if len(values.relations) < len(specs):
        return None
    required = {primitive for mask in requires.closed for primitive in members(mask)}
    traits = [values.traits[trait] for trait in range(len(specs))]
    try:
        relations = values.relations | conditional_relations(specs, traits)
        columns = combinations([relations[t] for t in range(len(specs)) if t not in required])
    except SpecError as problem:
        findings += problem.findings
        return None
    except DataError as problem:
        fix = 'List fewer values, or give the items that exist under "items".'
        findings.append(error("limit", "traits", str(problem), fix))
        return None
    if not len(columns[0]):
        message = "No combination of the values is consistent, so there are no items."
        fix = "Let traits that share a primitive have values under the same labels of it."
        findings.append(error("consistency", "traits", message, fix))
        return None
    return [_used(number, trait, columns[number], findings) for number, trait in enumerate(traits)]


def _used(number: int, values: Trait, codes: Codes, findings: list[Finding]) -> Trait:
    """The trait of the items with these `codes`, less the `values` that none of them has."""
    counts = np.bincount(codes, minlength=len(values.labels))
    if counts.all():
        return replace(values, codes=codes)
    unused = [values.labels[code] for code in np.flatnonzero(counts == 0).tolist()]
    if values.conditional and BLANK in unused:
        unused.remove(BLANK)
    if unused:
        some = f"{counted(len(unused), 'value')} of {quoted(values.name)}"
        fix = "A trait that requires it needs a value that belongs there."
        if values.conditional:
            fix = 'No item meets all the conditions of its "when".'
        message = f"No item has {some}: {listed(unused)}."
        findings.append(warning("unused-value", f"traits[{number}].values", message, fix))
    kept = np.flatnonzero(counts).tolist()
    labels, given = [values.labels[c] for c in kept], [values.values[c] for c in kept]
    return replace(values, codes=dense_codes(codes), labels=labels, given=given)


def _listed_values(spec: TraitSpec, number: int, findings: list[Finding]) -> Trait:
    """A trait whose rows are the values listed. One with conditions gets a blank, as its last."""
    cells = list(spec.values or ())
    labels = [label_of(cell, "traits", number, "values", i) for i, cell in enumerate(cells)]
    if spec.when:
        if any(
            label == BLANK and cell is not None for label, cell in zip(labels, cells, strict=True)
        ):
            message = "A value is blank, which here says that the trait does not exist."
            raise SpecError([error("when", f"traits[{number}].values", message, "Name the value.")])
        labels, cells = [*(label or NONE for label in labels), BLANK], [*cells, None]
    trait = labelled_trait(spec, *coded(labels), f"traits[{number}].values", findings)
    if isinstance(spec.values, list):  # the keys of an object can only be text
        trait = with_values(trait, lambda rows: [cells[row] for row in rows])
    return replace(trait, conditional=bool(spec.when))


class _Values:
    """The traits read so far. Row c of a trait's relation holds all that its class c implies."""

    def __init__(self, specs: Sequence[TraitSpec], requires: Requires) -> None:
        self.specs = specs
        self.requires = requires
        self.traits: dict[int, Trait] = {}
        self.codes: dict[int, dict[str, int]] = {}
        self.relations: dict[int, Relation] = {}

    def add(self, trait: int, findings: list[Finding]) -> None:
        """Read a trait whose primitives have been read."""
        spec = self.specs[trait]
        if spec.values is None or (self.requires.direct[trait] and isinstance(spec.values, list)):
            findings.append(self._missing_values(trait))
            return
        try:
            own = _listed_values(spec, trait, findings)
            rows: list[dict[int, int]] = [{trait: code} for code in range(len(own.labels))]
            errors = at_most(self._fill(trait, own.codes, rows))
        except SpecError as problem:
            errors = list(problem.findings)
        findings += errors
        if not errors:
            self.traits[trait] = own
            self.codes[trait] = {class_key(x, spec): code for code, x in enumerate(own.labels)}
            self.relations[trait] = {
                column: np.array([row[column] for row in rows], dtype=np.int32)
                for column in rows[0]
            }

    def _missing_values(self, trait: int) -> Finding:
        spec = self.specs[trait]
        if spec.values is None:
            message = f'The spec has no "items", and {quoted(spec.name)} lists no "values".'
            fix = 'Add "items", or list the values of every trait.'
            return error("missing-key", f"traits[{trait}]", message, fix)
        sample = ", ".join(f"{quoted(name)}: ..." for name in spec.requires)
        message = f"{quoted(spec.name)} requires other traits, but its values are a plain list."
        fix = f'Say where each belongs: "values": {{"label": {{{sample}}}, ...}}.'
        return error("type", f"traits[{trait}].values", message, fix)

    def _fill(self, trait: int, codes: Codes, rows: list[dict[int, int]]) -> Iterator[Finding]:
        """Add to each class's row the classes of its primitives."""
        values = self.specs[trait].values
        if not isinstance(values, dict):
            return
        primitives = {self.specs[p].name: p for p in members(self.requires.closed[trait])}
        for code, (label, given) in zip(codes, values.items(), strict=True):
            path = ["traits", trait, "values", label]
            place = place_of(path)
            errors = [
                self._assign(rows[code], primitives, name, label_of(cell, *path, name), place)
                for name, cell in given.items()
            ]
            yield from filter(None, errors)
            missing = [name for name, p in primitives.items() if p not in rows[code]]
            if missing and not any(errors):
                message = f"{quoted(label)} has no label for {listed(missing)}."
                yield error("missing-key", place, message, "Give one for each primitive.")

    def _assign(
        self, row: dict[int, int], primitives: dict[str, int], name: str, label: str, place: str
    ) -> Finding | None:
        if name not in primitives:
            fix = nearest(name, list(primitives), "primitives") + " Or add it to requires."
            return error("unknown-trait", place, f"{quoted(name)} is not a primitive here.", fix)
        primitive = primitives[name]
        code = self.codes[primitive].get(class_key(label, self.specs[primitive]))
        if code is None:
            message = f"{quoted(label)} is not among the values of {quoted(name)}."
            fix = nearest(label, self.traits[primitive].labels, "values")
            return error("unknown-value", place, message, fix)
        for column, implied in self.relations[primitive].items():
            if row.setdefault(column, implied[code]) != implied[code]:
                both = listed([self.traits[column].labels[c] for c in (row[column], implied[code])])
                message = f"It belongs to more than one {quoted(self.specs[column].name)}: {both}."
                return error("consistency", place, message, "Correct one of its labels.")
        return None
