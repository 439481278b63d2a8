"""From the spec's heterogeneity, in names, to the structure's, in masks."""

from collections.abc import Iterator, Sequence

from traitlattice._display.text import listed, quoted
from traitlattice._lattice.closed_sets import closure
from traitlattice._model.heterogeneity import Additive, Heterogeneity, Observed, Placeholder, Table
from traitlattice._spec.axioms.heterogeneity import (
    MAX_SCALE,
    bad_score,
    lower_subsets,
    set_in_words,
)
from traitlattice._spec.axioms.requires import unknown_traits
from traitlattice._spec.findings import Finding, at_most, error, place_of, warning
from traitlattice._spec.models import AdditiveSpec, ItemsFile, ObservedSpec, Spec, TableSpec


def resolve_heterogeneity(
    spec: AdditiveSpec | TableSpec | ObservedSpec,
    names: Sequence[str],
    primitives: Sequence[int],
    findings: list[Finding],
) -> Heterogeneity:
    """The result is sound only if no error was added to `findings`."""
    if isinstance(spec, AdditiveSpec):
        findings += _weight_errors(spec, names)
        findings += _underflow([spec.residual, *spec.weights.values()])
        return Additive(tuple(spec.weights.get(name, 0.0) for name in names), spec.residual)
    if isinstance(spec, TableSpec):
        findings += _underflow([entry.score for entry in spec.scores])
        return _table(spec, names, primitives, findings)
    return Observed(spec.statistic)


def placeholder(traits: int, *, separate: bool) -> Placeholder:
    """Weights that add up to 1, with a share for the items unless the traits `separate` them."""
    weight = 1 / (traits + (not separate))
    return Placeholder((weight,) * traits, 0.0 if separate else weight)


def is_drafted(spec: Spec) -> bool:
    """Whether the heterogeneity is, to the digit, what `init` writes in want of outcomes."""
    scores = spec.heterogeneity
    if not isinstance(scores, AdditiveSpec) or not isinstance(spec.items, ItemsFile):
        return False
    shares = [*scores.weights.values(), *filter(None, [scores.residual])]
    equal = all(share == round(1 / len(shares), 3) for share in shares)
    return equal and "residual" in scores.model_fields_set


def needless_residual(heterogeneity: Heterogeneity) -> Iterator[Finding]:
    """For traits that separate the items: a warning, if h is not 0 on all of them."""
    if isinstance(heterogeneity, Additive):
        place, last = "heterogeneity.residual", heterogeneity.residual
    elif isinstance(heterogeneity, Table):
        place, last = "heterogeneity.scores", min(heterogeneity.scores)
    else:
        return
    if last > 0:
        message = f"The traits separate all items, yet together they score {last:g} rather than 0."
        yield warning("separation", place, message, "Use 0, unless more items are to come.")


def _weight_errors(spec: AdditiveSpec, names: Sequence[str]) -> Iterator[Finding]:
    place = "heterogeneity.weights"
    yield from unknown_traits(list(spec.weights), names, place)
    if missing := [name for name in names if name not in spec.weights]:
        fix = "Give every trait a weight. Use 0 for one that does not affect the loss."
        yield error("missing-key", place, f"There is no weight for {listed(missing, 64)}.", fix)
    for name in names:
        own_place = place_of(["heterogeneity", "weights", name])
        if found := bad_score(
            spec.weights.get(name, 0), own_place, f"The weight of {quoted(name)}"
        ):
            yield found
    if found := bad_score(spec.residual, "heterogeneity.residual", "The residual"):
        yield found


def _underflow(scores: Sequence[float]) -> Iterator[Finding]:
    if 0 < max(scores, default=0) < 1 / MAX_SCALE:
        message = f"Every score is below the limit of {1 / MAX_SCALE:g}."
        yield error("limit", "heterogeneity", message, "Measure losses in a smaller unit.")


def _table(
    spec: TableSpec, names: Sequence[str], primitives: Sequence[int], findings: list[Finding]
) -> Table:
    bits = {name: 1 << trait for trait, name in enumerate(names)}
    findings += at_most(_entry_errors(spec, names))
    # An entry that is wrong in itself is left out, or it would make sound ones look wrong.
    rows = [
        row
        for row, entry in enumerate(spec.scores)
        if entry.score >= 0 and all(name in bits for name in entry.traits)
    ]
    masks = [closure(primitives, sum({bits[n] for n in spec.scores[row].traits})) for row in rows]
    scores = [spec.scores[row].score for row in rows]
    if all(entry.traits for entry in spec.scores):
        fix = 'Add {"traits": [], "score": ...}: the largest gap between any two items.'
        message = "The empty set of traits has no score."
        findings.append(error("empty-set", "heterogeneity.scores", message, fix))
    findings += at_most(
        _growth(names, (rows[i], masks[i], scores[i]), (rows[j], masks[j], scores[j]))
        for i, j in lower_subsets(masks, scores)
    )
    by_mask = dict(zip(masks, scores, strict=True))
    by_mask.setdefault((1 << len(names)) - 1, 0.0)
    return Table(tuple(by_mask), tuple(by_mask.values()))


def _entry_errors(spec: TableSpec, names: Sequence[str]) -> Iterator[Finding]:
    for row, entry in enumerate(spec.scores):
        place = f"heterogeneity.scores[{row}]"
        yield from unknown_traits(entry.traits, names, f"{place}.traits")
        if found := bad_score(entry.score, f"{place}.score", "The score"):
            yield found


def _growth(
    names: Sequence[str], entry: tuple[int, int, float], subset: tuple[int, int, float]
) -> Finding:
    """The error for an entry that scores more than a subset. Each is (row, closed set, score)."""
    (row, mask, score), (lower_row, lower_mask, lower) = entry, subset
    message = f"The score for {set_in_words(names, mask)} is {score}, but scores[{lower_row}] "
    if mask == lower_mask:
        message += f"gives {lower} to the same set, once primitives are added."
        fix = "Keep one of the two entries."
    else:
        message += f"gives only {lower} to its subset, {set_in_words(names, lower_mask)}."
        fix = f"Heterogeneity never grows when traits are added: use at most {lower}."
    return error("monotonicity", f"heterogeneity.scores[{row}]", message, fix)
