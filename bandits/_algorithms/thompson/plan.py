"""From a posterior to a plan: each item's chance in the plays up to the next refit.

One play of a round is the anchor, which goes to the leader, so that gaps are measured against the
item to beat. The others explore: they go to the items that are worth a play, and to the leader when
none is. A small share of them is the guard, which goes on trying what the model has ruled out.
"""

from typing import NamedTuple, Self

import numpy as np

from bandits._algorithms.thompson.cells import sums
from bandits._algorithms.thompson.information import allocate
from bandits._algorithms.thompson.matching import matched_shares
from bandits._algorithms.thompson.model import Model
from bandits._algorithms.thompson.posterior import Posterior
from bandits._learner.changes import NEWCOMERS_SHARE
from bandits.typing import Bools, Floats, Ints

ANCHOR, EXPLORER = range(2)

_SHORTEST_TRIAL = 8.0
_MOST_GROWTH = 2.0  # an item gets up to this many plays in a plan for each that it has had
_SWEPT = 500  # the most items that get the whole guard
_BLIND = 0.05  # the part of the guard that is spread evenly over all items
_GUARD_DELAY = 300.0  # the round at which the guard is widest: before it, little is ruled out


class Plan(NamedTuple):
    """By role, a chance for each of a few `items`, and a total chance for all items evenly."""

    items: Ints  # ascending
    chances: Floats  # by role and item
    even: Floats  # by role

    @classmethod
    def uniform(cls, item: int = 0) -> Self:
        """All chance is even. A plan lists at least one item, which may be any that is allowed."""
        return cls(np.array([item]), np.zeros((2, 1)), np.ones(2))

    @property
    def leader(self) -> int:
        return int(self.items[self.chances[ANCHOR].argmax()])

    def without_anchor(self) -> Self:
        """With the explorers' chances in both roles."""
        return self._replace(chances=self.chances[[EXPLORER] * 2], even=self.even[[EXPLORER] * 2])

    def floored(self, exploration: float) -> Self:
        """With that share of every role's plays spread evenly over the items."""
        keep = 1.0 - exploration
        return self._replace(chances=keep * self.chances, even=keep * self.even + exploration)

    def within(self, allowed: Bools) -> Self:
        """With the even chances spread over the `allowed` items alone, which include its own."""
        items = np.flatnonzero(allowed)
        chances = np.repeat(self.even[:, None] / len(items), len(items), axis=1)
        chances[:, np.searchsorted(items, self.items)] += self.chances
        return type(self)(items, chances, np.zeros(2))


def make_plan(
    model: Model,
    posterior: Posterior | None,
    allowed: Bools,
    owed: Ints,
    plays: float,
    *,
    alone: bool,
    key: int,
) -> Plan:
    """The plan for so many exploring `plays` among the `allowed` items.

    Those `owed` a play get a share until they have had it. `alone` is whether the plays have no
    anchor: a batch, or one a round. `key` fixes all that is random here.
    """
    settings, failing = model.settings, model.failing()
    working = allowed.copy()
    working[failing] = False
    if not working.any():
        return Plan.uniform(int(allowed.argmax()))
    rounds = model.plays / 2.0
    # A large catalogue cannot be swept at any fair price, so it is granted less.
    crowd = max(len(allowed) / _SWEPT, 1.0)
    guard = settings.guard * np.sqrt((rounds + 1.0) / crowd) / (rounds + _GUARD_DELAY)
    if posterior is None:
        blind = Plan.uniform(int(working.argmax()))
        return blind.within(working).floored(guard * _BLIND) if len(failing) else blind

    shortlist = posterior.shortlist(working, settings.shortlist, key)
    if alone:
        shares = matched_shares(posterior, shortlist, key)
    else:
        trial = trial_length(model, shortlist[0], plays)
        shares = _worthwhile(model, posterior, shortlist, trial) / trial
        if trial < plays and len(shortlist) > 1:  # it meets the most played of its rivals
            shares[1 + model.results[shortlist[1:]].argmax()] += max(1.0 - shares.sum(), 0.0)
    shares[0] += max(1.0 - shares.sum(), 0.0)
    guarded, weights = _guarded(model, posterior, shortlist[0], allowed, failing, key)
    if not model.results[guarded].all():  # twice as much until every item has had a play
        guard *= 2.0
    owed, silent = owed[allowed[owed]], _silent(model, posterior, shortlist)
    # New items have their share whatever happens, and silent ones as much of it as they can use.
    dues = np.append(np.ones(len(owed)), _MOST_GROWTH * model.results[silent] / plays)
    dues *= NEWCOMERS_SHARE / max(dues.sum(), NEWCOMERS_SHARE)
    items, places = np.unique(
        np.concatenate([shortlist, guarded, owed, silent]), return_inverse=True
    )
    parts = (
        shares * (1.0 - guard - dues.sum()),
        weights * guard * (1.0 - _BLIND),
        dues,
    )
    chances = np.array([items == shortlist[0], sums(places, np.concatenate(parts))])
    plan = Plan(items, chances, np.array([0.0, guard * _BLIND]))
    return plan.without_anchor() if alone else plan


