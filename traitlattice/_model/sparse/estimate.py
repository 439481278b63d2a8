"""What the full table of outcomes would show, estimated from a small part of each round.

Two items of a small class seldom meet in such rounds, so its spread cannot be read off them.
Instead h(S)² is the spread of the items' fitted means within the classes of S, taken over the
whole catalogue, plus that of what the fit leaves.
"""

from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from bandits.typing import Floats, Ints
from traitlattice._lattice.closed_sets import members
from traitlattice._model.outcomes import Outcomes
from traitlattice._model.partition import Trait, combined_codes
from traitlattice._model.sparse.sample import HASTY_CELLS, Sample, sample_of
from traitlattice._model.sparse.variogram import fit_variogram

# With less than this to go on, nothing is fitted.
_FEWEST_COMPARISONS = 20
# The data are too few if the mean squared gap that the fit leaves has a larger relative error.
_LARGEST_ERROR = 0.35
# They are too few as well with fewer items or rounds than these, unless that is half of them all.
_FEWEST_ITEMS = 40
_FEWEST_ROUNDS = 4
# So many times the square of that error is taken to be a share that no trait explains.
_MARGIN = 3
# Sorted by the traits, a larger round shows pairs that agree on many. So many orders are tried.
_SORTINGS = 3
_BANDS = 8
_RAKINGS = 2
# Items added to both sides of a raking ratio, so that chance in a small class moves it little.
_DAMPING = 10


@dataclass(frozen=True, eq=False)
class Estimate:
    """A model of the outcomes, in multiples of `unit`.

    Attributes:
        means: Each item's mean loss, up to a constant.
        floor: The mean squared gap, beyond that of their means, of items that agree on all traits.
        amounts: What a set of traits, by its mask, adds to that unless they agree on the whole set.
        comparisons: The independent gaps in the outcomes.
        enough: Whether these can bear a claim.
        hasty: Whether only a small part of them was used, for lack of time.
    """

    unit: float
    means: Floats
    floor: float
    amounts: dict[int, float]
    comparisons: int
    enough: bool
    hasty: bool


_KNOWN: WeakKeyDictionary[Outcomes, tuple[tuple[Trait, ...], Estimate]] = WeakKeyDictionary()


def is_sparse(outcomes: Outcomes, size: int) -> bool:
    """Whether the round of a typical cell holds under half of the `size` items.

    With half or more, reading h off the cells lowers h² by about half at the worst.
    """
    lengths = np.diff(outcomes.starts).astype(np.float64)
    return bool(2 * lengths @ lengths < size * lengths.sum())


def _carry_on() -> None:
    pass


def estimate_of(
    traits: tuple[Trait, ...], outcomes: Outcomes, check: Callable[[], None] = _carry_on
) -> Estimate:
    """The estimate, which is the same every time, and is worked out once.

    On a long log `check` is called between the steps of the work, and may end it by raising.
    """
    known = _KNOWN.get(outcomes)
    if known is None or known[0] != traits:
        check = check if len(outcomes.losses) > HASTY_CELLS else _carry_on
        known = _KNOWN[outcomes] = traits, _estimate(traits, outcomes, check, hasty=False)
    return known[1]


def in_haste(traits: tuple[Trait, ...], outcomes: Outcomes) -> Outcomes:
    """A copy of the outcomes, whose estimate is made from a small part of them."""
    twin = copy(outcomes)
    _KNOWN[twin] = traits, _estimate(traits, twin, _carry_on, hasty=True)
    return twin


def _estimate(
    traits: Sequence[Trait], outcomes: Outcomes, check: Callable[[], None], *, hasty: bool
) -> Estimate:
    from traitlattice._model.sparse.effects import fit_means

    check()
    rng, size = np.random.default_rng(0), len(traits[0].codes)
    unit = float(np.ptp(outcomes.losses)) or 1.0
    sample = sample_of(outcomes, unit, rng, hasty=hasty)
    comparisons = len(outcomes.losses) - len(outcomes.rounds) or len(outcomes.losses) - 1
    gaps = np.subtract(*sample.losses[sample.neighbours()])
    if sample.comparisons < _FEWEST_COMPARISONS or not gaps.any():
        floor = float(np.mean(gaps**2)) if gaps.any() else 1.0
        return Estimate(unit, np.zeros(size), floor, {}, comparisons, enough=False, hasty=hasty)

    means, left, unmet = fit_means(traits, sample, check)
    pairs = _pairs(traits, sample, rng)
    squares = np.subtract(*left[pairs]) ** 2
    standing = (_neglect(traits, means, sample.items)[sample.items] / sample.plays)[pairs]

    # How large the gaps are is told by any pair with a typical item in it.
    weights = _as_counts(standing.max(axis=0), sample)
    level = float(np.average(_between_typical_items(squares, standing), weights=weights))
    error = _relative_error(squares, weights)
    slight = size * (level + unmet) < 2 * float(means.var())  # under one item's worth of K_eff
    precise = error <= _LARGEST_ERROR or slight
    varied = len(np.unique(sample.items)) >= min(_FEWEST_ITEMS, size / 2)
    enough = precise and varied and _spans_rounds(sample.rounds[pairs[0]], weights)

    margin = _MARGIN * error**2
    if not precise:  # nothing will be claimed, and a few heavy weights should not choose the tree
        level, margin = float(np.average(squares, weights=sample.weights(pairs))), 0.0

    # How they depend on the traits is told only by pairs of two.
    differences = _differences(traits, sample.items[pairs])
    both = _as_counts(standing.prod(axis=0), sample)
    variogram = fit_variogram(differences, squares, both, len(traits), check)
    shares = {mask: x * _chance_to_differ(traits, mask) for mask, x in variogram.amounts.items()}
    whole = variogram.floor + sum(shares.values())
    floor = level * (variogram.floor / whole + margin) + unmet
    amounts = {mask: level * share / whole for mask, share in shares.items()}
    return Estimate(unit, means, floor, amounts, comparisons, enough, hasty)


