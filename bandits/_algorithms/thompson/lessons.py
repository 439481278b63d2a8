"""What a stretch of rounds says about the items played in it."""

from typing import NamedTuple

import numpy as np

from bandits._algorithms.thompson.variances import Variances, find_outliers, note_gaps, note_means
from bandits.typing import Bools, Floats, Ints

_FEWEST_ROUNDS = 4  # to compare rounds with each other
_LEAST_GAP, _LARGEST_MEAN = 1e-100, 1e100  # so that their squares are ordinary numbers


class Forecast(NamedTuple):
    """The belief about the played items' losses before the stretch."""

    means: Floats
    covariance: Floats


class Lesson(NamedTuple):
    """Each of `values` measured a row of `rows` × the items' losses, with one of `noises`."""

    rows: Floats
    values: Floats
    noises: Floats


def lessons(
    plays: Ints,
    losses: Floats,
    planned: Bools,
    unit: float,
    forecast: Forecast,
    variances: Variances,
) -> list[Lesson]:
    """`plays` and `losses` have a row a round. Plays are numbered as in the forecast."""
    marks = np.eye(len(forecast.means))[plays]
    contrasts = _contrasts(plays)
    with np.errstate(over="ignore"):
        gaps = np.einsum("rgp,rp->rg", contrasts, losses - losses[:, :1]) / unit
        means = (losses.mean(axis=1) - np.median(losses)) / unit
    ordinary = np.count_nonzero(find_outliers(variances, gaps), axis=1) == 0
    gaps[np.abs(gaps) < _LEAST_GAP] = 0.0
    rows = contrasts @ marks
    telling = contrasts.any(axis=2) & ordinary[:, None]
    found = [_within_rounds(rows[telling], gaps[telling], forecast, variances)]
    alike = ordinary & planned
    if alike.sum() >= _FEWEST_ROUNDS:
        means = np.clip(means[alike], -_LARGEST_MEAN, _LARGEST_MEAN)
        found.append(_between_rounds(marks[alike].mean(axis=1), means, forecast, variances))
    return found


def _contrasts(plays: Ints) -> Floats:
    """By round, and for each play after the first: the weights on the plays that give its gap.

    That is its gap to the mean of the items before it, scaled to the noise of one play. Such gaps
    are independent. An item that was played already in the round has none.
    """
    points = plays.shape[1]
    earlier = np.tri(points, k=-1, dtype=np.bool_)
    fresh = ~((plays[:, :, None] == plays[:, None, :]) & earlier).any(axis=2)
    others = earlier[1:] & fresh[:, None, :]
    count = others.sum(axis=2, keepdims=True)
    weights = (np.eye(points)[1:] - others / count) * np.sqrt(count / (count + 1.0))
    return np.where(fresh[:, 1:, None], weights, 0.0)


def _within_rounds(rows: Floats, gaps: Floats, forecast: Forecast, variances: Variances) -> Lesson:
    """Gaps are free of any baseline that a round's plays share."""
    doubt = np.maximum(np.einsum("ij,ij->i", rows @ forecast.covariance, rows), 0.0)
    return Lesson(rows, gaps, note_gaps(variances, gaps, rows @ forecast.means, doubt))


def _between_rounds(
    rows: Floats, means: Floats, forecast: Forecast, variances: Variances
) -> Lesson:
    """Rounds drawn from one plan differ by chance alone, so their means may be compared too.

    That is worth as much as the gaps when the baseline is steady, and nothing when it is wild.
    """
    plays = 1.0 / np.einsum("ij,ij->i", rows, rows)  # one item played twice counts once
    rows = rows - np.average(rows, axis=0, weights=plays)
    means = means - np.average(means, weights=plays)
    residuals = (means - rows @ forecast.means) * np.sqrt(plays * len(means) / (len(means) - 1))
    return Lesson(rows, means, note_means(variances, residuals) / plays)
