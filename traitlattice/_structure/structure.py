"""A catalogue with its traits, and the algebra on them by name."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

from traitlattice._structure.heterogeneity import Heterogeneity
from traitlattice._structure.ids import RowNumbers
from traitlattice._structure.outcomes import Outcomes
from traitlattice._structure.partition import Trait

if TYPE_CHECKING:
    from traitlattice._axioms.findings import Finding


@dataclass(frozen=True, eq=False, repr=False)
class Structure:
    """Items, their traits, which traits require which, and how much the items differ."""

    traits: tuple[Trait, ...]
    heterogeneity: Heterogeneity
    primitive_masks: tuple[int, ...] = ()
    ids: Sequence[str] = ()
    outcomes: Outcomes | None = None
    name: str = "catalogue"
    notes: tuple[Finding, ...] = ()

    def __post_init__(self) -> None:
        if not self.primitive_masks:
            object.__setattr__(self, "primitive_masks", (0,) * len(self.traits))
        if not len(self.ids):
            object.__setattr__(self, "ids", RowNumbers(self.size))

    @property
    def size(self) -> int:
        """The number of items."""
        return len(self.traits[0].codes)

    @cached_property
    def names(self) -> tuple[str, ...]:
        """The traits' names, in spec order."""
        return tuple(trait.name for trait in self.traits)

    def with_outcomes(self, outcomes: Outcomes) -> Structure:
        """The same catalogue with other outcomes, such as some of its rounds."""
        return replace(self, outcomes=outcomes)
