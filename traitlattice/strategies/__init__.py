"""Hypothesis strategies for specs and trees, and searches for faults in your own functions.

The strategies give plain JSON values wherever a spec would hold them, so a failing example can be
pasted into a file. They shrink towards fewer traits, fewer items and smaller numbers.
"""

from traitlattice._spec.axioms.heterogeneity import MonotonicityViolation
from traitlattice.strategies._broken import AXIOMS, broken_specs
from traitlattice.strategies._counterexamples import (
    LossViolation,
    find_loss_violation,
    find_monotonicity_violation,
)
from traitlattice.strategies._specs import (
    catalogues,
    heterogeneities,
    logical_structures,
    specs,
    structures,
)
from traitlattice.strategies._trees import structure_losses, tree_losses, trees

__all__ = [
    "AXIOMS",
    "LossViolation",
    "MonotonicityViolation",
    "broken_specs",
    "catalogues",
    "find_loss_violation",
    "find_monotonicity_violation",
    "heterogeneities",
    "logical_structures",
    "specs",
    "structure_losses",
    "structures",
    "tree_losses",
    "trees",
]
