"""A trait's "order": its labels from low to high."""

from collections import Counter
from dataclasses import replace

from traitlattice._display.text import listed, nearest, quoted
from traitlattice._model.labels import BLANK
from traitlattice._model.partition import Trait
from traitlattice._spec.findings import Finding, SpecError, error, warning
from traitlattice._spec.inline import label_of
from traitlattice._spec.labels import label_finder
from traitlattice._spec.models import TraitSpec


def with_order(trait: Trait, spec: TraitSpec, number: int, findings: list[Finding]) -> Trait:
    """The trait with the order that its spec states, if that is sound."""
    if spec.order is None:
        return trait
    if spec.order is False:
        return replace(trait, order=False)
    place = f"traits[{number}].order"
    if spec.bins is not None:
        message = f"{quoted(spec.name)} has bins, which are in order already."
        findings.append(error("order", place, message, 'Remove "order", or set it to false.'))
        return trait
    try:
        given = [label_of(x, "traits", number, "order", i) for i, x in enumerate(spec.order)]
    except SpecError as problem:
        findings += problem.findings
        return trait
    find = label_finder(trait, spec)
    order = [label if (code := find(label)) is None else trait.labels[code] for label in given]
    if repeated := [label for label, count in Counter(order).items() if count > 1]:
        message = f"The order repeats {listed(repeated)}."
        findings.append(error("order", place, message, "List each label once."))
    elif mismatch := _mismatch(trait, order, place, complete=spec.values is not None):
        findings.append(mismatch)
    return replace(trait, order=tuple(order))


def _mismatch(trait: Trait, order: list[str], place: str, *, complete: bool) -> Finding | None:
    """Labels that only the order has, or only the trait.

    A table may lack a label for now. That is taken for a slip if another is left out in its
    place, or if the spec lists the `complete` values.
    """
    held, ranked = set(trait.labels), {*order, BLANK}
    unknown = [label for label in order if label not in held]
    unranked = [label for label in trait.labels if label not in ranked]
    if unknown:
        message = f"No item's {quoted(trait.name)} is {listed(unknown)}."
        found = error if unranked or complete else warning
        return found("order", place, message, nearest(unknown[0], trait.labels, "labels"))
    if unranked:
        message = f"The order leaves out {listed(unranked)}, which will have no rank."
        return warning("order", place, message, "Add any that lie on the same scale.")
    return None
