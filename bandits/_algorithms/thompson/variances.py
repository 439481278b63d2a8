"""How large the noise and the effects are, estimated from the plays (empirical Bayes).

Everything is measured against the `spread`, the variance of the first losses around their
round's mean. The tree's scales set only the ratios between levels, and where outliers begin.
Losses are in units of the top scale.
"""

from typing import NamedTuple

import numpy as np

from bandits._algorithms.thompson.belief import Belief
from bandits.typing import Bools, Floats, Ints

_FIRST_GAPS = 12  # so many gaps that are not zero settle the spread
_FEATURE_SHARE = 0.75  # of the spread, in the starting guess
_LEAST_SHARE = 0.01  # for a level whose scale says that it has none
_TRUST = 4.0  # a starting guess counts for as much as this many known effects
_SURPRISE = 9.0  # an effect whose square is this many variances is allowed a wider prior
_LEAST_NOISE = 1e-4  # over the spread
_GUESSED_GROWTH, _MOST_GROWTH = 0.1, 2.0
_FIRST_LIMIT, _LIMIT_GROWTH, _LAST_LIMIT = 10.0, 4.0, 1e100


class Variances(NamedTuple):
    """A tally is a sum of squares and their count."""

    rounds: Floats  # how many were learned from, less what was forgotten
    limit: Floats  # a larger gap is an outlier
    telling_gaps: Floats  # how many of the first gaps were not zero
    first_gaps: Floats  # a tally
    gap_residuals: Floats  # a tally
    round_residuals: Floats  # a tally
    growth_moments: Floats  # the normal equations of `noise_growth`
    by_group: Floats  # over the spread: of the features' effects, and then of each level's
    extra: Floats  # over the spread, by effect: zero but for those that surprised


def new_variances(guesses: Floats, effects: int) -> Variances:
    return Variances(
        rounds=np.zeros(1),
        limit=np.array([_FIRST_LIMIT]),
        telling_gaps=np.zeros(1),
        first_gaps=np.zeros(2),
        gap_residuals=np.zeros(2),
        round_residuals=np.zeros(2),
        growth_moments=np.zeros((2, 3)),
        by_group=guesses.copy(),
        extra=np.zeros(effects),
    )


def starting_guesses(scales: tuple[float, ...], features_an_action: float) -> Floats:
    """The variances by group before any play. A level's follows the fall in scale² beneath it."""
    squares = (np.array([*scales, 0.0]) / (max(scales) or 1.0)) ** 2
    levels = np.maximum(-np.diff(squares), _LEAST_SHARE)
    share = _FEATURE_SHARE if features_an_action else 0.25  # without features, that is noise
    return np.array([share / (features_an_action or 1.0), *(1.0 - share) * levels / levels.sum()])


def spread(variances: Variances) -> float:
    """Until a gap is seen, it is what the top scale implies."""
    squares, count = variances.first_gaps
    return float(squares / count) if squares else 0.5


def priors(variances: Variances, groups: Ints) -> Floats:
    """The prior variance of each effect."""
    return spread(variances) * (variances.by_group[groups] + variances.extra)


def noise(variances: Variances) -> float:
    """The variance of one loss, as it shows between two items that are about as good."""
    squares, count = variances.gap_residuals
    guess = 1.0 / (1.0 + variances.rounds[0] / 4.0)  # the weight of taking half the spread for it
    estimate = (guess * spread(variances) / 2.0 + squares) / (guess + count)
    return max(float(estimate), _LEAST_NOISE * spread(variances))


def noise_growth(variances: Variances) -> float:
    """By what share of its expected square a gap is noisier than that.

    Items that are far apart often move less in step. This is the slope of a weighted regression.
    """
    guessed = np.array([[1.0, 0.0, 0.5], [0.0, 2.0, 2.0 * _GUESSED_GROWTH]])
    equations = variances.growth_moments + guessed
    return float(np.clip(np.linalg.solve(equations[:, :2], equations[:, 2])[1], 0, _MOST_GROWTH))


def find_outliers(variances: Variances, gaps: Floats) -> Bools:
    """Which of `gaps` are too large to be believed.

    Each sighting widens the limit. So a few do no harm however huge they are, and large gaps
    that keep coming are soon taken as they are.
    """
    outliers: Bools = np.abs(gaps) > variances.limit[0]
    if outliers.any():
        wider = variances.limit[0] * _LIMIT_GROWTH ** min(outliers.sum(), 100)
        variances.limit[0] = min(wider, _LIMIT_GROWTH * np.abs(gaps).max(), _LAST_LIMIT)
    return outliers


def note_gaps(variances: Variances, gaps: Floats, expected: Floats, doubt: Floats) -> Floats:
    """Learn from `gaps` of the given forecast mean and variance. Returns each one's noise."""
    if variances.telling_gaps[0] < _FIRST_GAPS:
        variances.telling_gaps[0] += np.count_nonzero(gaps**2)
        variances.first_gaps[:] += np.array([gaps @ gaps, len(gaps)])
    unit, reach, squares = spread(variances), expected**2 + doubt, (gaps - expected) ** 2
    least = noise(variances)
    noises = least + noise_growth(variances) * reach
    shares = noises / (noises + doubt)  # the part of each residual's variance that is noise
    variances.gap_residuals[:] += (shares**2 * least / noises) @ squares, shares.sum()
    terms = np.array([np.full(len(gaps), unit), reach, squares - doubt])
    terms /= noises + doubt + unit / 5.0
    variances.growth_moments[:] += terms[:2] @ terms.T
    return noises * (noise(variances) / least)


def reconsider_spread(variances: Variances, guesses: Floats) -> None:
    """Measure the spread afresh if the first gaps, such as rounding errors, were far too small."""
    if (now := noise(variances)) > 100.0 * spread(variances):
        variances.first_gaps[:], variances.telling_gaps[0] = (now, 1.0), 1.0
        variances.by_group[:], variances.extra[:], variances.growth_moments[:] = guesses, 0.0, 0.0


def note_means(variances: Variances, residuals: Floats) -> float:
    """Learn from the residuals of rounds' means. Returns their variance, baseline included."""
    variances.round_residuals[:] += np.array([residuals @ residuals, len(residuals)])
    squares, count = variances.round_residuals
    return float(max(squares / count, np.mean(residuals**2), noise(variances)))


def age(variances: Variances, keep: float) -> None:
    """Weigh the residuals so far by `keep`."""
    variances.gap_residuals[:] *= keep
    variances.round_residuals[:] *= keep
    variances.growth_moments[:] *= np.sqrt(keep)


def refit_priors(variances: Variances, belief: Belief, groups: Ints, guesses: Floats) -> None:
    """One step of MacKay's rule for each group's variance, with heavy tails for surprises."""
    unit = spread(variances)
    settled = 1.0 - belief.variances / belief.priors  # how far the plays have pinned each effect
    seen = np.flatnonzero(settled > 1e-6)
    settled, means, groups = settled[seen], belief.means[seen], groups[seen]
    squares = np.minimum(means**2 / unit, _SURPRISE * variances.by_group[groups])
    sums, counts = (np.bincount(groups, terms, len(guesses)) for terms in (squares, settled))
    variances.by_group[:] = (sums + _TRUST * guesses) / (counts + _TRUST)
    # What the plays alone say of an effect, and how widely that varies for an ordinary one.
    alone, usual = means / settled, belief.priors[seen] / settled - unit * variances.extra[seen]
    variances.extra[seen] = np.maximum(alone**2 - _SURPRISE * usual, 0.0) / unit
