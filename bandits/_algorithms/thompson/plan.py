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

_BLIND = 0.05  # the part of the guard that is spread evenly over all items
_GUARD_DELAY = 100.0  # rounds added to the count that the guard falls with


class Plan(NamedTuple):
    """By role, a chance for each of a few `items`, and a total chance for all items evenly."""

    items: Ints  # ascending
    chances: Floats  # by role and item
    even: Floats  # by role

    @classmethod
    def uniform(cls) -> Self:
        return cls(np.zeros(1, np.int64), np.zeros((2, 1)), np.ones(2))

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
        return Plan(np.array([allowed.argmax()]), np.zeros((2, 1)), np.ones(2))
    rounds = model.plays / 2.0
    guard = settings.guard / np.sqrt(rounds + _GUARD_DELAY)
    if posterior is None:
        blind = Plan(np.array([working.argmax()]), np.zeros((2, 1)), np.ones(2))
        if not len(failing):
            return blind
        return (
            blind._replace(even=1.0 - np.full(2, guard * _BLIND))
            .within(working)
            ._replace(even=np.full(2, guard * _BLIND))
        )

    shortlist = posterior.shortlist(working, settings.shortlist, key)
    if alone:
        shares = matched_shares(posterior, shortlist, key)
    else:
        shares = _worthwhile(posterior, shortlist, plays, rounds, alone) / plays
    shares[0] += max(1.0 - shares.sum(), 0.0)
    guarded, weights = _guarded(model, posterior, shortlist[0], allowed, failing, key)
    owed = owed[allowed[owed]]
    welcome = NEWCOMERS_SHARE if len(owed) else 0.0
    items, places = np.unique(np.concatenate([shortlist, guarded, owed]), return_inverse=True)
    parts = (
        shares * (1.0 - guard - welcome),
        weights * guard * (1.0 - _BLIND),
        np.full(len(owed), welcome / max(len(owed), 1)),
    )
    chances = np.array([items == shortlist[0], sums(places, np.concatenate(parts))])
    plan = Plan(items, chances, np.array([0.0, guard * _BLIND]))
    return plan.without_anchor() if alone else plan


def _worthwhile(
    posterior: Posterior, shortlist: Ints, plays: float, rounds: float, alone: bool
) -> Floats:
    """How many of the `plays` each item of the shortlist should get. The first is the leader."""
    settings = posterior.effects.settings
    means, noises = posterior.means(shortlist), posterior.noise(shortlist, alone=alone)
    gaps = np.maximum(means - means[0], 0.0)
    costs = posterior.in_losses(shortlist, gaps) / posterior.data.unit / 2.0  # one play of two
    horizon = settings.horizon * (rounds + settings.head_start)
    measurements = gaps, posterior.covariance(shortlist), noises + noises[0], costs
    outlook = horizon, settings.heavy_tail, settings.stopping, settings.impatience
    return allocate(*measurements, plays, *outlook)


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
    weights = 1.0 / ((tries + 0.1) ** 2 * (costs + 1.0))
    return items, weights / weights.sum()
