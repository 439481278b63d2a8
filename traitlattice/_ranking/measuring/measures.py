"""The sizes and scales of a structure's closed sets, each worked out at most once."""

import math
from collections.abc import Callable, Sequence
from functools import cache, cached_property
from itertools import islice

import numpy as np

from bandits.typing import Floats
from traitlattice._errors import TraitLatticeError
from traitlattice._lattice.closed_sets import closed_sets
from traitlattice._model.heterogeneity import Additive, Function
from traitlattice._ranking.clock import Clock
from traitlattice._ranking.masks import Masks, as_masks, bits, distinct, find
from traitlattice._ranking.measuring.method import Method
from traitlattice._ranking.measuring.scales import scales_of
from traitlattice._spec.axioms.heterogeneity import set_in_words
from traitlattice._spec.findings import SpecError, error
from traitlattice._structure import Structure


class Measures:
    """`sizes(masks)` counts the classes of closed sets, and `scales(masks)` gives their h.

    `sets` is how many will be asked for, if that is known to be few. Nothing is prepared that
    would run past `deadline`.
    """

    def __init__(
        self, structure: Structure, *, sets: int | None = None, deadline: float = math.inf
    ) -> None:
        self.structure = structure
        self.clock = Clock()
        self.count = len(structure.traits)
        self.everything = (1 << self.count) - 1
        method = Method(structure, sets, self.clock, deadline)
        self.sizes = _Remembered(method.sizes())
        self._scales = _Remembered(scales_of(structure, self.sizes, method, self.clock))
        self._listed: list[int] = []
        self._unlisted = closed_sets(structure.primitive_masks)
        self._of_one = cache(self._measure_one)
        self.widest, self.narrowest = self.scales(as_masks([0, self.everything])).tolist()
        if self.widest and not 1e-140 < self.widest < 1e140:
            raise TraitLatticeError(
                f"Items differ by {self.widest:.3g}, and K_eff is in that unit squared, which a "
                "float cannot hold. Rescale the losses, or the heterogeneity, to be nearer 1."
            )

    def scales(self, masks: Masks) -> Floats:
        """h of each closed set."""
        scales = self._scales(masks)
        if isinstance(self.structure.heterogeneity, Function):  # the other kinds are checked ahead
            self._require_monotone(masks)
        return scales

    def levels(self, sets: Sequence[int]) -> tuple[list[int], list[float]]:
        """The sizes and scales of the tree whose levels end at these sets, then at the items.

        The items make a level of their own unless the last set tells them all apart.
        """
        sizes, scales = [], [self.widest]
        for size, scale in map(self._of_one, sets):
            sizes.append(size)
            scales.append(scale)
        if sizes and sizes[-1] == self.structure.size:
            return sizes, scales[:-1]
        return [*sizes, self.structure.size], scales

    def lattice(self, limit: int) -> Masks | None:
        """All closed sets, unless there are more than `limit`."""
        if not any(self.structure.primitive_masks):
            return np.arange(2**self.count, dtype=np.uint64) if 2**self.count <= limit else None
        self._listed.extend(islice(self._unlisted, max(limit + 1 - len(self._listed), 0)))
        return as_masks(self._listed) if len(self._listed) <= limit else None

    @cached_property
    def finest(self) -> int:
        """The classes of all traits together."""
        return int(self.sizes(as_masks([self.everything]))[0])

    @cached_property
    def requirements(self) -> Masks:
        """For each trait, what a closed set must hold to hold it."""
        return as_masks(self.structure.primitive_masks) | bits(self.count)

    @cached_property
    def dependents(self) -> Masks:
        """For each trait, what a closed set must lack to lack it."""
        holds = self.requirements & bits(self.count)[:, None] != 0
        result: Masks = (holds * bits(self.count)).sum(axis=1, dtype=np.uint64)
        return result

    @cached_property
    def stakes(self) -> Floats:
        """For each trait, the least h of a set without it. If h is additive, its weight."""
        kind = self.structure.heterogeneity
        if isinstance(kind, Additive):
            return np.array(kind.weights, np.float64)
        return self.scales(np.uint64(self.everything) ^ self.dependents)

    @cached_property
    def by_importance(self) -> list[int]:
        """The traits, from the one that seems to explain the most."""
        order: list[int] = np.argsort(self.scales(self.requirements), kind="stable").tolist()
        return order

    def _measure_one(self, mask: int) -> tuple[int, float]:
        masks = as_masks([mask])
        return int(self.sizes(masks)[0]), float(self.scales(masks)[0])

    def _require_monotone(self, masks: Masks) -> None:
        """Compare each set with its known neighbours, and with the two ends of the lattice."""
        ends = [np.zeros_like(masks), np.full_like(masks, self.everything)]
        known, values = self._scales.masks, self._scales.values
        own = find(known, masks)[0]
        for others in [*ends, *(masks ^ bit for bit in bits(self.count))]:
            places, found = find(known, others)
            # A subset has the smaller mask, and so the earlier place.
            small, large = np.minimum(own, places)[found], np.maximum(own, places)[found]
            grows = values[large] - values[small] > 1e-9 * values[large]
            if grows.any():
                pair = grows.argmax()
                before, after = (
                    f"{values[at]:g} for {set_in_words(self.structure.names, int(known[at]))}"
                    for at in (small[pair], large[pair])
                )
                message = f"The function gives {before}, but {after}."
                fix = "Make it never grow when traits are added."
                raise SpecError([error("monotonicity", "heterogeneity", message, fix)])


class _Remembered:
    """A function of sets that keeps its answers, in 16 bytes each."""

    def __init__(self, function: Callable[[Masks], Floats]) -> None:
        self._function = function
        self.masks: Masks = np.empty(0, np.uint64)
        self.values: Floats = np.empty(0)

    def __call__(self, masks: Masks) -> Floats:
        places, found = find(self.masks, masks)
        if found.all():
            return self.values[places]
        new = distinct(masks[~found])
        values, before = self._function(new), np.searchsorted(self.masks, new)
        self.masks = np.insert(self.masks, before, new)
        self.values = np.insert(self.values, before, values)
        return self.values[np.searchsorted(self.masks, masks)]
