"""The losses that prove the one-point lower bound.

The paper reduces its bound to Corollary 4 of Gerchinovitz and Lattimore, "Refined Lower Bounds for
Adversarial Bandits" (2016). This is the family of losses behind that corollary.
"""

import math

import numpy as np

from bandits._core.checks import whole_number
from bandits._core.errors import BanditsError
from bandits._environments.base import BASELINE, MEANS, Steady, seeded, uniforms
from bandits._environments.block import NORMAL, Block, Table

_DEVIATION = 1 / math.sqrt(32 * math.log(2))  # of the baseline: it is seldom clipped
# The proof's δ. The bound's 14, 0.22 and 504 are 2 / δ, the range and the regret at this value.
_DELTA = 0.15


class OnePointAdversary(Steady):
    """The losses that force regret of order √(K T) on one play a round, however small their range.

    Each round draws one normal baseline around 1/2. Action 0 loses `gap` less than it, `best` loses
    twice `gap` less, the rest lose just the baseline, and all are clipped to [0, 1]. The gap is too
    small for one play a round to find `best` in time, while two plays see it at once. No one-point
    learner can stay under `one_point_lower_bound` for every choice of `best`.

    Args:
        size: The number of actions, K: at least 2.
        rounds: The horizon, T, that the gap is fitted to.
        best: The best action. If it is 0, no action is better by twice the gap.
        seed: Picks `best` if it is not given.

    Attributes:
        best: The best action.
        means: Each action's expected loss, after clipping.
        gap: The proof's Δ, about 0.107 √((K - 1) / T).
        scale: Twice the gap. The losses respect every tree and metric whose scales or distances
            are all at least this.

    Raises:
        BanditsError: `best` is not an action, or the rounds are too few for the construction.

    Examples:
        >>> adversary = OnePointAdversary(4, 30_000, best=2)
        >>> losses = adversary.losses(0)
        >>> ((losses.max() - losses) / adversary.gap).round(6).tolist()
        [1.0, 0.0, 2.0, 0.0]
    """

    def __init__(self, size: int, rounds: int, *, best: int | None = None, seed: int = 0) -> None:
        size, rounds = whole_number("size", size, least=2), whole_number("rounds", rounds)
        least_rounds = math.ceil(32 * (size - 1) * math.log(2 / _DELTA))
        if rounds < least_rounds:
            raise BanditsError(
                f"The lower bound's losses on {size:,} actions need at least {least_rounds:,} "
                f"rounds, not {rounds:,}."
            )
        if best is None:
            best = int(np.random.default_rng(seeded(seed, MEANS)).integers(size))
        self.best = whole_number("best", best, least=0, most=size - 1)
        self.gap = _DEVIATION * math.sqrt((size - 1) * math.log(1 / (4 * _DELTA)) / (2 * rounds))
        self.scale = 2 * self.gap
        self._favoured = np.unique([0, self.best]).astype(np.int32)
        self._leads = np.array([self.gap, 2 * self.gap])[: len(self._favoured)]
        means = np.full(size, 0.5)
        means[self._favoured] = [_clipped_mean(0.5 - lead) for lead in self._leads]
        super().__init__(means)

    def _block(self, seed: int, start: int, stop: int) -> Block:
        from scipy.special import ndtri

        baseline = 0.5 + _DEVIATION * ndtri(uniforms(seed, BASELINE, start, stop))
        count = len(baseline)
        # A row a round lists the favoured actions. Any other takes the row's effect.
        table = Table(
            paths=np.arange(self.size, dtype=np.int32).reshape(-1, 1),
            starts=np.arange(count + 1, dtype=np.int64) * len(self._favoured),
            nodes=np.tile(self._favoured, count),
            values=np.clip(baseline[:, None] - self._leads, 0, 1).ravel(),
            node_effects=np.zeros(self.size),
            row_effects=np.clip(baseline, 0, 1),
            noise=np.zeros(self.size),
            law=NORMAL,
        )
        return Block(table, np.uint64(0), start, np.arange(count, dtype=np.int64), np.zeros(count))


def _clipped_mean(centre: float) -> float:
    """The mean of a normal baseline around `centre`, once it is clipped to [0, 1]."""

    def mean_above(edge: float) -> float:
        z = (centre - edge) / _DEVIATION
        density = math.exp(-z * z / 2) / math.sqrt(2 * math.pi)
        return _DEVIATION * (density + z * math.erfc(-z / math.sqrt(2)) / 2)

    return mean_above(0.0) - mean_above(1.0)
