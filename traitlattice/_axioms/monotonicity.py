"""Heterogeneity is never negative, and never grows when traits are added."""

from collections.abc import Iterator, Sequence
from numbers import Real

from traitlattice._axioms.findings import Finding, error, listed
from traitlattice._lattice.closed_sets import members

# K_eff is a square of such numbers times the number of items, and has to fit in a float.
MAX_SCALE = 1e100


def bad_score(score: object, place: str, subject: str) -> Finding | None:
    """The error, if `score` cannot be a gap between losses. `subject` starts the sentence."""
    if not isinstance(score, Real) or score != score:
        return error("type", place, f"{subject} is {score!r}.", "Return a number.")
    if score < 0:
        message = f"{subject} is {score}, but heterogeneity cannot be negative."
        return error("non-negativity", place, message, "It is a gap between losses: use 0 or more.")
    if not score <= MAX_SCALE:
        message = f"{subject} is above the limit of {MAX_SCALE:g}."
        return error("limit", place, message, "Measure losses in a larger unit.")
    return None


def set_in_words(names: Sequence[str], mask: int) -> str:
    """A set of traits, for a sentence."""
    return listed([names[trait] for trait in members(mask)], limit=len(names)) or "the empty set"


def lower_subsets(masks: Sequence[int], scores: Sequence[float]) -> Iterator[tuple[int, int]]:
    """Pairs (i, j) of entries: j is the lowest-scoring subset of i, and scores less than i."""
    order = sorted(range(len(masks)), key=scores.__getitem__)
    # Bit r of lacking[t] says that the r-th lowest entry lacks trait t.
    lacking = [
        int("".join("0" if masks[i] >> trait & 1 else "1" for i in reversed(order)), 2)
        for trait in range(max(masks, default=0).bit_length())
    ]
    everything = (1 << len(order)) - 1
    for entry, mask in enumerate(masks):
        subsets = everything
        for trait in members(~mask & (1 << len(lacking)) - 1):
            subsets &= lacking[trait]
        lowest = order[next(members(subsets))]
        if scores[lowest] < scores[entry]:
            yield entry, lowest
