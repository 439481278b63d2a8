"""The environments by name, built from a structure's outcomes or from a tree's scales."""

from __future__ import annotations

from collections.abc import Callable
from inspect import signature
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from bandits import (
    Additive,
    Corrupted,
    Environment,
    FromFunction,
    OnePointAdversary,
    Replay,
    SmallRange,
    Stochastic,
    Switching,
    one_point_lower_bound,
)
from bandits.typing import Floats
from traitlattice._display.text import nearest, quoted
from traitlattice._errors import UsageError
from traitlattice._model.outcomes import Outcomes
from traitlattice._ranking.trait_tree import TraitTree
from traitlattice._structure import Structure

Custom: TypeAlias = (
    Environment | type[Environment] | Callable[[int, np.random.Generator], ArrayLike]
)
Choice: TypeAlias = str | Custom

_MEANS = 5  # the stream that the means are drawn from, apart from those of the noise

REPLAYS = ("replay", "replay-in-order")
# Each name, and how the result describes it.
ENVIRONMENTS = {
    "replay": "outcomes replayed at random",
    "replay-in-order": "outcomes replayed in order",
    "drifting": "synthetic losses over a drifting baseline",
    "additive": "synthetic losses, one a node",
    "stochastic": "synthetic losses with independent noise",
    "switching": "synthetic losses whose best branch switches",
    "corrupted": "synthetic losses, corrupted at first",
    "small-range": "synthetic losses of small range over a drifting baseline",
    "lower-bound": "synthetic losses that prove the one-point lower bound",
    "misleading": "synthetic losses whose trait effects mislead",
    "custom": "losses of your own",
}


def environment_name(choice: Choice | None, structure: Structure, *, semi_bandit: bool) -> str:
    """The name of the chosen environment, or of the default one."""
    if choice is None:
        if structure.outcomes is not None:
            return "replay"
        return "additive" if semi_bandit else "drifting"
    if not isinstance(choice, str):
        return "custom"
    if choice not in ENVIRONMENTS or choice == "custom":
        hint = nearest(choice, list(ENVIRONMENTS)[:-1], "environments")
        raise UsageError(f"{quoted(choice)} is not an environment. {hint}")
    if choice in REPLAYS and structure.outcomes is None:
        raise UsageError(
            f"{quoted(structure.name)} has no outcomes to replay. "
            "Add them to the spec, or choose a synthetic environment such as drifting."
        )
    return choice


def replayed(name: str, outcomes: Outcomes, size: int) -> Replay:
    """One of `REPLAYS`."""
    in_order = name == "replay-in-order"
    return Replay(outcomes.starts, outcomes.items, outcomes.losses, size, in_order=in_order)


def custom(choice: Custom, size: int) -> Environment:
    """A user's environment or function, once it is known to fit the catalogue."""
    if isinstance(choice, type):
        if not issubclass(choice, Environment):
            raise UsageError(f"{choice.__name__} is not a subclass of bandits.Environment.")
        build: Callable[..., Environment] = choice
        choice = build(size) if signature(choice).parameters else build()
    if not isinstance(choice, Environment):
        return FromFunction(choice, size)
    if choice.size != size:
        raise UsageError(f"The environment has {choice.size:,} actions for {size:,} items.")
    return choice


def synthetic(name: str, tree: TraitTree, rounds: int, seed: int) -> Environment:
    """The synthetic environment of that name. `seed` draws its means, once for all runs."""
    nodes, top, last = tree.to_tree(), tree.scales[0], tree.scales[-1]
    if name == "switching":
        return Switching.best_branch(nodes, switches=[rounds // 3], seed=seed)
    if name == "small-range":
        if not last:
            raise UsageError(
                "The small-range environment keeps all items within the tree's last scale, "
                "which is 0 here. Choose another tree or environment."
            )
        return SmallRange(nodes.size, last, drift=20 * top, seed=seed)
    if name == "lower-bound":
        return _one_point_adversary(tree, rounds, seed)
    if name == "misleading":
        return Stochastic(top * misleading_means(tree.structure, seed), noise=top / 4)
    additive = Additive.random(nodes, seed=seed, drift=top if name == "drifting" else 0.0)
    if name == "stochastic":
        return Stochastic(additive.means, noise=top / 4)
    return Corrupted(additive, rounds=rounds // 20) if name == "corrupted" else additive


def _one_point_adversary(tree: TraitTree, rounds: int, seed: int) -> Environment:
    if unmet := one_point_lower_bound(tree.to_tree(), rounds).unmet:
        raise UsageError(f"The lower bound does not apply here: {'; '.join(unmet)}.")
    return OnePointAdversary(tree.structure.size, rounds, seed=seed)


def misleading_means(structure: Structure, seed: int) -> Floats:
    """Means from 0 to 1 that are sums of trait effects, but for the items that those rank worst.

    The worst twentieth of the items, by their effects, are in truth the best of all.
    """
    rng = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(_MEANS,)))
    effects = np.sum([rng.random(len(t.labels))[t.codes] for t in structure.traits], axis=0)
    means: Floats = 0.25 + 0.75 * (effects - effects.min()) / (np.ptp(effects) or 1.0)
    worst = means >= np.quantile(means, 0.95)
    means[worst] = 0.1 * (1.0 - means[worst])
    return means
