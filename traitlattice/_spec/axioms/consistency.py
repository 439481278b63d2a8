"""What the items say about the traits: whether each refines its primitives, and what all tell."""

from collections.abc import Iterator, Sequence

import numpy as np

from traitlattice._display.text import counted, listed, quoted
from traitlattice._lattice.closed_sets import members
from traitlattice._model.partition import Trait, combined_codes, first_rows, straddling
from traitlattice._spec.findings import Finding, error, note

_EXAMPLES = 3


def inconsistencies(traits: Sequence[Trait | None], direct: Sequence[int]) -> Iterator[Finding]:
    """An error for each primitive that its trait does not refine. None is an unreadable trait.

    Refinement is transitive, so the primitives that are written out are enough.
    """
    for number, (trait, mask) in enumerate(zip(traits, direct, strict=True)):
        for primitive in (traits[p] for p in members(mask)):
            if trait and primitive and (found := _inconsistency(number, trait, primitive)):
                yield found


def _inconsistency(number: int, trait: Trait, primitive: Trait) -> Finding | None:
    """The error, if some class of the trait with this number spans classes of `primitive`."""
    offenders = straddling(trait.codes, primitive.codes)
    if not len(offenders):
        return None
    own, required = quoted(trait.name), quoted(primitive.name)
    lines = [
        f"{own} requires {required}, but {counted(len(offenders), 'value')} of {own} "
        f"{'belongs' if len(offenders) == 1 else 'belong'} to more than one {required}."
    ]
    for code in offenders[:_EXAMPLES]:
        spanned = [primitive.labels[c] for c in np.unique(primitive.codes[trait.codes == code])]
        label = quoted(trait.labels[code]) if trait.labels[code] else "A blank"
        lines.append(f"{label} occurs with {listed(spanned)}.")
    if others := [trait.labels[code] for code in offenders[_EXAMPLES:]]:
        lines.append(f"The rest: {listed(others)}.")
    fix = f"Make these labels unique to one {required}, or remove {required} from requires."
    return error("consistency", f"traits[{number}]", "\n".join(lines), fix)


def unseparated_items(traits: Sequence[Trait], ids: Sequence[str]) -> Finding | None:
    """A note, if some items agree on every trait."""
    finest = combined_codes((trait.codes for trait in traits), len(ids))
    sizes = np.bincount(finest)
    if len(sizes) == len(finest):
        return None
    first = int(first_rows(finest)[sizes > 1].min())
    pair = [ids[int(row)] for row in np.flatnonzero(finest == finest[first])[:2]]
    return note(
        "separation",
        "traits",
        f"The traits divide {counted(len(finest), 'item')} into "
        f"{counted(len(sizes), 'class', 'classes')}. No trait separates "
        f"{int(sizes[sizes > 1].sum()):,} of them from some other, such as {listed(pair)}.",
        'A last level, "item", tells them apart.',
    )