def _as_counts(weights: Floats, sample: Sample) -> Floats:
    """The pairs' weights, scaled to add up to the independent pairs that they are worth."""
    independent = min(sample.comparisons / len(weights), 1)
    counts: Floats = weights * independent * weights.sum() / (weights @ weights)
    return counts


def _between_typical_items(squares: Floats, standing: Floats) -> Floats:
    """The squared gaps, as they would be if each pair's favourite were like its other item.

    A favourite is often steadier than the rest, and then a gap to it is up to half as large.
    """
    rarer = standing.max(axis=0)
    typical, favoured = (np.average(squares, weights=x) for x in (rarer, 1 / rarer))
    steadier = max(1 - favoured / typical, 0) if typical else 0
    adjusted: Floats = squares * (1 + steadier * (rarer / standing.mean(axis=0) - 1))
    return adjusted


def _differences(traits: Sequence[Trait], pairs: Ints) -> NDArray[np.uint64]:
    """For each pair of items, the mask of the traits that they differ in."""
    masks = np.zeros(pairs.shape[1], np.uint64)
    for bit, trait in enumerate(traits):
        masks[np.not_equal(*trait.codes[pairs])] |= np.uint64(1 << bit)
    return masks


def _spans_rounds(rounds: Ints, weights: Floats) -> bool:
    """Whether the weight is spread over enough of the rounds to stand for them all."""
    by_round = np.bincount(rounds, weights)
    effective = by_round.sum() ** 2 / (by_round @ by_round)
    return bool(effective >= min(_FEWEST_ROUNDS, np.count_nonzero(by_round) / 2))


def _neglect(traits: Sequence[Trait], means: Floats, played: Ints) -> Floats:
    """For each item, how much rarer its kind is among the items played than in the catalogue.

    This is raking: on each trait's labels, and on bands of the mean loss, since a learner shuns
    bad items and those often differ the most.
    """
    cuts = np.quantile(means, np.arange(1, _BANDS) / _BANDS)
    margins: list[Ints] = [*(trait.codes for trait in traits), np.searchsorted(cuts, means)]
    seen = np.unique(played)
    weights = np.ones(len(seen))
    for codes in margins * _RAKINGS:
        shares = np.bincount(codes) / len(codes)
        held = np.bincount(codes[seen], weights / weights.mean(), len(shares))
        weights *= ((shares * len(seen) + _DAMPING) / (held + _DAMPING))[codes[seen]]
    neglect = np.ones(len(means))
    neglect[seen] = weights
    return neglect


def _pairs(traits: Sequence[Trait], sample: Sample, rng: np.random.Generator) -> Ints:
    """Distinct pairs of cells that share a round: random ones, and ones of similar items."""
    labels = [trait.codes[sample.items] for trait in traits]
    orders = [[], *([labels[t] for t in rng.permutation(len(traits))] for _ in range(_SORTINGS))]
    return np.unique(np.sort(np.hstack([sample.neighbours(x) for x in orders]), axis=0), axis=1)


def _chance_to_differ(traits: Sequence[Trait], mask: int) -> float:
    """The chance that two distinct items of the catalogue differ in some trait of a set."""
    size = len(traits[0].codes)
    counts = np.bincount(combined_codes((traits[t].codes for t in members(mask)), size))
    return float(counts @ (size - counts) / (size * (size - 1)))


def _relative_error(squares: Floats, weights: Floats) -> float:
    """The standard error of a weighted mean, over that mean. The weights add up to the count."""
    mean = np.average(squares, weights=weights)
    spread = np.average((squares - mean) ** 2, weights=weights) / (mean**2 or 1.0)
    return float(np.sqrt(max(spread, 2.0) / weights.sum()))
