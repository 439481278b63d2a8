"""h(S), for each kind of heterogeneity, on many closed sets at once."""

import math
from collections.abc import Callable, Sequence
from types import ModuleType

import numpy as np

from bandits.typing import Floats
from traitlattice._errors import TraitLatticeError
from traitlattice._lattice.closed_sets import members
from traitlattice._model.heterogeneity import Additive, Function, Observed, Table
from traitlattice._model.outcomes import Outcomes
from traitlattice._ranking.clock import Clock
from traitlattice._ranking.masks import Masks, as_masks, find, lacks
from traitlattice._ranking.measuring.columns import Columns
from traitlattice._ranking.measuring.observed import LossWalk
from traitlattice._spec.axioms.heterogeneity import MAX_SCALE, bad_score, set_in_words
from traitlattice._spec.findings import SpecError
from traitlattice._structure import Structure

Scales = Callable[[Masks], Floats]


def scales_of(structure: Structure, columns: Columns, steps: ModuleType, clock: Clock) -> Scales:
    """The structure's h, as a function of an array of closed sets."""
    match kind := structure.heterogeneity:
        case Additive():
            return lambda masks: _additive(kind, masks)
        case Table():
            return _table(kind, clock)
        case Observed():
            return _observed(kind, structure.outcomes, columns, steps, clock)
        case Function():
            return lambda masks: _called(kind, structure.names, masks, clock)


def _additive(kind: Additive, masks: Masks) -> Floats:
    scales = np.full(len(masks), float(kind.residual))
    for trait, weight in enumerate(kind.weights):
        scales += weight * lacks(masks, trait)
    return scales


def _table(kind: Table, clock: Clock) -> Scales:
    order = np.argsort(as_masks(kind.masks))
    listed, scores = as_masks(kind.masks)[order], np.array(kind.scores, np.float64)[order]

    def scales(masks: Masks) -> Floats:
        places, found = find(listed, masks)  # by monotonicity, a listed set has its own score
        outside, lowest = ~masks[~found], np.full(np.count_nonzero(~found), np.inf)
        for subset, score in zip(listed, scores, strict=True) if len(outside) else ():
            clock.check()
            np.minimum(lowest, score, out=lowest, where=outside & subset == 0)
        result: Floats = scores.take(places, mode="clip")
        result[~found] = lowest
        return result

    return scales


def _observed(
    kind: Observed, outcomes: Outcomes | None, columns: Columns, steps: ModuleType, clock: Clock
) -> Scales:
    if outcomes is None or not len(outcomes.losses):
        raise TraitLatticeError(
            "Observed scales come from outcomes, but there are none. Add outcomes to the spec."
        )
    # Dividing by a power of two loses nothing, and keeps squares from overflowing.
    unit = 2.0 ** (math.frexp(np.abs(outcomes.losses).max())[1] - 1)
    walk = LossWalk(columns, outcomes, unit, kind.statistic, steps, clock)
    if kind.statistic == "range":
        return lambda masks: unit * walk(masks)
    return lambda masks: unit * np.sqrt(2 * walk(masks) / len(outcomes.losses))


def _called(kind: Function, names: Sequence[str], masks: Masks, clock: Clock) -> Floats:
    scales = np.empty(len(masks))
    for place, mask in enumerate(masks.tolist()):
        clock.check()
        scale = kind.function(frozenset(names[trait] for trait in members(mask)))
        if not isinstance(scale, float) or not 0 <= scale <= MAX_SCALE:
            subject = f"The function's score for {set_in_words(names, mask)}"
            if finding := bad_score(scale, "heterogeneity", subject):
                raise SpecError([finding])
        scales[place] = scale
    return scales