def trial_length(model: Model, leader: int, plays: float) -> float:
    """For how many of the next `plays` a leader is trusted.

    One that has had few may only have been lucky, and the plays beside itself would never show it.
    """
    trial = max(2.0 * np.floor(model.results[leader]), _SHORTEST_TRIAL)
    return float(trial if 2.0 * trial < plays else plays)


def _worthwhile(model: Model, posterior: Posterior, shortlist: Ints, plays: float) -> Floats:
    """How many of the `plays` each item of the shortlist should get. The first is the leader."""
    settings, rounds, openness = model.settings, model.plays / 2.0, model.openness
    means, noises = posterior.means(shortlist), posterior.noise(shortlist)
    gaps = np.maximum(means - means[0], 0.0)
    costs = posterior.in_losses(shortlist, gaps) / posterior.data.unit / 2.0  # one play of two
    horizon = settings.horizon * rounds + settings.head_start
    covariance = posterior.covariance(shortlist)
    # Among far more items than rounds, one item's own luck is not worth chasing in full.
    unplayed = 1 + np.flatnonzero(posterior.plays(shortlist[1:]) == 0.0)
    covariance[unplayed, unplayed] -= max(1.0 - openness, 0.0) * posterior.item_variance
    # A few plays often settle it, and the model will not know until the next refit.
    limits = _MOST_GROWTH * (posterior.plays(shortlist) + 1.0)
    measurements = gaps, covariance, noises + noises[0], costs, limits
    return allocate(*measurements, plays, horizon, settings.impatience)


def _silent(model: Model, posterior: Posterior, shortlist: Ints) -> Ints:
    """The items that may yet pay rarely but well, as a high price does that has not sold.

    They have always had the same loss, in too few plays to rule that out, and they trail the leader
    by little beside how much its own losses vary.
    """
    (lowest, highest), plays = model.extremes[:, shortlist], model.results[shortlist]
    silent = (lowest == highest) & (plays > 1.0)
    silent &= plays < model.settings.patience * np.sqrt(model.rounds)
    if not silent.any():
        return shortlist[:0]
    means = posterior.means(shortlist)
    near = posterior.in_losses(shortlist, means - means[0]) < (highest[0] - lowest[0]) / 3.0
    items: Ints = shortlist[silent & near]
    return items


def _guarded(
    model: Model, posterior: Posterior, leader: int, allowed: Bools, failing: Ints, key: int
) -> tuple[Ints, Floats]:
    """Some items at random, and weights that favour the seldom tried and the cheap to try."""
    rng, room = np.random.default_rng(key), 2 * model.settings.shortlist
    if len(allowed) > 64 * room and allowed.all():
        items = rng.integers(len(allowed), size=room)
    else:
        items = np.flatnonzero(allowed)
        items = items if len(items) <= room else rng.choice(items, room, replace=False)
    # An item that has stopped working is tried again, less and less often, in case that passes.
    stopped = failing[allowed[failing] & (model.results[failing] > 0.0)][:room]
    items = np.union1d(items, stopped)
    tries = np.where(np.isin(items, stopped), 0.0, model.results[items]) + model.failures.run[items]
    means = posterior.means(np.append(leader, items))
    costs = posterior.in_losses(items, np.maximum(means[1:] - means[0], 0.0)) / posterior.data.unit
    weights = 1.0 / ((tries + 0.1) ** 2 * (costs + 5.0))
    return items, weights / weights.sum()
