"""The quickest way to measure a structure in the time there is: a cube, or a walk of some kind."""

import math
from collections.abc import Callable
from contextlib import suppress
from itertools import islice

from bandits.typing import Floats
from traitlattice._lattice.closed_sets import closed_sets
from traitlattice._model.heterogeneity import Observed, Statistic
from traitlattice._model.outcomes import Outcomes
from traitlattice._ranking.clock import Clock, OutOfTimeError
from traitlattice._ranking.masks import Masks
from traitlattice._ranking.measuring import cube
from traitlattice._ranking.measuring.columns import Columns
from traitlattice._ranking.measuring.observed import LossWalk
from traitlattice._ranking.measuring.sizes import SizeWalk
from traitlattice._ranking.measuring.steps import Steps
from traitlattice._structure import Structure

# What numpy gets through in about the time it takes to load numba: rows of a walk, in which each
# set has an overhead, or classes of a cube.
_ROWS_WORTH_COMPILING = 40_000_000
_ROWS_A_SET = 4_000
_CLASSES_IN_A_CUBE = 50_000_000
# The places in a cube's first table, beyond which it would take more memory than numba does.
_PLACES_IN_A_CUBE = 2_000_000
# A cube merges one label at a time.
_LABELS_IN_A_CUBE = 16
# Neither loading numba nor compiling can be cut short, so each needs this long to be left.
_SECONDS_TO_LOAD = 1.0
_SECONDS_TO_COMPILE = 15.0
# Below this share of the whole, a cube's sum of squares may have too few exact digits for ties.
_LEAST_SHARE = 1e-6


class Method:
    """Makes the functions that measure sets, for `sets` sets or, if that is None, for a search.

    They look at `clock`. What is done ahead of them ends by `deadline`.
    """

    def __init__(
        self, structure: Structure, sets: int | None, clock: Clock, deadline: float
    ) -> None:
        self._structure, self._clock, self._ahead = structure, clock, Clock(deadline)
        self._columns = Columns(structure.traits)
        is_large = _is_large(structure, sets)
        self._by_cube = is_large and sets is None and _fits_a_cube(structure)
        self._steps = _compiled(self._ahead.left) if is_large and not self._by_cube else Steps()

    def sizes(self) -> Callable[[Masks], Floats]:
        """The number of classes of each set."""
        if self._by_cube:
            with suppress(OutOfTimeError):
                sizes = cube.all_sizes(self._structure.traits, self._ahead)
                return lambda masks: sizes[masks]
        return SizeWalk(self._columns, self._structure.size, self._steps, self._clock)

    def losses(
        self, outcomes: Outcomes, unit: float, statistic: Statistic
    ) -> Callable[[Masks], Floats]:
        """The sum of squares ("rms") or the widest "range" within each set's classes."""
        walk = LossWalk(self._columns, outcomes, unit, statistic, self._steps, self._clock)
        if self._by_cube:
            with suppress(OutOfTimeError):
                squares = cube.all_squares(self._structure.traits, outcomes, unit, self._ahead)
                return lambda masks: _looked_up(squares, walk, masks)
        return walk


def _looked_up(squares: Floats, walk: LossWalk, masks: Masks) -> Floats:
    """Sums of squares from the cube, but from the walk where they are all but 0."""
    found = squares[masks]
    slight = found < _LEAST_SHARE * squares[0]
    found[slight] = walk(masks[slight])
    return found


def _is_large(structure: Structure, sets: int | None) -> bool:
    """Whether a walk in numpy may take longer than loading numba."""
    rows = structure.size + _ROWS_A_SET
    if isinstance(structure.heterogeneity, Observed) and structure.outcomes is not None:
        rows += len(structure.outcomes.losses) + _ROWS_A_SET
    enough = _ROWS_WORTH_COMPILING // rows + 1
    if sets is None:
        sets = sum(1 for _ in islice(closed_sets(structure.primitive_masks), enough))
    return sets >= enough


def _fits_a_cube(structure: Structure) -> bool:
    kind, rounds = structure.heterogeneity, 1
    if isinstance(kind, Observed) and structure.outcomes is not None:
        if kind.statistic == "range":
            return False
        if structure._estimate is None:  # an estimate has one round, of the items' means
            rounds = len(structure.outcomes.rounds)
    spans = [len(trait.labels) for trait in structure.traits]
    if max(spans) > _LABELS_IN_A_CUBE or min(spans) < 2:
        return False
    places, classes = math.prod(spans), math.prod(span + 1 for span in spans)
    return rounds * places <= _PLACES_IN_A_CUBE and rounds * classes <= _CLASSES_IN_A_CUBE


def _compiled(seconds: float) -> Steps:
    """The compiled passes that there is time for, and numpy's for the rest."""
    if seconds < _SECONDS_TO_LOAD:
        return Steps()
    from traitlattice._ranking.measuring import kernels

    return kernels.all_steps() if seconds >= _SECONDS_TO_COMPILE else kernels.ready_steps()
