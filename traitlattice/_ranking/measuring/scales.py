"""h(S), for each kind of heterogeneity, on many closed sets at once."""

import math
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from bandits.typing import Floats
from traitlattice._errors import TraitLatticeError
from traitlattice._lattice.closed_sets import members
from traitlattice._model.heterogeneity import Additive, Function, Observed, Table
from traitlattice._model.outcomes import Outcomes
from traitlattice._model.sparse.estimate import Estimate
from traitlattice._ranking.clock import Clock
from traitlattice._ranking.masks import Masks, as_masks, find, lacks
from traitlattice._ranking.measuring.method import Method
from traitlattice._spec.axioms.heterogeneity import MAX_SCALE, bad_score, set_in_words
from traitlattice._spec.findings import SpecError
from traitlattice._structure import Structure

Scales = Callable[[Masks], Floats]

# A table with room for so few cells is read as it is, however sparse, so it can be checked by hand.
_SMALL_TABLE = 64


def scales_of(structure: Structure, sizes: Scales, method: Method, clock: Clock) -> Scales:
    """The structure's h, as a function of an array of closed sets. `sizes` counts their classes."""
    match kind := structure.heterogeneity:
        case Additive():
            return lambda masks: _additive(kind, masks)
        case Table():
            return _table(kind, clock)
        case Observed():
            observed = partial(_observed, method=method)
            places = structure.size * len(structure.outcomes.rounds if structure.outcomes else ())
            if (estimate := structure._estimate) is None or places <= _SMALL_TABLE:
                return observed(kind, structure.outcomes)
            of_means = observed(Observed(), Outcomes.from_matrix(estimate.means[None]))
            typical = partial(_estimated, estimate, of_means, sizes)
            if kind.statistic == "rms":
                return typical
            return _stretched(typical, observed(kind, structure.outcomes))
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


def _observed(kind: Observed, outcomes: Outcomes | None, method: Method) -> Scales:
    if outcomes is None or not len(outcomes.losses):
        raise TraitLatticeError(
            "Observed scales come from outcomes, but there are none. Add outcomes to the spec."
        )
    # Dividing by a power of two loses nothing, and keeps squares from overflowing.
    unit = 2.0 ** (math.frexp(np.abs(outcomes.losses).max())[1] - 1)
    within = method.losses(outcomes, unit, kind.statistic)
    if kind.statistic == "range":
        return lambda masks: unit * within(masks)
    return lambda masks: unit * np.sqrt(2 * within(masks) / len(outcomes.losses))


def _estimated(estimate: Estimate, of_means: Scales, sizes: Scales, masks: Masks) -> Floats:
    """The typical gap. As in a full table, an item that is alone in its class adds nothing."""
    left = np.full(len(masks), estimate.floor)
    for traits, amount in estimate.amounts.items():
        left += amount * (~masks & np.uint64(traits) != 0)
    accompanied = 1 - sizes(masks) / len(estimate.means)
    scales: Floats = estimate.unit * np.sqrt(of_means(masks) ** 2 + accompanied * left)
    return scales


def _stretched(typical: Scales, seen: Scales) -> Scales:
    """The widest gap: taken to shrink as the typical one does, but never below one `seen`."""
    root = as_masks([0])
    stretch = max(float(seen(root)[0] / typical(root)[0]), 1.0)
    return lambda masks: np.maximum(stretch * typical(masks), seen(masks))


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
