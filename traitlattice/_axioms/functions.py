"""Holding a user's heterogeneity function to the axioms, by calling it."""

import math
import random
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np

from traitlattice._axioms.findings import Finding, SpecError, error, listed, note
from traitlattice._axioms.monotonicity import bad_score, set_in_words
from traitlattice._lattice.closed_sets import available, closed_sets, members
from traitlattice._structure.heterogeneity import HeterogeneityFunction
from traitlattice._text import quoted

_SMALL_LATTICE = 1024
_CHAINS_TRIED = 4


@dataclass(frozen=True)
class MonotonicityViolation:
    """h is `before` on the closed set `traits`, and grows to `after` when `added` joins it."""

    traits: frozenset[str]
    added: str
    before: float
    after: float

    def __str__(self) -> str:
        traits = listed(sorted(self.traits), limit=len(self.traits)) or "no traits"
        return (
            f"h is {self.before:.10g} for {traits}, "
            f"but grows to {self.after:.10g} when {quoted(self.added)} is added."
        )


class Trial:
    """A function on one lattice. A value that is no score raises SpecError."""

    def __init__(
        self, function: HeterogeneityFunction, names: Sequence[str], primitives: Sequence[int]
    ) -> None:
        self._function = function
        self._names = names
        self._primitives = primitives
        self._scores: dict[int, float] = {}

    def small_lattice(self) -> list[int] | None:
        """Every closed set, smallest first, if there are few enough to try them all."""
        masks = list(islice(closed_sets(self._primitives), _SMALL_LATTICE + 1))
        return sorted(masks, key=int.bit_count) if len(masks) <= _SMALL_LATTICE else None

    def first_violation(self, masks: Iterable[int]) -> MonotonicityViolation | None:
        """The first step up from these closed sets on which h grows by more than rounding."""
        for mask in masks:
            before = self._score(mask)
            for trait in available(self._primitives, mask):
                after = self._score(mask | 1 << trait)
                if after > before and not math.isclose(after, before, rel_tol=1e-9):
                    return MonotonicityViolation(
                        self._named(mask), self._names[trait], before, after
                    )
        return None

    def _named(self, mask: int) -> frozenset[str]:
        return frozenset(self._names[trait] for trait in members(mask))

    def _score(self, mask: int) -> float:
        if mask not in self._scores:
            score = self._function(self._named(mask))
            if isinstance(score, np.floating):  # the limit on scores overflows a float32
                score = float(score)
            if found := bad_score(
                score, "heterogeneity", f"h of {set_in_words(self._names, mask)}"
            ):
                raise SpecError([found])
            self._scores[mask] = float(score)
        return self._scores[mask]


def function_findings(
    function: HeterogeneityFunction, names: Sequence[str], primitives: Sequence[int]
) -> Iterator[Finding]:
    """Try every step of a small lattice, or the steps up from a few chains of a large one."""
    trial = Trial(function, names, primitives)
    every_set = trial.small_lattice()
    try:
        violation = trial.first_violation(every_set or _random_chains(primitives))
    except SpecError as problem:
        yield from problem.findings
        return
    if violation:
        fix = "Items that agree on more traits cannot differ more. Correct the function."
        yield error("monotonicity", "heterogeneity", str(violation), fix)
    elif not every_set:
        message = "The lattice is large, so the function was tried on only part of it."
        fix = "traitlattice.strategies.find_monotonicity_violation searches harder."
        yield note("monotonicity", "heterogeneity", message, fix)


def _random_chains(primitives: Sequence[int]) -> Iterator[int]:
    generator = random.Random(0)
    for _ in range(_CHAINS_TRIED):
        mask = 0
        while choices := available(primitives, mask):
            yield mask
            mask |= 1 << generator.choice(choices)
