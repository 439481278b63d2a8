"""From a posterior to a plan: each item's chance in the plays up to the next refit.

One play of a round is the anchor, which goes to the leader, so that gaps are measured against the
item to beat. The others explore: they go to the items that are worth a play, and to the leader when
none is. A small share of them is the guard, which goes on trying what the model has ruled out.
"""

from typing import NamedTuple, Self

import numpy as np
from numpy.random import Generator

from bandits._algorithms.thompson.cells import sums
from bandits._algorithms.thompson.information import Candidates, allocate
from bandits._algorithms.thompson.matching import matched_shares
from bandits._algorithms.thompson.model import Model
from bandits._algorithms.thompson.posterior import Posterior
from bandits._learner.changes import NEWCOMERS_SHARE
from bandits.typing import Bools, Floats, Ints

ANCHOR, EXPLORER = range(2)


class Plan(NamedTuple):
    """By role, a chance for each of a few `items`, and a total chance for all items evenly."""

    items: Ints  # ascending
    chances: Floats  # by role and item
    even: Floats  # by role

    @classmethod
    def uniform(cls, item: int = 0) -> Self:
        """All chance is even. A plan lists at least one item, which may be any that is allowed."""
        return cls(np.array([item]), np.zeros((2, 1)), np.ones(2))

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
    # A large catalogue cannot be swept at any fair price, so its guard grows only with the rounds.
    rounds = model.plays / 2.0  # as if of two plays each, whatever their size
    guard = settings.guard * np.sqrt(rounds + 1.0) / (rounds + len(allowed))
    if posterior is None:
        blind = Plan.uniform(int(working.argmax()))
        return blind.within(working).floored(guard * settings.blind) if len(failing) else blind

    rng = np.random.default_rng(key)
    if alone:
        shortlist = posterior.shortlist(working, settings.shortlist, key)
        shares = matched_shares(posterior, shortlist, rng)
    else:
        luck = 1.0 + rng.pareto(settings.luck_tail)
        shortlist = posterior.shortlist(working, settings.shortlist, key, luck)
        shares = _worthwhile(model, posterior, shortlist, plays)
    guarded, weights = _guarded(model, posterior, shortlist[0], allowed, failing, rng)
    doubtful = np.append(_silent(model, posterior, shortlist), posterior.underrated(shortlist[0]))
    owing, dues = _dues(model, owed[allowed[owed]], doubtful[working[doubtful]], plays)

    items, places = np.unique(np.concatenate([shortlist, guarded, owing]), return_inverse=True)
    parts = shares * (1.0 - guard - dues.sum()), weights * guard * (1.0 - settings.blind), dues
    chances = np.array([items == shortlist[0], sums(places, np.concatenate(parts))])
    plan = Plan(items, chances, np.array([0.0, guard * settings.blind]))
    return plan.without_anchor() if alone else plan


def _worthwhile(model: Model, posterior: Posterior, shortlist: Ints, plays: float) -> Floats:
    """Each item's share of the `plays`. The first is the leader, which gets what is left."""
    settings, means, had = model.settings, posterior.means(shortlist), posterior.plays(shortlist)
    gaps = np.maximum(means - means[0], 0.0)
    tail = settings.long_shots / (1.0 + len(posterior.played) / settings.familiar)
    candidates = Candidates(
        gaps,
        posterior.covariance(shortlist, settings.curiosity),
        posterior.gap_noise(shortlist),
        costs=posterior.in_losses(shortlist, gaps) / posterior.data.unit / 2.0,  # one play of two
        limits=_most_plays(had),
        tails=tail / (1.0 + had),
    )
    horizon = model.plays + settings.head_start  # as if twice as many rounds were still to come
    shares = allocate(candidates, plays, horizon, settings.impatience) / plays
    shares[0] += max(1.0 - shares.sum(), 0.0)
    return shares


def _most_plays(had: Floats) -> Floats:
    """What an item may get in one plan. A few often settle it, as only the next refit will see."""
    return np.ceil(2.0 * had) + 1.0


def _dues(model: Model, new: Ints, doubtful: Ints, plays: float) -> tuple[Ints, Floats]:
    """New items have their share whatever happens, and doubtful ones as much as they can use."""
    dues = np.append(np.ones(len(new)), _most_plays(model.results[doubtful]) / plays)
    return np.append(new, doubtful), dues * NEWCOMERS_SHARE / max(dues.sum(), NEWCOMERS_SHARE)


def _silent(model: Model, posterior: Posterior, shortlist: Ints) -> Ints:
    """The items that may yet pay rarely but well, as a high price does that has not sold.

    They have always had the same loss, in too few plays to rule that out, and they trail the leader
    by a small part of the range of its own losses.
    """
    (lowest, highest), plays = model.extremes[:, shortlist], model.results[shortlist]
    silent = (lowest == highest) & (plays > 1.0)
    silent &= plays < model.settings.patience * np.sqrt(model.rounds)
    if not silent.any():
        return shortlist[:0]
    means = posterior.means(shortlist)
    gaps = posterior.in_losses(shortlist, means - means[0])
    near = gaps < (highest[0] - lowest[0]) / model.settings.near
    items: Ints = shortlist[silent & near]
    return items


def _guarded(
    model: Model, posterior: Posterior, leader: int, allowed: Bools, failing: Ints, rng: Generator
) -> tuple[Ints, Floats]:
    """Some items at random, and weights that favour the seldom tried and the cheap to try."""
    settings = model.settings
    room = 2 * settings.shortlist
    if len(allowed) > room**2 and allowed.all():  # few repeats, and no list to make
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
    weights = 1.0 / ((tries + settings.untried_plays) ** 2 * (costs + settings.cheap))
    return items, weights / weights.sum()
