"""The results of a race as arrays, with a loss standing in for each failure.

A failure that is the item's fault counts as worse than every loss in its round. But where failures
strike many items alike, as dropped connections do, blaming the items would bury the best one. Those
count as missing cells, and are filled by `fit_effects`.
"""

from typing import NamedTuple, Self

import numpy as np
from scipy import sparse, special

from bandits._algorithms.racing.settings import Settings
from bandits._core.effects import fit_effects
from bandits.typing import Bools, Floats, Ints, Sparse


class Results(NamedTuple):
    """By evaluation, sorted by round and then by item. `rounds` is by round: its own number."""

    round: Ints  # counted from 0 without gaps
    item: Ints
    loss: Floats
    failed: Bools
    rounds: Ints

    @classmethod
    def of(
        cls, rounds: Ints, items: Ints, losses: Floats, features: Sparse, settings: Settings
    ) -> Self:
        """From losses of which some are finite. NaN is a failure, and infinity one to blame."""
        order = np.lexsort((items, rounds))
        numbers, places = np.unique(rounds[order], return_inverse=True)
        losses = losses[order]
        results = cls(places, items[order], losses, ~np.isfinite(losses), numbers)
        if not results.failed.any():
            return results
        return results._replace(loss=_filled(results, features, settings))


def _filled(results: Results, features: Sparse, settings: Settings) -> Floats:
    """In a round where every item failed, they tie."""
    rounds, failed = results.round, results.failed
    losses = np.where(failed, np.nan, results.loss)
    starts = np.searchsorted(rounds, np.arange(len(results.rounds)))
    best, worst = np.fmin.reduceat(losses, starts), np.fmax.reduceat(losses, starts)
    ranges = (worst - best)[worst > best]
    usual = np.median(ranges) if len(ranges) else np.nanmax(np.abs(losses)) or 1.0
    filled = np.where(failed, np.nan_to_num(worst + settings.penalty * usual)[rounds], losses)

    unlucky = _unlucky(results, ~np.isnan(best)[rounds], features, settings)
    if unlucky.any():
        tried, owner = np.unique(results.item, return_inverse=True)
        bounds = np.searchsorted(rounds[~failed], np.arange(len(starts) + 1))
        by_item, by_round = fit_effects(bounds, owner[~failed], losses[~failed], len(tried))
        expected = np.clip(by_item[owner] + by_round[rounds], best[rounds], worst[rounds])
        filled[unlucky] = expected[unlucky]
    return filled


def _unlucky(results: Results, counted: Bools, features: Sparse, settings: Settings) -> Bools:
    """The failures that neither their item nor its labels explain, if several items have such.

    Only the `counted` results are evidence.
    """
    tried, owner = np.unique(results.item, return_inverse=True)
    crashed = np.isnan(results.loss) & counted
    members = sparse.hstack([features[tried] != 0, sparse.eye_array(len(tried))], format="csr")
    plays, failures = (members.T @ np.bincount(owner, x) for x in (counted, crashed))
    elsewhere = (crashed.sum() - failures + 0.5) / (counted.sum() - plays + 1.0)
    odds = special.bdtrc(failures - 1, plays.astype(np.int64), elsewhere)  # of so many or more
    suspect = members @ (odds < settings.failing_odds) > 0
    unlucky: Bools = crashed & ~suspect[owner]
    otherwise_sound = np.intersect1d(owner[unlucky], owner[~results.failed])
    return unlucky & (len(otherwise_sound) >= settings.scattered)
