"""Finding the traits that refine others in the data, and those that nearly do."""

from collections.abc import Sequence
from itertools import permutations

import numpy as np

from bandits.typing import Ints
from traitlattice._drafting.result import OffendingRow, Refinement
from traitlattice._model.partition import Codes, Trait, combined_codes, first_rows

# A near miss breaks on at most this share of the rows (or on one row), and on at most this share
# of those that always guessing the coarser trait's commonest label would get wrong.
_SHARE_OF_ROWS = 0.05
_SHARE_OF_GUESSING = 0.2
_SAMPLE = 4000
_ROWS_LISTED = 20


def find_refinements(
    traits: Sequence[Trait], rows: Ints
) -> tuple[list[Refinement], list[Refinement]]:
    """The refinements that hold, and the near misses, nearest first. `rows` numbers the items."""
    size = len(rows)
    sample = np.random.default_rng(0).permutation(size)[:_SAMPLE]
    exact: list[Refinement] = []
    near: list[Refinement] = []
    for fine, coarse in permutations(traits, 2):
        # On average a sample offends less often than the whole, and none does where all holds.
        if size > _SAMPLE:
            offends = _usual(fine.codes[sample], coarse.codes[sample]) != coarse.codes[sample]
            if offends.mean() > 2 * _SHARE_OF_ROWS:
                continue
        usual = _usual(fine.codes, coarse.codes)
        offending = np.flatnonzero(usual != coarse.codes)
        if len(offending) and not _is_near(len(offending), fine, coarse):
            continue
        listed = [
            OffendingRow(
                row=int(rows[item]),
                label=fine.labels[fine.codes[item]],
                found=coarse.labels[coarse.codes[item]],
                usual=coarse.labels[usual[item]],
            )
            for item in offending[:_ROWS_LISTED]
        ]
        found = Refinement(
            trait=fine.name, primitive=coarse.name, offending=len(offending), rows=listed
        )
        (near if listed else exact).append(found)
    return exact, sorted(near, key=lambda found: found.offending)


def _usual(fine: Codes, coarse: Codes) -> Codes:
    """For each item, the commonest coarse class among the items of its fine class."""
    pairs = combined_codes([fine, coarse], len(fine))
    firsts, counts = first_rows(pairs), np.bincount(pairs)
    by_count = firsts[np.lexsort((firsts, -counts))]
    classes, winners = np.unique(fine[by_count], return_index=True)
    usual = np.zeros(int(classes[-1]) + 1, dtype=np.int32)
    usual[classes] = coarse[by_count[winners]]
    return usual[fine]


def _is_near(offending: int, fine: Trait, coarse: Trait) -> bool:
    size = len(fine.codes)
    could_offend = min(size - int(np.bincount(coarse.codes).max()), size - len(fine.labels))
    few = offending <= min(max(1, _SHARE_OF_ROWS * size), _SHARE_OF_GUESSING * could_offend)
    return few and len(fine.labels) >= len(coarse.labels)
