"""A trait's "when": it exists only under some labels of other traits, and is blank elsewhere."""

import math
from collections.abc import Iterator, Sequence
from graphlib import CycleError, TopologicalSorter

import numpy as np
from numpy.typing import NDArray

from traitlattice._display.text import nearest, quoted
from traitlattice._errors import DataError
from traitlattice._model.partition import Trait
from traitlattice._spec.axioms.requires import Requires, unknown_traits
from traitlattice._spec.combinations import Relation
from traitlattice._spec.findings import Finding, SpecError, at_most, error, place_of
from traitlattice._spec.inline import label_of
from traitlattice._spec.labels import label_finder
from traitlattice._spec.models import Spec, TraitSpec
from traitlattice._tables.limits import MAX_ITEMS


def misplaced_conditions(spec: Spec) -> Iterator[Finding]:
    """An error for each "when" in a spec whose items are not generated."""
    for number, trait in enumerate(spec.traits):
        if trait.when and spec.items is not None:
            message = '"when" shapes a generated catalogue, but the spec has items.'
            fix = f"Remove it, and leave {quoted(trait.name)} blank where it does not apply."
            yield error("when", f"traits[{number}].when", message, fix)


def condition_errors(specs: Sequence[TraitSpec], requires: Requires) -> Iterator[Finding]:
    """What is wrong with the traits that the conditions name."""
    names = [spec.name for spec in specs]
    for number, spec in enumerate(specs):
        if not spec.when:
            continue
        place = f"traits[{number}].when"
        yield from unknown_traits(list(spec.when), names, place)
        if requires.direct[number] or any(mask >> number & 1 for mask in requires.direct):
            message = (
                f'{quoted(spec.name)} has a "when", so it can neither require a trait nor be '
                "required: its blank would span the classes of the other."
            )
            yield error(
                "when",
                place,
                message,
                'Keep "when" or "requires". A condition needs no "requires".',
            )
    try:
        TopologicalSorter({spec.name: list(spec.when or ()) for spec in specs}).prepare()
    except CycleError as problem:
        cycle = problem.args[1]
        message = f"These conditions run in a cycle: {' -> '.join(map(quoted, cycle))}."
        place = f"traits[{names.index(cycle[0])}].when"
        yield error("cycle", place, message, "Remove one of them.")


def conditional_relations(
    specs: Sequence[TraitSpec], traits: Sequence[Trait]
) -> dict[int, Relation]:
    """For each trait with conditions, the values that it takes under all labels that they name.

    `traits` hold the values listed. Raises SpecError for a label that is not among them.
    """
    errors: list[Finding] = []
    met = {n: _labels_met(n, specs, traits, errors) for n, spec in enumerate(specs) if spec.when}
    if errors:
        raise SpecError(at_most(errors))
    return {number: _relation(number, traits[number], met[number]) for number in met}


def _labels_met(
    number: int, specs: Sequence[TraitSpec], traits: Sequence[Trait], errors: list[Finding]
) -> dict[int, NDArray[np.bool_]]:
    """For each trait that a condition names, which of its labels meet it."""
    names, met = [spec.name for spec in specs], {}
    for name, cells in (specs[number].when or {}).items():
        other, path = names.index(name), ("traits", number, "when", name)
        find = label_finder(traits[other], specs[other])
        met[other] = np.zeros(len(traits[other].labels), np.bool_)
        for label in (label_of(cell, *path) for cell in cells):
            if (code := find(label)) is None:
                message = f"{quoted(label)} is not among the values of {quoted(name)}."
                fix = nearest(label, traits[other].labels, "values")
                errors.append(error("unknown-value", place_of(path), message, fix))
            else:
                met[other][code] = True
    return met


def _relation(number: int, trait: Trait, met: dict[int, NDArray[np.bool_]]) -> Relation:
    """A row for each value where every condition is met, and one for the blank elsewhere."""
    shape, blank = [len(labels) for labels in met.values()], len(trait.labels) - 1
    meeting = math.prod(int(labels.sum()) for labels in met.values())
    if (rows := math.prod(shape) + meeting * (blank - 1)) > MAX_ITEMS:
        raise DataError(f"{quoted(trait.name)} and its conditions make {rows:,} combinations.")
    cases = dict(zip(met, np.indices(shape, np.int32).reshape(len(shape), -1), strict=True))
    exists = np.all([met[other][codes] for other, codes in cases.items()], axis=0)
    repeats = np.where(exists, blank, 1)
    own = np.full(rows, blank, np.int32)
    own[np.repeat(exists, repeats)] = np.tile(np.arange(blank), meeting)
    return {other: np.repeat(codes, repeats) for other, codes in cases.items()} | {number: own}
