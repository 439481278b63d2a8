"""What the nested learners do alike: availability, catalogue changes, forgetting, warnings."""

import warnings
from typing import Self

import numpy as np

from bandits._algorithms.ftrl.nodes import masses_of
from bandits._algorithms.ftrl.state import State, raise_weights, solve_in_full
from bandits._core.tree import Tree
from bandits._learner.base import Learner
from bandits._learner.changes import Change
from bandits.typing import Bools, Floats, Ints

_LEARNED = ("spread", "weight", "shift", "squares", "gaps", "stray")


class ScaleWarning(UserWarning):
    """The losses broke the tree's scales, on which the paper's guarantees rest."""


class NestedLearner(Learner):
    """Follows the regularised leader on `tree`. The regulariser is Tsallis's unless overridden."""

    _saved = (
        *(f"nodes.{name}" for name in ("loss", "weight", "offset", "slope", "share", "mass")),
        *(f"levels.{name}" for name in _LEARNED),
        "solved_weights",
        "progress",
        "random",
    )
    _core: State  # the state, or the part of it that a subclass wraps
    tree: Tree

    @property
    def broke_scales(self) -> bool:
        """Whether a loss has broken the tree's scales, on which the paper's tuning rests."""
        return bool(self._strays.any())

    def _solve(self, state: State) -> None:
        """Set every share in `state` from its losses and weights."""
        solve_in_full(state)

    def _marginal_costs(self, masses: Floats) -> Floats:
        """The derivative of the regulariser's term for a node of weight 1, up to a constant."""
        return -0.5 / np.sqrt(masses)

    def _broken_scale(self, level: int, stray: float, scale: float) -> str:
        """Say what was seen at `level` that its scale rules out."""
        raise NotImplementedError

    def _start(self, state: State) -> None:
        """Take on a new state whose levels are tuned, and find the first distribution."""
        self._state = self._core = state
        self._watching = not state.adaptive
        self._strays = state.levels["stray"]
        self._refresh()

    def _refresh(self) -> None:
        raise_weights(self._core.levels, float(self._core.progress["rounds"][0]))
        self._solve(self._core)

    def _masses(self) -> Floats:
        return masses_of(self._core.nodes, self._core.inner)[: len(self.tree.parent)]

    def _distribution(self) -> Floats:
        return self._masses()[self.tree.leaf_of_action]

    def _draw_among(
        self, available: Bools, actions: Ints, probabilities: Floats, memo: Floats
    ) -> None:
        # The step is solved afresh over what is available. Merely conditioning on it would never
        # settle on the second best, since all but the leader keep comparable shares.
        state = self._core
        limited = state._replace(
            nodes=state.nodes.copy(),
            solved_weights=state.solved_weights.copy(),
            progress=state.progress.copy(),
        )
        limited.nodes["loss"][state.leaf_of_action[~available]] = np.inf
        self._solve(limited)
        self._draw_from(limited, actions, probabilities, memo)
        self._charge_absent(limited.nodes["offset"] == np.inf)

    def _draw_from(self, core: State, actions: Ints, probabilities: Floats, memo: Floats) -> None:
        self._compiled[0](core, actions, probabilities, memo)

    def _charge_absent(self, absent: Bools) -> None:
        """Give `absent` nodes the shift that the rest will gain, lest absence count as merit."""
        nodes = self._core.nodes
        charged = np.flatnonzero(absent[: len(self.tree.parent)])
        share_told = min((self._told + 1) / (self._ledger.issued + 1), 1.0)
        charges = share_told * self._core.levels["shift"][nodes["level"][charged] - 1]
        nodes["loss"][charged] += charges
        nodes["offset"][charged] += charges

    def _forget(self, keep: float) -> None:
        state = self._core
        state.nodes["loss"] *= keep
        state.progress["rounds"] *= keep
        for name in ("squares", "gaps", "weight"):
            state.levels[name] *= keep
        self._refresh()

    def _inherit(self, old: Self, change: Change) -> None:
        state, before = self._core, old._core
        state.progress[:] = before.progress
        for name in _LEARNED:
            state.levels[name] = before.levels[name]
        self._watching = old._watching
        kept = np.flatnonzero(change.nodes >= 0)
        state.nodes["loss"][kept] = before.nodes["loss"][change.nodes[kept]]
        # A node that joins a known family starts at the family's mean; those below it, at zero.
        arrivals = np.flatnonzero(change.nodes < 0)
        families = change.nodes[self.tree.parent[arrivals]]
        state.nodes["loss"][arrivals] = np.where(families >= 0, old._standings()[families], 0.0)
        self._refresh()
        self._lift(change.actions < 0)

    def _standings(self) -> Floats:
        """For each node, the mean total of the losses strictly beneath it, by probability."""
        tree, losses = self.tree, self._core.nodes["loss"]
        masses = np.maximum(self._masses(), 1e-300)
        means = np.zeros(len(masses))
        for level in range(tree.depth, 0, -1):
            nodes = np.arange(*tree.level_starts[level : level + 2])
            parents = tree.parent[nodes]
            shares = masses[nodes] / np.bincount(parents, masses[nodes])[parents]
            np.add.at(means, parents, shares * (losses[nodes] + means[nodes]))
        return means

    def _lift(self, newcomers: Bools) -> None:
        """Raise the probability of each of `newcomers` to about 1/K, if it is less."""
        tree, nodes = self.tree, self._core.nodes
        masses = np.maximum(self._masses(), 1e-300)
        lacking = np.maximum(1 / tree.size - masses[tree.leaf_of_action], 0.0) * newcomers
        if lacking.any():
            rise = self._marginal_costs(masses + tree.masses(lacking))
            rise -= self._marginal_costs(masses)
            weights = np.repeat(self._core.levels["weight"], tree.sizes)
            nodes["loss"][1 : len(masses)] -= weights * rise[1:]
            self._refresh()

    def _review(self) -> None:
        """Warn, once, if the losses have broken a scale."""
        if any(strays := self._strays.tolist()):
            self._watching = False
            j = int(np.flatnonzero(strays)[0])
            unit, scale = self._core.unit, self._core.levels["scale"][j]
            warnings.warn(
                f"{self._broken_scale(j + 1, strays[j] * unit, scale * unit)} The paper's "
                "guarantees need scales that bound the losses: give the tree larger ones.",
                ScaleWarning,
                stacklevel=3,
            )
