"""Environments whose losses are fixed means plus noise, over a baseline that may drift."""

import copy
from typing import Literal, Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from bandits._core.checks import amount, finite, whole_number
from bandits._core.errors import BanditsError
from bandits._core.random import new_stream
from bandits._core.tree import Tree, checked_tree
from bandits._environments import block as blocks
from bandits._environments.base import BASELINE, MEANS, NOISE, PHASE, Steady, seeded, uniforms
from bandits._environments.block import Block, full_table
from bandits._theory.scores import node_ranges
from bandits.typing import Floats, Ints

Law: TypeAlias = Literal["normal", "uniform", "sign", "bernoulli"]

_LAWS = {
    "normal": blocks.NORMAL,
    "uniform": blocks.UNIFORM,
    "sign": blocks.SIGN,
    "bernoulli": blocks.BERNOULLI,
}
_WAVE_ROUNDS = 2000


class Noisy(Steady):
    """Each action loses the sum of its nodes' losses, and each node's is its mean plus noise."""

    def __init__(self, paths: Ints, means: Floats, noise: Floats, law: Law, drift: float) -> None:
        if law not in _LAWS:
            raise BanditsError(f"law must be one of {', '.join(_LAWS)}, not {law!r}.")
        if (noise < 0).any():
            raise BanditsError(f"noise must be 0 or more, not {noise.min()}.")
        if law == "bernoulli" and (outside := (means < 0) | (means > noise)).any():
            place = outside.argmax()
            raise BanditsError(
                f"A Bernoulli loss is 0 or `noise`, so its mean lies between them, but mean "
                f"{place} is {means[place]} and its noise is {noise[place]}."
            )
        super().__init__(means[paths].sum(axis=1))
        self._table = full_table(means[None, :], paths, noise, _LAWS[law])
        self._drift = amount("drift", drift)

    def _block(self, seed: int, start: int, stop: int) -> Block:
        key = new_stream(seeded(seed, NOISE))[0]
        rows = np.zeros(stop - start, np.int64)
        return Block(self._table, key, start, rows, self._baseline(seed, start, stop))

    def _baseline(self, seed: int, start: int, stop: int) -> Floats:
        """Between 0 and `drift`: half a slow wave, half a fresh shock each round."""
        if not self._drift:
            return np.zeros(stop - start)
        turns = np.arange(start, stop) / _WAVE_ROUNDS + uniforms(seed, PHASE, 0, 1)
        wave = 0.5 + 0.5 * np.sin(2 * np.pi * turns)
        return 0.5 * self._drift * (wave + uniforms(seed, BASELINE, start, stop))

    def _mirrored(self) -> Self:
        """The same, with each level's means turned upside down: the best action is the worst."""
        table = self._table
        means = table.values.copy()
        for nodes in table.paths.T:
            level = table.values[nodes]
            means[nodes] = level.max() + level.min() - level
        mirror = copy.copy(self)
        mirror._table = table._replace(values=means)
        Steady.__init__(mirror, means[table.paths].sum(axis=1))
        return mirror


class Stochastic(Noisy):
    """Each action loses its mean, plus noise of its own, drawn afresh each round.

    Args:
        means: One an action.
        noise: One number, or one an action. It is the standard deviation of "normal" noise, the
            reach either way of "uniform" noise, and the step either way of "sign" noise.
        law: One of those three, or "bernoulli": then a loss is 0 or `noise`.
        drift: The most that a baseline, which all actions share and which moves, adds.

    Attributes:
        means: Each action's expected loss, without the baseline.

    Raises:
        BanditsError: The means or the noise are not finite, or do not fit each other or the law.

    Examples:
        >>> Stochastic([0.0, 1.0], law="bernoulli").losses(0).tolist()
        [0.0, 1.0]
    """

    def __init__(
        self, means: ArrayLike, *, noise: ArrayLike = 1.0, law: Law = "normal", drift: float = 0.0
    ) -> None:
        values, widths = finite("means", means), finite("noise", noise)
        if values.ndim != 1 or not values.size:
            raise BanditsError(f"means must hold one number an action, not shape {values.shape}.")
        if widths.shape not in ((), values.shape):
            raise BanditsError(
                f"noise must be one number, or one for each of the {values.size} actions, "
                f"not shape {widths.shape}."
            )
        paths = np.arange(values.size)[:, None]
        super().__init__(paths, values, np.broadcast_to(widths, values.shape), law, drift)


