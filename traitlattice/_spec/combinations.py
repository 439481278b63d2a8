"""Every way to pick a row from each of several relations so that shared columns agree.

This is a natural join. It is run twice: first to count, keeping only the columns that are still
needed, and only then to build.
"""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from bandits.typing import Floats, Ints
from traitlattice._errors import DataError
from traitlattice._model.partition import Codes, combined_codes, first_rows
from traitlattice._tables.limits import MAX_ITEMS

Relation: TypeAlias = dict[int, Codes]

_LIMIT = f"the limit is {MAX_ITEMS // 10**6} million items"


def combinations(relations: Sequence[Relation]) -> Relation:
    """The join, ordered by the row of the first relation, then of the second, and so on."""
    order = _join_order(relations)
    count = _count([relations[number] for number in order])
    if count > MAX_ITEMS:
        figure = f"{count:,.0f}" if count < 2**53 else f"{count:.3g}"
        raise DataError(f"The values make {figure} combinations, and {_LIMIT}.")
    joined: Relation = {}
    size = 1
    for number in order:
        relation = relations[number]
        numbered = {**relation, ~number: np.arange(_height(relation), dtype=np.int32)}
        joined, origins = _join(joined, size, relation if order == sorted(order) else numbered)
        size = len(origins)
    if order != sorted(order):
        rows = np.lexsort([joined.pop(~number) for number in reversed(range(len(order)))])
        joined = {column: codes[rows] for column, codes in joined.items()}
    return joined


def _height(relation: Relation) -> int:
    return len(next(iter(relation.values())))


def _join_order(relations: Sequence[Relation]) -> list[int]:
    """Always the relation most tied to those before it, which keeps partial joins small."""
    order: list[int] = []
    seen: set[int] = set()
    while rest := [number for number in range(len(relations)) if number not in order]:
        order.append(max(rest, key=lambda number: len(seen & relations[number].keys())))
        seen.update(relations[order[-1]])
    return order


def _count(relations: Sequence[Relation]) -> float:
    joined: Relation = {}
    weights = np.ones(1)
    for step, relation in enumerate(relations):
        needed = {column for later in relations[step + 1 :] for column in later}
        # Rows that agree on the columns still in play are counted together, on both sides.
        relation, repeats = _grouped(relation, np.ones(_height(relation)), needed | joined.keys())
        relation[-1] = np.arange(len(repeats), dtype=np.int32)
        joined, origins = _join(joined, len(weights), relation)
        joined, weights = _grouped(joined, weights[origins] * repeats[joined[-1]], needed)
    return float(weights.sum())


def _grouped(relation: Relation, weights: Floats, kept: set[int]) -> tuple[Relation, Floats]:
    """The distinct rows of the kept columns, and the total weight of each."""
    columns = {column: codes for column, codes in relation.items() if column in kept}
    groups = combined_codes(columns.values(), len(weights))
    rows = first_rows(groups)
    totals = np.bincount(groups, weights).astype(np.float64)
    return {column: codes[rows] for column, codes in columns.items()}, totals


def _join(left: Relation, size: int, right: Relation) -> tuple[Relation, Ints]:
    """Join `size` rows to a relation. Also gives the left row that each new row came from."""
    shared = (np.concatenate([left[c], right[c]]) for c in right if c in left)
    keys = combined_codes(shared, size + _height(right))
    by_key = np.argsort(keys[size:], kind="stable")
    per_key = np.bincount(keys[size:], minlength=len(keys))
    matches = per_key[keys[:size]]
    if matches.sum() > MAX_ITEMS:
        raise DataError(f"Some of the traits alone make {matches.sum():,} combinations; {_LIMIT}.")
    offsets = (np.cumsum(per_key) - per_key)[keys[:size]] - (np.cumsum(matches) - matches)
    origins = np.repeat(np.arange(size), matches)
    partners = by_key[offsets[origins] + np.arange(len(origins))]
    joined = {column: codes[origins] for column, codes in left.items()}
    joined |= {column: codes[partners] for column, codes in right.items() if column not in left}
    return joined, origins
