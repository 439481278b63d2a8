"""Plays that have no anchor to be measured against: a batch, or one play a round.

Each item gets its chance of being best (probability matching), so the good items are compared with
each other while they earn.
"""

import numpy as np

from bandits._algorithms.thompson.posterior import Posterior
from bandits.typing import Floats, Ints

_DRAWS = 256


def matched_shares(posterior: Posterior, shortlist: Ints, rng: np.random.Generator) -> Floats:
    """By item of the shortlist, the share of the models drawn in which it is best."""
    errors = posterior.effects.settings.matching_width * posterior.errors(shortlist)
    normals = rng.standard_normal((errors.shape[1], _DRAWS // 2))
    shifts = errors @ normals
    winners = (posterior.means(shortlist)[:, None] + np.hstack([shifts, -shifts])).argmin(axis=0)
    return np.bincount(winners, minlength=len(shortlist)) / _DRAWS


def whole_plays(chances: Floats, count: int, start: float) -> Ints:
    """Split `count` plays in proportion, each share rounded up or down (systematic sampling).

    With `start` uniform between 0 and 1, each item's expected plays are exactly its share.
    """
    reach = np.cumsum(chances)
    marks = np.minimum(reach / reach[-1] * count + start, count).astype(np.int64)
    plays: Ints = np.diff(marks, prepend=0)
    return plays
