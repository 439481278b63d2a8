"""The traits of a catalogue, laid out for splitting classes quickly."""

from collections.abc import Sequence

import numpy as np

from traitlattice._model.partition import Trait, combined_codes
from traitlattice._ranking.measuring.steps import Digits, Rows

# A trait splits classes one digit of its code at a time. Tables by (class, digit) then stay within
# a few times the rows, however many labels the trait has.
_BASE = 16

NO_SPLIT = 0


class Columns:
    """Bit b of a key is trait `order[b]`. High bits split first, and have the most labels.

    `digits[c]` holds column c's digit for each item, and its base. `of_trait[b]` lists the columns
    of bit b. `tails[b]` holds each item's class under all bits up to b, and the number of classes,
    for as long as those are at most half the items.
    """

    def __init__(self, traits: Sequence[Trait]) -> None:
        size = len(traits[0].codes)
        self.order = sorted(range(len(traits)), key=lambda trait: len(traits[trait].labels))
        self.digits: list[tuple[Digits, int]] = [(np.zeros(size, np.uint8), 1)]
        self.of_trait = [self._add_digits(traits[trait]) for trait in self.order]
        self.tails: list[tuple[Rows, int]] = []
        codes = np.zeros(size, np.int32)
        for trait in self.order:
            codes = combined_codes([codes, traits[trait].codes], size)
            if 2 * (count := int(codes.max()) + 1) > size:
                break
            self.tails.append((codes.astype(np.uint32), count))

    def _add_digits(self, trait: Trait) -> tuple[int, ...]:
        codes, span, first = trait.codes, len(trait.labels), len(self.digits)
        while span > _BASE:
            self.digits.append(((codes % _BASE).astype(np.uint8), _BASE))
            codes, span = codes // _BASE, -(-span // _BASE)
        self.digits.append((codes.astype(np.uint8), span))
        return tuple(range(first, len(self.digits)))
