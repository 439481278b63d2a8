"""Differences between items' mean losses, with intervals, from rounds that may hold few items.

The fit is loss = item's effect + round's effect, so items are compared only within rounds. On a
full table a contrast's interval is that of a paired t-test over the rounds.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import LinearOperator, cg
from scipy.special import stdtrit

from bandits.typing import Floats, Ints
from traitlattice._model.outcomes import Outcomes

LEVEL = 0.9  # of the intervals, as in a learner's standings
_THIN = 3  # rounds. An item with fewer shows too little of its own noise, and takes the pooled one
_MOST_STEPS = 500


class Contrast(NamedTuple):
    """A difference in mean loss. It has no interval if the rounds are too few."""

    value: float
    low: float | None
    high: float | None


class Comparisons:
    """The items that rounds link to one another: the largest such set, if there are several.

    Attributes:
        rows: Those items, ascending.
        counts: For each of the catalogue's items, the rounds in which it met another of them.
        means: Each one's loss in an average round. It is NaN for the other items.
    """

    def __init__(self, outcomes: Outcomes, size: int) -> None:
        rounds = np.repeat(np.arange(len(outcomes.rounds)), np.diff(outcomes.starts))
        kept = _linked(rounds, outcomes.items, size)
        self._rounds = np.unique(rounds[kept], return_inverse=True)[1]
        self._items, losses = outcomes.items[kept], outcomes.losses[kept]
        self._lengths = np.bincount(self._rounds)
        self.counts: Ints = np.bincount(self._items, minlength=size)
        self.rows: Ints = np.flatnonzero(self.counts)
        self._unit = float(np.abs(self._centred(losses)).max()) or 1.0
        effects = self._solve(self._totals(losses / self._unit))
        left = losses - self._unit * effects[self._items]
        self._residuals = self._centred(left) / self._unit
        baseline = (np.bincount(self._rounds, left) / self._lengths).mean()
        self.means: Floats = np.where(self.counts > 0, self._unit * effects + baseline, np.nan)

    def contrast(self, these: Ints, those: Ints) -> Contrast:
        """The mean loss of `these` items less that of `those`. Both are among `rows`."""
        weights = np.zeros(len(self.counts))
        weights[these] += 1 / len(these)
        weights[those] -= 1 / len(those)
        value = float(self.means[these].mean() - self.means[those].mean())
        freedom = min(self._rounds_with(these), self._rounds_with(those)) - 1
        spare = len(self._items) - len(self._lengths) - len(self.rows) + 1
        if freedom < 1 or spare < 1 or not weights.any():
            return Contrast(value, None, None)
        # What each cell counts for in the estimate. A round's cells may err together.
        influence = self._centred(self._solve(weights)[self._items])
        counts = self.counts[self._items]
        thin = counts < min(_THIN, len(self._lengths))
        errors = self._residuals * np.sqrt(counts / np.maximum(counts - 1, 1)) * ~thin
        variance = float(np.sum(np.bincount(self._rounds, influence * errors) ** 2))
        variance += np.sum(influence[thin] ** 2) * np.sum(self._residuals**2) / spare
        margin = self._unit * float(stdtrit(freedom, (1 + LEVEL) / 2) * np.sqrt(variance))
        return Contrast(value, value - margin, value + margin)

    def _rounds_with(self, rows: Ints) -> int:
        chosen = np.zeros(len(self.counts), bool)
        chosen[rows] = True
        return int(np.count_nonzero(np.bincount(self._rounds[chosen[self._items]])))

    def _centred(self, cells: Floats) -> Floats:
        """Each cell less the mean of its round."""
        return np.asarray(cells - (np.bincount(self._rounds, cells) / self._lengths)[self._rounds])

    def _totals(self, cells: Floats) -> Floats:
        """For each item, the sum of its centred cells."""
        return np.asarray(np.bincount(self._items, self._centred(cells), len(self.counts)), float)

    def _solve(self, totals: Floats) -> Floats:
        """The items' effects whose centred cells add up to `totals`, by conjugate gradients."""
        size = len(totals)
        normal = LinearOperator(
            (size, size), lambda x: self._totals(x[self._items]), dtype=np.float64
        )
        scaling = sparse.diags(1 / np.maximum(self.counts, 1))
        return np.asarray(cg(normal, totals, M=scaling, atol=1e-12, maxiter=_MOST_STEPS)[0])


def comparisons_of(outcomes: Outcomes | None, size: int) -> Comparisons | None:
    """None if no round holds two items."""
    if outcomes is None or np.diff(outcomes.starts).max(initial=0) < 2:
        return None
    return Comparisons(outcomes, size)


def _linked(rounds: Ints, items: Ints, size: int) -> Ints:
    """The cells of the largest set of items that shared rounds connect."""
    shared = np.flatnonzero(np.bincount(rounds)[rounds] > 1)
    nodes = size + rounds[-1] + 1
    ends = (items[shared], size + rounds[shared])
    graph = sparse.coo_matrix((np.ones(len(shared), np.int8), ends), shape=(nodes, nodes))
    parts = connected_components(graph, directed=False)[1][items[shared]]
    return np.asarray(shared[parts == np.bincount(parts).argmax()])