class Additive(Noisy):
    """Each node of a tree has a noisy loss, and an action loses the sum along its path.

    A semi-bandit learner sees the loss of each node on the path that it plays.

    Args:
        tree: The nodes.
        means: A number a node, as the tree numbers them. The root's is not used.
        noise: One number, or one a level.
        law: As in `Stochastic`.
        drift: As in `Stochastic`.

    Attributes:
        means: Each action's expected loss, without the baseline: the sum of its nodes' means.

    Raises:
        BanditsError: The means or the noise do not fit the tree or the law.
    """

    def __init__(
        self,
        tree: Tree,
        means: ArrayLike,
        *,
        noise: ArrayLike = 0.0,
        law: Law = "normal",
        drift: float = 0.0,
    ) -> None:
        values, widths = finite("means", means), finite("noise", noise)
        if values.shape != checked_tree(tree).parent.shape:
            raise BanditsError(
                f"means must hold one number for each of the tree's {len(tree.parent)} nodes, "
                f"the root included, not shape {values.shape}."
            )
        if widths.shape not in ((), (tree.depth,)):
            raise BanditsError(
                f"noise must be one number, or one for each of the {tree.depth} levels, "
                f"not shape {widths.shape}."
            )
        values[0] = 0.0
        super().__init__(node_paths(tree), values, _by_node(tree, widths), law, drift)
        self.tree = tree

    @classmethod
    def random(cls, tree: Tree, *, seed: int = 0, drift: float = 0.0) -> Self:
        """Losses that respect the tree's scales in every round, and use all the room they leave.

        A node of level j loses 0 or R_j = σ_j - σ_{j+1}, with a chance of its own that `seed`
        draws from 0.1 to 0.9.

        Args:
            tree: The nodes, and the scales to respect.
            seed: Draws the means.
            drift: The most that a baseline, which all actions share and which moves, adds.

        Returns:
            The environment.
        """
        ranges = node_ranges(np.minimum.accumulate(checked_tree(tree).scales))
        chances = np.random.default_rng(seeded(seed, MEANS)).uniform(0.1, 0.9, len(tree.parent))
        means = chances * _by_node(tree, ranges)
        return cls(tree, means, noise=ranges, law="bernoulli", drift=drift)


class SmallRange(Stochastic):
    """A small range of losses over a drifting baseline, which makes one play a round say little.

    Above the baseline each action loses 0 or `scale`, and one is better than the rest.

    Args:
        size: The number of actions.
        scale: The range.
        gap: By how much the best action is better on average. By default it is all of `scale`,
            which leaves no noise but the baseline.
        drift: The most that the baseline adds. The default, 1 - `scale`, keeps the losses
            between 0 and 1.
        seed: Picks the best action.

    Raises:
        BanditsError: A number is negative, or the gap exceeds the scale.
    """

    def __init__(
        self,
        size: int,
        scale: float,
        *,
        gap: float | None = None,
        drift: float | None = None,
        seed: int = 0,
    ) -> None:
        scale = amount("scale", scale)
        gap = scale if gap is None else amount("gap", gap)
        if gap > scale:
            raise BanditsError(f"gap must be at most scale, {scale}, not {gap}.")
        means = np.full(whole_number("size", size), (scale + gap) / 2)
        means[np.random.default_rng(seeded(seed, MEANS)).integers(size)] = (scale - gap) / 2
        drift = max(1.0 - scale, 0.0) if drift is None else drift
        super().__init__(means, noise=scale, law="bernoulli", drift=drift)


def node_paths(tree: Tree) -> Ints:
    """A row for each action: its nodes, from level 1 down."""
    return np.column_stack([tree.ancestors(level) for level in range(1, tree.depth + 1)])


def _by_node(tree: Tree, by_level: Floats) -> Floats:
    return np.append(0.0, np.repeat(np.broadcast_to(by_level, tree.depth), tree.sizes))
