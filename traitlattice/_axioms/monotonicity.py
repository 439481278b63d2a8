"""Heterogeneity is never negative, and never grows when traits are added."""

import math
import random
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import islice
from numbers import Real

from traitlattice._axioms.findings import Finding, error, listed, note
from traitlattice._lattice.closed_sets import available, closed_sets, members
from traitlattice._structure.heterogeneity import HeterogeneityFunction

# K_eff is a square of such numbers times the number of items, and has to fit in a float.
MAX_SCALE = 1e100
_SETS_TRIED = 1024
_CHAINS_TRIED = 16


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


def grows(before: float, after: float) -> bool:
    """Whether a computed score has grown by more than rounding explains."""
    return after > before and not math.isclose(after, before, rel_tol=1e-9)


def set_in_words(names: Sequence[str], mask: int) -> str:
    """A set of traits, for a sentence."""
    return listed([names[trait] for trait in members(mask)], limit=len(names)) or "no traits"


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


def function_findings(
    function: HeterogeneityFunction, names: Sequence[str], primitives: Sequence[int]
) -> Iterator[Finding]:
    """Try a user's function on every step of a small lattice, or on some chains of a large one."""
    score = cache(lambda mask: function(frozenset(names[trait] for trait in members(mask))))
    sets = list(islice(closed_sets(primitives), _SETS_TRIED + 1))
    if len(sets) <= _SETS_TRIED:
        steps = [(mask, mask | 1 << t) for mask in sets for t in available(primitives, mask)]
    else:
        steps = list(_random_chains(primitives))
        message = f"The lattice is large, so the function was tried on {_CHAINS_TRIED} chains only."
        fix = "traitlattice.strategies.find_monotonicity_violation searches harder."
        yield note("monotonicity", "heterogeneity", message, fix)
    for mask in dict.fromkeys(mask for step in steps for mask in step):
        if found := bad_score(score(mask), "heterogeneity", f"h of {set_in_words(names, mask)}"):
            yield found
            return
    if growing := [step for step in steps if grows(score(step[0]), score(step[1]))]:
        before, after = growing[0]
        yield error(
            "monotonicity",
            "heterogeneity",
            f"h is {score(before)} for {set_in_words(names, before)}, but grows to {score(after)} "
            f"when {set_in_words(names, after ^ before)} is added.",
            "Items that agree on more traits cannot differ more. Correct the function.",
        )


def _random_chains(primitives: Sequence[int]) -> Iterator[tuple[int, int]]:
    generator = random.Random(0)
    for _ in range(_CHAINS_TRIED):
        mask = 0
        while choices := available(primitives, mask):
            larger = mask | 1 << generator.choice(choices)
            yield mask, larger
            mask = larger
