"""The model of the losses, and how it learns.

    loss(round, action) = baseline[round] + design[action] · effects + noise

The effects are those of the features, and then those of the tree's nodes, leaves last.
"""

from copy import copy, deepcopy
from functools import cached_property
from typing import Self

import numpy as np
from scipy import sparse

from bandits._algorithms.thompson import variances as sizing
from bandits._algorithms.thompson.belief import (
    Belief,
    discount,
    held,
    hold,
    new_evidence,
    posterior,
    release,
    slot_numbers,
)
from bandits._algorithms.thompson.lessons import Forecast, lessons
from bandits._core.tree import Tree
from bandits.typing import Bools, Floats, Ints, Sparse

_SLOTS = 340  # a refit costs their cube
_FADING = 0.15  # evidence fades as this power of the rounds, so that no verdict is final
_ALARM = 1.5  # if the noise jumps by more, the losses may have changed: old evidence is weakened


class Model:
    """All that it has learned is in `evidence` and `variances`, whose arrays change in place."""

    def __init__(self, tree: Tree, features: Sparse, points: int) -> None:
        self.design = _design(tree, features)
        self.feature_count = features.shape[1]
        self.holders = np.bincount(self.design.indices)  # by effect, how many actions have it
        self._groups = np.repeat(np.arange(tree.depth + 1), [self.feature_count, *tree.sizes])
        per_action = np.square(features.data).sum() / tree.size
        self._guesses = sizing.starting_guesses(tree.scales, per_action)
        self._unit = max(tree.scales) or 1.0
        effects, widest = len(self._groups), int(np.diff(self.design.indptr).max())
        self.evidence = new_evidence(effects, min(effects, _SLOTS + points * widest))
        self.variances = sizing.new_variances(self._guesses, effects)

    @cached_property
    def belief(self) -> Belief:
        return posterior(self.evidence, sizing.priors(self.variances, self._groups))

    @property
    def rounds(self) -> float:
        """How many it has learned from, less what was forgotten."""
        return float(self.variances.rounds[0])

    @property
    def typical_gap(self) -> float | None:
        """Between two items taken at random; None while all losses have been equal."""
        seen = self.variances.telling_gaps[0]
        return float(np.sqrt(2.0 * sizing.spread(self.variances))) if seen else None

    def copy(self) -> Self:
        twin = copy(self)
        twin.evidence, twin.variances = deepcopy((self.evidence, self.variances))
        return twin

    def learn(self, played: Ints, losses: Floats, planned: Bools) -> None:
        """Learn from rounds, a row each. Those `planned` differ from each other by chance alone."""
        actions, plays = np.unique(played, return_inverse=True)
        rows = self.design[actions]
        effects, room = np.unique(rows.indices), len(self.evidence.slots)
        if room < len(self._groups) and len(effects) > room - _SLOTS // 3:  # they would oust all
            for half in np.array_split(np.arange(len(played)), 2):
                self.learn(played[half], losses[half], planned[half])
            return
        belief, rows = self.belief, rows[:, effects].toarray()
        del self.belief
        self._make_room(effects, belief)
        sizing.refit_priors(self.variances, belief, self._groups, self._guesses)
        past = (self.rounds + 1.0) / (self.rounds + 1.0 + len(played))
        sizing.age(self.variances, past)
        self.variances.rounds[0] += len(played)
        covariance = rows @ belief.covariance(effects) @ rows.T
        forecast = Forecast(rows @ belief.means[effects], covariance)
        noise = sizing.noise(self.variances)
        found = lessons(plays, losses, planned, self._unit, forecast, self.variances)
        calm = min(_ALARM * noise / sizing.noise(self.variances), 1.0)
        discount(self.evidence, past**_FADING * calm)
        sizing.reconsider_spread(self.variances, self._guesses)
        slots, precision, pull = held(self.evidence)
        places = slot_numbers(slots, effects)
        for lesson in found:
            weighted = lesson.rows.T / lesson.noises
            precision[np.ix_(places, places)] += rows.T @ (weighted @ lesson.rows) @ rows
            pull[places] += rows.T @ (weighted @ lesson.values)

    def forget(self, keep: float) -> None:
        """Weigh all that was learned by `keep`."""
        discount(self.evidence, keep)
        sizing.age(self.variances, keep)
        self.variances.rounds[0] *= keep
        self.__dict__.pop("belief", None)

    def inherit(self, old: Self, old_nodes: Ints) -> None:
        """Take over what `old` has learned. `old_nodes` has each node's number there, or -1."""
        old, features = old.copy(), np.arange(self.feature_count)
        nodes = np.where(old_nodes[1:] < 0, -1, old.feature_count + old_nodes[1:] - 1)
        sources = np.concatenate([np.where(features < old.feature_count, features, -1), nodes])
        kept = np.flatnonzero(sources >= 0)
        heirs = np.full(len(old._groups), -1)
        heirs[sources[kept]] = kept
        staying = heirs[old.belief.slots] >= 0
        staying[np.flatnonzero(staying)[: -len(self.evidence.slots)]] = False  # if fewer fit
        effects, precision, pull = release(old.evidence, old.belief, ~staying)
        hold(self.evidence, heirs[effects], precision, pull, new=effects[:0])
        self.evidence.own_precision[kept] = old.evidence.own_precision[sources[kept]]
        self.evidence.own_pull[kept] = old.evidence.own_pull[sources[kept]]
        self.variances.extra[kept] = old.variances.extra[sources[kept]]
        for name in set(self.variances._fields) - {"extra"}:
            getattr(self.variances, name)[:] = getattr(old.variances, name)
        self.__dict__.pop("belief", None)

    def _make_room(self, effects: Ints, belief: Belief) -> None:
        """Give `effects` slots, taking them from the least useful if need be."""
        new = np.setdiff1d(effects, belief.slots)
        leaving = np.zeros(len(belief.slots), np.bool_)
        if (excess := len(belief.slots) + len(new) - len(self.evidence.slots)) > 0:
            uses = np.where(np.isin(belief.slots, effects), np.inf, self._uses(belief))
            leaving[np.argsort(uses, kind="stable")[:excess]] = True
        if len(new):
            hold(self.evidence, *release(self.evidence, belief, leaving), new)

    def _uses(self, belief: Belief) -> Floats:
        """For each slot: how many actions have its effect, over the rank of the best of them."""
        columns, means = self._columns[belief.slots], self.design @ belief.means
        best = np.minimum.reduceat(np.append(means[columns.indices], np.inf), columns.indptr[:-1])
        uses: Floats = self.holders[belief.slots] / (1.0 + np.searchsorted(np.sort(means), best))
        return uses

    @cached_property
    def _columns(self) -> Sparse:
        """By effect, the actions that have it."""
        return self.design.T.tocsr()


def _design(tree: Tree, features: Sparse) -> Sparse:
    """By action: its features, and then a 1 for each node on its path but the root."""
    paths = np.column_stack([tree.ancestors(level + 1) for level in range(tree.depth)]) - 1
    starts = np.arange(tree.size + 1) * tree.depth
    nodes = sparse.csr_array((np.ones(paths.size), paths.ravel(), starts))
    return sparse.hstack([features, nodes], format="csr")
