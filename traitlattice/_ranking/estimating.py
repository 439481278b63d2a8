"""Keeping the estimate from sparse outcomes within a time limit."""

import time
from dataclasses import replace

from traitlattice._model.heterogeneity import Observed
from traitlattice._model.sparse.estimate import estimate_of, in_haste, is_sparse
from traitlattice._ranking.clock import Clock, OutOfTimeError
from traitlattice._structure import Structure

# The estimate's share of the time left. The rest is for a hasty one in its place, and the search.
_SHARE = 0.7


def estimated_in_time(structure: Structure, deadline: float, *, bounds: bool = False) -> Structure:
    """The structure, with any estimate that its scales need made, or its regret `bounds` do.

    If time runs out, a copy gets a hasty estimate, so that a later call can still do better.
    """
    outcomes = structure.outcomes
    is_needed = bounds or isinstance(structure.heterogeneity, Observed)
    if outcomes is None or not is_needed or not is_sparse(outcomes, structure.size):
        return structure
    now = time.monotonic()
    try:
        estimate_of(structure.traits, outcomes, Clock(now + _SHARE * (deadline - now)).check)
    except OutOfTimeError:
        return replace(structure, outcomes=in_haste(structure.traits, outcomes))
    return structure


def within_limit(
    structure: Structure, time_limit: float, started: float, *, bounds: bool
) -> tuple[Structure, float]:
    """For a command that `started` earlier: its structure, estimated, and the seconds still left.

    Reading files takes no more than half of the limit from the work that follows.
    """
    deadline = max(started + time_limit, time.monotonic() + time_limit / 2)
    structure = estimated_in_time(structure, deadline, bounds=bounds)
    return structure, max(deadline - time.monotonic(), 0.0)


def is_hasty(structure: Structure) -> bool:
    """Whether the scales rest on an estimate that the time limit cut short."""
    return structure._estimate is not None and structure._estimate.hasty
