"""How large the effects and the noise are, estimated from the plays (empirical Bayes).

Each is kept as a ratio to its guess, and each refit takes one step of MacKay's rule: a sum of
squares over the degrees of freedom that it has used up, with the guess added as a few more.
"""

from typing import NamedTuple, Self

import numpy as np

from bandits._algorithms.thompson.cells import Cells, sums
from bandits._algorithms.thompson.effects import Effects
from bandits._algorithms.thompson.settings import Settings
from bandits.typing import Bools, Floats, Ints

_LEAST_NOISE = 1e-4  # of its guess: losses that repeat exactly still leave the sums well posed


class Variances(NamedTuple):
    """Ratios to the guesses. A *series* is twice an item's number, plus 1 for its lone plays."""

    effects: Floats  # by family
    noise: Floats  # of paired and of lone plays, for an item that was never played
    series: Ints  # ascending
    series_noise: Floats
    kin_noise: Floats  # by a pair's kinship
    surprising: Ints  # effects, ascending
    extra: Floats  # the variance that each has besides its family's, in the model's unit

    @classmethod
    def guessed(cls, effects: Effects) -> Self:
        none = np.empty(0, np.int64), np.empty(0)
        kinships = np.ones(effects.branches.shape[1] + 1)
        return cls(np.ones(len(effects.guesses)), np.ones(2), *none, kinships, *none)

    def noise_of(self, series: Ints) -> Floats:
        return _looked_up(self.series, self.series_noise, series, self.noise[series % 2])

    def extra_of(self, effects: Ints) -> Floats:
        return _looked_up(self.surprising, self.extra, effects, np.zeros(len(effects)))


def places_in(ascending: Ints, wanted: Ints) -> tuple[Ints, Bools]:
    """Where each of `wanted` is in an array that is not empty, and whether it is there at all."""
    places = np.minimum(np.searchsorted(ascending, wanted), len(ascending) - 1)
    return places, ascending[places] == wanted


def _looked_up(keys: Ints, values: Floats, wanted: Ints, otherwise: Floats) -> Floats:
    if not len(keys):
        return otherwise
    places, known = places_in(keys, wanted)
    return np.where(known, values[places], otherwise)


def extra_variances(
    means: Floats, settled: Floats, usual: Floats, extra: Floats, settings: Settings
) -> Floats:
    """By effect, the variance that it needs besides the `usual` one, given the `extra` it had.

    So one item may defy all that its traits suggest, however well they explain the others.
    """
    settled = np.maximum(settled, 1e-6)
    unshrunk, expected = means / settled, (usual + extra) / settled - extra
    needed: Floats = np.maximum(unshrunk**2 - settings.surprise**2 * expected, 0.0)
    return needed


def effect_ratios(
    families: Ints, squares: Floats, freedom: Floats, guesses: Floats, trust: float
) -> Floats:
    """By family, each drawn towards the ratio of all together. The first three are by effect."""
    totals = sums(families, squares, len(guesses)) / guesses
    counts = sums(families, freedom, len(guesses))
    common = (totals.sum() + trust) / (counts.sum() + trust)
    ratios: Floats = (totals + common * trust) / (counts + trust)
    return ratios


def kin_ratios(
    kinship: Ints, squares: Floats, freedom: Floats, before: Floats, settings: Settings
) -> Floats:
    """By kinship, how noisy its pairs are beside the usual pair.

    The first three arrays are by pair. `squares` are in units of the noise that the fit assumed,
    with the ratios as they were `before`.
    """
    weights = settings.noise_trust / (settings.noise_trust + freedom)
    totals, counts = (sums(kinship, weights * terms, len(before)) for terms in (squares, freedom))
    if not (totals.any() and counts.any()):
        return before
    usual = np.exp(np.average(np.log(before), weights=counts)) * totals.sum() / counts.sum()
    ratios: Floats = (totals * before / usual + settings.trust) / (counts + settings.trust)
    return ratios


def noise_ratios(
    cells: Cells,
    noise: Floats,
    residuals: Floats,
    freedom: Floats,
    guesses: Floats,
    settings: Settings,
) -> tuple[Floats, Ints, Floats]:
    """The `noise`, `series` and `series_noise` of `Variances`.

    The evidence is how plays vary within cells, and how cells stray from the fit. By cell, `noise`
    is the variance that the fit assumed, and `residuals` are squares in units of it, with their
    degrees of `freedom`.
    """
    group, _ = cells.groups()
    sizes = np.maximum(np.bincount(group), 2)[group]
    # A deviation from a round's middle has the other plays' noise in it too: in a pair, as much.
    mixed = noise * (sizes - 2) / (sizes - 1) + sums(group, noise)[group] / (sizes * (sizes - 1))
    alone = cells.alone
    expected = np.where(alone, noise, mixed)
    own = np.where(alone, 1.0, noise / mixed * (sizes - 1) / sizes)
    series, into = np.unique(2 * cells.item + alone, return_inverse=True)
    kind = series % 2
    squares = sums(into, (residuals + own * cells.squares / expected) * noise) / guesses[kind]
    counts = sums(into, freedom + own * cells.freedom)
    # The usual noise is that of a typical item, not of the few that have most of the plays.
    weights = settings.noise_trust / (settings.noise_trust + counts)
    # The guess gives way as results come in, so that losses can prove to have no noise at all.
    trust = settings.trust / (1.0 + (1.0 + cells.freedom).sum() / settings.familiar)
    total, count = (sums(kind, weights * terms, 2) + trust for terms in (squares, counts))
    usual = np.maximum(total / count, _LEAST_NOISE)
    by_series = (squares + settings.noise_trust * usual[kind]) / (counts + settings.noise_trust)
    return usual, series, np.maximum(by_series, _LEAST_NOISE)
