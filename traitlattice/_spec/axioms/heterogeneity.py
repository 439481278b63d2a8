"""Heterogeneity is never negative, and never grows when traits are added.

A table of scores is held to that entry by entry, and a user's function by calling it.
"""

import math
import random
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from numbers import Real

import numpy as np
from numpy.typing import NDArray

from bandits.typing import Bools, Ints
from traitlattice._display.text import listed, quoted
from traitlattice._lattice.closed_sets import available, closed_sets, members
from traitlattice._model.heterogeneity import HeterogeneityFunction
from traitlattice._spec.findings import Finding, SpecError, error, note

# K_eff is a square of such numbers times the number of items, and has to fit in a float.
MAX_SCALE = 1e100

# A table is checked on the lattice of all sets if that is no larger than either of these.
_SETS_AN_ENTRY = 1024
_MOST_SETS = 2**25
_TRAITS_A_TABLE = 8
_PAIRS_A_LOOKUP = 1024  # trying so many pairs of entries takes as long as looking up one set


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
    order = np.argsort(scores, kind="stable")
    ranked = np.array(masks, dtype=np.uint64)[order]
    traits = [trait for trait in range(64) if np.bitwise_or.reduce(ranked) >> np.uint64(trait) & 1]
    has = ranked[:, None] >> np.array(traits, dtype=np.uint64) & 1 == 1
    is_dense = 2 ** len(traits) <= min(_SETS_AN_ENTRY * len(masks), _MOST_SETS)
    lowest = np.empty_like(order)
    lowest[order] = order[_first_subsets_by_lattice(has) if is_dense else _first_subsets(has)]
    values = np.array(scores)
    for entry in np.flatnonzero(values[lowest] < values).tolist():
        yield entry, int(lowest[entry])


def _first_subsets_by_lattice(has: Bools) -> Ints:
    """For each row, the first row that is a subset of it: a sweep over all sets a trait."""
    count, width = has.shape
    sets = has @ (1 << np.arange(width))
    first = np.full(1 << width, count, dtype=np.int32)
    np.minimum.at(first, sets, np.arange(count, dtype=np.int32))
    for trait in range(width):
        halves = first.reshape(-1, 2, 1 << trait)
        np.minimum(halves[:, 1], halves[:, 0], out=halves[:, 1])
    return first[sets]


def _first_subsets(has: Bools) -> Ints:
    """The same for few sets of many traits, in about linear time if the sets are small."""
    sizes = has.sum(axis=1)
    is_small = 2.0**sizes * _PAIRS_A_LOOKUP <= len(has)
    first = np.empty(len(has), np.int64)
    sets = has @ (1 << np.arange(has.shape[1], dtype=np.uint64))
    listed, first_listed = np.unique(sets, return_index=True)
    for size in np.unique(sizes[is_small]).tolist():
        rows = np.flatnonzero(sizes == size)
        first[rows] = rows
        for subsets in _subsets(sets[rows], size):
            places = np.searchsorted(listed, subsets)
            found = np.where(listed[places] == subsets, first_listed[places], rows)
            first[rows] = np.minimum(first[rows], found)
    first[~is_small] = _first_subsets_by_pairs(has, np.flatnonzero(~is_small))
    return first


def _subsets(sets: NDArray[np.uint64], size: int) -> Iterator[NDArray[np.uint64]]:
    """Every subset of each of these masks, which all have `size` bits, counting down."""
    subsets = sets
    for _ in range(2**size):
        yield subsets
        subsets = (subsets - np.uint64(1)) & sets


def _first_subsets_by_pairs(has: Bools, wanted: Ints) -> list[int]:
    """The same for the `wanted` rows, by trying all pairs, a machine word at a time.

    For large sets this is the orthogonal vectors problem, which has no known near-linear method.
    """
    count = len(has)
    # Bit r of lacking[t] says that row r lacks trait t. A table covers several traits at once.
    lacking = [
        int.from_bytes(np.packbits(~x, bitorder="little").tobytes(), "little") for x in has.T
    ]
    tables, keys = [], []
    for start in range(0, len(lacking), _TRAITS_A_TABLE):
        table = [(1 << count) - 1]
        for rows in lacking[start : start + _TRAITS_A_TABLE]:
            table = [entry & rows for entry in table] + table
        part = has[wanted, start : start + _TRAITS_A_TABLE]
        tables.append(table)
        keys.append((part @ (1 << np.arange(part.shape[1]))).tolist())
    first = []
    for row, *row_keys in zip(wanted.tolist(), *keys, strict=True):
        subsets = (2 << row) - 1
        for table, key in zip(tables, row_keys, strict=True):
            subsets &= table[key]
        first.append((subsets & -subsets).bit_length() - 1)
    return first


_SMALL_LATTICE = 1024
_CHAINS_TRIED = 4


@dataclass(frozen=True)
class MonotonicityViolation:
    """A closed set on which heterogeneity grows when a trait is added.

    Attributes:
        traits: The set.
        added: The trait.
        before: h without it.
        after: h with it.
    """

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
