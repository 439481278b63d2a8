"""From a belief to a plan: the chances of each action, for the plays of a round.

One play is the anchor: nearly always an item that looks best, so that gaps are measured against
the item to beat. The others explore. Most of their chance is Thompson's, that of being best in a
model drawn from the belief. The rest is a guard, which goes on trying what the model rules out,
and a share for items that have just been added.
"""

import numpy as np

from bandits._algorithms.thompson.belief import Belief
from bandits._algorithms.thompson.model import Model
from bandits._learner.changes import NEWCOMERS_SHARE
from bandits.typing import Bools, Floats, Ints, Sparse

ANCHOR, EXPLORER = range(2)

# Models are drawn with these shares of the belief's standard deviation.
_WIDTH, _UNTRIED_WIDTH = 0.9, 2.0
_LEAST_NARROW_WIDTH, _FEW = 0.55, 6
_LEAST_UNPLAYED_WIDTH = 0.4
_ANCHOR_WIDTH = 0.25  # of the explorers'
_MODELS, _SCOUTS, _SHORTLIST = 64, 3, 768

# By the model's own reckoning, the guard costs about this × a typical gap × √rounds.
_BUDGET = 0.6
_MOST_GUARD = 0.3


def make_plan(
    model: Model, among: Ints | None, visits: Floats, newcomers: Bools, rng: np.random.Generator
) -> Floats:
    """The chances by role, over the actions `among`, or all. The other arrays are over those."""
    if model.typical_gap is None:
        return np.full((2, len(visits)), 1.0 / len(visits))
    design = model.design if among is None else model.design[among]
    means = design @ model.belief.means
    # While most features are new, the leader is a poor guess, and the anchor explores as well.
    anchor = np.clip(model.feature_count / (model.rounds + 1.0), _ANCHOR_WIDTH, 1.0)
    plan = _thompson(design, means, model.belief, _widths(model), anchor, rng)
    gaps = (means - means.min()) / model.typical_gap
    for share in (_guard(gaps, visits, model.rounds), _welcome(newcomers)):
        plan[EXPLORER] = (1.0 - share.sum()) * plan[EXPLORER] + share
    return plan


def _widths(model: Model) -> Floats:
    """By effect. Those of few items are too many to chase in full until rounds are plentiful."""
    belief, size = model.belief, model.design.shape[0]
    plenty = model.rounds / size
    narrow = np.clip(0.4 + 0.15 * np.log10(1.0 + plenty), _LEAST_NARROW_WIDTH, 1.0)
    widths = np.where(model.holders <= _FEW, narrow, _WIDTH)
    # A rare feature may matter far more than the common ones suggest, so each is tried in time.
    features = np.arange(model.feature_count)
    untried = features[belief.lone_variances[features] > 0.999 * belief.priors[features]]
    readiness = 6.0 * np.sqrt(model.rounds / (len(features) or 1))
    widths[untried] = np.clip(readiness, _WIDTH, _UNTRIED_WIDTH)
    # A first play says much for its price, so unplayed items get their full width far sooner.
    unplayed = np.clip(np.sqrt(plenty / 4.0), _LEAST_UNPLAYED_WIDTH, 1.0)
    played = np.minimum(2.0 * (1.0 - belief.variances[-size:] / belief.priors[-size:]), 1.0)
    widths[-size:] = unplayed + (narrow - unplayed) * played
    return widths


def _thompson(
    design: Sparse,
    means: Floats,
    belief: Belief,
    widths: Floats,
    anchor: float,
    rng: np.random.Generator,
) -> Floats:
    """By role, the share of the drawn models in which each row is best."""
    rows = _shortlist(design, means, belief, widths, rng)
    design = design[rows]
    effects = np.unique(design.indices)
    errors = design[:, effects] @ belief.errors(effects, widths, _MODELS, rng)
    winners = ((means[rows, None] + w * errors).argmin(axis=0) for w in (anchor, 1.0))
    return np.array([np.bincount(rows[won], minlength=len(means)) / _MODELS for won in winners])


def _shortlist(
    design: Sparse, means: Floats, belief: Belief, widths: Floats, rng: np.random.Generator
) -> Ints:
    """The rows that look best, with those that do best in a few scouting draws."""
    if len(means) <= _SHORTLIST:
        return np.arange(len(means))
    first_leaf = int(design.indices[design.indptr[1:] - 1].min())  # each row ends in its leaf
    errors = -widths * np.sqrt(belief.variances) * rng.random(len(widths))
    hopes = np.full(len(means), np.inf)
    for scout in belief.errors(np.arange(first_leaf), widths, _SCOUTS, rng).T:
        errors[:first_leaf] = scout
        np.minimum(hopes, means + design @ errors, out=hopes)
    hopeful = np.argpartition(hopes, _SHORTLIST)[:_SHORTLIST]
    return np.union1d(hopeful, np.flatnonzero(means <= np.partition(means, 200)[200])[:_SHORTLIST])


def _guard(gaps: Floats, visits: Floats, rounds: float) -> Floats:
    """A chance for every action: most for those long unplayed, and for those of small `gaps`."""
    order, ranks = np.argsort(gaps), np.empty(len(gaps))
    ranks[order] = np.searchsorted(gaps[order], gaps[order])
    costs = gaps + 0.2
    weights = 1.0 / ((0.05 + visits) ** 2 * costs * (ranks + 100.0))
    weights /= weights.sum()
    # A large catalogue cannot be swept at any fair price, so it is granted less.
    budget = _BUDGET * min(1.0, (500 / len(gaps)) ** 0.25) / np.sqrt(rounds + 100.0)
    chances: Floats = weights * min(_MOST_GUARD, budget / (weights * costs).sum())
    return chances


def _welcome(newcomers: Bools) -> Floats:
    return np.where(newcomers, NEWCOMERS_SHARE / (newcomers.sum() or 1), 0.0)
